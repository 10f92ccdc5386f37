"""Regression whose coefficients are random, each N(0, τ²) with a τ fitted to the data."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._machine.types import Floats
from .._statistic.cosines import squares

_FLAT = 1e-13  # a prior's precision, relative to the data's
_UPDATES = 3


def excess(ratio: Floats) -> Floats:
    """Return the deviance that a variance gains when it may grow by `ratio`."""
    ratio = np.maximum(ratio, 1.0)
    return np.asarray(ratio - 1 - np.log(ratio))


@dataclass(frozen=True)
class Posterior:
    """The coefficients of `columns` in `data`."""

    data: Floats
    columns: Floats
    shifts: Floats  # (column, component): the posterior means
    covariance: Floats
    ratios: Floats  # each coefficient's square, over what noise would give
    cost: float  # the coefficients' part of the deviance
    power: Floats  # each row's squared residual
    unknown: Floats  # what the fit took out of each row's noise

    @classmethod
    def of(cls, data: Floats, columns: Floats, weights: Floats, count: int) -> "Posterior":
        """Fit rows of the precisions `weights`, each 1 / τ² by Tipping and Faul's update.

        Only the first `count` coefficients are random; the rest are unknown constants.
        """
        weighted = columns * weights[:, None]
        information = weighted.T @ columns
        sums = weighted.T @ data
        precision = information.diagonal() * _FLAT
        for remaining in reversed(range(_UPDATES if count else 1)):
            covariance: Any = np.linalg.inv(information + np.diag(precision))
            shifts = covariance @ sums
            variance = covariance.diagonal()
            # The information on each coefficient without its own prior, free of cancellation.
            alone = np.maximum((covariance * information).sum(axis=1), _FLAT) / variance
            ratios = squares(shifts) / variance**2 / alone
            if remaining:
                precision[:count] = (alone / np.maximum(ratios - 1, 1e-3))[:count]
        volume = -np.linalg.slogdet(covariance)[1] - np.log(precision[:count]).sum()
        cost = float(volume + precision[:count] @ squares(shifts[:count]))
        power = np.maximum(squares(_less(data, columns, shifts)), 1e-30)
        unknown = np.einsum("ij,ij->i", columns @ covariance, columns)
        return cls(data, columns, shifts, covariance, ratios, cost, power, unknown)

    @property
    def expected(self) -> Floats:
        """The expected squared length of each row's noise."""
        return self.power + self.unknown

    @property
    def residuals(self) -> Floats:
        """The data less the fitted columns."""
        return _less(self.data, self.columns, self.shifts)

    def completed(self, rows: slice = slice(None)) -> Floats:
        """Return the residuals, with columns that make up for the noise that the fit took out."""
        values, axes = np.linalg.eigh(self.covariance)
        out = self.columns[rows] @ np.hstack([-self.shifts, axes * np.sqrt(abs(values))])
        out[:, : self.data.shape[1]] += self.data[rows]
        return out


def _less(data: Floats, columns: Floats, shifts: Floats) -> Floats:
    fitted = np.dot(columns, shifts)
    return np.subtract(data, fitted, out=fitted)
