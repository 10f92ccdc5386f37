"""The other packages on the samples of `locating`, `real` and `sparse`.

Their results do not depend on ridgecp's analyses, so a change to those needs no new run.
"""

from functools import cache, partial

import numpy as np
import xarray as xr

from . import CHECKPOINTS, RESULTS, _peers, load, locating, real, run_all, run_part, save, sparse
from ._analyses import counts, f1_score, f1_scores
from ._real_sources import SERIES, TABLES
from ._scenarios import COVARIANCES

ESAC = {"ESAC": "skchange", "ESAC, whitened": "skchange, whitened"}


def locating_null(covariance, number):
    cell = {"covariance": covariance, "pattern": "none", "size": 0}
    return locating.sample(cell, np.random.default_rng([1, number]))[0]


def sparse_null(covariance, number):
    cell = {"covariance": covariance, "size": sparse.LARGE, "moved": "0"}
    return sparse.sample(cell, np.random.default_rng([2, number]))[0]


def real_null(source, number):
    return real.sample({"source": source, "strength": 0}, np.random.default_rng([3, number]))[0]


# Each penalty is scaled to 5% false alarms on the true noise, which favours the peers.
SCALES = {
    "locating": (_peers.TO_CALIBRATE, "covariance", COVARIANCES, locating_null, 300),
    "sparse": (ESAC.values(), "covariance", COVARIANCES, sparse_null, 60),
    "real": (_peers.TO_CALIBRATE, "source", [*TABLES, *SERIES], real_null, 100),
}


@cache
def stored_scales(name):
    return load(f"peers_{name}_scales")["scale"]


def calibrated(peer, x, scales, **case):
    return _peers.TO_CALIBRATE[peer](x, float(stored_scales(scales).sel(peer=peer, **case)))


def on_locating(cell, rng):
    x, true = locating.sample(cell, rng)
    found = {
        peer: calibrated(peer, x, "locating", covariance=cell["covariance"])
        for peer in _peers.TO_CALIBRATE
        if cell["all_peers"] or "whitened" not in peer  # independent features need no whitening
    }
    if cell["all_peers"]:
        found["skchange, default"] = _peers.esac(x)
    return {"f1": f1_scores(found, true), "count": counts(found)}


def forest(cell, rng):
    x, true = locating.sample(cell, rng)
    found = _peers.forest(x)
    return {"f1": f1_score(found, true), "count": len(found)}


def on_real(cell, rng):
    x, true = real.sample(cell, rng)
    found = {k: calibrated(k, x, "real", source=cell["source"]) for k in _peers.TO_CALIBRATE}
    found |= {"skchange, default": _peers.esac(x), "changeforest": _peers.forest(x)}
    return {"f1": f1_scores(found, true, real.MARGIN)}


def on_sparse(cell, rng):
    x, true = sparse.sample(cell, rng)
    scales = "locating" if cell["size"] == sparse.SMALL else "sparse"
    found = {k: calibrated(v, x, scales, covariance=cell["covariance"]) for k, v in ESAC.items()}
    return {"f1": f1_scores(found, true)}


STUDIES = {
    f"peers_{name}": (experiment, grid, replicates)
    for module, experiment in ((locating, on_locating), (real, on_real), (sparse, on_sparse))
    for name, (_, grid, replicates) in module.STUDIES.items()
} | {
    # A forest takes seconds a sample, so it gets few.
    "peers_forest": (forest, locating.HEADLINE, 5),
    "peers_forest_sizes": (forest, locating.SIZES | {"pattern": "three"}, 5),
}

replicate = partial(run_part, STUDIES)


def beside(name):
    """Read our stored study of that name, with the peers' scores added along `search`."""
    ours, theirs = load(name), load(f"peers_{name}")
    both = xr.concat([ours[list(theirs)], theirs], "search", join="exact")
    return ours.drop_dims("search").merge(both, compat="equals")


def run():
    for name, arguments in SCALES.items():
        stored = RESULTS / f"peers_{name}_scales.nc"
        if not (stored.exists() and any(CHECKPOINTS.glob("peers_*"))):  # which rest on them
            save(_peers.scales(*arguments), stored.stem)
    run_all(STUDIES, replicate)
