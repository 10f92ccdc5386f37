"""Data with several changes under four covariances."""

from functools import cache

import numpy as np

from ._noise import exp_decay, rotation

N, P = 400, 300
THREE = [90, 190, 300]
TWENTY = [round(N * k / 21) for k in range(1, 21)]
COVARIANCES = ["identity", "Toeplitz 0.7", "Exp Decay, rotated", "three factors"]
PATTERNS = ["three", "epidemic", "staircase", "alternating", "weak beside huge", "twenty"]


@cache
def colouring(covariance, p=P):
    """A matrix that gives white rows the covariance, whose mean variance is 1."""
    rng = np.random.default_rng(0)
    if covariance == "Toeplitz 0.7":
        return np.linalg.cholesky(0.7 ** np.abs(np.subtract.outer(range(p), range(p)))).T
    if covariance == "Exp Decay, rotated":
        return exp_decay(p)[:, None] * rotation(rng, p)
    loadings = rng.standard_normal((3, p))
    loadings *= np.sqrt(p / (loadings**2).sum())
    return np.linalg.cholesky((loadings.T @ loadings + np.eye(p)) / 2).T


def changes(pattern, size, rng):
    """The locations and shifts of a pattern. A dense shift is N(0, size² I)."""
    if pattern == "none":
        return [], np.empty((0, P))
    if pattern == "sparse":  # three features, with the length of a dense shift
        shifts = np.zeros((3, P))
        for shift in shifts:
            shift[rng.choice(P, 3, replace=False)] = rng.choice([-1, 1], 3) * np.sqrt(P / 3)
        return THREE, size * shifts
    shifts = size * rng.standard_normal((20, P))
    return {
        "three": (THREE, shifts[:3]),
        "epidemic": ([139, 260], np.outer([1, -1], shifts[0])),
        "staircase": (THREE, np.outer([1, 1, 1], shifts[0])),
        "alternating": (list(range(50, N, 50)), np.outer((-1) ** np.arange(7), shifts[0])),
        "weak beside huge": ([150, 250], np.array([shifts[0], 5 / size * shifts[1]])),
        "twenty": (TWENTY, shifts),
    }[pattern]


def coloured(covariance, n, p, rng):
    x = rng.standard_normal((n, p))
    return x if covariance == "identity" else x @ colouring(covariance, p)


def scenario(covariance, pattern, size, rng):
    """The data and the true locations."""
    x = coloured(covariance, N, P, rng)
    locations, shifts = changes(pattern, size, rng)
    for location, shift in zip(locations, shifts, strict=True):
        x[location:] += shift
    return x, locations
