"""Each feature's shifts as contrasts of its rows, with their variances for independent rows."""

from typing import Any, NamedTuple

import numpy as np

from .._input.baseline import Baseline, clipped
from .._machine.types import Floats, Ints

_CONFOUNDED = 1e-6  # a contrast that keeps this share of the design does not isolate the shift


class Variances(NamedTuple):
    """What one shift's contrast w gives for each feature, with e its residuals."""

    unit: Floats  # Σ w², or NaN where the shift cannot be estimated
    sandwich: Floats  # Σ w² e², with e² corrected for what was fitted
    welch: Floats  # the degrees of freedom of `sandwich`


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
        self.observed, segments = self.counts.sum(axis=0), (self.counts > 0).sum(axis=0)
        share = (bounded == raw).sum(axis=0) / np.maximum(self.observed, 1)
        share = np.where(share > 0, share, 1.0)
        self.residuals = np.nan_to_num(bounded, copy=False) / share
        rank = np.linalg.matrix_rank(self._inverses[1], hermitian=True) if design.size else 0
        free = self.observed - segments - rank
        self.free = np.where(free > 0, free, np.nan)
        self.variance = (self.residuals**2).sum(axis=0) / self.free
        self._correction = (
            (share * self.counts / inside) ** 2
            * (self.counts / np.maximum(self.counts - 1, 1))
            * ((self.observed - segments) / self.free)
        )

    def weights(self, change: int) -> Floats:
        """Return w over all the rows, such that a feature's least-squares shift is Σ w·x."""
        levels = np.zeros_like(self.counts)
        levels[change : change + 2] = [[-1], [1]] / np.maximum(self.counts[change : change + 2], 1)
        means, inverses = self._inverses
        slopes = ((means[:, change] - means[:, change + 1])[:, None] @ inverses)[:, 0]
        levels -= (means @ slopes[..., None])[..., 0].T
        weights = np.repeat(levels, self._lengths, axis=0) + self._finite_design @ slopes.T
        return np.asarray(weights * self._known)

    def variances(self, change: int) -> Variances:
        """Return the variances of one shift."""
        pair = slice(change, change + 2)
        counts = np.where(self.counts[pair] > 0, self.counts[pair], np.nan)
        if self._design.size:
            weights = self.weights(change)
            unit = (weights**2).sum(axis=0)
            kept = np.linalg.norm(self._finite_design.T @ weights, axis=0) > _CONFOUNDED * np.sqrt(
                unit
            )
            unit[kept | np.isnan(counts).any(axis=0)] = np.nan
            parts = np.add.reduceat((weights * self.residuals) ** 2, self._firsts)
            pair = slice(None)
        else:  # only the two segments count, so many changes cost no more than one
            a, b, c = self.bounds[change : change + 3]
            unit = (1 / counts).sum(axis=0)
            parts = np.add.reduceat(self.residuals[a:c] ** 2, [0, b - a]) / counts**2
        parts *= self._correction[pair]
        total = parts.sum(axis=0)
        squares = (parts**2 / np.maximum(self.counts[pair] - 1, 1)).sum(axis=0)
        return Variances(unit, total, np.where(squares > 0, total**2 / squares, np.inf))
