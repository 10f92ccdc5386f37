"""Null distributions, which turn statistics into p-values."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from .._machine.types import Floats
from .resample import critical_value, pvalue

_LEAST_PVALUE = 1e-10  # small enough for a screen of millions of series
_GRID = np.geomspace(1e-6, 200, 1000)  # deviances, out to a chance below 1e-30


@dataclass(frozen=True, eq=False)
class Resampled:
    """The law of the `draws`, with the statistic itself as one more."""

    draws: Floats

    def pvalue(self, statistic: float) -> float:
        """Return (1 + draws at least as large) / (1 + draws)."""
        return pvalue(self.draws, statistic)

    def critical_value(self, alpha: float) -> float:
        """Return the value that a statistic exceeds exactly when its p-value is at most `alpha`."""
        return critical_value(self.draws, alpha)


@dataclass(frozen=True, eq=False)
class ClosedForm:
    """`scale` times the largest of `trials` independent sums of `terms` variables.

    Each variable is a χ² of one degree half the time, and otherwise zero.
    """

    terms: int
    trials: float
    scale: float
    uniform: Floats  # from which the draws are made; no p-value depends on them

    def _log_distribution(self, statistic: Floats) -> Floats:
        positive = np.arange(1, self.terms + 1)
        chances = special.binom(self.terms, positive) / 2**self.terms
        tail = special.chdtrc(positive, statistic[..., None] / self.scale) @ chances
        return np.asarray(self.trials * np.log1p(-tail))

    @property
    def draws(self) -> Floats:
        """A sample of the law, to look at."""
        return np.asarray(np.interp(np.log(self.uniform), self._log_distribution(_GRID), _GRID))

    def pvalue(self, statistic: float) -> float:
        """Return the chance of a statistic at least as large."""
        if statistic <= 0:
            return 1.0
        return max(float(-np.expm1(self._log_distribution(np.array(statistic)))), _LEAST_PVALUE)

    def critical_value(self, alpha: float) -> float:
        """Return the value that a statistic exceeds exactly when its p-value is at most `alpha`."""
        if alpha < _LEAST_PVALUE:
            return np.inf
        return float(optimize.brentq(lambda value: self.pvalue(value) - alpha, 0, 1 / _GRID[0]))


Null = Resampled | ClosedForm
