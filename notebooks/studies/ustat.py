"""The U-statistic's null beside the quantiles that its authors published. It prints one table."""

from dataclasses import replace
from functools import cache

import numpy as np
import xarray as xr

from ridgecp import simulate
from ridgecp.baselines import _ustat

P, TRIM, N_REPLICATES = 200, 0.1, 5000
ROWS = [100, 200, 400, 800]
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


def run():
    draws = simulate.run(null, {"n": ROWS}, n_replicates=N_REPLICATES)["statistic"]
    for scan, quantiles in PUBLISHED.items():
        above = np.greater.outer(draws.sel(scan=scan).values, quantiles).mean(axis=1)
        cells = [", ".join(f"{100 * share:.1f}" for share in shares) for shares in above]
        print(f"| {scan} | {' | '.join(cells)} |")
