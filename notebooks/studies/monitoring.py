"""Monitoring: false alarms under many kinds of noise, and the delay beside two peers."""

import warnings
from functools import cache, partial

import numpy as np
import xarray as xr

import ridgecp as rcp

from . import _online_peers as peers
from . import load, renew_scales, run_all, run_part
from ._noise import noise
from ._other_noise import SLOW_KINDS, WARM_UP, other_noise
from ._scenarios import COVARIANCES, coloured

N, P, QUIET = 200, 100, 50  # for the delay: the reference and horizon, and rows before the change
N_NULL = 200


def factors(n, p, rng):
    return rng.standard_normal((n, p)) + rng.standard_normal((n, 3)) @ rng.normal(0, 0.6, (3, p))


def rescaled(draw, factor, n, p, rng):
    """The noise level changes a quarter of the way into the new rows."""
    return draw(n, p, rng) * np.where(np.arange(n) < 5 * n / 8, 1, factor)[:, None]


def slow(kind, n, p, rng):
    return SLOW_KINDS[kind](rng.standard_normal((WARM_UP + n, p)), rng)[WARM_UP:]


FAMILIES = {
    "independent": {"normal": partial(noise, "independent"), "three factors": factors},
    "heavy tails": {
        "t(3) rows": lambda n, p, rng: factors(n, p, rng) / np.sqrt(rng.chisquare(3, (n, 1))),
        "t(3) cells": lambda n, p, rng: rng.standard_t(3, (n, p)),
        "lognormal": lambda n, p, rng: np.exp(0.7 * factors(n, p, rng)),
    },
    "changing level": {
        "twice as loud": partial(rescaled, factors, 2),
        "half as loud": partial(rescaled, factors, 0.5),
        "AR 0.6, thrice as loud": partial(rescaled, partial(noise, "AR 0.6"), 3),
        "volatility": partial(noise, "volatility"),
    },
    "short memory": {
        kind: partial(noise, kind)
        for kind in ("AR 0.6", "MA 0.5", "mixed AR, rotated", "AR 0.8 factors")
    }
    | {"heavy shocks, AR 0.6": partial(other_noise, "heavy shocks, AR 0.6")},
    "wandering": {
        kind: partial(slow, kind)
        for kind in ("long memory, d = 0.4", "random walk", "random walk in white noise")
    },
}
NOISES = {kind: draw for family in FAMILIES.values() for kind, draw in family.items()}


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
