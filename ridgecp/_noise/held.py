"""Features that are measured only every few rows, and hold their reading in between."""

import numpy as np

from .._machine.types import Floats

_FEWEST_READINGS = 16  # with fewer, a feature is a step function


def joined(values: Floats) -> Floats:
    """Return the values with held readings joined by lines, since each would pass for a step.

    A line is smoother than any noise, so it gets some, from a fixed seed. A feature holds its
    readings if it repeats about every other row or more, and if the values that it repeats differ
    from one another, unlike the zeros of counts or the levels of a switch. Data without any noise
    are a staircase, unless the readings number four times the rows that each lasts.
    """
    repeats = values[1:] == values[:-1]
    lines = {}
    repeating = repeats.mean(axis=0) > 0.45
    fewest = max(_FEWEST_READINGS, 2 * np.sqrt(len(values)) if repeating.all() else 0)
    for column in np.flatnonzero(repeating):
        feature = values[:, column]
        starts = np.flatnonzero(np.r_[True, ~repeats[:, column]])
        held = feature[starts[np.diff(starts, append=len(values)) > 1]]
        if len(np.unique(held)) > max(len(held) / 2, fewest):
            line = np.interp(np.arange(len(values)), starts, feature[starts])
            size = np.median(np.abs(np.diff(feature[starts]))) / 2
            lines[column] = line + size * np.random.default_rng(column).standard_normal(len(line))
    if lines:
        values = values.copy()
        values[:, list(lines)] = np.transpose(list(lines.values()))
    return values
