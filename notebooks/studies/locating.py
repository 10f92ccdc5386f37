"""Locating several changes: ridgecp beside ruptures, skchange and changeforest."""

import warnings
from functools import cache, partial

import numpy as np
import xarray as xr

import ridgecp as rcp
from ridgecp._input.prepare import prepare
from ridgecp._options.table import Options

from . import _peers, load, renew_scales, run_all, run_part
from ._scenarios import COVARIANCES, PATTERNS, f1_score, scenario

N_NULL = 300


def null_sample(covariance, number):
    return scenario(covariance, "none", 0, np.random.default_rng([1, number]))[0]


def peer_scales():
    """Scale each peer's penalty to 5% false alarms on the true noise, which favours the peers."""
    return _peers.scales(_peers.TO_CALIBRATE, "covariance", COVARIANCES, null_sample, N_NULL)


@cache
def stored_scales():
    return load("locating_scales")["scale"]


def ours(data, calibration, seed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rcp.AssumptionWarning)
        return rcp.find_changes(data, calibration=calibration, n_resamples=99, rng=seed)


def compare(cell, rng):
    x, true = scenario(cell["covariance"], cell["pattern"], cell["size"], rng)
    data, seed = prepare(x, Options()), int(rng.integers(2**32))
    fit = ours(data, "auto", seed)
    exact = fit if fit.calibration == "permutation" else ours(data, "permutation", seed)
    found = {"ridgecp": fit.locations, "ridgecp, permutation": exact.locations}
    for name, search in _peers.TO_CALIBRATE.items():
        if cell["all_peers"] or "whitened" not in name:  # independent features need no whitening
            scale = stored_scales().sel(peer=name, covariance=cell["covariance"])
            found[name] = search(x, float(scale))
    if cell["all_peers"]:
        found["skchange, default"] = _peers.esac(x)
    # Intervals are judged where the count is right, so that each has one true change to cover.
    lower, upper = fit.confint()[["lower", "upper"]].to_numpy().T
    judged = len(true) * (len(lower) == len(true))
    return {
        "f1": xr.DataArray([f1_score(k, true) for k in found.values()], {"method": list(found)}),
        "count": xr.DataArray([len(k) for k in found.values()], {"method": list(found)}),
        "judged": judged,
        "covered": int(((lower <= true) & (true <= upper)).sum()) if judged else 0,
        "rows": int((upper - lower + 1).sum()) if judged else 0,
    }


def forest(cell, rng):
    x, true = scenario(cell["covariance"], cell["pattern"], cell["size"], rng)
    found = _peers.forest(x)
    return {"f1": f1_score(found, true), "count": len(found)}


HEADLINE = {"covariance": COVARIANCES, "pattern": ["none", "three"], "size": 0.14}
SIZES = {"covariance": "identity", "size": [0.1, 0.14, 0.2, 0.5, 2.0]}
STUDIES = {
    "locating_covariances": (compare, HEADLINE | {"all_peers": 1}, 120),
    "locating_patterns": (
        compare,
        SIZES | {"pattern": [*PATTERNS, "sparse"], "all_peers": 0},
        40,
    ),
    # A forest takes seconds a sample, so it gets few.
    "locating_forest": (forest, HEADLINE, 5),
    "locating_forest_sizes": (forest, SIZES | {"pattern": "three"}, 5),
}

replicate = partial(run_part, STUDIES)


def run():
    renew_scales("locating", peer_scales)
    run_all(STUDIES, replicate)
