"""Changes that show in a single step, however slowly the noise around them wanders.

Persistent noise blurs the means of segments, but moves little from one row to the next. A large
shift lies among the leading components, so the steps are measured there, against their own spread.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri, fdtri

from .._machine.types import Floats, Ints
from .._statistic.segments import rows_before

_ABRUPT_Z = 4.0  # simulated random walks and autoregressions stay under 3.5
_FALSE_JUMPS = 0.002  # expected in a Gaussian series, at each number of components
_N_COMPONENTS = (2, 4, 8, 16)
_SHORTEST = 12  # rows on each side of a jump, to see whether it lasts
_FURTHEST = 48  # beyond this, a change that was missed may have undone it


def are_jumps(vectors: Floats, bounds: Ints) -> NDArray[np.bool_]:
    """Tell which of the given changes move some leading component far more than its usual step."""
    scores = vectors[:, : len(bounds) - 2]
    steps = np.abs(scores[2:] - scores[:-2])  # over two rows, as real responses take a moment
    before = rows_before(bounds)
    between = (before[2:] >= 3) & (np.r_[before[3:], 1] > 0)
    if between.mean() < 0.4:
        return np.zeros(len(bounds) - 2, dtype=bool)
    usual = np.median(steps[between], axis=0) / 0.6745
    across = np.maximum(steps[bounds[1:-1] - 2], steps[bounds[1:-1] - 1])
    return np.asarray((across > _ABRUPT_Z * usual + 1e-12).any(axis=1))


def with_jumps(vectors: Floats, bounds: Ints, min_size: int) -> Ints:
    """Add to `bounds` the jumps that they lack, which were taken for dependence."""
    jumps = find_jumps(vectors)
    gaps = np.abs(jumps[:, None] - bounds)
    if (gaps.min(axis=1) < min_size).all():
        return bounds
    return np.union1d(jumps, bounds[gaps.min(axis=0) >= min_size])


def find_jumps(vectors: Floats) -> Ints:
    """Return 0, the rows after lasting jumps in the leading columns of `vectors`, and n.

    Heavy-tailed noise jumps too, and then fades. Where that is common, no jump is trusted.
    """
    n, rank = vectors.shape
    counts = sorted({min(count, rank) for count in _N_COMPONENTS if 10 * count <= n})
    views = [_whitened(vectors[:, :count]) for count in counts]
    if not views:
        return np.array([0, n])
    sizes = np.array([(np.diff(view, axis=0) ** 2).sum(axis=1) for view in views])
    rows = candidates = 1 + np.flatnonzero(sizes.max(axis=0) > 1)
    while True:
        bounds = np.r_[0, rows, n]
        lasting = [
            _lasts(views[sizes[:, b - 1].argmax()], a, b, c)
            for a, b, c in np.c_[bounds[:-2], rows, bounds[2:]].tolist()
        ]
        if all(lasting):
            return bounds if 3 * len(rows) > 2 * len(candidates) else bounds[[0, -1]]
        rows = rows[lasting]


def _whitened(scores: Floats) -> Floats:
    """Return the scores in units in which only a jump makes a step longer than 1."""
    n, count = scores.shape
    steps = np.diff(scores, axis=0)
    usual = np.ones(n - 1, dtype=bool)
    for _ in range(4):  # the jumps must not count toward the spread
        values, axes = np.linalg.eigh(steps[usual].T @ steps[usual])
        whitening = axes / np.sqrt(np.maximum(values, 1e-12 * values[-1] + 1e-24))
        sizes = ((steps @ whitening) ** 2).sum(axis=1)
        scale = chdtri(count, 0.5) / max(np.median(sizes), 1e-12)
        usual = scale * sizes < chdtri(count, 0.002)
    free = (n - 1) * 2 / 3 - count  # neighbouring steps share a row
    threshold = count * fdtri(count, free, 1 - _FALSE_JUMPS / n)
    return np.asarray(scores @ whitening * np.sqrt(scale / threshold))


def _lasts(scores: Floats, a: int, b: int, c: int) -> bool:
    """Tell whether half of the step into row b is left, both close by and far toward a and c."""
    if min(b - a, c - b) < _SHORTEST:
        return False
    a, c = max(a, b - _FURTHEST), min(c, b + _FURTHEST)
    step = scores[b] - scores[b - 1]
    along = scores[a:c] @ step / (step @ step)
    before, after = along[b - a - 1 :: -1], along[b - a :]
    close = after[1:4].mean() - before[1:4].mean()
    far = after[len(after) // 2 :].mean() - before[len(before) // 2 :].mean()
    return bool(min(close, far) > 0.5)
