"""Add, move and drop changes until each gains more than a threshold.

A change's gain is the form's value at the contrast between its two segments. Forms and thresholds
here are in units of `Residuals.usual_threshold`.
"""

from collections.abc import Container

import numpy as np

from .._calibration.residuals import shortest_for
from .._machine.types import Floats, Ints
from .._statistic.forms import Form, split_gains
from .multiscale import multiscale

CLEAR = 2.0  # a change is clear when it gains this many times the threshold
_MAX_PASSES = 4
_MAX_SWEEPS = 4


def without(bounds: Ints, parity: int) -> Ints:
    """Return `bounds` without every second change, starting from change `parity` (0 or 1)."""
    return np.delete(bounds, np.s_[1 + parity : -1 : 2])


def gains(form: Form, bounds: Ints) -> Floats:
    """Return the gain of each change between its neighbours, as (λ, change)."""
    out = np.empty((len(form.weights), len(bounds) - 2))
    for parity in range(min(2, out.shape[1])):
        profile = split_gains(form, without(bounds, parity))
        out[:, parity::2] = profile[:, bounds[1 + parity : -1 : 2]]
    return out


def window_gains(form: Form, a: int, c: int) -> Floats:
    """Return the gain of splitting [a, c) at each row, as (λ, n + 1)."""
    return split_gains(form, np.array([a, c]))


def hidden(form: Form, bounds: Ints, threshold: float) -> dict[int, tuple[int, int]]:
    """Find the changes that a short excursion hides: their index in `bounds`, and a wider window.

    Two changes just beside a large one leave it little to gain between its neighbours. It keeps
    its place and its gain from the wider window if it is that window's best split, and if losing
    it would cost half the usual threshold, which is about a 5% test of its location.
    """
    at = bounds.tolist()
    windows = [
        (j, *sorted((at[j - side], at[j + 3 * side])))
        for side in (-1, 1)
        for j in range(2 - side, len(bounds) - 2 - side)
        if 10 * abs(at[j + 2 * side] - at[j]) < abs(at[j + 3 * side] - at[j - side])
    ]
    narrow = gains(form, bounds).max(axis=0) if windows else np.empty(0)
    found = {}
    for j, a, c in windows:
        if 0.5 < narrow[j - 1] <= threshold:
            wide = window_gains(form, a, c).max(axis=0)
            if wide[bounds[j]] >= max(wide[a + 1 : c].max(), threshold):
                found[j] = (a, c)
    return found


def _behind_excursions(form: Form, bounds: Ints, threshold: float, min_size: int) -> Ints:
    """Add the best split of each window around a short segment, if it would count as `hidden`."""
    lengths = np.diff(bounds)
    short = 10 * lengths[1:-1] < lengths[:-2] + lengths[2:]
    for a, c in zip(bounds[:-3][short], bounds[3:][short], strict=True):
        split = window_gains(form, a, c).max(axis=0).argmax()
        if np.abs(bounds - split).min() >= min_size:
            trial = np.sort(np.r_[bounds, split])
            if np.searchsorted(trial, split) in hidden(form, trial, threshold):
                bounds = trial
    return bounds


def support(form: Form, bounds: Ints, windows: dict[int, tuple[int, int]]) -> Floats:
    """Return `gains`, but in the wider `windows` for the changes that have one."""
    gain = gains(form, bounds)
    for j, (a, c) in windows.items():
        gain[:, j - 1] = window_gains(form, a, c)[:, bounds[j]]
    return gain


def refine(form: Form, bounds: Ints, min_size: int, fixed: Container[int] = ()) -> Ints:
    """Move each change to the best row between its neighbours, until none moves."""
    bounds, still = bounds.copy(), 0
    parities = min(2, len(bounds) - 2)
    for turn in range(parities * _MAX_SWEEPS):
        parity = turn % parities
        profile = split_gains(form, without(bounds, parity), min_size).max(axis=0)
        old = bounds.copy()
        for j in range(1 + parity, len(bounds) - 1, 2):
            best = bounds[j - 1] + profile[bounds[j - 1] : bounds[j + 1]].argmax()
            if profile[best] > profile[bounds[j]] and j not in fixed:
                bounds[j] = best
        still = still + 1 if (old == bounds).all() else 1
        if still == parities and turn + 1 >= parities:
            break
    return bounds


def spaced(form: Form, bounds: Ints, min_size: int) -> Ints:
    """Drop changes, weakest first, until every segment has `min_size` rows."""
    while (short := np.diff(bounds) < min_size).any():
        gain = np.where(short[:-1] | short[1:], gains(form, bounds).max(axis=0), np.inf)
        bounds = np.delete(bounds, 1 + gain.argmin())
    return bounds


def prune(
    form: Form, bounds: Ints, threshold: float, min_size: int, level: Floats | None = None
) -> Ints:
    """Refine the changes and drop those that gain too little, weakest first.

    With `level`, each row's noise relative to the average, a change in a noisy stretch must gain
    that much more.
    """
    while len(bounds) > 2:
        windows = hidden(form, bounds, threshold)
        bounds = refine(form, bounds, min_size, windows)
        gain = support(form, bounds, windows).max(axis=0)
        if level is not None:
            lengths = np.diff(bounds)
            mean = np.add.reduceat(level, bounds[:-1]) / lengths
            left, right = lengths[:-1], lengths[1:]
            gain /= np.maximum((mean[:-1] * right + mean[1:] * left) / (left + right), 1.0)
        padded = np.r_[np.inf, gain, np.inf]
        weak = (gain <= threshold) & (gain <= padded[:-2]) & (gain < padded[2:])
        if not weak.any():
            break
        bounds = np.delete(bounds, 1 + np.flatnonzero(weak))
    return bounds


def search(
    form: Form,
    bounds: Ints,
    threshold: float,
    min_size: int,
    *,
    level: Floats | None = None,
    discount: Floats | None = None,
) -> Ints:
    """Add, move and drop changes, starting from `bounds`, until each gains over `threshold`.

    With a `discount`, local triples seed the search when no partition helps, and changes are
    also sought behind short excursions.
    """
    shortest = max(min_size, shortest_for(form.bandwidth))
    for _ in range(_MAX_PASSES):
        family = multiscale(bounds, shortest)
        q = family.table(form)
        found = family.best(q, threshold)
        if discount is not None and len(found) == len(bounds):
            found = family.seeds(q, discount, threshold)
            if len(found) > len(bounds):
                family = multiscale(found, shortest)
                found = family.best(family.table(form), threshold)
        if discount is not None:
            found = _behind_excursions(form, found, threshold, min_size)
        found = prune(form, found, threshold, min_size, level)
        if np.array_equal(found, bounds):
            break
        bounds = found
    return bounds
