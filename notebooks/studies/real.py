"""Real data: no change, known changes and an added step, beside the other packages."""

import warnings
from functools import cache, partial

import numpy as np
import xarray as xr

import ridgecp as rcp

from . import _peers, load, renew_scales, run_all, run_part
from ._real_sources import SERIES, TABLES, sorted_by_class, unchanged, with_step
from ._scenarios import f1_score

N_NULL = 100


def varying(x):
    return x[:, np.ptp(x, axis=0) > 0]


def null_sample(source, number):
    return varying(unchanged(source, np.random.default_rng([3, number])))


def peer_scales():
    """Scale each peer's penalty to 5% false alarms on unchanged samples of each source."""
    return _peers.scales(_peers.TO_CALIBRATE, "source", [*TABLES, *SERIES], null_sample, N_NULL)


@cache
def stored_scales():
    return load("real_scales")["scale"]


def compare(cell, rng):
    source = cell["source"]
    if "strength" not in cell:
        x, true = sorted_by_class(source, rng)
    elif cell["strength"]:
        x, true = with_step(source, cell["strength"], rng)
    else:
        x, true = unchanged(source, rng), []
    x, seed = varying(x), int(rng.integers(2**32))
    with warnings.catch_warnings(action="ignore", category=rcp.AssumptionWarning):
        search = partial(rcp.find_changes, x, n_resamples=199, rng=seed)
        found = {
            "ridgecp": search().locations,
            "ridgecp, permutation": search(calibration="permutation").locations,
        }
    for name, peer in _peers.TO_CALIBRATE.items():
        found[name] = peer(x, float(stored_scales().sel(peer=name, source=source)))
    found |= {"skchange, default": _peers.esac(x), "changeforest": _peers.forest(x)}
    scores = [f1_score(locations, true, margin=3) for locations in found.values()]
    return {"f1": xr.DataArray(scores, {"search": list(found)})}


STUDIES = {
    "real_classes": (compare, {"source": TABLES}, 100),
    "real_steps": (compare, {"source": [*TABLES, *SERIES], "strength": [0, 1, 2]}, 100),
}

replicate = partial(run_part, STUDIES)


def run():
    renew_scales("real", peer_scales)
    run_all(STUDIES, replicate)
