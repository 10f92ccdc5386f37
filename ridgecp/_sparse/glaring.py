"""Notice a step in a single feature that a search for dense shifts has passed over."""

import math

import numpy as np

from .._machine.jit import kernel
from .._machine.types import Floats, Ints

_BEYOND = 16.0  # past 2 log(n p), which noise seldom reaches
_CLIP = 3.0  # standard deviations
_SHORTEST = 10  # rows


def glaring_step(residuals: Floats, bounds: Ints, long_run: float) -> tuple[int, int] | None:
    """Return the feature and the split of the strongest step between `bounds`, if it is glaring.

    Its squared CUSUM is divided by its own long-run variance, as an autoregression beside the
    step, or by the pooled `long_run` if that is larger.
    """
    n, p = residuals.shape
    scale = np.sqrt(np.einsum("ij,ij->j", residuals, residuals) / n) + 1e-300
    z = np.clip(residuals / scale, -_CLIP, _CLIP)
    squares, splits = np.zeros(p), np.zeros(p, dtype=np.int64)
    _best_splits(z, bounds, squares, splits)
    feature = int(squares.argmax())
    left = max(z[:, feature] @ z[:, feature] - squares[feature], 1e-9)
    rho = np.clip(1 - (np.diff(z[:, feature]) ** 2).sum() / (2 * left), 0, 1 - 1e-9)
    own = (1 + rho) / (1 - rho) if rho > 2 / math.sqrt(n) else 1.0
    glaring = squares[feature] / max(own, long_run) > 2 * math.log(n * p) + _BEYOND
    return (feature, int(splits[feature])) if glaring else None


@kernel
def _best_splits(z: Floats, bounds: Ints, squares: Floats, splits: Ints) -> None:
    p = z.shape[1]
    for j in range(len(bounds) - 1):
        a, c = bounds[j], bounds[j + 1]
        mean, partial = np.zeros(p), np.zeros(p)
        for i in range(a, c):
            for k in range(p):
                mean[k] += z[i, k] / (c - a)
        for b in range(a + 1, c - _SHORTEST + 1):
            factor = (c - a) / ((b - a) * (c - b)) * (b - a >= _SHORTEST)
            for k in range(p):
                partial[k] += z[b - 1, k] - mean[k]
                if factor * partial[k] ** 2 > squares[k]:
                    squares[k], splits[k] = factor * partial[k] ** 2, b
