"""Slopes and coefficients: one regression, with columns of its own for each segment."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ..._input.baseline import clipped
from ..._input.least_squares import LeastSquares
from ..._machine.types import Floats
from ..._save.records import ChangesRecord
from ..._statistic.cosines import frequencies, to_cosines
from ..effects import Effects, adjusted
from ..layout import Attrs
from .kind import Kind

_HUBER_ROUNDS = 15


class Piecewise(Kind):
    """The regression on the `columns` of every segment, and on the rest of the design."""

    def __init__(self, record: ChangesRecord) -> None:
        super().__init__(record)
        assert record.regressors is not None
        self.regressors = record.regressors

    @property
    @abstractmethod
    def columns(self) -> Floats:
        """The columns whose coefficients are the estimates, as (row, segment, term)."""

    @property
    def _constant(self) -> Floats:
        """The columns whose coefficients do not change."""
        return self.design

    @cached_property
    def _fit(self) -> LeastSquares:
        """Least squares, or with `robust` Huber's estimate, by clipping and fitting in turn."""
        columns = np.hstack([self.columns.reshape(len(self.values), -1), self._constant])
        fit = LeastSquares(self.values, columns)
        for _ in range(_HUBER_ROUNDS if self.record.options.robust else 0):
            fit = LeastSquares(fit.fitted + clipped(self.values - fit.fitted), columns)
        return fit

    @property
    def fitted(self) -> Floats:
        """The regression's values."""
        return np.where(self._fit.weights.any(axis=0), self._fit.fitted, np.nan)

    @cached_property
    def estimates(self) -> Floats:
        """The coefficients, or NaN where a segment's rows do not determine one."""
        known = np.where(self._fit.identified, self._fit.coefficients, np.nan)
        return known[: self.columns[0].size].reshape(len(self.bounds) - 1, -1)

    @property
    def _noise(self) -> Floats:
        """Each feature's residual standard deviation, or NaN if it is constant."""
        noise = self.noise(self._fit.weights.sum(axis=0), len(self._fit.coefficients))
        return np.where(np.fmax.reduce(self.values) > np.fmin.reduce(self.values), noise, np.nan)

    @cached_property
    @np.errstate(invalid="ignore", divide="ignore")
    def effects(self) -> Effects:
        """Each shift Σ w·x, with the variance Σ w̃² f over the cosines of the rows.

        The spectrum f is the fitted noise's, or the feature's own AR(1) if that gives more. Either
        is scaled to the feature's residuals.
        """
        fit, positions = self._fit, self.record.rows.positions
        count, width = self.columns[0].size, self.columns.shape[2]
        each = np.eye(count, len(fit.coefficients))
        contrasts = each[width:] - each[:-width]
        white = np.einsum("ca,jab,cb->cj", contrasts, fit.inverses, contrasts, optimize=True)
        shares = to_cosines(np.linalg.pinv(fit.columns[positions]).T @ contrasts.T) ** 2
        shares /= shares.sum(axis=0)
        residuals = (self.values - fit.fitted)[positions] / self._noise
        residuals = np.nan_to_num(clipped(residuals) if self.record.options.robust else residuals)
        free = fit.weights.sum(axis=0) - len(fit.coefficients)
        power = to_cosines(residuals) ** 2
        spectra = self.record.diagnosis.fitted_spectrum[:, None], _own_spectra(residuals)
        inflation = np.fmax(*(shares.T @ f * (power / f).sum(axis=0) / free for f in spectra))
        stderr = (np.sqrt(white * inflation) * self._noise).reshape(self.shifts.shape)
        stderr = np.where(np.isnan(self.shifts), np.nan, stderr)
        single = 2 * special.stdtr(np.tile(free, width), -np.abs(self.shifts) / stderr)
        for change, q in enumerate(single):
            single[change] = adjusted(np.minimum(q * width, 1), change, 1.0, self.record)
        return Effects(self.shifts, stderr, single)


def _own_spectra(residuals: Floats) -> Floats:
    """Return the spectrum of an AR(1) with each feature's first autocorrelation."""
    rho = (residuals[1:] * residuals[:-1]).sum(axis=0) / (residuals**2).sum(axis=0)
    return np.asarray(1 / (1 + rho**2 - 2 * np.outer(np.cos(frequencies(len(residuals))), rho)))


class Slopes(Piecewise):
    """The slopes of a continuous line, which bends at the first row after each change."""

    size = "departure from the earlier line (noise SDs)"
    key = "the series and its broken line"

    def __init__(self, record: ChangesRecord) -> None:
        super().__init__(record)
        self._per = f"per {self.regressors.names[0]}"
        self.quantity = f"slope {self._per}"

    @cached_property
    def columns(self) -> Floats:
        """The time that has passed within each segment."""
        time, firsts = self.regressors.values[:, 0], self.bounds[:-1]
        rows = np.clip(np.arange(len(time))[:, None], firsts, self.bounds[1:])
        return np.asarray(time[rows] - time[firsts])[:, :, None]

    @property
    def _constant(self) -> Floats:
        return np.c_[np.ones(len(self.design)), self.design]

    @cached_property
    @np.errstate(invalid="ignore", divide="ignore")
    def scores(self) -> Floats:
        """How far the line has left its earlier course by the next change, in noise SDs."""
        return np.asarray(self.shifts * self.columns[-1, 1:] / self._noise)

    @property
    def adjusted(self) -> Floats:
        """The values less any cycles and covariates."""
        first = self.columns[0].size + 1
        return self.values - self.design @ self._fit.coefficients[first:]

    def attrs(self, given: Attrs) -> Attrs:
        """Add the unit of time."""
        return {"long_name": "slope", "units": f"{given.get('units', '')} {self._per}".strip()}


class Regressions(Piecewise):
    """Each segment's intercept and coefficients."""

    quantity = "coefficient"
    size = "effect of the change (noise SDs)"
    key = "the series and its fitted regression"
    term = "covariate"

    @property
    def terms(self) -> list[Any]:
        """The intercept and the covariates."""
        return ["(intercept)", *self.regressors.names]

    @cached_property
    def columns(self) -> Floats:
        """One and the covariates, within each segment."""
        inside = self.by_row(np.eye(len(self.bounds) - 1))
        covariates = np.c_[np.ones(len(inside)), self.regressors.values]
        return np.asarray(inside[:, :, None] * covariates[:, None])

    @cached_property
    @np.errstate(invalid="ignore", divide="ignore")
    def scores(self) -> Floats:
        """The shifts for one SD of each covariate, and for the intercept at their means."""
        covariates = self.regressors.values[self.record.rows.positions]
        shifts = self.shifts.reshape(-1, len(self.terms), self.values.shape[1])
        level = shifts[:, :1] + covariates.mean(axis=0, keepdims=True) @ shifts[:, 1:]
        scaled = np.hstack([level, shifts[:, 1:] * covariates.std(axis=0)[:, None]])
        return np.asarray(scaled / self._noise).reshape(self.shifts.shape)

    @property
    def adjusted(self) -> Floats:
        """The values less any trend and cycles."""
        return self.values - self.design @ self._fit.coefficients[self.columns[0].size :]

    def attrs(self, given: Attrs) -> Attrs:
        """Give no units, which differ by covariate."""
        return {"long_name": self.quantity}
