"""When a series has been resampled enough, and which series are discoveries.

A series is looked at after 31, 63, 127, ... draws, and its p-value is always
(1 + draws at least as large) / (1 + draws). docs/screening.md proves that stopping keeps it valid,
as long as no series stops below the largest p-value with which it could have gone on.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.stats import false_discovery_control

from .._machine.types import Floats

CORRECTIONS = {"BY": "Benjamini-Yekutieli", "BH": "Benjamini-Hochberg"}
_EXCEEDANCES = 10  # Besag and Clifford's h: draws at least as large as the statistic
_FIRST_LOOK, _FIRST_ROUND = 31, 1023


def _look_reaching(level: float) -> int:
    """Return the first look at which a p-value can be as small as `level`."""
    return max(int(2 ** math.ceil(math.log2(1 / level))) - 1, _FIRST_LOOK)


@dataclass(frozen=True)
class Rule:
    """The stopping rule of one screen."""

    alpha: float
    correction: str
    fixed: int | None  # the most draws, if the user set them

    @property
    def first_round(self) -> int:
        """The most draws that a series gets before the others are consulted."""
        return self.fixed or max(_FIRST_ROUND, _look_reaching(self.alpha))

    def looks(self, most: int) -> Iterator[int]:
        """Yield the numbers of draws after which a series may stop."""
        look = _look_reaching(self.alpha)
        while look < most:
            yield look
            look = 2 * look + 1
        yield most

    def stops(self, n_draws: int, n_larger: int) -> bool:
        """Tell whether `n_larger` draws at least as large as the statistic settle a series."""
        return n_larger >= (_EXCEEDANCES if self.fixed or n_draws < self.first_round else 1)

    def qvalues(self, pvalues: Floats) -> Floats:
        """Adjust the p-values of the series that were tested; the others stay NaN."""
        out, tested = np.full(len(pvalues), np.nan), ~np.isnan(pvalues)
        out[tested] = false_discovery_control(pvalues[tested], method=self.correction.lower())
        return out

    def undecided(self, pvalues: Floats, most: int) -> np.ndarray:
        """Mark the series that none of `most` draws has matched, yet are no discoveries."""
        return np.asarray((pvalues == 1 / (1 + most)) & (self.qvalues(pvalues) > self.alpha))

    def needed(self, n_tested: int, n_undecided: int) -> int:
        """Return the draws with which that many unmatched series would all be discoveries."""
        harmonic_sum = (1 / np.arange(1, n_tested + 1)).sum() if self.correction == "BY" else 1.0
        return _look_reaching(self.alpha * n_undecided / (n_tested * harmonic_sum))
