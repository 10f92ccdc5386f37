"""Seeded data for the tests."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.signal import lfilter


def normal(n, p, seed=0):
    return np.random.default_rng(seed).standard_normal((n, p))


def steps(x, locations, size=1.0, seed=1, alternate=False):
    """Add a shift of N(0, size² I) at each location, or one shift back and forth."""
    x = x.copy()
    shifts = size * normal(len(locations), x.shape[1], seed + 1000)
    for k, location in enumerate(locations):
        x[location:] += (-1) ** k * shifts[0] if alternate else shifts[k]
    return x


def autoregression(n, p, coefficient, seed=0):
    z = lfilter([np.sqrt(1 - coefficient**2)], [1, -coefficient], normal(n + 100, p, seed), axis=0)
    return z[100:]


def frame(n=60, p=8, location=25):
    index = pd.date_range("1975-01-01", periods=n, freq="MS")
    columns = [f"f{j}" for j in range(p)]
    return pd.DataFrame(steps(normal(n, p), [location], 3), index, columns)


def field():
    """A field with time in the middle, one empty cell, and a change after 25 of 60 months."""
    values = frame(p=12).to_numpy().reshape(60, 3, 4).transpose(1, 0, 2).copy()
    values[0, :, 0] = np.nan
    coords = {"lat": [10.0, 20, 30], "time": frame().index, "lon": [1, 2, 3, 4]}
    return xr.DataArray(values, coords, name="sst", attrs={"units": "K"})


def walk_in_noise(n, p, seed=0, step=0.1):
    return normal(n, p, seed) + step * normal(n, p, seed + 500).cumsum(axis=0)


def ramp(n, location, duration):
    """The mean of `duration` consecutive unit steps about `location`."""
    first = location - duration // 2
    return np.mean([np.arange(n) >= first + k for k in range(duration)], axis=0)


DEPENDENT = {
    "autoregression": lambda seed: autoregression(120, 80, 0.4, seed),
    "rising level": lambda seed: normal(120, 80, seed) * np.repeat([1, 2], [70, 50])[:, None],
    "volatility": lambda seed: normal(60, 300, seed) * np.exp(np.sin(np.c_[:60] / 10) / 2),
}
GAPS = {
    "scattered": lambda seed: normal(100, 60, seed + 500) > 0.52,
    "runs": lambda seed: autoregression(100, 60, 0.95, seed + 500) > 0.52,
    "a change in the pattern": lambda seed: (np.arange(100)[:, None] < 60) & (np.arange(60) < 30),
}


def _is_nearer(event, low, high, odds, most):
    """Tell whether a rate is `low` rather than `high`, by Wald's test over the seeds 0, 1, 2, ...

    It stops once the `odds` for the one or for the other are reached, or after the `most` seeds.
    """
    evidence = 0.0
    for seed in range(most):
        evidence += np.log(high / low if event(seed) else (1 - high) / (1 - low))
        if not -np.log(odds[0]) <= evidence <= np.log(odds[1]):
            break
    return evidence < 0


def holds_level(alarm, level=0.05):
    """Tell a rate of false alarms of 5%, or of another `level`, from twice that.

    A rate of 5% fails one time in 20, and one of 10% passes one time in 11. It takes about 120
    seeds, so use it on `arrays`.
    """
    return _is_nearer(alarm, level, 2 * level, odds=(10, 16), most=600)


def under_a_fifth(event):
    """Tell a rate of 5% from one of 20%. That is no test of a level, since 10% mostly passes.

    Either is taken for the other about 2% of the time. It takes 27 seeds or more, and at most 100.
    """
    return _is_nearer(event, 0.05, 0.2, odds=(99, 99), most=100)


def usually(is_right):
    """Tell a rate of 95% from one of 50%, erring 2% of the time: 10 of 12 seeds must be right."""
    wrong = 0
    for seed in range(12):
        wrong += not is_right(seed)
        if wrong > 2 or seed + 1 - wrong == 10:  # the other seeds could not change the verdict
            break
    return wrong <= 2


def known_miss(reason):
    """Mark a case that the package gets wrong today, so that mending it is noticed."""
    return pytest.mark.xfail(strict=True, raises=AssertionError, reason=reason)
