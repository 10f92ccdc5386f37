"""Each feature's shifts as contrasts of its rows, with their standard errors."""

from typing import Any

import numpy as np

from .._input.baseline import Baseline, clipped
from .._machine.types import Floats, Ints
from .._save.records import ChangesRecord
from .._search.places import Places
from .errors import Errors, allowing_for_memory

_CONFOUNDED = 1e-6  # a contrast that keeps this share of the design does not isolate the shift
_ROUNDING_OF_SIZE = 1e-15
_ROUNDING_OF_RANGE = 1e-12


def influences(residuals: Floats, robust: bool) -> Floats:
    """Return the residuals, or with `robust` Huber's: clipped, over the share that was not."""
    if not robust:
        return residuals
    bounded = clipped(residuals)
    inside = np.maximum((bounded == residuals).sum(axis=0), 1)
    return np.asarray(bounded * np.isfinite(residuals).sum(axis=0) / inside)


class Regression(Baseline):
    """A `Baseline` with its residuals, which are zero in gaps and in units of `scale`.

    With `robust` they are Huber's: clipped, and divided by the share that was not.
    """

    def __init__(
        self, values: Floats, bounds: Ints, design: Floats, robust: bool, durations: Any = ()
    ) -> None:
        super().__init__(values, bounds, design, robust, durations)
        self.bounds = bounds
        extent = np.fmax.reduce(values) - np.fmin.reduce(values)
        self.scale = np.where(extent > 0, extent, 1.0)  # so that no square overflows
        raw = np.where(self._known, values - self.fitted, np.nan) / self.scale
        bounded = clipped(raw) if robust else raw
        inside = np.maximum(np.add.reduceat(bounded == raw, self._firsts, dtype=float), 1)
        observed, segments = self.counts.sum(axis=0), (self.counts > 0).sum(axis=0)
        share = (bounded == raw).sum(axis=0) / np.maximum(observed, 1)
        share = np.where(share > 0, share, 1.0)
        self.residuals = np.nan_to_num(bounded, copy=False) / share
        rank = np.linalg.matrix_rank(self._inverses[1], hermitian=True) if design.size else 0
        free = observed - segments - rank
        self.free = np.where(free > 0, free, np.nan)
        self.variance = (self.residuals**2).sum(axis=0) / self.free
        self._correction = (
            (share * self.counts / inside) ** 2
            * (self.counts / np.maximum(self.counts - 1, 1))
            * ((observed - segments) / self.free)
        )

    def columns(self, most: int) -> Floats:
        """Return the columns of the first `most` segments, and those of the design."""
        return np.c_[
            self.path(np.eye(len(self.levels), min(len(self.levels), most))), self._finite_design
        ]

    def weights(self, change: int) -> Floats:
        """Return w over all the rows, such that a feature's least-squares shift is Σ w·x."""
        levels = np.zeros_like(self.counts)
        levels[change : change + 2] = [[-1], [1]] / np.maximum(self.counts[change : change + 2], 1)
        means, inverses = self._inverses
        slopes = ((means[:, change] - means[:, change + 1])[:, None] @ inverses)[:, 0]
        levels -= (means @ slopes[..., None])[..., 0].T
        weights = np.repeat(levels, self._lengths, axis=0) + self._finite_design @ slopes.T
        return np.asarray(weights * self._known)

    def variances(self, change: int) -> tuple[Floats, Floats, Floats]:
        """Return one shift's Σ w², its sandwich Σ w² e², and the latter's degrees of freedom.

        The residuals e are corrected for what was fitted. Σ w² is NaN if there is no estimate.
        """
        pair = slice(change, change + 2)
        counts = np.where(self.counts[pair] > 0, self.counts[pair], np.nan)
        if self._design.size:
            weights = self.weights(change)
            unit = (weights**2).sum(axis=0)
            kept = np.linalg.norm(self._finite_design.T @ weights, axis=0)
            unit[(kept > _CONFOUNDED * np.sqrt(unit)) | np.isnan(counts).any(axis=0)] = np.nan
            parts = np.add.reduceat((weights * self.residuals) ** 2, self._firsts)
            pair = slice(None)
        else:  # only the two segments count, so many changes cost no more than one
            a, b, c = self.bounds[change : change + 3]
            unit = (1 / counts).sum(axis=0)
            parts = np.add.reduceat(self.residuals[a:c] ** 2, [0, b - a]) / counts**2
        parts *= self._correction[pair]
        total = parts.sum(axis=0)
        squares = (parts**2 / np.maximum(self.counts[pair] - 1, 1)).sum(axis=0)
        return unit, total, np.where(squares > 0, total**2 / squares, np.inf)


def without_empty_rows(values: Floats, record: ChangesRecord) -> tuple[Floats, Ints, Floats, Ints]:
    """Return the values, bounds, design and positions of the rows that were used or hold data."""
    used = np.asarray(~np.isnan(values).all(axis=1))
    used[record.rows.positions] = True
    positions = np.flatnonzero(used)
    bounds = np.r_[0, np.searchsorted(positions, record.locations), len(positions)]
    return values if used.all() else values[used], bounds, record.design[positions], positions


@np.errstate(invalid="ignore", divide="ignore")
def step_errors(values: Floats, record: ChangesRecord) -> tuple[Errors, Floats]:
    """Return the shifts in the means of `values`, and how far the design inflates their variance.

    `values` has all the rows of the input. With w a shift's contrast, e the residuals and s² their
    variance, independent rows have stderr² = max(s² Σ w², Σ w² e²).
    """
    used, bounds, design, positions = without_empty_rows(values, record)
    robust = record.options.robust
    fit = whole = Regression(used, bounds, design, robust, record.durations)
    shift = np.diff(fit.levels, axis=0)
    if record.kept_from:  # what was dropped is still no noise
        splits = np.searchsorted(positions, record.rows.positions[list(record.kept_from.splits)])
        durations = np.ones_like(splits)
        durations[np.isin(splits, bounds)] = record.durations
        whole = Regression(used, np.r_[0, splits, len(used)], design, robust, durations)
        used = used - whole.fitted + fit.fitted
        fit = Regression(used, bounds, design, robust, record.durations)
    size = np.fmax.reduce(np.abs(used))
    rounding = _ROUNDING_OF_SIZE * size + _ROUNDING_OF_RANGE * np.minimum(fit.scale, size)
    shift[np.abs(shift) <= rounding] = 0.0
    found = np.reshape([fit.variances(j) for j in range(len(shift))], (-1, 3, shift.shape[1]))
    unit, sandwich, welch = found.swapaxes(0, 1)
    stderr = np.sqrt(np.maximum(fit.variance * unit, sandwich)) * fit.scale
    freedom = np.minimum(fit.free, welch) if record.diagnosis.changing_noise else fit.free
    retained = np.searchsorted(positions, record.rows.positions)
    residuals = influences(used - fit.fitted, robust)[retained]
    residuals[:, ~(stderr > rounding).any(axis=0)] = 0.0

    def regression() -> tuple[Floats, Floats]:
        most = Places(len(used), 1, 1).most + 1  # segments, which bounds the memory
        columns = (whole if len(whole.levels) <= most else fit).columns(most)
        levels = np.linalg.lstsq(fit.columns(most), columns, None)[0][: min(len(fit.levels), most)]
        return columns[retained], np.diff(levels, axis=0)

    overlaps = np.ma.masked_invalid(unit / (1 / fit.counts[1:] + 1 / fit.counts[:-1]))
    return (
        allowing_for_memory(Errors(shift, stderr, freedom), unit, residuals, regression, record),
        np.ma.median(overlaps, axis=1).filled(1.0),
    )
