"""Which features `fit.effects` names, tests and intervals at a known date, and plotted steps."""

from functools import partial

import numpy as np

from . import _prior, run_all, run_part
from ._analyses import find
from ._noise import autoregression, draw

N, P, CHANGE, SHIFT = 220, 900, 100, 1.2
MOVED = {"weak": 3, "strong": 45}
NOISES = ["independent", "factors", "lognormal", "t(3)", "AR 0.3", "mixed AR", "AR 0.8 factors"]


def noise(kind, rng):
    """Noise whose features have a variance of about one."""
    if kind == "lognormal":
        return rng.lognormal(size=(N, P)) / np.sqrt(np.e * (np.e - 1))
    if kind == "t(3)":
        return rng.standard_t(3, (N, P)) / np.sqrt(3)
    if kind == "factors":
        x = autoregression(rng, N, 3, 0) @ rng.normal(0, 0.5, (3, P)) + rng.standard_normal((N, P))
    else:
        x = draw(kind, N, P, rng)
    return x / x.std(axis=0)


def naming(cell, rng):
    """One change is asked for, so that those too weak to be found are judged as well."""
    x, moved = noise(cell["noise"], rng), np.zeros(P, bool)
    moved[rng.choice(P, MOVED[cell["change"]], replace=False)] = True
    x[CHANGE:, moved] += SHIFT * rng.choice([-1, 1], moved.sum())
    fit = find(x, rng, n_changes=1)
    named = fit.effects["pvalue"].values[0] <= 0.05
    return {
        "false": named[~moved].any(),
        "named": named[moved].mean(),
        "found": fit.table["pvalue"][0] <= 0.05,
    }


def pure_noise(cell, rng):
    """The step at a change that is not there, in noise SDs, with and without cross-fitting."""
    x = noise(cell["noise"], rng)
    fit = find(x, rng, n_changes=1, min_size=N // 10)
    fitted, k = fit._views.signal(0)[1], fit.locations[0]
    plain = x @ fit.shifts.values[0]
    within = np.r_[plain[:k] - plain[:k].mean(), plain[k:] - plain[k:].mean()].std()
    return {
        "false": (fit.effects["pvalue"] <= 0.05).values.any(),
        "cross_fitted": fitted[-1] - fitted[0],
        "plain": (plain[k:].mean() - plain[:k].mean()) / within,
    }


def dated(cell, rng):
    """A problem of the broad prior, a date in its middle 80%, and a shift in half of the features.

    Shifts are normal, with `shift` times the SD that the steps would give independent noise.
    """
    x = _prior.problem(cell["noise"], 0, rng).x
    n, p = x.shape
    date, unit = int(rng.integers(n // 10, n - n // 10)), np.diff(x, axis=0).std(axis=0) / 2**0.5
    shift = cell["shift"] * unit * rng.standard_normal(p) * (rng.permutation(p) < p / 2)
    x[date:] += shift
    return x, date, shift


def coverage(estimates, true):
    """The share of the intervals that cover, so that a wide problem counts as one."""
    return np.mean((estimates["lower"].values <= true) & (true <= estimates["upper"].values))


def known_date(cell, rng):
    x, date, shift = dated(cell, rng)
    fit = find(x, rng, 99, at=date)
    return {
        "reject": fit.table["pvalue"][0] <= 0.05,
        "covered": coverage(fit.effects, shift),
        "false": (fit.effects["pvalue"].values[0, shift == 0] <= 0.05).any(),
    }


def coefficients(cell, rng):
    """Beside the change, each feature follows a line and a covariate that is AR 0.9."""
    x, date, shift = dated(cell, rng)
    n, p = x.shape
    design = np.c_[np.arange(n), autoregression(rng, n, 1, 0.9)]
    true = rng.standard_normal((2, p)) * [[1 / n], [1]]
    fit = find(x + design @ true, rng, at=date, trend=1, covariates=design[:, 1])
    trend, covariate = (coverage(fit.coefficients.isel(covariate=k), true[k]) for k in range(2))
    return {"change": coverage(fit.effects, shift), "trend": trend, "covariate": covariate}


STUDIES = {
    "effects_naming": (naming, {"noise": NOISES, "change": list(MOVED)}, 50),
    "effects_pure_noise": (pure_noise, {"noise": ["independent", "mixed AR"]}, 30),
    "effects_known_date": (known_date, {"noise": _prior.NOISES, "shift": [0, 1]}, 100),
    "effects_coefficients": (coefficients, {"noise": _prior.NOISES, "shift": 1}, 50),
}

replicate = partial(run_part, STUDIES)


def run():
    run_all(STUDIES, replicate)
