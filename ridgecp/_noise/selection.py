"""Let changes, curves and memory compete: search from opposite starts, and keep the best."""

from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from .._machine.types import Floats
from .._search.gains import Gains
from .._search.search import MAX_ROUNDS, Changes, abrupt, refined, search
from .._statistic.cosines import to_rows
from .._statistic.forms import Form
from .._statistic.spectrum import Spectrum
from .components import whitened
from .constants import MAX_DIRECTIONS, SLOWEST
from .curves import is_abrupt, likely_curves, switches
from .directions import fit_groups, has_slow_direction, stepping_features
from .likelihood import Fit
from .model import Curves, Model
from .places import Places
from .spectra import Memory

_HOPE = 0.75  # of the penalty of a start's changes: a search seldom saves more
_BOLD_ROUNDS = 4
_STRONG = 10  # a start keeps the changes that gain this fraction of the strongest
_MAX_WORK = 20_000  # rows times groups times rounds of one search, beyond the first two

by_criterion = attrgetter("criterion")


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
        judged against the noise that was fitted beside it.
        """
        best = self.best
        if best.curves.period < 2 * best.places.min_size:
            return self
        found, square = switches(best)
        changes = best.places.admitted(found + best.changes)
        if null.refitted(best.changes, square).improves_on(best):
            best = changed = refined(null.refitted(changes, null.curves))
        elif is_abrupt(best, square):
            changed = null.holding([fit.memory for fit in best.fits]).with_changes(changes)
        else:
            return self
        ratio = best.penalty(1) - self.best.criterion
        return Selection(null, changed, best, ratio, self.crowded, periodic=True)

    def within(self, min_size: int, margin: int) -> "Selection":
        """Return the selection among the changes that keep these distances."""
        old = self.changed.places
        places = Places(old.n, max(old.min_size, min_size), max(old.margin, margin))
        unchanged, changed = (replace(m, places=places) for m in (self.unchanged, self.changed))
        kept = places.admitted(changed.changes[k] for k in np.argsort(-changed.strengths))
        fewer = changed.with_changes(kept)
        if fewer is changed or (self.periodic and kept):
            return replace(self, unchanged=unchanged, changed=fewer)
        return Selection.of([unchanged, search(fewer), *_from_one(unchanged, np.inf)])


def select(spectrum: Spectrum, min_size: int, features: Floats, sparse: bool) -> Selection:
    """Search for the best changes, curves and noise.

    The components share one spectrum, unless the best changes then leave a slow direction. In that
    case, or if `sparse` shifts are sought, single `features` may get their own as well.
    """
    whole, penalty, picked = whitened(spectrum), 2 * np.log(spectrum.p), []
    fits = fit_groups(whole, [], penalty, 0)
    if sparse and (picked := stepping_features(features, fits[0])):
        fits = fit_groups(whole, picked, penalty, 0)
    models = _with_changes(fits, min_size)
    pooled = Selection.of(models)
    if any(has_slow_direction(model.fits[-1]) for model in {pooled.best, pooled.changed}):
        picked = picked or stepping_features(features, fits[0])
        models = _with_changes(fit_groups(whole, picked, penalty, MAX_DIRECTIONS), min_size)
    models = _less_dispersed(models)
    selection = Selection.of(models + _with_curves(models[0], min(models, key=by_criterion)))
    if sparse and picked and not (best := selection.best).white and not best.curves.orders:
        # A feature's memory would be as much a pick among many as its step is.
        steps = best.places.admitted(best.changes + abrupt(row for _, row in picked))
        return replace(selection, best=best.refitted(steps, best.curves))
    return selection.with_switches(models[0])


def _with_changes(fits: list[Fit], min_size: int) -> list[Model]:
    """Return the null model, and those at which the searches from it end."""
    n = len(fits[0].memory.spectrum) + 1
    dispersions = tuple(fit.dispersion for fit in fits)
    places = Places(n, min_size, margin=min_size)
    null = Model(tuple(fits), tuple(fits), dispersions, places, Curves.none(n))
    models = [null, *_from_one(null, 0.0)]
    if not (best := min(models, key=by_criterion)).white:
        models += _from_many(null, best.criterion)
    best = Selection.of(models).changed
    if not best.white:  # a spectrum can be slow to give up what it has absorbed
        models.append(best.refitted(best.changes, best.curves))
    return models


def _less_dispersed(models: list[Model]) -> list[Model]:
    """Search on with the dispersions that the best changes leave, if they cause most of them."""
    null, best = models[0], min(models, key=by_criterion)
    left = np.minimum([fit.dispersion for fit in best.fits], null.dispersions)
    if (2 * left > null.dispersions).all():
        return models
    null, best = (replace(model, dispersions=tuple(left)) for model in (null, best))
    return [null, _searched(best)]


def _from_one(empty: Model, to_beat: float) -> list[Model]:
    """Return the model with the best single change, and what a search makes of it."""
    firsts = sorted({change for best in empty.best_additions() for _, change in best})
    singles = sorted((empty.with_changes((change,)) for change in firsts), key=by_criterion)[:1]
    return singles + [_searched(one) for one in singles if _is_hopeful(one, to_beat)]


def _searched(start: Model) -> Model:
    """Search for fewer rounds as the rounds cost more, which bounds the time."""
    return search(start, min(MAX_ROUNDS, 2 + _MAX_WORK // (start.places.n * len(start.fits))))


def _is_hopeful(start: Model, to_beat: float) -> bool:
    return start.criterion - _HOPE * start.penalty(len(start.changes)) < to_beat


def _from_many(null: Model, to_beat: float) -> list[Model]:
    """Search from the best changes in white noise, and in noise without its slowest part."""
    quarter, spectra = null.places.n // 4, [fit.memory.spectrum for fit in null.fits]
    cut = [Memory(np.minimum(f, f[min(SLOWEST, quarter)]), 0.0, False) for f in spectra]
    starts, found = [_white_partition(null), search(null.holding(cut), _BOLD_ROUNDS).changes], []
    for changes in filter(None, dict.fromkeys(starts)):
        start = null.refitted(changes, null.curves)
        found.append(_searched(start) if _is_hopeful(start, to_beat) else start)
        to_beat = min(to_beat, found[-1].criterion)
    return found


def _white_partition(null: Model) -> Changes:
    """Return the best partition, were the noise white at the level of its fast frequencies.

    Where some series have a spectrum of their own, only they count: the rest has had its turn.
    """
    places, fits = null.places, null.fits[:-1] or null.fits
    groups = [fit.group for fit in fits]
    levels = [fit.memory.spectrum[places.n // 4 :].mean() for fit in fits]
    parts = [g.coefficients * np.sqrt(g.r / level) for g, level in zip(groups, levels, strict=True)]
    rows, size, penalty = to_rows(np.hstack(parts)), sum(g.r for g in groups), null.penalty(1)
    form = Form(rows, np.ones((1, rows.shape[1])), np.full((1, places.n, 1), size))
    gains, threshold = Gains(form), np.sqrt(2 * size * penalty) + penalty  # where a χ² gains that
    whole = np.array([0, places.n])
    bounds = gains.partition(whole, threshold, places.min_size)
    # Memory adds many weak changes, which would bury the strong ones.
    threshold = max(threshold, gains.of_changes(bounds).max(initial=0) / _STRONG)
    bounds = gains.partition(whole, threshold, places.min_size)
    strongest = np.argsort(-gains.of_changes(bounds)[0])[: places.most]
    return abrupt(np.sort(bounds[1 + strongest]))


def _with_curves(null: Model, best: Model) -> list[Model]:
    """Try a trend and a cycle, each alone and beside the `best` changes."""
    models = [best]
    for curves in likely_curves(null, best):
        to_beat = min(map(by_criterion, models))
        starts = [alone := null.refitted((), curves)]
        if alone.improves_on(null):
            starts += _from_one(alone, -np.inf)
        if best.changes:
            starts.append(best.refitted(best.changes, curves))
        start = min(starts, key=by_criterion)
        models += starts
        if start.criterion - curves.penalty / 2 < to_beat:
            models.append(_searched(start))
    return models
