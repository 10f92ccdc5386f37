"""Shifts in few features and in many: the three values of `shift`, beside skchange's ESAC."""

from functools import cache, partial

import numpy as np
import xarray as xr

from . import _peers, load, renew_scales, run_all, run_part
from ._draw import Analyses, size_of
from ._scenarios import COVARIANCES, coloured, f1_score

SHIFTS = ["dense", "sparse", "any"]
SMALL, LARGE = "400 × 300", "240 × 2000"
ESAC = {"ESAC": "skchange", "ESAC, whitened": "skchange, whitened"}
N_NULL = 60


def null_sample(covariance, number):
    return coloured(covariance, *size_of({"size": LARGE}), np.random.default_rng([2, number]))


def large_scales():
    """Scale ESAC's penalty to 5% false alarms on the true noise, which favours it."""
    return _peers.scales(ESAC.values(), "covariance", COVARIANCES, null_sample, N_NULL)


@cache
def stored_scales(size):
    return load("locating_scales" if size == SMALL else "sparse_scales")["scale"]


def compare(cell, rng):
    """One change in k features, whose squared CUSUMs add up to 5 (k log(1 + R / k) + log n).

    With R = √(p log n), that keeps every k about equally hard.
    """
    n, p = size_of(cell)
    x, location = coloured(cell["covariance"], n, p, rng), 2 * n // 5
    if count := p if cell["moved"] == "all" else int(cell["moved"]):
        energy = 5 * (count * np.log1p(np.sqrt(p * np.log(n)) / count) + np.log(n))
        size = np.sqrt(energy / count * n / (location * (n - location)))
        x[location:, rng.choice(p, count, replace=False)] += size * rng.choice([-1, 1], count)
    analyses = Analyses(x, rng, shift="any", n_resamples=39)
    found = {shift: analyses.find(shift=shift).locations for shift in SHIFTS}
    for name, peer in ESAC.items():
        scale = stored_scales(cell["size"]).sel(peer=peer, covariance=cell["covariance"])
        found[name] = _peers.TO_CALIBRATE[peer](x, float(scale))
    scores = [f1_score(locations, [location] if count else []) for locations in found.values()]
    return {"f1": xr.DataArray(scores, {"search": list(found)})}


MOVED = ["0", "1", "3", "10", "30", "all"]
STUDIES = {
    "sparse_shifts": (
        compare,
        {"size": [SMALL, LARGE], "covariance": COVARIANCES, "moved": MOVED},
        15,
    ),
}

replicate = partial(run_part, STUDIES)


def run():
    renew_scales("sparse", large_scales)
    run_all(STUDIES, replicate)
