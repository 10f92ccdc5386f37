"""Seeded data for the tests."""

import numpy as np
import pandas as pd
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


def rarely(event):
    """Tell a rate of 5% from one of 20%, by Wald's sequential test over the seeds 0, 1, 2, ...

    Either is taken for the other about 2% of the time. It takes 27 seeds or more, and at most 100.
    """
    evidence = 0.0
    for seed in range(100):
        evidence += np.log(0.2 / 0.05 if event(seed) else 0.8 / 0.95)
        if abs(evidence) > np.log(99):
            break
    return evidence < 0


def usually(is_right):
    """Tell a rate of 95% from one of 50%, erring 2% of the time: 10 of 12 seeds must be right."""
    return sum(bool(is_right(seed)) for seed in range(12)) >= 10
