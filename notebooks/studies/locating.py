"""Locating several changes, on the samples that `peers` gives to the other packages."""

from functools import partial

from . import run_all, run_part
from ._analyses import counts, default_and_permutation, f1_scores, intervals
from ._scenarios import COVARIANCES, PATTERNS, scenario


def sample(cell, rng):
    return scenario(cell["covariance"], cell["pattern"], cell["size"], rng)


def search(cell, rng):
    x, true = sample(cell, rng)
    fits = default_and_permutation(x, rng, n_resamples=99)
    found = {name: fit.locations for name, fit in fits.items()}
    return {"f1": f1_scores(found, true), "count": counts(found)} | intervals(fits["ridgecp"], true)


HEADLINE = {"covariance": COVARIANCES, "pattern": ["none", "three"], "size": 0.14}
SIZES = {"covariance": "identity", "size": [0.1, 0.14, 0.2, 0.5, 2.0]}
# Only the peers read `all_peers`, but every label of a cell goes into the seed of its samples.
STUDIES = {
    "locating_covariances": (search, HEADLINE | {"all_peers": 1}, 120),
    "locating_patterns": (search, SIZES | {"pattern": [*PATTERNS, "sparse"], "all_peers": 0}, 40),
}

replicate = partial(run_part, STUDIES)


def run():
    run_all(STUDIES, replicate)
