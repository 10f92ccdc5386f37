"""Real tables and series that PyPI packages carry, and samples drawn from them."""

from functools import cache
from pathlib import Path

import iris_sample_data
import numpy as np
import statsmodels.datasets as sm
import xarray as xr
from eofs.examples import example_data_path
from scipy import fft
from sklearn import datasets

import ridgecp as rcp

TABLES = ["digits", "wine", "breast cancer"]
SERIES = ["tumour", "Southern Oscillation"]
N_ROWS, PER_CLASS = 120, 12


@cache
def table(name):
    """The values and the classes. Features in mixed units are standardized, for every method."""
    x, classes = getattr(datasets, f"load_{name.replace(' ', '_')}")(return_X_y=True)
    return (x if name == "digits" else x / x.std(axis=0)), classes


def iris_variable(file, name):
    path = Path(iris_sample_data.path, file)
    return xr.load_dataset(path, engine="h5netcdf", decode_times=False)[name]


def tumour():
    """The short arm, which all the cells have lost alike."""
    return rcp.datasets.oligodendroglioma().values[:460]


def southern_oscillation():
    return iris_variable("SOI_Darwin.nc", "SOI_Darwin").dropna("time")


def el_nino():
    """Sea temperatures off Peru, less the mean of each calendar month."""
    months = sm.elnino.load().data.drop(columns="YEAR")
    return (months - months.mean()).to_numpy().ravel()


def carbon_dioxide():
    """The monthly rise at Mauna Loa, less the mean of each calendar month."""
    rise = sm.co2.load().data["co2"].resample("MS").mean().interpolate().diff().dropna()
    return rise - rise.groupby(rise.index.month).transform("mean")


def economy():
    """Quarterly growth of five real aggregates of the United States, standardized."""
    levels = sm.macrodata.load().data[["realgdp", "realcons", "realinv", "realgovt", "realdpi"]]
    growth = np.log(levels).diff().dropna()
    return growth / growth.std()


def air_temperature():
    """A climate model's years over North America, less a smooth warming in each cell."""
    field = iris_variable("A1B_north_america.nc", "air_temperature").values[:, ::3, ::3]
    x, years = field.reshape(len(field), -1).astype(float), np.linspace(-1, 1, len(field))
    return x - np.vander(years, 5) @ np.polyfit(years, x, 4)


LOADERS = {
    "tumour": tumour,
    "Southern Oscillation": southern_oscillation,
    "El Niño": el_nino,
    "sunspots": lambda: sm.sunspots.load().data["SUNACTIVITY"],
    "CO₂ growth": carbon_dioxide,
    "US growth": economy,
    "air temperature": air_temperature,
}
OTHER_SERIES = [name for name in LOADERS if name not in SERIES]


@cache
def series(name):
    x = np.asarray(LOADERS[name](), dtype=float)
    return x.reshape(len(x), -1)


def unchanged(name, rng):
    """Rows of a table in random order, or a window of a series in its own."""
    if name in TABLES:
        return rng.permutation(table(name)[0])[:N_ROWS]
    first = rng.integers(len(series(name)) - N_ROWS)
    return series(name)[first : first + N_ROWS].copy()


@cache
def pacific_waves():
    """The cosine transform of 50 winters' temperature anomalies, in 450 cells of the Pacific."""
    field = rcp.read(example_data_path("sst_ndjfm_anom.nc")).values.astype(float)
    x = field.reshape(len(field), -1)
    return fft.dct(x[:, np.isfinite(x).all(axis=0)], axis=0)


def pacific_surrogate(rng):
    """Give each wave a random sign, which keeps the spectrum and scrambles any step or trend."""
    waves = pacific_waves()
    return fft.idct(waves * rng.choice([-1, 1], (len(waves), 1)), axis=0)


def sorted_by_class(name, rng):
    """A few rows of each class in turn, and the locations at which the class changes."""
    x, classes = table(name)
    parts = [
        rng.permutation(x[classes == k])[:PER_CLASS] for k in rng.permutation(np.unique(classes))
    ]
    return np.vstack(parts), [PER_CLASS * k for k in range(1, len(parts))]


def with_step(x, strength, rng):
    """Add a step with random signs, equal in each feature's own standard deviations.

    At strength 1 the features' squared CUSUMs add up to 25 + 4 √(2p), which in independent,
    Gaussian features would be about equally hard for every p.
    """
    if not strength:
        return x, []
    n, p = x.shape
    location = int(rng.integers(n // 3, 2 * n // 3))
    size = np.sqrt((25 + 4 * np.sqrt(2 * p)) / p * n / (location * (n - location)))
    x[location:] += strength * size * x.std(axis=0) * rng.choice([-1, 1], p)
    return x, [location]
