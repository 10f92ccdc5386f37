"""Further kinds of noise, several of them meant to break the block calibration."""

import numpy as np
from scipy.signal import fftconvolve, lfilter

from ._noise import autoregression, exp_decay

WARM_UP = 200  # rows that are drawn first and thrown away


def filtered(shocks, *coefficients):
    return lfilter([1.0], [1.0, *np.negative(coefficients)], shocks, axis=0)


def heavy(z, rng):
    """Multivariate t(4): one random scale for each row."""
    return z / np.sqrt(rng.chisquare(4, (len(z), 1)) / 4)


def lead_and_lag(z, rng):
    for i in range(1, len(z)):
        z[i] += 0.6 * np.roll(z[i - 1], 1)
    return z


def garch(z, rng):
    variance = np.ones(z.shape[1])
    for row in z:
        row *= np.sqrt(variance)
        variance = 0.05 + 0.1 * row**2 + 0.85 * variance
    return z


def batches(z, rng):
    batch = np.cumsum(rng.random(len(z)) < 1 / 4)
    return z + 0.5 * rng.standard_normal((batch[-1] + 1, z.shape[1]))[batch]


def memory_sets_in(z, rng):
    half = (len(z) + WARM_UP) // 2
    return np.r_[z[:half], 0.8 * filtered(z[half:], 0.6)]


def long_memory(z, rng, d=0.2):
    """Fractional noise."""
    lags = np.arange(1, len(z))
    return fftconvolve(z, np.r_[1, np.cumprod((lags - 1 + d) / lags)][:, None], axes=0)[: len(z)]


# Each kind turns white noise z into its own.
OTHER_KINDS = {
    "AR -0.5": lambda z, rng: filtered(z, -0.5),
    "damped cycle": lambda z, rng: filtered(z, 1.0, -0.5),
    "running mean": lambda z, rng: lfilter(np.ones(5), 5, z, axis=0),
    "lead and lag": lead_and_lag,
    "batches": batches,
    "memory sets in": memory_sets_in,
    "GARCH": garch,
    "counts": lambda z, rng: rng.poisson(np.exp(0.6 * filtered(z, 0.5))).astype(float),
    "heavy shocks, AR 0.6": lambda z, rng: filtered(heavy(z, rng), 0.6),
    "heavy shocks, AR 0.8": lambda z, rng: filtered(heavy(z, rng), 0.8),
    "AR 0.8 in white noise": lambda z, rng: z + autoregression(rng, *z.shape, 0.8),
    "echo at lag 12": lambda z, rng: filtered(z, *[0] * 11, 0.3),
    "long memory": long_memory,
}


def walk(z, rng):
    return z.cumsum(axis=0)


# Each has independent features of one variance.
SLOW_KINDS = {
    "AR 0.85 in white noise": lambda z, rng: 0.8 * z + autoregression(rng, *z.shape, 0.85),
    "long memory, d = 0.4": lambda z, rng: long_memory(z, rng, 0.4),
    "random walk": walk,
    "random walk in white noise": lambda z, rng: (
        z + (0.1 if z.shape[1] > 8 else 0.3) * walk(rng.standard_normal(z.shape), rng)
    ),
}


def other_noise(kind, n, p, rng):
    return OTHER_KINDS[kind](rng.standard_normal((WARM_UP + n, p)), rng)[WARM_UP:] * exp_decay(p)
