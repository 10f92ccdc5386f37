"""Changes in slope, coefficients, spread, correlation and distribution, beside other packages.

The peers' results are stored apart, on the same samples. They do not depend on ridgecp's analyses,
so `run` keeps them while their files exist.
"""

from functools import cache, partial

import numpy as np
import xarray as xr
from scipy.signal import lfilter
from sklearn import datasets

from ridgecp import simulate

from . import RESULTS, _kind_peers, _peers, load, run_all, run_part
from ._analyses import f1_score, find
from ._noise import white

N, MANY, MARGIN = 200, 30, 15
REFERENCES = 3  # records without a change, on each of which skchange is calibrated once

MEMORIES = {
    "independent": lambda z, rng: z,
    "AR 0.5": lambda z, rng: lfilter([np.sqrt(0.75)], [1, -0.5], z, axis=0),
    "slow": lambda z, rng: z + 0.1 * white(rng, *z.shape).cumsum(axis=0),
}
# Each kind's fewest features, and its weak shift in few features and in many, as `simulate.sample`
# counts shifts. They were set so that the best peer misses some in independent rows.
KINDS = {
    "slope": (1, {"few": 0.035, "many": 0.01}),
    "coefficients": (1, {"few": 0.9, "many": 0.25}),
    "spread": (1, {"few": 0.65, "many": 0.17}),
    "correlation": (5, {"few": 1.0, "many": 0.7}),
}


def sample(cell, rng):
    """Return the data, any covariate, and one or two locations, unless the strength is 0.

    Each feature's shift has a random sign, and a second change undoes the first.
    """
    fewest, weak = KINDS[cell["kind"]]
    p = MANY if cell["features"] == "many" else fewest
    count = rng.integers(1, 3) if cell["strength"] else 0
    true = (N * np.arange(1, count + 1) // (count + 1) + rng.integers(-12, 13, count)).tolist()
    shifts = np.outer([1, -1][:count], rng.choice([-1, 1], p)) * weak[cell["features"]]
    data = simulate.sample(
        N, p, locations=true, change_in=cell["kind"], shift=cell["strength"] * shifts, rng=rng
    )
    return data.mean + MEMORIES[cell["noise"]](data.x - data.mean, rng), data.covariates, true


def scores(found, true, margin):
    """Each search's F1 and number of changes, which are NaN where it gave no answer."""
    rows = [
        (np.nan, np.nan) if each is None else (f1_score(each, true, margin), len(each))
        for each in found.values()
    ]
    f1, count = (xr.DataArray(column, {"search": list(found)}) for column in np.transpose(rows))
    return {"f1": f1, "count": count.astype(float)}


def ours(cell, rng):
    x, covariates, true = sample(cell, rng)
    fit = find(x, rng, change_in=cell["kind"], covariates=covariates)
    return scores({"ridgecp": fit.locations}, true, MARGIN)


@cache
def calibrated(kind, features, noise, number, selection):
    cell = {"kind": kind, "features": features, "noise": noise, "strength": 0}
    x, covariates, _ = sample(cell, np.random.default_rng([4, number]))
    return _kind_peers.calibrated(kind, x, covariates, noise != "independent", selection)


def theirs(cell, rng):
    x, covariates, true = sample(cell, rng)
    kind, columns = cell["kind"], _kind_peers.table(x, covariates)
    case = kind, cell["features"], cell["noise"], rng.integers(REFERENCES)
    found = dict.fromkeys(["skchange", "skchange, narrowest", "statsmodels", "changeforest"])
    if kind == "coefficients" and x.shape[1] > 1:  # no peer's regression takes several responses
        return scores(found, true, MARGIN)
    found["skchange"] = calibrated(*case, "greedy").predict(columns).tolist()
    if kind == "slope":
        found["skchange, narrowest"] = calibrated(*case, "narrowest").predict(columns).tolist()
    elif kind == "coefficients":
        found["statsmodels"] = _kind_peers.residual_cusum(x, covariates)
    else:
        found["changeforest"] = _peers.forest(x)
    return scores(found, true, MARGIN)


def middle_third(size, change_in, rng):
    shifts = np.outer([size, -size], np.ones(5))
    data = simulate.sample(600, 5, locations=[200, 400], change_in=change_in, shift=shifts, rng=rng)
    return data.x, data.locations


def dirichlet(rng):
    true = [100, 130, 220, 320, 370, 520, 620, 740, 790, 870]
    lengths = np.diff([0, *true, 1000])
    return np.vstack([rng.dirichlet(rng.uniform(0, 0.2, 20), rows) for rows in lengths]), true


def classes(name, rng):
    """A table's classes in random order, each with its rows shuffled."""
    x, labels = getattr(datasets, f"load_{name}")(return_X_y=True)
    parts = [rng.permutation(x[labels == k]) for k in rng.permutation(np.unique(labels))]
    return np.vstack(parts), np.cumsum([len(part) for part in parts[:-1]]).tolist()


# The first five are as in the simulations of changeforest's authors.
SETTINGS = {
    "mean": partial(middle_third, 2, "mean"),
    "covariance": partial(middle_third, np.sqrt(0.7 / 0.3), "correlation"),
    "Dirichlet": dirichlet,
    "iris": partial(classes, "iris"),
    "wine": partial(classes, "wine"),
    "skewness": partial(middle_third, 0.8, "distribution"),
}


def in_distribution(search, cell, rng):
    if "setting" in cell:
        x, true = SETTINGS[cell["setting"]](rng)
    else:
        x, true = MEMORIES[cell["noise"]](white(rng, N, 5), rng), []
    return scores(search(x, rng), true, len(x) // 50)


def our_distribution(x, rng):
    return {"ridgecp": find(x, rng, change_in="distribution").locations}


def their_distribution(x, rng):
    return {"changeforest": _peers.forest(x)}


GRID = {"kind": list(KINDS), "features": ["few", "many"], "noise": list(MEMORIES)}
OURS, PEERS = (
    {
        f"{prefix}_false_alarms": (each, GRID | {"strength": 0}, 25),
        f"{prefix}_power": (each, GRID | {"strength": [1, 2]}, 5),
        f"{prefix}_distribution_false_alarms": (joint, {"noise": list(MEMORIES)}, 30),
        f"{prefix}_distribution_power": (joint, {"setting": list(SETTINGS)}, 6),
    }
    for prefix, each, joint in [
        ("kinds", ours, partial(in_distribution, our_distribution)),
        ("peers_kinds", theirs, partial(in_distribution, their_distribution)),
    ]
)

replicate = partial(run_part, OURS | PEERS)


def beside(name):
    """Read our stored study of that name, with the peers' scores added along `search`."""
    return xr.concat([load(name), load(f"peers_{name}")], "search", join="exact")


def run():
    missing = [name for name in PEERS if not (RESULTS / f"{name}.nc").exists()]
    run_all([*missing, *OURS], replicate)
