"""Six kinds of noise written down before the model of memory, and never used to tune it."""

import numpy as np
from scipy.signal import lfilter

from ._noise import autoregression
from ._other_noise import WARM_UP, filtered, garch


def three_time_scales(z, rng):
    """White noise plus AR 0.7 and AR 0.97, with standard deviations 1, 0.7 and 0.5."""
    return z + 0.7 * autoregression(rng, *z.shape, 0.7) + 0.5 * autoregression(rng, *z.shape, 0.97)


def slow_factors(z, rng):
    """Two AR 0.95 factors with N(0, 0.09) loadings, under white noise."""
    return z + autoregression(rng, len(z), 2, 0.95) @ rng.normal(0, 0.3, (2, z.shape[1]))


def smooth_field(z, rng):
    """White noise smoothed by a Gaussian kernel of 4 rows, plus white noise of SD 0.5."""
    kernel = np.exp(-0.5 * (np.arange(-16, 17) / 4) ** 2)
    smooth = lfilter(kernel / np.linalg.norm(kernel), 1, z, axis=0)
    return smooth + 0.5 * rng.standard_normal(z.shape)


def rainfall(z, rng):
    """Skewed and often zero: the square of the positive part of AR 0.7."""
    return np.maximum(filtered(z, 0.7), 0) ** 2


def swelling_memory(z, rng):
    """AR 0.9 under white noise, with a level that doubles along the series."""
    level = np.r_[np.ones(WARM_UP), np.linspace(1, 2, len(z) - WARM_UP)]
    return (z + autoregression(rng, *z.shape, 0.9)) * level[:, None]


# Each kind turns white noise z into its own.
HELD_OUT = {
    "three time scales": three_time_scales,
    "slow factors": slow_factors,
    "smooth field": smooth_field,
    "rainfall": rainfall,
    "swelling memory": swelling_memory,
    "ARMA with GARCH": lambda z, rng: lfilter([1, -0.5], [1, -0.9], garch(z, rng), axis=0),
}
