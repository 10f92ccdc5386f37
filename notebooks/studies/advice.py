"""How often a warning comes without its cause, and whether its advice works when it has one."""

import ast
import re
from functools import partial

import numpy as np
import xarray as xr

from . import run_all, run_part
from ._analyses import f1_score, find
from ._noise import autoregression
from ._prior import NOISES, STRENGTHS, log_uniform, problem, threshold

N_RESAMPLES = 99
OPTIONS = ["period", "trend", "robust", "standardize", "shift", "calibration"]
ADVICE = re.compile(rf"\b({'|'.join(OPTIONS)})=(\[.*?\]|'.*?'|\".*?\"|True|False|[\d.]*\d)")


def advice_in(message):
    """The options that a message names. Advice comes last, so the last value of each counts."""
    return {name: ast.literal_eval(value) for name, value in ADVICE.findall(message)}


def advised(fit):
    return {name: value for text in fit.warnings for name, value in advice_in(text).items()}


def shape(rng):
    return round(log_uniform(rng, 120, 400)), round(log_uniform(rng, 4, 100))


def from_prior(rng, strengths):
    kind = rng.choice([kind for kind in NOISES if kind != "heavy tails"])  # those are outliers
    return problem(kind, rng.choice(strengths), rng).x


def moving_averages(rng):
    (n, p), width = shape(rng), rng.integers(2, 6)
    z = rng.standard_normal((n + width - 1, p))
    return np.lib.stride_tricks.sliding_window_view(z, width, axis=0).mean(axis=-1)


def proportions(rng):
    """Shares of a whole, which is split unevenly."""
    n, p = shape(rng)
    return rng.dirichlet(log_uniform(rng, 0.1, 2) * rng.lognormal(0, 1, p), n)


def skewed_counts(rng):
    """Negative binomial counts, with means from 0.5 to 20."""
    (n, p), dispersion = shape(rng), log_uniform(rng, 0.2, 3)
    means = np.exp(rng.uniform(np.log(0.5), np.log(20), p))
    return rng.negative_binomial(dispersion, dispersion / (dispersion + means), (n, p))


WITHOUT_CAUSE = {
    "broad prior, no change": partial(from_prior, strengths=[0]),
    "broad prior, changes": partial(from_prior, strengths=list(STRENGTHS.values())),
    "moving averages": moving_averages,
    "proportions": proportions,
    "skewed counts": skewed_counts,
}


def without_cause(cell, rng):
    """Warnings are told apart by the option that they name."""
    fit = find(WITHOUT_CAUSE[cell["data"]](rng).astype(float), rng, N_RESAMPLES)
    named = advised(fit)
    drawn = {name: name in named for name in OPTIONS}
    drawn |= {"other": not all(map(advice_in, fit.warnings)), "any": bool(fit.warnings)}
    return {"warned": xr.DataArray(list(drawn.values()), {"warning": list(drawn)})}


def step(rng, n, direction, noncentrality):
    """The mean of one change in the middle third, in white noise of variance 1, and its place."""
    location = int(rng.integers(n // 3, 2 * n // 3))
    size = np.sqrt(noncentrality * n / (location * (n - location))) / np.linalg.norm(direction)
    return np.outer(np.arange(n) >= location, size * direction), location


def moderate_step(rng, n, p, factor=1.0):
    """A moderate step, as in the broad study, where a cause takes `factor` of its evidence."""
    return step(rng, n, rng.standard_normal(p), factor * STRENGTHS["clear"] ** 2 * threshold(n, p))


def white_with_step(rng, factor=1.0):
    n, p = shape(rng)
    mean, location = moderate_step(rng, n, p, factor)
    return mean + rng.standard_normal((n, p)), location


def season(rng):
    """A sine wave with a whole or broken period, or a pattern of 7 or 12 rows."""
    x, location = white_with_step(rng)
    (n, p), size = x.shape, log_uniform(rng, 1, 5)
    if rng.random() < 1 / 2:
        period = rng.choice([7, 12])
        return x + size * rng.standard_normal((period, p))[np.arange(n) % period], location
    angle = 2 * np.pi * np.arange(n) / rng.choice([24, rng.uniform(5, n / 5)])
    return x + size * np.c_[np.sin(angle), np.cos(angle)] @ rng.standard_normal((2, p)), location


def trend(rng):
    x, location = white_with_step(rng, factor=4)  # a line explains three quarters of a step
    rise = rng.normal(0, log_uniform(rng, 2, 10), x.shape[1])
    return x + np.outer(np.linspace(0, 1, len(x)), rise), location


def wild_cells(rng):
    x, location = white_with_step(rng)
    cells = rng.choice(x.size, max(x.size // 200, 3), replace=False)
    x.flat[cells] += rng.choice([-1, 1], len(cells)) * rng.uniform(20, 100, len(cells))
    return x, location


def wild_rows(rng):
    x, location = white_with_step(rng)
    x[rng.choice(len(x), len(x) // 50, replace=False)] *= rng.uniform(10, 50)
    return x, location


def mixed_units(rng):
    """Units that span five powers of ten, and a step in the half with the smaller numbers."""
    n, p = shape(rng)
    direction = np.r_[rng.standard_normal(p // 2), np.zeros(p - p // 2)]
    mean, location = step(rng, n, direction, STRENGTHS["clear"] ** 2 * threshold(n, p))
    return (mean + rng.standard_normal((n, p))) * np.logspace(-2, 3, p), location


def one_feature(rng):
    """A step that is plain to one who looks at each feature, and at most weak in their sum."""
    n, p = shape(rng)[0], int(rng.integers(400, 1000))
    mean, location = step(rng, n, np.eye(1, p)[0], 4 * threshold(n * p, 1))
    return mean + rng.standard_normal((n, p)), location


def dependent_rows(rng):
    (n, p), coefficient = shape(rng), rng.uniform(0.3, 0.7)
    mean, location = moderate_step(rng, n, p, (1 + coefficient) / (1 - coefficient))
    return mean + autoregression(rng, n, p, coefficient), location


# Each cause's data, the option that cures it, and the options of the first call.
CAUSES = {
    "season": (season, "period", {}),
    "trend": (trend, "trend", {}),
    "wild cells": (wild_cells, "robust", {}),
    "wild rows": (wild_rows, "robust", {}),
    "mixed units": (mixed_units, "standardize", {}),
    "one feature of many": (one_feature, "shift", {}),
    "dependent rows, permuted": (dependent_rows, "calibration", {"calibration": "permutation"}),
}


def with_cause(cell, rng):
    """An answer is right if it is the one change, within 5 rows, and no other."""
    sample, option, options = CAUSES[cell["cause"]]
    x, location = sample(rng)
    first = second = find(x, rng, N_RESAMPLES, **options)
    advice = advised(first)
    if option in advice:
        second = find(x, rng, N_RESAMPLES, **options | {option: advice[option]})
    return {
        "warned": option in advice,
        "right_before": f1_score(first.locations, [location]) == 1,
        "right_after": f1_score(second.locations, [location]) == 1,
        "ended": option not in advised(second),
    }


STUDIES = {
    "advice_without_cause": (without_cause, {"data": list(WITHOUT_CAUSE)}, 150),
    "advice_with_cause": (with_cause, {"cause": list(CAUSES)}, 60),
}

replicate = partial(run_part, STUDIES)


def run():
    run_all(STUDIES, replicate)
