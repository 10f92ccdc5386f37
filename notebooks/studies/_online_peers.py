"""Other packages' online statistics for a change in mean, raw and whitened."""

import numpy as np
import xarray as xr
from changepoint_online import MDFocus, MDGaussian, get_2d_pruning_dimentions
from gridcp import GridDetector
from gridcp.scores import CUSUM
from sklearn.covariance import ledoit_wolf


def focus(x, n):
    """changepoint-online's MDFocus, with the pruning that it advises for many features."""
    detector = MDFocus(MDGaussian(), pruning_dimensions=get_2d_pruning_dimentions(x.shape[1]))
    found = []
    for t, row in enumerate(x):
        detector.update(row)
        if t >= n:
            found.append(detector.statistic())
    return {"MDFocus": found}


def grid(x, n):
    """gridcp's CUSUM, by the largest feature and by the sum over all."""
    detector = GridDetector(score=CUSUM(x.shape[1], "max-sum"), threshold=np.ones(2))
    state, found = detector.init_state(), []
    for row in x:
        state, output = detector.update(state, row)
        found.append(output["max_score"])
    largest, total = np.transpose(found[n:])
    return {"gridcp sum": total, "gridcp max": largest}


def paths(x, n):
    """Each statistic at the rows after the first `n`, which set the scale and are fed in first.

    The whitening is by the symmetric root of Ledoit and Wolf's covariance, which keeps a sparse
    shift about sparse.
    """
    raw = (x - x[:n].mean(axis=0)) / x[:n].std(axis=0)
    variances, axes = np.linalg.eigh(ledoit_wolf(raw[:n])[0])
    forms = {"": raw, ", whitened": raw @ (axes / np.sqrt(variances)) @ axes.T}
    found = {
        name + form: path
        for form, rows in forms.items()
        for name, path in (focus(rows, n) | grid(rows, n)).items()
    }
    return xr.DataArray(
        np.array(list(found.values())), {"detector": list(found)}, ["detector", "row"]
    )
