"""The paper's random-matrix limits and local power theory, and their use in planning a study."""

from ._alternative import Prior
from ._drift import drift, scan_kernel
from ._planning import smallest_n, smallest_strength
from ._power import power
from ._spectral import marchenko_pastur, snr

__all__ = [
    "Prior",
    "drift",
    "marchenko_pastur",
    "power",
    "scan_kernel",
    "smallest_n",
    "smallest_strength",
    "snr",
]
