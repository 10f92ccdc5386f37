"""The noise that is left of each feature once its mean is removed. Rank features are made of it."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d

from .._machine.types import Floats, Ints
from .._text.wording import count
from .baseline import Baseline
from .least_squares import LeastSquares

_ROUNDING = 1e-14  # of a feature's size
_WINDOW = 31  # rows, whose mean square is known to a quarter
_LOUD = 10  # times the least local variance, which steady noise seldom exceeds
_ROUNDS = 3
_ORDER = 3  # of the autoregression; a first order leaves memory that passes for a change


@dataclass(frozen=True)
class Removal:
    """What is taken out beside the design: changes in mean, and a memory if rows are `serial`."""

    bounds: Ints
    durations: Ints
    serial: bool

    @property
    def words(self) -> list[str]:
        """What is taken out, for a printout."""
        found = {
            f"{count(len(self.durations), 'change')} in mean": len(self.durations),
            "each feature's memory": self.serial,
        }
        return [text for text, holds in found.items() if holds]

    def _columns(self, design: Floats) -> Floats:
        """Return the `design`, and each segment's share in the mean of every row."""
        blank = np.zeros((len(design), 1))
        segments = Baseline(blank, self.bounds, blank[:, :0], False, self.durations)
        return np.hstack([design, segments.path(np.eye(len(self.bounds) - 1))])

    def fitted(self, values: Floats, design: Floats) -> Floats:
        """Return the means from a fit that gives loud stretches less weight.

        Without weights, the error that loud rows put into the fit would be noise to quiet ones.
        """
        columns = self._columns(design)
        fitted = np.fmax.reduce(values)
        for _ in range(_ROUNDS):
            residuals = values - fitted
            fitted = fitted + LeastSquares(residuals, columns, _weights(residuals)).fitted
        return np.asarray(fitted)

    def noise(self, values: Floats, design: Floats) -> Floats:
        """Return the residuals over √(1 - leverage), less what the rows before them predict."""
        if len(self.bounds) == 2 and not design.size and not self.serial:
            return values  # ranks ignore a constant, and ties stay ties
        residuals = values - self.fitted(values, design)
        residuals[np.abs(residuals) <= _ROUNDING * np.fmax.reduce(np.abs(values))] = 0.0
        leverage = (np.linalg.qr(self._columns(design))[0] ** 2).sum(axis=1, keepdims=True)
        residuals = _dithered(residuals / np.sqrt(np.maximum(1 - leverage, 0.1)), values)
        return innovations(residuals) if self.serial else residuals


def _in_own_units(residuals: Floats) -> Floats:
    """Divide each feature by its largest value, so that no square overflows. Gaps become zero."""
    return np.nan_to_num(residuals / (np.fmax.reduce(np.abs(residuals)) + 1e-300))


def local_mean(values: Floats) -> Floats:
    """Return the mean of the rows around each cell, without the gaps."""
    totals, counts = (
        convolve1d(each, np.ones(_WINDOW), axis=0, mode="constant")
        for each in (np.nan_to_num(values), np.isfinite(values).astype(float))
    )
    return np.asarray(totals / np.maximum(counts, 1))


def _weights(residuals: Floats) -> Floats:
    """Return 1 / the local mean square of the differences, but alike for all that are not loud."""
    steps = np.diff(residuals, axis=0, prepend=np.nan)
    local = local_mean(np.where(np.isnan(steps), np.nan, _in_own_units(steps) ** 2))
    quietest = np.where(local > 0, local, 1.0).min(axis=0)
    return np.asarray(1 / np.maximum(local, _LOUD * quietest + _ROUNDING))


def _dithered(residuals: Floats, values: Floats) -> Floats:
    """Blur the ties among `values`, which the error of the fit would otherwise put in order.

    The SD times the chance of a tie is about the SD of the rounding that made the ties.
    """
    tied = np.minimum((values[1:] == values[:-1]).mean(axis=0), 0.5)
    size = tied * _in_own_units(residuals).std(axis=0) * np.fmax.reduce(np.abs(residuals))
    return np.asarray(residuals + size * np.random.default_rng(0).standard_normal(values.shape))


def innovations(residuals: Floats) -> Floats:
    """Return the errors of each feature's own autoregression, by Burg's lattice.

    A cell with too few rows before it, at the start or after a gap, is scaled to the same variance.
    """
    scale = np.fmax.reduce(np.abs(residuals)) + 1e-300
    weights = _weights(residuals)
    forward = backward = residuals / scale
    for _ in range(_ORDER):
        earlier = np.pad(backward[:-1], [(1, 0), (0, 0)], constant_values=np.nan)
        squares = np.nansum(weights * (forward**2 + earlier**2), axis=0) + 1e-300
        partial = np.clip(2 * np.nansum(weights * forward * earlier, axis=0) / squares, -1, 1)
        backward = earlier - partial * forward
        alone = forward * np.sqrt(1 - partial**2)
        forward = np.where(np.isnan(earlier), alone, forward - partial * earlier)
    return np.asarray(forward * scale)
