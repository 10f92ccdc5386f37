"""Shifts in few features and in many, under each `shift`. `peers` takes the same samples."""

from functools import partial

import numpy as np

from . import run_all, run_part
from ._analyses import f1_scores, find, size_of
from ._scenarios import COVARIANCES, coloured

SHIFTS = ["dense", "sparse", "any"]
SMALL, LARGE = "400 × 300", "240 × 2000"
MOVED = ["0", "1", "3", "10", "30", "all"]


def sample(cell, rng):
    """One change in k features, whose squared CUSUMs add up to 5 (k log(1 + R / k) + log n).

    With R = √(p log n), that keeps every k about equally hard.
    """
    n, p = size_of(cell)
    x, location = coloured(cell["covariance"], n, p, rng), 2 * n // 5
    count = p if cell["moved"] == "all" else int(cell["moved"])
    if not count:
        return x, []
    energy = 5 * (count * np.log1p(np.sqrt(p * np.log(n)) / count) + np.log(n))
    size = np.sqrt(energy / count * n / (location * (n - location)))
    x[location:, rng.choice(p, count, replace=False)] += size * rng.choice([-1, 1], count)
    return x, [location]


def search(cell, rng):
    x, true = sample(cell, rng)
    return {"f1": f1_scores({kind: find(x, rng, shift=kind).locations for kind in SHIFTS}, true)}


GRID = {"size": [SMALL, LARGE], "covariance": COVARIANCES, "moved": MOVED}
STUDIES = {"sparse_shifts": (search, GRID, 15)}

replicate = partial(run_part, STUDIES)


def run():
    run_all(STUDIES, replicate)
