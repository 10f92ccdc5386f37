"""Monitoring: false alarms under many kinds of noise, and the delay beside two peers."""

import warnings
from functools import cache, partial

import numpy as np
import xarray as xr
from scipy.signal import fftconvolve, lfilter

import ridgecp as rcp

from . import _online_peers as peers
from . import load, renew_scales, run_all, run_part
from ._noise import WARM_UP, autoregression, draw, exp_decay, rotation, white
from ._scenarios import COVARIANCES, coloured

N, P, QUIET = 200, 100, 50  # for the delay: the reference and horizon, and rows before the change
N_NULL = 200


def factors(n, p, rng):
    return rng.standard_normal((n, p)) + rng.standard_normal((n, 3)) @ rng.normal(0, 0.6, (3, p))


def rescaled(noise, factor, n, p, rng):
    """The noise level changes a quarter of the way into the new rows."""
    return noise(n, p, rng) * np.where(np.arange(n) < 5 * n / 8, 1, factor)[:, None]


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
    "changing level": {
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
    """Whether the reference is refused, and whether a monitor alarms, unchecked if need be."""
    n, p = map(int, cell["size"].split(" × "))
    x = NOISES[cell["noise"]](2 * n, p, rng)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rcp.AssumptionWarning)
        try:
            watch, refused = rcp.monitor(x[:n], rng=rng), False
        except ValueError:
            watch, refused = rcp.monitor(x[:n], check=False), True
    return {"refused": refused, "alarm": watch.update(x[n:]).alarm is not None}


def thresholds():
    """Each peer's 95th percentile on the true noise, with its whitening estimated afresh."""
    maxima = [
        [
            peers.paths(coloured(covariance, 2 * N, P, np.random.default_rng([3, k])), N).max("row")
            for k in range(N_NULL)
        ]
        for covariance in COVARIANCES
    ]
    maxima = xr.combine_nested(maxima, ["covariance", "sample"]).assign_coords(
        covariance=COVARIANCES
    )
    return maxima.quantile(0.95, "sample").drop_vars("quantile").to_dataset(name="threshold")


@cache
def stored_thresholds():
    return load("monitoring_scales")["threshold"]


SHIFTS = {
    "weak, in all": lambda rng: 0.25 * rng.standard_normal(P),
    "large, in all": lambda rng: 3 * rng.standard_normal(P),
    "2 SD, in one": lambda rng: 2 * np.eye(P)[rng.integers(P)],
}


def delay(cell, rng):
    """The rows from the change to the first alarm: NaN after a false one, infinite without any."""
    x = coloured(cell["covariance"], 2 * N, P, rng)
    x[N + QUIET :] += SHIFTS[cell["shift"]](rng)
    watch = rcp.monitor(x[:N], check=False).update(x[N:])
    theirs = peers.paths(x, N) > stored_thresholds().sel(covariance=cell["covariance"])
    passed = np.vstack([watch.statistic > watch.threshold, theirs])
    rows = np.where(passed.any(axis=1), passed.argmax(axis=1) + 1 - QUIET, np.inf)
    detectors = {"detector": ["ridgecp", *theirs["detector"].values]}
    return {"delay": xr.DataArray(np.where(rows > 0, rows, np.nan), detectors)}


SIZES = ["100 × 1", "100 × 5", "100 × 30", "100 × 1000", "500 × 2", "300 × 100"]
STUDIES = {
    "monitoring_false_alarms": (false_alarm, {"noise": list(NOISES), "size": SIZES}, 20),
    "monitoring_largest": (false_alarm, {"noise": list(NOISES), "size": ["500 × 1000"]}, 2),
    "monitoring_delay": (delay, {"covariance": COVARIANCES, "shift": list(SHIFTS)}, 50),
}

replicate = partial(run_part, STUDIES)


def run():
    renew_scales("monitoring", thresholds)
    run_all(STUDIES, replicate)
