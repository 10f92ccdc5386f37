"""Regression whose coefficients are random, each N(0, τ²) with a τ fitted to the data."""

from typing import Any

import numpy as np

from .._machine.types import Floats
from .groups import squares

_FLAT = 1e-13  # a prior's precision, relative to the data's


def excess(ratio: Floats) -> Floats:
    """Return the deviance that a variance gains when it may grow by `ratio`."""
    ratio = np.maximum(ratio, 1.0)
    return np.asarray(ratio - 1 - np.log(ratio))


def _fitted(
    information: Floats, sums: Floats, count: int, start: float
) -> tuple[float, float, Floats, Floats, Floats]:
    """Fit each 1 / τ² by Tipping and Faul's update; the deviance, up to a constant, comes first."""
    if not len(sums):
        return 0.0, 0.0, information, sums, np.empty(0)
    precision = information.diagonal() * np.where(np.arange(len(sums)) < count, start, _FLAT)
    for remaining in range((2 if start == _FLAT else 3) if count else 0, -1, -1):
        covariance: Any = np.linalg.inv(information + np.diag(precision))
        shifts, variance = covariance @ sums, covariance.diagonal()
        # The information on each coefficient without its own prior, free of cancellation.
        alone = np.maximum(np.einsum("ij,ji->i", covariance, information), _FLAT) / variance
        ratios = squares(shifts) / variance**2 / alone
        if remaining:
            precision[:count] = (alone / np.maximum(ratios - 1, 1e-3))[:count]
    volume = -np.linalg.slogdet(covariance)[1] - np.log(precision[:count]).sum()
    cost = float(volume + precision[:count] @ squares(shifts[:count]))
    return float(volume - np.vdot(shifts, sums)), cost, covariance, shifts, ratios


class Posterior:
    """The coefficients of `columns` in `data`, whose rows have the precisions `weights`.

    Only the first `count` are random; the rest are unknown constants. The `ratios` are each
    coefficient's square over what noise would give, and `cost` is the coefficients' part of the
    deviance.
    """

    def __init__(self, data: Floats, columns: Floats, weights: Floats, count: int) -> None:
        weighted = columns * weights[:, None]
        information, sums = weighted.T @ columns, weighted.T @ data
        # Beside fixed columns that steps can mimic, the fit from flat priors may stall.
        starts = [_FLAT, 1e6][: 1 + (0 < count < len(sums))]
        fits = [_fitted(information, sums, count, start) for start in starts]
        _, self.cost, self.covariance, self.shifts, self.ratios = min(fits, key=lambda fit: fit[0])
        self._data, self._columns = data, columns
        self.unknown = np.einsum("ij,ij->i", columns @ self.covariance, columns)
        # Each row's squared residual, without forming the residuals unless that would cost digits.
        lost = data @ (2 * self.shifts.T)
        lost -= columns @ (self.shifts @ self.shifts.T)
        whole = squares(data)
        self.power = whole - np.einsum("ij,ij->i", lost, columns)
        if self.power.sum() < 1e-6 * whole.sum():
            self.power = squares(self.residuals)
        self.power = np.maximum(self.power, 1e-22)

    @property
    def residuals(self) -> Floats:
        """The data less the fitted columns."""
        if not self.shifts.size:
            return self._data
        fitted = self._columns @ self.shifts
        return np.subtract(self._data, fitted, out=fitted)

    def completed(self, rows: slice = slice(None)) -> Floats:
        """Return the residuals, with columns that make up for the noise that the fit took out."""
        data, width = self._data[rows], self._data.shape[1]
        if not self.shifts.size:
            return data
        values, axes = np.linalg.eigh(self.covariance)
        out = self._columns[rows] @ np.hstack([-self.shifts, axes * np.sqrt(abs(values))])
        out[:, :width] += data
        return out
