"""The U-statistic's null beside the quantiles that its authors published."""

from dataclasses import replace
from functools import cache, partial

import xarray as xr

from ridgecp.baselines import _ustat

from . import run_all, run_part

P, TRIM = 200, 0.1
# At 80, 90 and 95%, from Wang, Zhu, Volgushev and Shao, arXiv:1905.08446.
ONE_CHANGE, SEVERAL = [603.72, 881.78, 1177.45], [7226.18, 8762.45, 10410.19]
PUBLISHED = {"sc": ONE_CHANGE, "disc": SEVERAL, "disc, less two": SEVERAL}


def without_shortest(candidates):
    length = candidates.triples[2] - candidates.triples[0]
    kept = length > length.min()
    parts = {name: getattr(candidates, name)[..., kept] for name in ("triples", "left", "right")}
    return replace(candidates, **parts)


@cache
def scanning_sets(n):
    one, several = (_ustat.candidates(n, scan, TRIM) for scan in ("sc", "disc"))
    return one, several, tuple(map(without_shortest, several))


def null(cell, rng):
    sums = _ustat.pair_sums(rng.standard_normal((cell["n"], P)))
    values = [_ustat.self_normalised(sums, sets) for sets in scanning_sets(cell["n"])]
    return {"statistic": xr.DataArray(values, {"scan": list(PUBLISHED)})}


STUDIES = {"ustat": (null, {"n": [100, 200, 400, 800]}, 5000)}

replicate = partial(run_part, STUDIES)


def run():
    run_all(STUDIES, replicate)
