"""Each feature's scale, estimated so that no change in mean inflates it."""

import numpy as np
from scipy import ndimage

from .._machine.types import Floats, Ints
from .._statistic.projection import residual, within

_LEAST = 1e-6  # of a feature's standard deviation: the scale of one without noise


def difference_scale(values: Floats) -> Floats:
    """Return the scale from row to row, which needs no knowledge of the changes.

    It is the root mean square about a running median of five rows, which follows a step but not a
    spike. A smooth feature is its own running median, and gets its median difference instead.
    """
    rough = values - ndimage.median_filter(values, (5, 1), mode="nearest")
    steps = np.median(np.abs(np.diff(values, axis=0)), axis=0)
    return np.asarray(np.max([rough.std(axis=0), steps, _least(values)], axis=0))


def residual_scale(values: Floats, bounds: Ints, design: Floats) -> Floats:
    """Return the standard deviation between the `bounds`, beside the design."""
    noise = residual(values, bounds, within(design, bounds))
    return np.asarray(np.maximum(noise.std(axis=0, ddof=1), _least(values)))


def _least(values: Floats) -> Floats:
    return _LEAST * values.std(axis=0) + 1e-300
