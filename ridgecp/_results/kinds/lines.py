"""Slopes and coefficients: one regression, with columns of its own for each segment."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from ..._input.least_squares import LeastSquares
from ..._input.regressors import BreakColumns
from ..._machine.types import Floats, Ints
from ..._save.records import ChangesRecord
from ..errors import Errors
from ..layout import Attrs
from ..linear import Linear
from ..ranks import of_contrasts, whitened
from .kind import Kind, root_mean_square


class Piecewise(Kind):
    """The regression on the `columns` of every segment, and on the rest of the design."""

    intercepts = 0  # that all segments share

    @property
    def regressors(self) -> BreakColumns:
        """The time, or the covariates."""
        assert self.record.regressors is not None
        return self.record.regressors

    @property
    @abstractmethod
    def columns(self) -> Floats:
        """The columns whose coefficients are the estimates, as (row, segment, term)."""

    @property
    def fixed(self) -> Floats:
        """The columns of the segments, and any intercept that they share."""
        own = self.columns.reshape(len(self.values), -1)
        return np.asarray(np.c_[own, np.ones((len(own), self.intercepts))])

    @property
    def changing(self) -> list[Any]:
        """The terms, or the slope."""
        return self.terms or [self.quantity]

    @cached_property
    def _linear(self) -> Linear:
        return Linear(self.values, np.c_[self.fixed, self.design], self.record)

    @property
    def _fit(self) -> LeastSquares:
        return self._linear.fit

    @cached_property
    def _contrasts(self) -> Floats:
        """The shifts as contrasts of the coefficients, over (change, term, coefficient)."""
        _, segments, terms = self.columns.shape
        width = len(self._fit.coefficients)
        return np.diff(np.eye(segments * terms, width).reshape(segments, terms, width), axis=0)

    @property
    @abstractmethod
    def _reaches(self) -> Floats:
        """For each change, the R for which |R · shifts| is how far the fit departs from before."""

    @cached_property
    def _errors(self) -> list[Errors]:
        """Those of the shifts and those of the departures, both over (change, cell)."""
        both = np.stack([self._contrasts, self._reaches @ self._contrasts])
        found = self._linear.errors(both.reshape(-1, both.shape[-1]))
        parts = np.reshape(np.broadcast_arrays(*found), (3, 2, *self.shifts.shape))
        return [Errors(*part) for part in parts.swapaxes(0, 1)]

    @property
    def errors(self) -> Errors:
        """The shifts with their standard errors."""
        return self._errors[0]

    @cached_property
    def sizes(self) -> Floats:
        """The `root_mean_square` departure from the earlier fit, over the rows up to the next."""
        terms = self.columns.shape[2]
        return np.asarray(
            root_mean_square(self._errors[1], np.tile(self._noise, terms)) * terms**0.5
        )

    @cached_property
    def ranks(self) -> Ints:
        """The ranks of the breaks."""
        coefficients = whitened(self._fit.coefficients, self.residuals, self.record.options)
        return of_contrasts(self._contrasts, coefficients, self._fit.inverses.mean(axis=0))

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

    @property
    def adjusted(self) -> Floats:
        """The values less the part of the design that does not change."""
        coefficients = self._fit.coefficients
        return self.values - self.design @ coefficients[len(coefficients) - self.design.shape[1] :]


class Slopes(Piecewise):
    """The slopes of a continuous line, which bends at the first row after each change."""

    size = "departure from the earlier line (noise SDs)"
    intercepts = 1

    def __init__(self, record: ChangesRecord) -> None:
        super().__init__(record)
        self.quantity = f"slope per {self.regressors.names[0]}"

    @cached_property
    def columns(self) -> Floats:
        """The time that has passed within each segment."""
        time, firsts = self.regressors.values[:, 0], self.bounds[:-1]
        rows = np.clip(np.arange(len(time))[:, None], firsts, self.bounds[1:])
        return np.asarray(time[rows] - time[firsts])[:, :, None]

    @property
    def _reaches(self) -> Floats:
        """The root-mean-square time since each kink."""
        return np.asarray(self.columns[-1, 1:, None] / np.sqrt(3))

    @cached_property
    @np.errstate(invalid="ignore", divide="ignore")
    def scores(self) -> Floats:
        """How far the line has left its earlier course by the next change, in noise SDs."""
        return np.asarray(self.shifts * self.columns[-1, 1:] / self._noise)

    def attrs(self, given: Attrs) -> Attrs:
        """Add the unit of time."""
        units = f"{given.get('units', '')} per {self.regressors.names[0]}"
        return {"long_name": "slope", "units": units.strip()}


class Regressions(Piecewise):
    """Each segment's intercept and coefficients."""

    quantity = "coefficient"
    size = "effect of the change (noise SDs)"
    printed_size = "effect (noise SDs)"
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

    @property
    def _reaches(self) -> Floats:
        """The root of the columns' mean products after each change."""
        later = np.nan_to_num(self.columns[:, 1:]) / np.sqrt(np.diff(self.bounds)[1:, None])
        return np.asarray(np.linalg.qr(later.swapaxes(0, 1), mode="r"))

    @cached_property
    @np.errstate(invalid="ignore", divide="ignore")
    def scores(self) -> Floats:
        """The shifts for one SD of each covariate, and for the intercept at their later means.

        The SD is the smaller of the two segments', so that neither regression is extrapolated.
        """
        parts = np.split(self.regressors.values, self.bounds[1:-1])
        means = np.array([np.nanmean(part, axis=0) for part in parts])
        deviations = np.array([np.nanstd(part, axis=0) for part in parts])
        shifts = self.shifts.reshape(-1, len(self.terms), self.values.shape[1])
        level = shifts[:, :1] + means[1:, None] @ np.nan_to_num(shifts[:, 1:])
        smaller = np.minimum(deviations[1:], deviations[:-1])
        scaled = np.hstack([level, shifts[:, 1:] * smaller[:, :, None]])
        return np.asarray(scaled / self._noise).reshape(self.shifts.shape)

    def attrs(self, given: Attrs) -> Attrs:
        """Give no units, which differ by covariate."""
        return {"long_name": self.quantity}
