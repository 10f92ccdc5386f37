"""Notice steps in single features, which a search for dense shifts passes over."""

import math

import numpy as np

from .._machine.jit import kernel
from .._machine.types import Floats, Ints

_BEYOND = 10.0  # past 2 log(n p), which noise seldom reaches
_CLIP = 3.0  # standard deviations
_SHORTEST = 10  # rows


def single_feature_steps(
    residuals: Floats, bounds: Ints, long_run: float = 1.0
) -> tuple[Ints, Ints]:
    """Return the features with a glaring step between `bounds`, strongest first, and its split.

    A squared CUSUM is divided by the feature's own long-run variance, as an autoregression beside
    the step, or by the pooled `long_run` if that is larger.
    """
    n, p = residuals.shape
    scale = np.sqrt(np.einsum("ij,ij->j", residuals, residuals) / n) + 1e-300
    z = np.clip(residuals / scale, -_CLIP, _CLIP)
    squares, splits = np.zeros(p), np.zeros(p, dtype=np.int64)
    _best_splits(z, bounds, squares, splits)
    least = 2 * math.log(n * p) + _BEYOND
    features = np.flatnonzero(squares > least * long_run)
    z, squares = z[:, features], squares[features]
    left = np.maximum((z**2).sum(axis=0) - squares, 1e-9)
    rho = np.clip(1 - (np.diff(z, axis=0) ** 2).sum(axis=0) / (2 * left), 0, 1 - 1e-9)
    ratios = squares / np.where(rho > 2 / math.sqrt(n), (1 + rho) / (1 - rho), 1.0)
    features = features[np.argsort(-ratios)[: (ratios > least).sum()]]
    return features, splits[features]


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
            factor = (c - a) / ((b - a) * (c - b)) if b - a >= _SHORTEST else 0.0
            for k in range(p):
                partial[k] += z[b - 1, k] - mean[k]
                if factor * partial[k] ** 2 > squares[k]:
                    squares[k], splits[k] = factor * partial[k] ** 2, b
