"""Outliers and gaps: what `robust=True` restores and costs, and the level of `missing="omit"`."""

from functools import partial

import numpy as np

from . import run_all, run_part
from ._analyses import alarms, find, size_of
from ._noise import autoregression, draw

N, P, CHANGE = 240, 200, 110
TAILS = {
    "Gaussian": lambda rng: rng.standard_normal((N, P)),
    "0.2% wild cells": lambda rng: (
        rng.standard_normal((N, P)) * np.where(rng.random((N, P)) < 0.002, 50, 1)
    ),
    "2% wild rows": lambda rng: (
        rng.standard_normal((N, P)) * np.where(rng.random((N, 1)) < 0.02, 10, 1)
    ),
    "t(2)": lambda rng: rng.standard_t(2, (N, P)),
    "Cauchy": lambda rng: rng.standard_cauchy((N, P)),
}
# Each leaves 30% of the cells missing.
GAPS = {
    "scattered": lambda n, p, rng: rng.random((n, p)) < 0.3,
    "runs": lambda n, p, rng: autoregression(rng, n, p, 0.95) > 0.524,
    "late starts": lambda n, p, rng: np.arange(n)[:, None] < rng.uniform(0, 0.6 * n, p),
    "half start together": lambda n, p, rng: (
        (np.arange(n)[:, None] < 0.6 * n) & (np.arange(p) % 2 == 0)
    ),
}


def outliers(cell, rng):
    x = TAILS[cell["tails"]](rng)
    x[CHANGE:] += cell["shift"] * rng.standard_normal(P)
    out = {}
    for name, robust in (("default", False), ("robust", True)):
        fit = find(x, rng, robust=robust)
        near = any(abs(k - CHANGE) <= 5 for k in fit.locations)
        out[name] = near if cell["shift"] else bool(fit.locations)
    return out


def gaps(cell, rng):
    n, p = size_of(cell)
    x = draw(cell["noise"], n, p, rng) + rng.normal(0, 5, p)
    x[GAPS[cell["gaps"]](n, p, rng)] = np.nan
    return alarms(x, rng, missing="omit")


NOISES = ["independent", "AR 0.3", "random walk in white noise"]
STUDIES = {
    "messy_outliers": (outliers, {"tails": list(TAILS), "shift": [0, 0.14]}, 60),
    "messy_gaps": (
        gaps,
        {"size": ["200 × 20", "120 × 300"], "noise": NOISES, "gaps": list(GAPS)},
        30,
    ),
}

replicate = partial(run_part, STUDIES)


def run():
    run_all(STUDIES, replicate)
