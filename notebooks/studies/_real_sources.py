"""Real tables and series that PyPI packages carry, and samples drawn from them."""

from functools import cache
from pathlib import Path

import iris_sample_data
import numpy as np
import xarray as xr
from sklearn import datasets

import ridgecp as rcp

TABLES = ["digits", "wine", "breast cancer"]  # none was used in building or tuning the method
SERIES = ["tumour", "Southern Oscillation"]
N_ROWS, PER_CLASS = 120, 12


@cache
def table(name):
    """The values and the classes. Features in mixed units are standardized, for every method."""
    x, classes = getattr(datasets, f"load_{name.replace(' ', '_')}")(return_X_y=True)
    return (x if name == "digits" else x / x.std(axis=0)), classes


@cache
def series(name):
    if name == "tumour":  # the short arm, which all the cells have lost alike
        return rcp.datasets.oligodendroglioma().values[:460].astype(float)
    path = Path(iris_sample_data.path, "SOI_Darwin.nc")
    return (
        xr.load_dataset(path, engine="h5netcdf", decode_times=False)["SOI_Darwin"]
        .dropna("time")
        .values[:, None]
        .astype(float)
    )


def unchanged(name, rng):
    """Rows of a table in random order, or a window of a series in its own."""
    if name in TABLES:
        return rng.permutation(table(name)[0])[:N_ROWS]
    first = rng.integers(len(series(name)) - N_ROWS)
    return series(name)[first : first + N_ROWS].copy()


def sorted_by_class(name, rng):
    """A few rows of each class in turn, and the locations at which the class changes."""
    x, classes = table(name)
    parts = [
        rng.permutation(x[classes == k])[:PER_CLASS] for k in rng.permutation(np.unique(classes))
    ]
    return np.vstack(parts), [PER_CLASS * k for k in range(1, len(parts))]


def with_step(name, strength, rng):
    """Add a step with random signs, equal in each feature's own standard deviations.

    At strength 1 the features' squared CUSUMs add up to 25 + 4 √(2p), which in independent,
    Gaussian features would be about equally hard for every p.
    """
    x, location = unchanged(name, rng), int(rng.integers(N_ROWS // 3, 2 * N_ROWS // 3))
    n, p = x.shape
    size = np.sqrt((25 + 4 * np.sqrt(2 * p)) / p * n / (location * (n - location)))
    x[location:] += strength * size * x.std(axis=0) * rng.choice([-1, 1], p)
    return x, [location]
