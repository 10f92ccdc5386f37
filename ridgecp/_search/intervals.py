"""Where between its neighbours a change lies, when its duration is not known.

Both statistics give a deviance for each row and duration. With a flat prior on the row, that makes
a posterior, whose likeliest rows are the confidence set.
"""

from collections.abc import Iterable

import numpy as np

from .._machine.types import Floats, Ints


def posterior(deviances: Iterable[Floats]) -> Floats:
    """Return each row's posterior mass, from the deviance that the rows gain at each duration."""
    mass = np.zeros(1)
    top = -np.inf
    for each in deviances:  # one at a time, since together they would outgrow the data
        new = max(top, each.max())
        mass = mass * np.exp((top - new) / 2) + np.exp((each - new) / 2)
        top = new
    return np.asarray(mass / mass.sum())


def entry_levels(mass: Floats, estimate: int) -> Floats:
    """Return the level above which each row enters the set, which is the likelier rows' mass."""
    order = np.argsort(-mass)
    levels = np.empty(len(mass))
    levels[order] = np.cumsum(mass[order]) - mass[order]
    levels[estimate] = 0.0
    return levels


def interval(levels: Floats, bounds: Ints, change: int, level: float) -> tuple[int, int]:
    """Return the first and last row of a change's confidence set."""
    a = bounds[change]
    c = bounds[change + 2]
    inside = a + 1 + np.flatnonzero(levels[change % 2, a + 1 : c] < level)
    return int(inside[0]), int(inside[-1])
