"""Each feature's fitted mean, given some changes, for data with gaps or outliers.

The columns are the design's and one for each segment. Gaps are skipped; with `robust`, residuals
are clipped in turn with the fit, which gives Huber's estimate.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy.linalg import solve_banded

from .._machine.types import Floats, Ints

_CLIP = 2.5  # standard deviations: 99.8% efficient for Gaussian noise
_ROW_CLIP = 3.0  # robust standard deviations of the rows' lengths
_ITERATIONS = 30
_NORMAL_80 = 1.2816  # standard deviations within which 80% of normal values lie
_MAD_TO_SD = 1.4826  # for normal values
_UNSHRUNK = 9.0  # a shift this many variances from zero, in squares, is not shrunk


def spread(residuals: Floats) -> Floats:
    """Return each column's standard deviation, from the 80% of its residuals that are smallest.

    Counts that are mostly one value have no such scale, and get their plain standard deviation.
    """
    size = np.sort(np.abs(residuals), axis=0)  # NaN goes last
    known = np.maximum((~np.isnan(size)).sum(axis=0), 1)
    high = np.take_along_axis(size, (0.8 * (known[None] - 1)).astype(int), 0)[0]
    tied = (residuals == _median(residuals)).sum(axis=0) > known / 2
    return np.asarray(
        np.where(tied, np.sqrt(np.nansum(size**2, axis=0) / known), high / _NORMAL_80)
    )


def _median(values: Floats) -> Floats:
    """Return a middle value of each column, which is its mode if that fills half of it."""
    known = (~np.isnan(values)).sum(axis=0)
    return np.asarray(np.take_along_axis(np.sort(values, axis=0), known[None] // 2, 0)[0])


def clipped(residuals: Floats, *, rows: bool = False) -> Floats:
    """Bound each cell at a few standard deviations and, with `rows`, each row's length too."""
    scale = spread(residuals)
    residuals = np.clip(residuals, -_CLIP * scale, _CLIP * scale)
    if rows and residuals.shape[1] > 1:
        with np.errstate(invalid="ignore", divide="ignore"):
            lengths = np.sqrt(
                np.nansum((residuals / scale) ** 2, axis=1)
                / np.maximum(np.isfinite(residuals / scale).sum(axis=1), 1)
            )
        middle = np.median(lengths)
        longest = middle + _ROW_CLIP * _MAD_TO_SD * np.median(np.abs(lengths - middle))
        if longest > 1.01 * middle:
            residuals *= (longest / np.maximum(lengths, longest))[:, None]
    return residuals


def _ramp(location: int, duration: int) -> tuple[slice, Floats]:
    """Return the rows that lie between two levels, and the share of the shift that each has."""
    first = location - duration // 2
    return slice(first, first + duration - 1), np.arange(1, duration) / duration


class Baseline:
    """The regression of `values` on the segments between `bounds` and on the `design`.

    `levels` has a row for each segment, and is NaN where a feature was never observed in it. The
    levels rest on the rows outside any gradual change, and a straight ramp joins them.
    """

    def __init__(
        self, values: Floats, bounds: Ints, design: Floats, robust: bool, durations: Any = ()
    ) -> None:
        self._lengths = np.diff(bounds)
        self._firsts = bounds[:-1]
        self._design = design
        self._known: np.ndarray = ~np.isnan(values + design.sum(axis=1, keepdims=True))
        self._ramps = [(j, *_ramp(bounds[j + 1], w)) for j, w in enumerate(durations) if w > 1]
        for _, rows, _ in self._ramps:
            self._known[rows] = False
        self.counts = np.add.reduceat(self._known, self._firsts, dtype=float)
        self._finite_design = np.nan_to_num(design)
        # Measured from one of each feature's own values, so that an offset costs no digits.
        origin = _median(values) if robust else np.fmax.reduce(values)
        values = np.where(self._known, values - origin, np.nan)
        self._inverses = self._invert(bounds)
        self.levels, self.slopes = self._solve(values)
        if robust and not self._iterate_huber(values):
            self.levels, self.slopes = self._solve(self._clipped_about_medians(values))
            self._iterate_huber(values)
        self.levels = np.where(self.counts > 0, self.levels + origin, np.nan)

    def _iterate_huber(self, values: Floats) -> bool:
        """Clip the residuals and fit them in turn, and tell whether that converged."""
        for _ in range(_ITERATIONS):
            bounded = clipped(values - self._fitted(self.levels, self.slopes))
            level_step, slope_step = self._solve(bounded)
            self.levels, self.slopes = self.levels + level_step, self.slopes + slope_step
            moved = np.nansum(self._fitted(level_step, slope_step) ** 2 * self._known, axis=0)
            if (moved <= 1e-5 * np.nansum(bounded**2, axis=0)).all():
                return True
        return False

    def _clipped_about_medians(self, values: Floats) -> Floats:
        """Clip about the segments' medians: about their means, it undoes little at a time."""
        medians = self.path(
            np.array([_median(part) for part in np.split(values, self._firsts[1:])])
        )
        return medians + clipped(values - medians)

    @property
    def fitted(self) -> Floats:
        """The fitted mean of every cell."""
        return self._fitted(self.levels, self.slopes)

    def path(self, levels: Floats) -> Floats:
        """Return the mean of every row, for segments at these `levels`."""
        path = np.repeat(levels, self._lengths, axis=0)
        for j, rows, shares in self._ramps:
            path[rows] = levels[j] + np.outer(shares, levels[j + 1] - levels[j])
        return path

    def _fitted(self, levels: Floats, slopes: Floats) -> Floats:
        return self.path(levels) + self._design @ slopes

    def _invert(self, bounds: Ints) -> tuple[Floats, Floats]:
        """Return, for each feature, the design's segment means and its inverse cross-products."""
        design = self._finite_design
        alike = not design.size or (self._known == self._known[:, :1]).all()
        distinct = slice(1 if alike else None)
        weights = self._known[:, distinct].T.astype(float)
        totals = np.stack([weights[:, a:b] @ design[a:b] for a, b in pairwise(bounds)], axis=1)
        means = totals / np.maximum(
            self.counts.T[distinct, :, None], 1
        )  # (feature, segment, column)
        squares = np.array([(weights * column) @ design for column in design.T])
        squares = squares.reshape(design.shape[1], len(weights), design.shape[1]).swapaxes(0, 1)
        values, axes = np.linalg.eigh(squares - means.transpose(0, 2, 1) @ totals)
        inverse = np.where(values > 1e-9, 1 / np.maximum(values, 1e-9), 0.0)
        return means, (axes * inverse[:, None]) @ axes.transpose(0, 2, 1)

    def _solve(self, values: Floats) -> tuple[Floats, Floats]:
        values = np.where(self._known, values, 0.0)
        means, inverses = self._inverses
        totals = np.add.reduceat(values, self._firsts)
        moments = (values.T @ self._finite_design)[:, None] - totals.T[:, None] @ means
        slopes = moments @ inverses
        levels = totals / np.maximum(self.counts, 1) - (slopes * means).sum(axis=2).T
        return levels, slopes[:, 0].T

    def shrunk_fit(self, values: Floats) -> Floats:
        """Return `fitted` with each shift shrunk by its uncertainty, to fill gaps with.

        A mean of a few values, copied into a long gap, would make a change of its own noise. So
        shifts are taken as N(0, τ²), with τ² the part of their squares that noise does not explain.
        """
        free = np.maximum(self.counts.sum(axis=0) - (self.counts > 0).sum(axis=0), 1)
        variance = np.nansum((values - self.fitted) ** 2, axis=0) / free + 1e-300
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            noise = 1 / self.counts[1:] + 1 / self.counts[:-1]
            squares = np.minimum(np.diff(self.levels, axis=0) ** 2 / variance, 1e12)
            shared = np.nansum((squares - noise) / noise**2, axis=1) / (1 / noise**2).sum(axis=1)
            prior = np.fmax(np.fmax(shared[:, None], squares - _UNSHRUNK * noise), 1e-9)
        return self._fitted(_smoothed(self.levels, self.counts, prior), self.slopes)


def _smoothed(levels: Floats, counts: Floats, prior: Floats) -> Floats:
    """Return the m that minimises Σ counts · (m - levels)² + Σ (Δm)² / prior in each column.

    With g = Δm / prior, that is counts · m - Δg = counts · levels. The unknowns m and g alternate
    in one tridiagonal system, in which a vast prior parts each column from the next.
    """
    counts = np.where(counts.any(axis=0), counts, 1.0)
    prior = np.pad(prior, [(0, 1), (0, 0)], constant_values=1e300)
    diagonal = np.dstack([counts.T, prior.T]).ravel()
    totals = np.kron((counts * np.nan_to_num(levels)).T.ravel(), [1, 0])
    ones = np.ones_like(diagonal)
    solved = solve_banded((1, 1), [-ones, diagonal, ones], totals)
    return np.asarray(solved[::2].reshape(-1, len(levels)).T)
