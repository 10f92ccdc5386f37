"""Notice steps in single features, which a search for dense shifts passes over."""

import math

import numpy as np

from .._machine.types import Floats, Ints
from .._statistic.forms import demean
from .._statistic.segments import rows_before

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
    left = rows_before(bounds) + 1
    right = np.repeat(np.diff(bounds), np.diff(bounds)) - left
    cusums = demean(z, bounds)
    np.square(np.cumsum(cusums, axis=0, out=cusums), out=cusums)
    cusums *= np.where(np.minimum(left, right) < _SHORTEST, 0, 1 / left + 1 / right.clip(1))[
        :, None
    ]
    squares = cusums.max(axis=0)
    least = 2 * math.log(n * p) + _BEYOND
    features = np.flatnonzero(squares > least * long_run)
    z, squares = z[:, features], squares[features]
    rest = np.maximum((z**2).sum(axis=0) - squares, 1e-9)
    rho = np.clip(1 - (np.diff(z, axis=0) ** 2).sum(axis=0) / (2 * rest), 0, 1 - 1e-9)
    ratios = squares / np.where(rho > 2 / math.sqrt(n), (1 + rho) / (1 - rho), 1.0)
    features = features[np.argsort(-ratios)[: (ratios > least).sum()]]
    return features, 1 + cusums[:, features].argmax(axis=0)
