"""Other packages' searches for changes, each given an estimate of the noise."""

from functools import partial

import numpy as np
import ruptures
import xarray as xr
from changeforest import Control, changeforest
from skchange.detectors import SeededBinarySegmentation
from skchange.interval_scorers import ESACScore
from sklearn.covariance import ledoit_wolf_shrinkage


def unit_noise(x):
    """Divide each feature by its noise SD, from the median size of its steps.

    Where most steps are zero, as in sparse counts, their standard deviation stands in.
    """
    steps = np.diff(x, axis=0) / np.sqrt(2)
    sd = np.median(np.abs(steps), axis=0) / 0.6745
    return x / np.where(sd > 0, sd, steps.std(axis=0))


def whitened(x):
    """Multiply by the inverse root of Ledoit and Wolf's covariance of the steps.

    Steps, unlike the rows themselves, do not count a change as noise. The symmetric root keeps a
    sparse shift about sparse.
    """
    steps = np.diff(x, axis=0) / np.sqrt(2)
    share = ledoit_wolf_shrinkage(steps, assume_centered=True)
    _, singular, axes = np.linalg.svd(steps, full_matrices=False)
    floor = max(share, 1e-9) * np.mean(steps**2)
    factors = ((1 - share) * singular**2 / len(steps) + floor) ** -0.5 - floor**-0.5
    return x * floor**-0.5 + (x @ axes.T * factors) @ axes


def esac_detector(n, scale=1.0):
    """skchange's ESAC with no cap on the intervals; `scale` multiplies its default penalty."""
    return SeededBinarySegmentation(ESACScore(penalty_scale=scale), max_interval_length=n)


def esac(x, scale=1.0):
    x = unit_noise(x)
    return esac_detector(len(x), scale).fit(x).predict(x).tolist()


def least_squares(x, **stopping):
    """ruptures' exact least-squares partition, given its `pen` or its `n_bkps`."""
    search = ruptures.KernelCPD("linear", min_size=5).fit(x)
    return [int(k) for k in search.predict(**stopping)[:-1]]


def kernel_cpd(x, scale):
    """That partition on unit noise, at a penalty of `scale` times p log n."""
    return least_squares(unit_noise(x), pen=scale * x.shape[1] * np.log(len(x)))


def kernel_cpd_given(x, count):
    """The same, when the number of changes is known."""
    return least_squares(unit_noise(x), n_bkps=count)


def forest(x, n_jobs=1):
    """changeforest's random forest, which calibrates itself, at the 5% level."""
    control = Control(model_selection_alpha=0.05, random_forest_n_jobs=n_jobs)
    return changeforest(x, "random_forest", "bs", control).split_points()


# ruptures has no default penalty, so it is only ever run with one that is calibrated.
TO_CALIBRATE = {
    "skchange": esac,
    "skchange, whitened": lambda x, scale: esac(whitened(x), scale),
    "ruptures": kernel_cpd,
    "ruptures, whitened": lambda x, scale: kernel_cpd(whitened(x), scale),
}


def calibrate(search, samples, alpha=0.05):
    """The lowest scale at which `search` finds a change in at most `alpha` of the null samples."""
    allowed, top = int(alpha * len(samples)), []
    for draw in samples:
        x = draw()
        low = top[0] if len(top) > allowed else 0.05
        if search(x, low):  # only the samples that fire last need their own critical scale
            high = 1.05 * low
            while search(x, high):
                low, high = high, high * (high / low) ** 2
            while high > 1.003 * low:
                middle = np.sqrt(low * high)
                low, high = (middle, high) if search(x, middle) else (low, middle)
            top = sorted([*top, high])[-allowed - 1 :]
    return float(top[0])


def scales(peers, dim, cases, null_sample, n_null):
    """Calibrate each of the named `peers` for each case, on ``null_sample(case, number)``."""
    samples = [[partial(null_sample, case, k) for k in range(n_null)] for case in cases]
    found = [[calibrate(TO_CALIBRATE[peer], each) for each in samples] for peer in peers]
    coords = {"peer": list(peers), dim: cases}
    return xr.Dataset({"scale": (tuple(coords), found)}, coords, {"n_null": n_null})
