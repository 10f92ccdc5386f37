"""Real data with no change, known changes and an added step. `peers` takes the same samples."""

from functools import partial

import numpy as np

from . import run_all, run_part
from ._analyses import default_and_permutation, f1_scores, find, test
from ._real_sources import SERIES, TABLES, pacific_surrogate, sorted_by_class, unchanged, with_step

MARGIN = 3


def sample(cell, rng):
    """The features that vary, and the true locations."""
    if "strength" in cell:
        x, true = with_step(unchanged(cell["source"], rng), cell["strength"], rng)
    else:
        x, true = sorted_by_class(cell["source"], rng)
    return x[:, np.ptp(x, axis=0) > 0], true


def search(cell, rng):
    x, true = sample(cell, rng)
    fits = default_and_permutation(x, rng, n_resamples=199)
    return {"f1": f1_scores({name: fit.locations for name, fit in fits.items()}, true, MARGIN)}


def surrogates(cell, rng):
    x = pacific_surrogate(rng)
    return {"pvalue": test(x, rng, 999).pvalue, "found": bool(find(x, rng, 199).locations)}


STUDIES = {
    "real_classes": (search, {"source": TABLES}, 100),
    "real_steps": (search, {"source": [*TABLES, *SERIES], "strength": [0, 1, 2]}, 100),
    "real_surrogates": (surrogates, {"source": "Pacific"}, 200),
}

replicate = partial(run_part, STUDIES)


def run():
    run_all(STUDIES, replicate)
