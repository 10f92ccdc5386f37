"""Regression whose coefficients are random, each N(0, τ²) with a τ fitted to the data."""

import math
from dataclasses import dataclass

import numpy as np

from .._machine.jit import kernel
from .._machine.simd import larger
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
        weighted = (columns * weights[:, None]).T
        moments = np.concatenate([weighted @ columns, weighted @ data], axis=1)
        solved = np.empty_like(moments)
        ratios = np.empty(len(moments))
        precision = moments.diagonal() * _FLAT
        cost = _shrink(moments, count, precision, solved, ratios, np.empty(moments.shape[1]))
        covariance, shifts = solved[:, : len(solved)], solved[:, len(solved) :].copy()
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


@kernel
def _shrink(
    moments: Floats, count: int, precision: Floats, solved: Floats, ratios: Floats, row: Floats
) -> float:
    """From [information, sums], fill in [covariance, shifts] and the ratios. Return the cost."""
    size, width = moments.shape
    for _ in range(_UPDATES if count else 1):
        cost = _solve(moments, precision, solved, row)
        for j in range(size):
            share = square = 0.0
            for k in range(size):
                share += solved[j, k] * moments[j, k]
            for k in range(size, width):
                square += solved[j, k] ** 2
            # The information on the coefficient without its own prior, free of cancellation.
            alone = larger(share, _FLAT) / solved[j, j]
            ratios[j] = square / solved[j, j] ** 2 / alone
            if j < count:
                cost += precision[j] * square - math.log(precision[j])
                precision[j] = alone / larger(ratios[j] - 1, 1e-3)
    return float(cost)


@kernel
def _solve(moments: Floats, precision: Floats, out: Floats, row: Floats) -> float:
    """Eliminate by Gauss and Jordan, with `precision` added to the diagonal. Return log det."""
    size, width = moments.shape
    for i in range(size):
        for k in range(width):
            out[i, k] = moments[i, k]
    volume = 0.0
    for j in range(size):
        pivot = larger(out[j, j], 0.0) + precision[j]
        volume += math.log(pivot)
        out[j, j] = 1.0
        for k in range(width):
            row[k] = out[j, k] / pivot
        for i in range(size):
            factor = out[i, j]
            out[i, j] = 0.0
            for k in range(width):
                out[i, k] -= factor * row[k]
        for k in range(width):
            out[j, k] = row[k]
    return volume
