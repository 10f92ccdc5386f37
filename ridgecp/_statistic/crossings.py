"""How often a statistic that is scanned over whole rows crosses a high threshold."""

import numpy as np
from scipy import special

from .._machine.types import Floats


def crossing_rate(step: Floats) -> Floats:
    """Return the separate crossings in a row, relative to the chance that one row is above.

    With y the `step`, which is the threshold in SDs times the SD of a move by one row, this is
    Siegmund's y² ν(y) / 2. The factor ν corrects for the overshoot of a walk in whole steps::

        ν(y) = (2/y) (Φ(y/2) - 1/2) / ((y/2) Φ(y/2) + φ(y/2))
    """
    below = special.ndtr(step / 2)
    density = np.exp(-((step / 2) ** 2) / 2) / np.sqrt(2 * np.pi)
    return np.asarray(step * (below - 0.5) / (step / 2 * below + density))
