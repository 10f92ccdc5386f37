"""The analyses as the studies call them, and the scores of their answers."""

import warnings
from functools import partial

import numpy as np
import xarray as xr

import ridgecp as rcp

# With 39 draws a test at 5% is as valid as with 999, though a little less powerful.
FEW = 39


def quietly(analysis, x, rng, n_resamples=FEW, **options):
    """Run an analysis, whose warnings are then only in its result."""
    with warnings.catch_warnings(action="ignore", category=rcp.AssumptionWarning):
        return analysis(x, n_resamples=n_resamples, rng=rng, **options)


test = partial(quietly, rcp.ridge_test)
find = partial(quietly, rcp.find_changes)


def size_of(cell):
    """The rows and features of a size such as "400 × 300"."""
    return tuple(map(int, cell["size"].split(" × ")))


def alarms(x, rng, **options):
    """Whether each of the two analyses reports a change."""
    return {
        "ridge_test": test(x, rng, **options).reject,
        "find_changes": bool(find(x, rng, **options).locations),
    }


def default_and_permutation(x, rng, n_resamples):
    """Search with both calibrations, or only once if the default is permutation."""
    seed = int(rng.integers(2**32))
    default = permuted = find(x, seed, n_resamples)
    if default.calibration != "permutation":
        permuted = find(x, seed, n_resamples, calibration="permutation")
    return {"ridgecp": default, "ridgecp, permutation": permuted}


def f1_score(found, true, margin=5):
    """F1 when each true change may claim one found change within `margin` rows."""
    free, hits = sorted(found), 0
    for location in true:
        near = [k for k in free if abs(k - location) <= margin]
        if near:
            free.remove(near[0])
            hits += 1
    return 2 * hits / (len(found) + len(true)) if len(found) + len(true) else 1.0


def f1_scores(found, true, margin=5):
    """The F1 of each search in the dict `found`."""
    scores = [f1_score(locations, true, margin) for locations in found.values()]
    return xr.DataArray(scores, {"search": list(found)})


def counts(found):
    return xr.DataArray([len(locations) for locations in found.values()], {"search": list(found)})


def intervals(fit, true):
    """Count the 95% intervals that are judged, those that cover, and their rows.

    They are judged where the number of changes is right, so that each has one to cover.
    """
    if len(fit.locations) != len(true):
        return {"judged": 0, "covered": 0, "rows": 0}
    lower, upper = fit.confint()[["lower", "upper"]].to_numpy().T
    return {
        "judged": len(true),
        "covered": int(np.sum((lower <= true) & (true <= upper))),
        "rows": int(np.sum(upper - lower + 1)),
    }


def located(fit, true, margin=5):
    """The F1 of a search, and the counts of its `intervals`."""
    return {"f1": f1_score(fit.locations, true, margin)} | intervals(fit, true)
