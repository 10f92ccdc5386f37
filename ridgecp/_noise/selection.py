"""Let changes, curves and memory compete: search from opposite starts, and keep the best."""

from dataclasses import dataclass, replace

from .._machine.types import Floats
from .._search.places import Places
from .._search.search import Change, Changes, abrupt, refined, search, strongest_first
from .._statistic.spectrum import Spectrum
from .._targets.target import Target
from .components import whitened
from .constants import LONG_RAMP, SLOWEST
from .curves import is_abrupt, likely_curves, switches, with_best_period
from .directions import (
    has_slow_direction,
    slow_factors,
    stepping_features,
    with_features,
    with_slow_directions,
)
from .likelihood import Fit
from .model import Curves, Model, by_criterion
from .starts import long_ramp_start, searched, short_memory_start, single_start, white_start

_MOST_SAVED = 1.5  # times the penalty of a start's changes: a search seldom saves more
_FEW = SLOWEST // 4  # changes: more would leave too little slow noise to show a dispersion


@dataclass(frozen=True)
class Selection:
    """The best model without a change, and the best with some if there is room for one."""

    unchanged: Model
    changed: Model
    best: Model  # the one that describes the noise
    likelihood_ratio: float  # the deviance that the changes gain, less all but one's penalty
    crowded: bool  # whether some search ended at the most changes that a model may have
    periodic: bool = False  # whether the changes are a cycle's switches, and the ratio the cycle's

    @classmethod
    def of(cls, models: list[Model]) -> "Selection":
        """Select among the `models`, of which one at least has no change."""
        unchanged = min((model for model in models if not model.changes), key=by_criterion)
        changed = min((m for m in models if m.changes), key=by_criterion, default=unchanged)
        lead = unchanged.criterion - changed.criterion
        ratio = max(lead + changed.penalty(min(len(changed.changes), 1)), 0.0)
        crowded = any(len(model.changes) >= model.places.most for model in models)
        return cls(unchanged, changed, min(unchanged, changed, key=by_criterion), ratio, crowded)

    def with_switches(self, null: Model) -> "Selection":
        """Return the selection in which a cycle that turns on and off is a row of changes.

        If a square wave fits better than the cycle, there is no cycle. Otherwise the changes are
        tested against the noise that was fitted beside it.
        """
        best = self.best
        if best.curves.period < 2 * best.places.min_size:
            return self
        found, square = switches(best)
        changes = best.places.admitted(found + best.changes)
        squared = null.refitted(best.changes, square)
        if squared.improves_on(best):
            best = changed = refined(_beside_noise_of(squared, null, changes))
        elif is_abrupt(best, square):
            changed = _beside_noise_of(best, null, changes)
        else:
            return self
        ratio = best.penalty(1) - self.best.criterion
        return Selection(null, changed, best, ratio, self.crowded, periodic=True)

    def within(self, wanted: Places) -> "Selection":
        """Return the selection among the changes that keep these distances."""
        old = self.changed.places
        places = replace(
            old, min_size=max(old.min_size, wanted.min_size), margin=max(old.margin, wanted.margin)
        )
        unchanged, changed = (replace(m, places=places) for m in (self.unchanged, self.changed))
        kept = places.admitted(strongest_first(changed))
        fewer = changed.with_changes(kept)
        if fewer is changed or (self.periodic and kept):
            return replace(self, unchanged=unchanged, changed=fewer)
        return Selection.of([unchanged, search(fewer), searched(single_start(unchanged))])


def _beside_noise_of(model: Model, null: Model, changes: Changes) -> Model:
    return null.holding([fit.memory for fit in model.fits]).with_changes(changes)


def select(
    spectrum: Spectrum, target: Target, min_size: int, features: Floats, sparse: bool
) -> Selection:
    """Search for the best changes, curves and noise.

    The components share one spectrum, unless the best changes then leave a slow direction. In that
    case, or if `sparse` shifts are sought, single `features` may get their own as well.
    """
    whole = Fit.null(whitened(spectrum))
    picked = stepping_features(features, whole) if sparse else []
    fits = with_features([whole], picked, spectrum.p)
    null, selection = _selected(fits, target, min_size, [])
    best = selection.best
    # A memory in the pooled noise may be no more than a shift along one direction.
    suspects = {best} if best.white else {best, selection.changed}
    if slow_factors(best.fits[-1]) or any(has_slow_direction(m.fits[-1]) for m in suspects):
        if not sparse and not best.white:
            fits = with_features(fits, stepping_features(features, whole), spectrum.p)
        fits = with_slow_directions(fits)
    if len(fits) > len(null.fits):
        null, selection = _selected(fits, target, min_size, strongest_first(best))
    if picked and not (best := selection.best).curves.orders:
        # A feature's memory would be as much a pick among many as its step is.
        steps = best.places.admitted(best.changes + abrupt(row for _, row in picked))
        return replace(selection, best=best.refitted(steps, best.curves))
    return selection.with_switches(null)


def _selected(
    fits: list[Fit], target: Target, min_size: int, known: list[Change]
) -> tuple[Model, Selection]:
    """Return the null model of these groups, and the selection among all that are tried."""
    n = len(fits[0].memory.spectrum) + 1
    longest = max(int(LONG_RAMP * n), 1)
    places = Places(n, min_size, margin=min_size, groups=len(fits), longest=longest)
    null = Model(tuple(fits), tuple(fits), fits[-1].dispersion, target, places, Curves.none(n))
    models = _with_changes(null, tuple(sorted(known[: places.most])))
    null, best = models[0], _best(models)
    return null, Selection.of(models + _with_curves(null, best))


def _with_changes(null: Model, known: Changes) -> list[Model]:
    """Return the `null` model, and those at which the searches from opposite starts end."""
    many = Selection.of([null, null.refitted(known, null.curves), white_start(null)]).changed
    if len(many.changes) <= _FEW:
        null, many = _less_dispersed(null, many)
    many = _searched_if_near(many, null)
    if len(_best([null, many]).changes) >= null.places.most:
        return [null, many]  # the other starts would only cost time
    single = single_start(null)
    models = _with_short_memory([null, many, single, _searched_if_near(single, many)])
    if not (best := _best(models)).plain:
        models.append(searched(long_ramp_start(null, best)))
    again, best = _less_dispersed(null, _best(models))
    return models if again is null else [again, searched(best)]


def _with_short_memory(models: list[Model]) -> list[Model]:
    """Add the search from a shorter memory than the best model's, if that has any."""
    best = _best(models)
    if best.white:
        return models
    models = [*models, _searched_if_near(short_memory_start(best), best)]
    changed = Selection.of(models).changed  # a spectrum is slow to give up what it absorbed
    afresh = changed.refitted(changed.changes, changed.curves)
    return [*(model for model in models if model.changes != afresh.changes), afresh]


def _best(models: list[Model]) -> Model:
    return min(models, key=by_criterion)


def _searched_if_near(start: Model, rival: Model) -> Model:
    least = start.criterion - _MOST_SAVED * start.penalty(len(start.changes))
    return searched(start) if least < rival.criterion else start


def _less_dispersed(null: Model, model: Model) -> tuple[Model, Model]:
    """Return both with the dispersion that `model` leaves, if its changes caused most of it."""
    left = model.fits[-1].dispersion
    if 2 * left > null.dispersion:
        return null, model
    return replace(null, dispersion=left), replace(model, dispersion=left)


def _with_curves(null: Model, best: Model) -> list[Model]:
    """Try a trend and a cycle, each alone and beside the `best` changes."""
    models = [best]
    for curves in likely_curves(null, best):
        leader = _best(models)
        if leader.curves.period and not curves.period:  # wandering can hold a trend, not a cycle
            break
        starts = [alone := null.refitted((), curves)]
        if best.changes:
            starts.append(best.refitted(best.changes, curves))
        elif alone.improves_on(null):
            starts.append(single_start(alone))
        start = _best(starts)
        models += starts
        if start.criterion - curves.penalty / 2 < leader.criterion:
            models.append(with_best_period(searched(start)))
    return models
