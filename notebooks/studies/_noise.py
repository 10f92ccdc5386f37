"""Named kinds of noise, and the pieces that they are made of."""

import numpy as np
from scipy.signal import butter, filtfilt, lfilter

WARM_UP = 200  # rows that are drawn first and thrown away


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


def white(rng, n, p):
    return rng.standard_normal((n, p))


def slow_factors(rng, n, p):
    factors = autoregression(rng, n, 3, 0.8) @ rng.normal(0, 0.5, (3, p))
    return factors + autoregression(rng, n, p, 0.2)


def walk_in_white_noise(rng, n, p):
    return white(rng, n, p) + 0.1 * white(rng, n, p).cumsum(axis=0)


def louder_later(rng, n, p):
    x = white(rng, n, p)
    x[int(0.6 * n) :] *= 1.5
    return x


def volatility(rng, n, p):
    return white(rng, n, p) * np.exp(0.4 * autoregression(rng, n, 1, 0.95))


def garch(rng, n, p):
    x, variance = white(rng, WARM_UP + n, p), np.ones(p)
    for row in x:
        row *= np.sqrt(variance)
        variance = 0.05 + 0.1 * row**2 + 0.85 * variance
    return x[WARM_UP:]


def memory_sets_in(rng, n, p):
    return np.r_[white(rng, n // 2, p), autoregression(rng, n - n // 2, p, 0.6)]


def echo(rng, n, p):
    x = white(rng, WARM_UP + n, p)
    return lfilter([1.0], np.r_[1, np.zeros(11), -0.3], x, axis=0)[WARM_UP:]


def lead_and_lag(rng, n, p):
    x = white(rng, WARM_UP + n, p)
    for i in range(1, len(x)):
        x[i] += 0.6 * np.roll(x[i - 1], 1)
    return x[WARM_UP:]


def batches(rng, n, p):
    batch = np.cumsum(rng.random(n) < 1 / 4)
    return white(rng, n, p) + 0.5 * white(rng, batch[-1] + 1, p)[batch]


def three_time_scales(rng, n, p):
    slow = 0.7 * autoregression(rng, n, p, 0.7) + 0.5 * autoregression(rng, n, p, 0.97)
    return white(rng, n, p) + slow


def filtered(rng, n, p):
    """White noise through Butterworth's filter, forward and back: low-, high- or band-pass."""
    low, high = rng.uniform(0.02, 0.06), rng.uniform(0.15, 0.5)
    band, kind = [(high, "low"), (low, "high"), ([low, high], "band")][rng.integers(3)]
    x = filtfilt(*butter(2, band, kind), white(rng, n + 2 * WARM_UP, p), axis=0)
    return x[WARM_UP:-WARM_UP]


KINDS = {
    "independent": white,
    "AR 0.3": lambda rng, n, p: autoregression(rng, n, p, 0.3),
    "AR 0.6": lambda rng, n, p: autoregression(rng, n, p, 0.6),
    "mixed AR": lambda rng, n, p: autoregression(rng, n, p, rng.uniform(0, 0.7, p)),
    "AR 0.8 factors": slow_factors,
    "random walk in white noise": walk_in_white_noise,
    "t(3)": lambda rng, n, p: rng.standard_t(3, (n, p)) / np.sqrt(3),
    "level × 1.5": louder_later,
    "volatility": volatility,
    "GARCH": garch,
    "counts": lambda rng, n, p: rng.poisson(np.exp(0.7 * autoregression(rng, n, p, 0.5))),
    "rainfall": lambda rng, n, p: np.maximum(autoregression(rng, n, p, 0.7), 0) ** 2,
    "memory sets in": memory_sets_in,
    "echo at lag 12": echo,
    "lead and lag": lead_and_lag,
    "batches": batches,
    "three time scales": three_time_scales,
    "filtered": filtered,
}


def draw(kind, n, p, rng):
    """Noise of a named kind, with each feature scaled as in the paper's Exp Decay model."""
    return KINDS[kind](rng, n, p) * exp_decay(p)
