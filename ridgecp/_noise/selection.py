"""Let changes, curves and memory compete: search from opposite starts, and keep the best."""

from dataclasses import dataclass, replace

from .._machine.types import Floats
from .._search.places import Places
from .._search.search import Changes, abrupt, search, strongest_first
from .._statistic.spectrum import Spectrum
from .._targets.mean import Mean
from .._targets.target import Target
from .components import whitened
from .constants import SLOWEST
from .curves import as_switches, likely_curves
from .directions import (
    has_slow_direction,
    stepping_features,
    with_factors,
    with_features,
    with_slow_directions,
)
from .model import Model, by_criterion
from .starts import ramp_start, searched, single_start, white_start

_MOST_SAVED = 1.5  # times the penalty of a start's changes: a search seldom saves more
_FEW = SLOWEST // 4  # changes: more would leave too little slow noise to show a dispersion


@dataclass(frozen=True)
class Selection:
    """The best model without a change, and the best with some if there is room for one."""

    unchanged: Model
    changed: Model
    best: Model  # the one that describes the noise

    @classmethod
    def of(cls, *models: Model) -> "Selection":
        """Select among the `models`, of which one at least has no change."""
        unchanged = min((model for model in models if not model.changes), key=by_criterion)
        changed = min((m for m in models if m.changes), key=by_criterion, default=unchanged)
        return cls(unchanged, changed, min(unchanged, changed, key=by_criterion))

    @property
    def likelihood_ratio(self) -> float:
        """The deviance that the changes gain, less all but one's penalty."""
        return self.changed.ratio_to(self.unchanged)

    def at(self, changes: Changes) -> Model:
        """Return the model with known `changes`, beside any curves that the best has."""
        return self.best if self.best.changes == changes else self.best.refitted(changes)

    def within(self, wanted: Places) -> "Selection":
        """Return the selection among the changes that also keep to the `wanted` places."""
        old = self.changed.places
        min_size = max(old.min_size, wanted.min_size)
        places = replace(old, min_size=min_size, margin=max(old.margin, wanted.margin))
        unchanged, changed = (replace(m, places=places) for m in (self.unchanged, self.changed))
        fewer = changed.with_changes(places.admitted(strongest_first(changed)))
        if fewer is changed:
            return Selection.of(unchanged, changed)
        return Selection.of(unchanged, search(fewer), single_start(unchanged))


def select(
    spectrum: Spectrum, target: Target, places: Places, features: Floats, sparse: bool, reach: float
) -> Selection:
    """Search for the best changes, curves and noise, whose memory may `reach` so many rows.

    The components but for the factors share one spectrum, unless the best changes then leave a
    slow direction. In that case, or if `sparse` shifts are sought, single `features` may get their
    own as well.
    """
    fits = with_factors(*whitened(spectrum, reach))
    picked = stepping_features(features, fits[-1]) if sparse else []
    if picked:
        fits = with_features(fits, features)
    found = _selected(Model.empty(fits, target, places), ())
    if _leaves_slow_direction(found):
        if not sparse and not found.best.white:
            fits = with_features(fits, features)
        known = found.best.changes
        del found  # its fits take several times the memory of the data
        fits = with_slow_directions(fits)
        found = _selected(Model.empty(fits, target, places), known)
    if places.at is not None:
        return found
    if picked and not found.best.curves.orders:
        # A feature's memory would be as much a pick among many as its step is.
        steps = places.admitted(found.best.changes + abrupt(row for _, row in picked))
        return replace(found, best=found.best.refitted(steps))
    has_room = found.best.curves.period >= 2 * places.min_size
    null = Model.empty(fits, target, places)
    if has_room and isinstance(target, Mean) and (switched := as_switches(found.best, null)):
        return Selection(null, *switched)
    return found


def _leaves_slow_direction(found: Selection) -> bool:
    """Look beside the changes too, since a pooled memory may be a shift along one direction."""
    found.best.recent.clear()
    suspects = {found.best} if found.best.white else {found.best, found.changed}
    return any(has_slow_direction(model.fits[-1]) for model in suspects)


def _selected(null: Model, known: Changes) -> Selection:
    """Search from the `known` changes or those of white noise, and from the best single one."""
    at = null.places.at
    starts = [null.refitted(known), white_start(null)] if at is None else [null.refitted(at)]
    start = Selection.of(null, *starts).changed
    shows = len(start.changes) <= _FEW or start.white
    if shows and 2 * (left := start.fits[-1].dispersion) < null.dispersion:
        # A huge change has caused the dispersion, in which its neighbours would be lost.
        null, start = (replace(model, dispersion=left) for model in (null, start))
    if at is not None:
        return _with_curves(null, Selection.of(null, start))
    many = searched(start) if start.changes and _is_near(start, null) else start
    if many.is_evident and many.improves_on(null):
        return Selection.of(null, many)
    single = single_start(null)
    found = Selection.of(null, many, single)
    if _is_near(single, many) and single.changes not in (start.changes, many.changes):
        found = Selection.of(null, found.changed, searched(single))
    # Wandering noise mimics a long ramp, so that start must win by a change's penalty.
    ramp = single if null.white else ramp_start(null)
    if ramp.criterion + null.penalty(1) < found.best.criterion:
        found = Selection.of(null, searched(ramp))
    return _with_curves(null, found)


def _with_curves(null: Model, found: Selection) -> Selection:
    """Try a cycle and then a trend, each alone and beside the best changes."""
    changes = found.best.changes
    for curves in likely_curves(null, found.best):
        if found.best.curves.period and not curves.period:  # wandering can hold a trend
            break
        starts = [replace(null, curves=curves).refitted(each) for each in {(), changes}]
        start = min(starts, key=by_criterion)
        if start.criterion - curves.penalty / 2 < found.best.criterion:
            starts.append(searched(start))
        found = Selection.of(found.unchanged, found.changed, *starts)
    return found


def _is_near(start: Model, rival: Model) -> bool:
    return start.criterion - _MOST_SAVED * start.penalty(len(start.changes)) < rival.criterion
