"""The starts from which changes are sought. A search alone would let memory absorb them."""

from collections.abc import Iterator
from itertools import compress, groupby

import numpy as np

from .._search.gains import Gains
from .._search.partition import Partition
from .._search.places import Places
from .._search.search import MAX_ROUNDS, Changes, abrupt, pruned, refined, search, strongest_first
from .._statistic.cosines import to_rows
from .._statistic.forms import Form
from .._targets.mean import Mean
from .constants import SLOWEST
from .model import Model, by_criterion
from .spectra import Memory

_DESCENT = 10  # the ratio of one threshold in white noise to the next
_ROUNDS = 4  # that a search of one group with few changes may take, however long the series
_SPARE_ROWS = 10_000  # times rounds, that it may take besides


def searched(start: Model) -> Model:
    """Search for fewer rounds as groups and changes make them cost more, which bounds the time.

    A memory that stood in for a missing change can outlive it, so the noise is then fitted afresh.
    """
    if start.places.at is not None:
        return start
    cost = len(start.fits) * (1 + len(start.changes) / 10)
    rounds = (_ROUNDS + _SPARE_ROWS / start.places.n) / cost
    found = search(start, int(np.clip(round(rounds), 2, MAX_ROUNDS)))
    return found if found.white else min(found, found.refitted(found.changes), key=by_criterion)


def _in_white_noise(null: Model) -> Model:
    flat = [Memory(np.full(null.places.n - 1, f.group.fast_level), 0.0, True) for f in null.fits]
    return null.holding(flat)


def _settled(model: Model) -> Model:
    """Move the changes until they rest: long ramps and kinks take several moves."""
    while (moved := refined(model)) is not model:
        model = moved
    return model


def ramp_start(null: Model) -> Model:
    """Return the largest changes of least squares, as ramps, which a memory would absorb.

    Each gains a fair share of what the best split does, which the stairs of a short ramp do not.
    One long ramp would still be cut into several steps, so the best single change is tried too.
    More changes than there are slow frequencies are the wandering itself, and dear to fit.
    """
    white = _in_white_noise(null)
    starts = [single_start(white)]
    if isinstance(null.target, Mean):
        gains, lowest = _white_gains(null)
        thresholds = 2 * gains.of_window(0, null.places.n).max() / _DESCENT ** np.array([1, 2])
        tried = {_partition(gains, max(each, lowest), null.places) for each in thresholds}
        starts += [white.with_changes(each) for each in sorted(tried) if len(each) <= SLOWEST]
    return min((null.refitted(_settled(start).changes) for start in starts), key=by_criterion)


def single_start(empty: Model) -> Model:
    """Return the model with the best single change, if there is room for one."""
    first = empty.best_addition()
    return empty.with_changes((first,)) if first else empty


def white_start(null: Model) -> Model:
    """Return the best partition, were the noise white at the level of its fast frequencies.

    Memory adds many weak changes, which would bury the strong ones. So the threshold starts high,
    and falls for as long as the criterion does, and until most changes fail beside the memory.
    """
    if not isinstance(null.target, Mean):
        return _least_squares_start(null)
    best = null
    for changes, _ in groupby(_partitions(null)):  # thresholds often agree
        start = null.refitted(changes)
        holds = start.strengths > null.penalty(1)
        if failed := 2 * holds.sum() < len(holds):
            start = start.with_changes(tuple(compress(start.changes, holds)))
        if best.changes and best.improves_on(start):
            break
        best = start
        if failed:
            break
    return best


def _partitions(null: Model) -> Iterator[Changes]:
    """Yield the best steps in white noise, at ever lower thresholds."""
    gains, lowest = _white_gains(null)
    finest = gains.partition(np.array([0, null.places.n]), lowest, null.places.min_size)
    threshold = gains.of_changes(finest).max(initial=0)
    while threshold > lowest:
        threshold = max(threshold / _DESCENT, lowest)
        yield _partition(gains, threshold, null.places)


def _partition(gains: Gains, threshold: float, places: Places) -> Changes:
    """Return the steps that each gain more than `threshold`."""
    rough = abrupt(gains.partition(np.array([0, places.n]), threshold, places.min_size)[1:-1])
    found = refined(Partition(gains, rough, threshold, places.min_size, np.ones(1)))
    return tuple(sorted(strongest_first(pruned(found, threshold))[: places.most]))


def _least_squares_start(null: Model) -> Model:
    """Return the best of the first few models that a search in white noise comes to."""
    models = [_in_white_noise(null)]
    for _ in range(3):
        models.append(_settled(models[-1].with_changes(next(models[-1].additions()))))
    return min(map(null.refitted, sorted({model.changes for model in models})), key=by_criterion)


def _white_gains(null: Model) -> tuple[Gains, float]:
    """Return the gains of splits in white noise, and the one that is worth a change's penalty.

    Where some slow series have a spectrum of their own, only they count: the rest has had its turn.
    """
    slow = [fit for fit in null.fits[:-1] if not fit.group.is_factor]
    groups = [fit.group for fit in slow or null.fits]
    rows = to_rows(np.hstack([g.coefficients * np.sqrt(g.r / g.fast_level) for g in groups]))
    size = sum(g.r for g in groups)
    penalty = null.penalty(1)
    form = Form(rows, np.ones((1, rows.shape[1])), np.full((1, len(rows), 1), size))
    return Gains(form), np.sqrt(2 * size * penalty) + penalty
