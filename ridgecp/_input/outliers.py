"""Name the cells and rows that are wild enough to change the answer."""

import numpy as np
from scipy.ndimage import median_filter
from scipy.special import chdtri

from .._machine.types import Floats, Ints
from .baseline import spread

_TAIL = 0.98  # a quantile of the sizes of a feature's residuals
_WILD_CELL = 5.5  # past it, in distances from their median to it
_WILD_ROW = 30.0  # standard deviations of a row's squared length
_SUDDEN = 8.0  # times the distance from the median to the ninth decile
_NEIGHBOURS = 11  # rows, whose median length is the local noise level


def may_have_outliers(noise_level: Floats, p: int) -> bool:
    """Tell from the rows' relative lengths whether any can be wild."""
    n = len(noise_level)
    gaussian = chdtri(p, 0.05 / n) / p  # what the longest of n normal rows seldom passes
    return bool(noise_level.max() ** 2 > min(max(1 + 8 * np.sqrt(2 / p), gaussian), 1 + n / 4))


def find_outliers(residuals: Floats) -> tuple[Ints, Ints]:
    """Return the rows and columns of the wild values, worst first; column -1 is a whole row.

    A value matters when its square would, alone, take the shortest windows past a 5% threshold.
    """
    residuals = residuals / (spread(residuals).max() or 1.0)
    n, p = residuals.shape
    sizes = (residuals**2).sum(axis=1)
    usual = np.median(sizes)
    # A loud stretch is a changing level, which the calibration allows for.
    local = median_filter(sizes, 3 * _NEIGHBOURS if p < 4 else _NEIGHBOURS, mode="mirror")
    loudness = np.maximum(local / (usual or np.inf), 1.0)
    squares, sizes = residuals**2 / loudness[:, None], sizes / loudness
    # A skewed feature has a long tail of its own, which a wild value must stand clear of.
    middle, tail = np.sort(squares, axis=0)[[n // 2, max(int(_TAIL * n) - 2, 0)]]
    fence = np.sqrt(tail) + _WILD_CELL * (np.sqrt(tail) - np.sqrt(middle))
    least = (_WILD_ROW / 2 * np.sqrt(2 * p) + _WILD_ROW) * np.minimum(squares, tail).mean()
    cells = squares > np.maximum(fence**2, least)
    low, high = np.quantile(sizes, [0.25, 0.75])
    long = sizes > usual + max(_WILD_ROW * (high - low) / 1.35, 2 * least)
    spread_out = long & (squares.max(axis=1) < sizes / 2)
    rows, columns = np.nonzero(cells & ~spread_out[:, None])
    whole = np.flatnonzero(spread_out)
    order = np.argsort(-np.r_[squares[rows, columns], sizes[whole]])
    return np.r_[rows, whole][order], np.r_[columns, np.full(len(whole), -1)][order]


def _usual_step(values: Floats, n_last: int) -> Floats:
    """Return each feature's mean step before the last rows, which is never quite zero."""
    steps = np.abs(np.diff(values, axis=0))
    return steps[:-n_last].mean(axis=0) + 1e-9 * steps.max(axis=0) + 1e-300


def rows_in_final_jump(values: Floats, min_size: int) -> int:
    """Return the number of last rows, from 2 to `min_size` - 1, that jumped together; or 0.

    They begin at the largest jump from row to row. Their mean must have left that of twice as many
    rows before by far more than it does anywhere else, and each must lie over half as far that way.
    """
    most = min(min_size - 1, len(values) // 4)
    if most < 2:
        return 0
    scale = _usual_step(values, most)
    count = most - int(
        ((np.diff(values[-most - 1 : -1], axis=0) / scale) ** 2).sum(axis=1).argmax()
    )
    sums = np.cumsum((values - values[0]) / scale, axis=0)
    # The mean of `count` rows, less that of the 2 * `count` before them.
    jumps = (sums[3 * count :] - 1.5 * sums[2 * count : -count] + 0.5 * sums[: -3 * count]) / count
    sizes = np.einsum("ij,ij->i", jumps, jumps)
    middle, high = np.quantile(sizes[: max(len(sizes) - count, 1)], [0.5, 0.9])
    moved = (values[-count:] - values[-3 * count : -count].mean(axis=0)) / scale @ jumps[-1]
    sudden = sizes[-1] > middle + _SUDDEN * (high - middle)
    return count if sudden and moved.min() > sizes[-1] / 2 else 0
