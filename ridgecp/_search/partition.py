"""Add, move and drop changes until each gains more than a threshold."""

import numpy as np

from .._calibration.residuals import shortest_for
from .._machine.types import Floats, Ints
from .gains import Gains
from .multiscale import Windows

_MAX_PASSES = 4


def refine(gains: Gains, bounds: Ints, min_size: int) -> Ints:
    """Move each change to the best row between its neighbours, until none moves."""
    bounds, turns, still = bounds.copy(), gains.turns(bounds), 0
    for count, moved in enumerate(turns * _MAX_PASSES, start=1):
        profile = gains.of_splits(np.delete(bounds, moved), min_size).max(axis=0)
        old = bounds.copy()
        for j in moved:
            best = bounds[j - 1] + profile[bounds[j - 1] : bounds[j + 1]].argmax()
            if profile[best] > profile[bounds[j]]:
                bounds[j] = best
        still = still + 1 if (old == bounds).all() else 1
        if still == len(turns) <= count:
            break
    return bounds


def spaced(gains: Gains, bounds: Ints, min_size: int) -> Ints:
    """Drop changes, weakest first, until every segment has `min_size` rows."""
    while (short := np.diff(bounds) < min_size).any():
        gain = np.where(short[:-1] | short[1:], gains.of_changes(bounds).max(axis=0), np.inf)
        bounds = np.delete(bounds, 1 + gain.argmin())
    return bounds


def weakest(gain: Floats, threshold: float) -> Ints:
    """Return the places in the bounds of the changes below `threshold` and their neighbours."""
    padded = np.r_[np.inf, gain, np.inf]
    return 1 + np.flatnonzero((gain <= threshold) & (gain <= padded[:-2]) & (gain < padded[2:]))


def prune(gains: Gains, bounds: Ints, threshold: float, min_size: int) -> Ints:
    """Refine the changes and drop those that gain too little, weakest first."""
    while len(bounds) > 2:
        bounds = refine(gains, bounds, min_size)
        weak = weakest(gains.of_changes(bounds).max(axis=0), threshold)
        if not len(weak):
            break
        bounds = np.delete(bounds, weak)
    return bounds


def search(
    gains: Gains, bounds: Ints, threshold: float, min_size: int, discount: Floats | None = None
) -> Ints:
    """Add, move and drop changes, starting from `bounds`, until each gains over `threshold`.

    Changes come from the best partition. With a `discount` they also come from the windows that
    pass, since shifts that undo each other gain more singly than a partition credits them with.
    """
    shortest = max(min_size, shortest_for(gains.form.bandwidth))

    for _ in range(2 * _MAX_PASSES):
        found = gains.partition(bounds, threshold, shortest)
        if discount is not None and len(found) == len(bounds):
            found = _seeded(gains, bounds, threshold, shortest, discount)
            found = (
                gains.partition(found, threshold, shortest) if len(found) > len(bounds) else found
            )
        found = prune(gains, found, threshold, min_size)
        if np.array_equal(found, bounds):
            break
        bounds = found
    return bounds


def _seeded(gains: Gains, bounds: Ints, threshold: float, shortest: int, discount: Floats) -> Ints:
    """Add the splits of the windows that pass, strongest first, unless one holds another."""
    windows = Windows.between(bounds, shortest)
    gain = gains.of_windows(bounds, windows, discount)[0].max(axis=0)
    taken = np.zeros(bounds[-1] + 1, dtype=bool)
    taken[bounds] = True
    for a, b, c in windows.ends[:, np.argsort(-gain)[: (gain > threshold).sum()]].T:
        taken[b] |= not taken[a + 1 : c].any()
    return np.flatnonzero(taken)


def exactly(gains: Gains, bounds: Ints, count: int, threshold: float, min_size: int) -> Ints:
    """Add or drop changes until there are `count`."""
    for _ in range(8):  # a lower threshold also finds pairs that no single split would
        if len(bounds) - 2 >= count:
            break
        threshold *= 0.8
        bounds = search(gains, bounds, threshold, min_size)
    while len(bounds) - 2 > count:
        least = gains.of_changes(bounds).max(axis=0).argmin()
        bounds = refine(gains, np.delete(bounds, 1 + least), min_size)
    while len(bounds) - 2 < count:
        profile = gains.of_splits(bounds, min_size).max(axis=0)
        if np.isfinite(profile).any():
            bounds = np.sort(np.r_[bounds, profile.argmax()])
        else:  # the changes so far leave no room
            bounds = np.arange(count + 2) * bounds[-1] // (count + 1)
        bounds = refine(gains, bounds, min_size)
    return bounds
