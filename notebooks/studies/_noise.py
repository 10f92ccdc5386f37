"""Nine kinds of noise, all with the Exp Decay covariance across features."""

import numpy as np
from scipy.signal import lfilter

KINDS = [
    "independent",
    "AR 0.3",
    "AR 0.6",
    "MA 0.5",
    "mixed AR",
    "mixed AR, rotated",
    "AR 0.8 factors",
    "level × 1.5",
    "volatility",
]


def autoregression(rng, n, p, coefficient):
    """Stationary AR(1) columns of unit variance; `coefficient` is one number or one a column."""
    x = rng.standard_normal((n, p))
    x[1:] *= np.sqrt(1 - np.square(coefficient))
    if np.ndim(coefficient) == 0:
        return lfilter([1.0], [1.0, -coefficient], x, axis=0)
    for i in range(1, n):
        x[i] += coefficient * x[i - 1]
    return x


def rotation(rng, p):
    q, r = np.linalg.qr(rng.standard_normal((p, p)))
    return q * np.sign(r.diagonal())


def exp_decay(p):
    variance = np.exp(-3 * np.arange(1, p + 1) / p)
    return np.sqrt(variance / variance.mean())


def noise(kind, n, p, rng):
    sd = exp_decay(p)
    if kind in ("AR 0.3", "AR 0.6"):
        return autoregression(rng, n, p, float(kind[3:])) * sd
    if kind == "MA 0.5":
        z = rng.standard_normal((n + 1, p))
        return (z[1:] + 0.5 * z[:-1]) / np.sqrt(1.25) * sd
    if kind.startswith("mixed AR"):
        z = autoregression(rng, n, p, rng.uniform(0, 0.7, p))
        # Rotating before scaling leaves the memory unaligned with the covariance.
        return (z @ rotation(rng, p) if kind.endswith("rotated") else z) * sd
    if kind == "AR 0.8 factors":
        factors = autoregression(rng, n, 3, 0.8) @ rng.normal(0, 0.5, (3, p))
        return factors + autoregression(rng, n, p, 0.2) * sd
    x = rng.standard_normal((n, p)) * sd
    if kind == "level × 1.5":
        x[int(0.6 * n) :] *= 1.5
    elif kind == "volatility":
        x *= np.exp(0.4 * autoregression(rng, n, 1, 0.95))
    elif kind != "independent":
        raise ValueError(f"kind must be one of {KINDS}; got {kind!r}.")
    return x
