"""False discoveries and power of `screen` among correlated, overlapping sets of features."""

import warnings
from functools import partial

import numpy as np
from scipy.signal import lfilter
from scipy.stats import false_discovery_control

import ridgecp as rcp

from . import run_all, run_part

N, SIZE, STEP, N_SETS, CHANGE, SHIFT = 100, 20, 10, 20, 60, 0.55
P = STEP * (N_SETS - 1) + SIZE
SETS = {k: range(STEP * k, STEP * k + SIZE) for k in range(N_SETS)}  # neighbours share half
MEMORY = {"independent": 0.0, "AR(1) 0.4": 0.4}


def autoregressive(noise, coefficient, axis):
    """Filter white noise to unit variance, and drop a run-in of 50."""
    filtered = lfilter([np.sqrt(1 - coefficient**2)], [1, -coefficient], noise, axis)
    return np.delete(filtered, range(50), axis)


def discoveries(cell, rng):
    """Features follow their neighbours and two common factors; the first sets shift once."""
    x = autoregressive(rng.standard_normal((N + 50, P + 50)), 0.5, 1)
    x += rng.standard_normal((N + 50, 2)) @ rng.normal(0.4, 0.3, (2, P))
    x = autoregressive(x, MEMORY[cell["rows"]], 0)
    size = SHIFT * np.sqrt((1 + MEMORY[cell["rows"]]) / (1 - MEMORY[cell["rows"]]))
    x[CHANGE:, : STEP * cell["changed"]] += size * rng.choice([-1, 1], STEP * cell["changed"])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rcp.AssumptionWarning)
        screened = rcp.screen(x, SETS, locate=True, progress=False, rng=rng)
    table, changes = screened.table, screened.changes
    # The same p-values under the other correction, which saves a second run.
    rejected = {
        "BY": table["reject"].values,
        "BH": false_discovery_control(table["pvalue"]) <= 0.05,
    }
    near = (changes.index < cell["changed"]) & (abs(changes["location"] - CHANGE) <= 5)
    out = {"listed": len(changes), "true": changes.index[near].nunique()}
    for name, reject in rejected.items():
        out[f"false_{name}"] = reject[cell["changed"] :].sum() / max(reject.sum(), 1)
        out[f"power_{name}"] = reject[: cell["changed"]].mean() if cell["changed"] else np.nan
    return out


STUDIES = {"screening": (discoveries, {"rows": list(MEMORY), "changed": [0, 5]}, 120)}

replicate = partial(run_part, STUDIES)


def run():
    run_all(STUDIES, replicate)
