"""Values that were filled in or rounded rather than measured, found from their differences."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._machine.types import Floats, Ints

_BLOCK = 2**16  # cells examined at a time
_STRAIGHT = 0.02  # of a feature's usual bend: lets an interpolation be rounded afterwards
_LEAST_RUN = 3  # straight triples in a row
_LEAST_TURNS, _TURNING = 8, 0.2  # a noisy feature turns back this often, and at this rate
_DISCRETE = 0.1  # a feature with more straight triples than this is not reported alone
_MARGIN = 8  # the log of the odds against a run, beyond the number of places to find one
_ROW_WEIGHT = 5  # the most that one row adds to those odds, since features may be copies
_LEAST_READINGS = 25  # fewer levels than this are a step function
_LAG, _STICKY = 4, 1.3  # stuck values differ this much more often at the lag than at lag one


class Stretch(NamedTuple):
    """Rows `start` to `stop` - 1, in one column or (with None) in all."""

    start: int
    stop: int
    column: int | None


def examine(matrix: Floats) -> tuple[list[Stretch], list[int], list[int]]:
    """Return the filled stretches, the columns stuck between steps, and those mostly repeated.

    The matrix may hold NaN. Time and memory are linear in its size.
    """
    n, p = matrix.shape
    if n < 12:
        return [], [], []
    stretches: list[Stretch] = []
    stuck: list[int] = []
    resampled: list[int] = []
    shared = np.ones(n - 2, bool)
    weight = np.zeros(n - 2)
    moves = np.zeros(2)
    width = max(8, _BLOCK // n) if n < _BLOCK else 1
    with np.errstate(all="ignore"):
        for left in range(0, p, width):
            x = np.array(matrix[:, left : left + width], order="F" if n > width else "C")
            steps = x[1:] - x[:-1]
            bends = np.abs(steps[1:] - steps[:-1])
            sample = np.sort(np.fmax(bends[:: max(1, n // 24)], 0), axis=0)
            rounding = 1e-14 * np.fmax(np.abs(x[0]), np.abs(x[-1]))
            turns = steps[1:] * steps[:-1] < 0
            straight = (bends <= np.fmax(_STRAIGHT * sample[len(sample) // 2], rounding)) & ~turns
            unknown = np.isnan(bends)
            shared &= (straight | unknown).all(axis=1)
            ties = steps == 0
            if np.count_nonzero(ties) + np.count_nonzero(straight) >= n // 3:
                moves += _stuck(x, steps, ties, left, stuck)
                resampled.extend(left + j for j in _resampled(x, steps, ties, straight))
            if (straight[2:] & straight[1:-1] & straight[:-2]).any():
                runs, evidence = _runs(x, left, straight, turns, ~unknown, matrix.size)
                stretches += runs
                weight += evidence
    whole = []
    if p > 1:
        for _, a, b in zip(*_edges((shared & (weight > 0))[:, None]), strict=True):
            if np.minimum(weight[a:b], _ROW_WEIGHT).sum() > math.log(n) + _MARGIN:
                held = not np.any(np.abs(matrix[a + 1] - matrix[a]) > 0)
                whole.append(_stretch(a, b, held, None))
    covered = np.zeros(n, bool)
    for start, stop, _ in whole:
        covered[start:stop] = True
    own = [s for s in stretches if covered[s.start : s.stop].mean() < 0.5]
    sticky = moves[1] > max(_STICKY * moves[0], moves[0] + 3 * math.sqrt(moves[0]))
    return whole + own, stuck if sticky and len(stuck) >= p / 10 else [], resampled


def _stretch(start: int, stop: int, held: bool, column: int | None) -> Stretch:
    """Return the filled rows in a run of straight triples.

    A line joins two measured values, whereas a value that is `held` fills the last row too.
    """
    return Stretch(start + 1, stop + 2 if held else stop + 1, column)


def _edges(mask: np.ndarray) -> tuple[Ints, Ints, Ints]:
    """Return the column, start and stop of each long run of True."""
    padded = np.zeros((mask.shape[1], len(mask) + 2), bool)
    padded[:, 1:-1] = mask.T
    flips = np.flatnonzero(padded[:, 1:] != padded[:, :-1])
    first, last = flips[::2], flips[1::2]
    long = last - first >= _LEAST_RUN
    column, start = np.divmod(first[long], len(mask) + 1)
    return column, start, start + (last - first)[long]


def _runs(
    x: Floats, left: int, straight: np.ndarray, turns: np.ndarray, known: np.ndarray, size: int
) -> tuple[list[Stretch], Floats]:
    """Return the runs too long for chance in their own column, and each row's evidence.

    The columns of `x` are those from `left` on, of a matrix with `size` cells.
    """
    column, start, stop = _edges(straight)
    in_runs = np.bincount(column, stop - start, x.shape[1])
    rest, turned = known.sum(axis=0) - in_runs, turns.sum(axis=0)
    chance = (straight.sum(axis=0) - in_runs + 1) / (rest + 2)
    noisy = (turned >= _LEAST_TURNS) & (turned >= _TURNING * rest)
    # A straight triple takes two ties, but only one more to go on: hence the half.
    odds = np.where(noisy, -0.5 * np.log(np.maximum(chance, 0.01)), 0)
    # Counts rest at zero, and instruments at their limits, without being filled.
    bounded = (x == np.fmin.reduce(x)) | (x == np.fmax.reduce(x))
    runs = []
    long = ((stop - start) * odds[column] > math.log(size) + _MARGIN) & (chance[column] < _DISCRETE)
    for j, a, b in np.c_[column, start, stop][long].tolist():
        values, middle = x[:, j], (a + b) // 2 + 1
        once = np.sum(values == values[middle]) <= b - a + 2
        if not bounded[middle, j] or (once and np.any(values % 1 > 0)):
            runs.append(_stretch(a, b, values[a] == values[b + 1], left + j))
    return runs, (straight & ~bounded[1:-1]) @ odds


def _stuck(x: Floats, steps: Floats, ties: np.ndarray, left: int, found: list[int]) -> Floats:
    """Add the columns that flicker between neighbouring levels; count moves at lags 1 and 4."""
    low = np.fmin.reduce(x)
    counts = (low == 0) & (np.fmax.reduce(x) % 1 == 0)  # binary data among them
    signs = (low == -1) & (np.fmin.reduce(np.abs(x)) == 1)
    columns = np.flatnonzero((ties.mean(axis=0) >= 0.6) & ~counts & ~signs)
    x, sizes = x[:, columns], np.abs(steps[:, columns])
    moved = sizes > 0
    moves = moved.sum(axis=0)
    single = (moved & (sizes < 1.5 * np.where(moved, sizes, np.inf).min(axis=0))).sum(axis=0)
    returns = (moved[:-2] & ((x[2:-1] == x[:-3]) | (x[3:] == x[:-3]))).sum(axis=0)
    kept = (moves >= 6) & (single >= 0.9 * moves) & (returns >= 2)
    found.extend(left + columns[kept])
    distant = np.abs(x[_LAG:, kept] - x[:-_LAG, kept]) > 0
    return np.array([moves[kept].sum(), distant.sum()], float)


def _resampled(x: Floats, steps: Floats, ties: np.ndarray, straight: np.ndarray) -> Iterator[int]:
    """Yield the columns in which every other value, or more, follows from those before it."""
    inside = (x != 0) & (x != np.fmin.reduce(x)) & (x != np.fmax.reduce(x))
    copied = ties[1:] | straight
    for j in np.flatnonzero((copied & inside[2:]).mean(axis=0) >= 0.45):
        fresh = ~copied[:, j] & np.isfinite(steps[1:, j])
        readings, signs = x[2:, j][fresh], np.sign(steps[1:, j][fresh])
        distinct = len(np.unique(readings)) > 2 * len(readings) / 3  # unlike counts
        if (
            len(readings) >= _LEAST_READINGS
            and distinct
            and np.mean(signs[1:] != signs[:-1]) >= _TURNING
        ):
            yield int(j)
