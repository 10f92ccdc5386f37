"""How each kind of change enters simulated data.

The `levels` are the sums of the shifts so far, over (row, feature). The column `shared` is standard
normal, and serves as the covariate or the common factor.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._machine.types import Floats


def _skewed(z: Floats, levels: Floats, shared: Floats) -> Floats:
    """Return the standardized log-normal, which tends to z as its level tends to zero."""
    a = np.where(levels == 0, 1e-100, levels)
    return np.asarray(np.sign(a) * np.expm1(a * z - a**2 / 2) / np.sqrt(np.expm1(a**2)))


# From the levels and the shared column to the rows' means.
MEANS: dict[str, Callable[[Floats, Any], Floats]] = {
    "mean": lambda levels, shared: levels,
    "slope": lambda levels, shared: levels.cumsum(axis=0) - levels,
    "coefficients": lambda levels, shared: levels * shared,
}
# From noise of variance 1, the levels and the shared column to the changed noise.
NOISE_CHANGES: dict[str, Callable[[Floats, Floats, Floats], Floats]] = {
    "spread": lambda z, levels, shared: z * np.exp(levels),
    "correlation": lambda z, levels, shared: (z + levels * shared) / np.hypot(1, levels),
    "distribution": _skewed,
}
