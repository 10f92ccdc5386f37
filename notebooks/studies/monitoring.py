"""Monitoring: false alarms under many kinds of noise, and changes caught beside two peers."""

from functools import partial

import numpy as np
import xarray as xr
from scipy.signal import fftconvolve, lfilter

from . import _online_peers as peers
from . import run_all, run_part
from ._noise import WARM_UP, autoregression, draw, exp_decay, rotation, white
from ._real_sources import OTHER_SERIES, series

HORIZON, QUIET, PATIENCE = 100, 50, 40  # for the comparison; QUIET rows come before the change


def factors(n, p, rng):
    return rng.standard_normal((n, p)) + rng.standard_normal((n, 3)) @ rng.normal(0, 0.6, (3, p))


def rescaled(noise, factor, n, p, rng):
    """The noise variance changes after the reference."""
    return noise(n, p, rng) * np.where(np.arange(n) < 3 * n / 4, 1, factor)[:, None]


def moving_average(n, p, rng):
    z = white(rng, n + 1, p)
    return (z[1:] + 0.5 * z[:-1]) / np.sqrt(1.25) * exp_decay(p)


def rotated_memory(n, p, rng):
    """Rotating before scaling leaves the memory unaligned with the covariance."""
    return autoregression(rng, n, p, rng.uniform(0, 0.7, p)) @ rotation(rng, p) * exp_decay(p)


def slow_factors(n, p, rng):
    slow = autoregression(rng, n, 3, 0.8) @ rng.normal(0, 0.5, (3, p))
    return slow + autoregression(rng, n, p, 0.2) * exp_decay(p)


def heavy_shocks(n, p, rng):
    """Multivariate t(4) shocks, with one random scale for each row."""
    shocks = white(rng, WARM_UP + n, p) / np.sqrt(rng.chisquare(4, (WARM_UP + n, 1)) / 4)
    return lfilter([1.0], [1.0, -0.6], shocks, axis=0)[WARM_UP:] * exp_decay(p)


def long_memory(n, p, rng):
    lags = np.arange(1, WARM_UP + n)
    response = np.r_[1, np.cumprod((lags - 1 + 0.4) / lags)][:, None]
    return fftconvolve(white(rng, WARM_UP + n, p), response, axes=0)[WARM_UP : WARM_UP + n]


def walk(n, p, rng):
    return white(rng, WARM_UP + n, p).cumsum(axis=0)[WARM_UP:]


def walk_in_white_noise(n, p, rng):
    return white(rng, WARM_UP + n, p)[WARM_UP:] + (0.1 if p > 8 else 0.3) * walk(n, p, rng)


FAMILIES = {
    "independent": {"normal": partial(draw, "independent"), "three factors": factors},
    "heavy tails": {
        "t(3) rows": lambda n, p, rng: factors(n, p, rng) / np.sqrt(rng.chisquare(3, (n, 1))),
        "t(3) cells": lambda n, p, rng: rng.standard_t(3, (n, p)),
        "lognormal": lambda n, p, rng: np.exp(0.7 * factors(n, p, rng)),
    },
    "changing variance": {
        "twice as loud": partial(rescaled, factors, 2),
        "half as loud": partial(rescaled, factors, 0.5),
        "AR 0.6, thrice as loud": partial(rescaled, partial(draw, "AR 0.6"), 3),
        "volatility": partial(draw, "volatility"),
    },
    "short memory": {
        "AR 0.6": partial(draw, "AR 0.6"),
        "MA 0.5": moving_average,
        "mixed AR, rotated": rotated_memory,
        "AR 0.8 factors": slow_factors,
        "heavy shocks, AR 0.6": heavy_shocks,
    },
    "wandering": {
        "long memory, d = 0.4": long_memory,
        "random walk": walk,
        "random walk in white noise": walk_in_white_noise,
    },
}
NOISES = {kind: noise for family in FAMILIES.values() for kind, noise in family.items()}


def false_alarm(cell, rng):
    """Whether the monitor alarms within as many rows as the reference has."""
    n, p = map(int, cell["size"].split(" × "))
    x = NOISES[cell["noise"]](2 * n, p, rng)
    return {"alarm": peers.ours(x[:n], n)(x[n:]).any()}


def dense(size, p, rng):
    """The root of p makes it about as hard at any p, in independent noise."""
    return size * p**-0.25 * rng.choice([-1, 1], p)


SHIFTS = {
    "none": partial(dense, 0),
    "weak": partial(dense, 1.2),
    "clear": partial(dense, 3),
    "glaring": partial(dense, 15),
    "3 SD in one": lambda p, rng: 3 * np.eye(p)[rng.integers(p)],
}


def compared(x, rng):
    """Each monitor's first alarm under each shift, in new rows.

    Shifts are in the SD that the steps from row to row would give independent noise, since noise
    that wanders has no SD of its own.
    """
    reference, new = x[:-HORIZON], x[-HORIZON:]
    unit = np.diff(reference, axis=0).std(axis=0) / np.sqrt(2)
    after = np.arange(HORIZON) >= QUIET
    streams = [new + np.outer(after, unit * shift(len(unit), rng)) for shift in SHIFTS.values()]
    watches = [start(reference, HORIZON) for start in peers.MONITORS.values()]
    alarms = [[peers.first_alarm(watch(stream)) for stream in streams] for watch in watches]
    return {"alarm": xr.DataArray(alarms, {"monitor": list(peers.MONITORS), "shift": list(SHIFTS)})}


def simulated(cell, rng):
    return compared(NOISES[cell["noise"]](200 + HORIZON, cell["p"], rng), rng)


def real(cell, rng):
    """A window of a real series with no known change."""
    x = series(cell["series"])
    first = rng.integers(len(x) - 100 - HORIZON + 1)
    return compared(x[first : first + 100 + HORIZON], rng)


SIZES = ["50 × 5", "100 × 1", "100 × 30", "100 × 300", "400 × 10"]
STUDIES = {
    "monitoring_false_alarms": (false_alarm, {"noise": list(NOISES), "size": SIZES}, 20),
    "monitoring_peers": (simulated, {"noise": list(NOISES), "p": [1, 10, 100]}, 2),
    "monitoring_real": (real, {"series": OTHER_SERIES}, 4),
}

replicate = partial(run_part, STUDIES)


def run():
    run_all(STUDIES, replicate)
