"""Views of a change in which no row is seen along a direction that was fitted to it.

A direction fitted to all the rows shows a step of about 2 √(p / n) standard deviations in pure
noise. Here the rows are split into folds, and each fold is seen along the direction of the others.
"""

from collections.abc import Iterator

import numpy as np

from .._input.baseline import Baseline, spread
from .._input.features import flatten
from .._machine.types import Floats
from .._save.records import ChangesRecord
from .regression import Regression, without_empty_rows

_FOLDS = 10
_FACTORS = 8
_CLIP = 2.5  # standard deviations
_LEAST_WEIGHT = 0.02
_ROUNDING = 1e-9


class CrossFit:
    """The varying features, in units of their noise, over the rows at `positions`."""

    @np.errstate(invalid="ignore", divide="ignore")
    def __init__(self, record: ChangesRecord) -> None:
        values = flatten(record.source, record.rows.dim)
        values, self.bounds, self._design, self.positions = without_empty_rows(values, record)
        values = values[:, np.fmax.reduce(values) > np.fmin.reduce(values)]
        fit = Regression(values, self.bounds, self._design, record.options.robust, record.durations)
        # The floor serves features without noise.
        noise = np.fmax(np.sqrt(fit.variance), 1e-6) * fit.scale
        values -= self._design @ fit.slopes
        if record.options.robust:  # the same limits for every row, so clipping makes no step
            room = _CLIP * noise
            values = values.clip(
                np.fmin.reduce(fit.levels) - room, np.fmax.reduce(fit.levels) + room
            )
        self._values = (values - np.fmax.reduce(fit.levels)) / noise
        self._shifts = np.nan_to_num(np.diff(fit.levels, axis=0) / noise)
        reach = record.diagnosis.reach if record.diagnosis.serial else 0
        self._reach = max(reach, record.calibration.bandwidth or 0)
        self._record = record

    def _guard(self, change: int) -> int:
        """Return how many rows on each side of a fold are left out with it."""
        room = int(np.diff(self.bounds[change : change + 3]).min()) // 4
        return room if self._record.diagnosis.wandering else min(self._reach, room)

    def leaks(self, change: int) -> bool:
        """Tell whether the noise's memory reaches from a fold to the rows that it is fitted to."""
        return self._record.diagnosis.wandering or self._guard(change) < self._reach

    def _folds(self, change: int) -> Iterator[tuple[np.ndarray, Floats, Floats]]:
        """Yield each fold's rows, their values, and the direction that the other rows give."""
        guard = self._guard(change)
        folds = np.arange(len(self._values)) // max(guard, 1) % _FOLDS
        for fold in np.unique(folds):
            held = folds == fold
            near = np.isin(folds, (fold + np.array([-1, 0, 1])) % _FOLDS) if guard else held
            others = np.where(near[:, None], np.nan, self._values)
            with np.errstate(invalid="ignore", divide="ignore"):
                fit = Regression(others, self.bounds, self._design, False)
                shift = fit.levels[change + 1] - fit.levels[change]
                unit_variance, _, _ = fit.variances(change)
                t = shift / np.sqrt(unit_variance)
            if np.isnan(t).all():
                continue
            # Slopes fitted beside the step would share its error, and draw it again.
            flat = Baseline(others, np.delete(self.bounds, change + 1), self._design, False)
            values = self._values[held] - flat.levels[change] - self._design[held] @ flat.slopes
            axes, shrink = _factors(fit.residuals[~near] * fit.scale)
            t, damped = np.nan_to_num(t), np.nan_to_num(values)
            damped -= (damped @ axes * shrink) @ axes.T
            damped[np.isnan(values).all(axis=1)] = np.nan
            yield held, damped, _shrunk(t - axes @ (shrink * (t @ axes)))

    def signal(self, change: int) -> tuple[Floats, Floats]:
        """Return the rows along a change's direction and their fitted steps, in noise SDs."""
        series = np.full((len(self._values), 1), np.nan)
        for held, values, direction in self._folds(change):
            series[held, 0] = values @ direction / (np.linalg.norm(direction) or 1.0)
        series, steps = self._standardized(series)
        return series[:, 0], steps[:, 0]

    def sense(self, change: int) -> float:
        """Return 1 if the data rise at a change, and -1 if they fall; `signal` rises at both."""
        return _sense(self._shifts[change])

    def leading(self) -> Floats:
        """Return the rows along their leading principal component, in its SDs."""
        values = np.nan_to_num(self._values)
        axis = _factors(values)[0][:, 0]
        series = values @ axis * _sense(axis)
        return np.asarray(series / (series.std() or 1.0))

    def groups(self, change: int, count: int) -> Floats:
        """Return weighted means of `count` groups of features, from the lowest shifts up."""
        series = np.full((len(self._values), count), np.nan)
        for held, values, direction in self._folds(change):
            for group, members in enumerate(np.array_split(np.argsort(direction), count)):
                weights = np.abs(direction[members])
                series[held, group] = values[:, members] @ weights / (np.linalg.norm(weights) or 1)
        return self._standardized(series)[0]

    @np.errstate(invalid="ignore", divide="ignore")
    def _standardized(self, series: Floats) -> tuple[Floats, Floats]:
        """Take out the design, centre and scale; also return the segments' levels."""
        fit = Baseline(series, self.bounds, self._design, False, self._record.durations)
        steps = fit.path(fit.levels)
        residuals = series - fit.fitted
        centre = (np.fmax.reduce(fit.levels) + np.fmin.reduce(fit.levels)) / 2
        height = np.fmax.reduce(fit.levels) - np.fmin.reduce(fit.levels)
        unit = spread(residuals)
        # Without noise there is no such unit, and the step is drawn 100 high.
        unit = np.where(unit > _ROUNDING * height, unit, height / 100)
        unit = np.where(unit > 0, unit, 1.0)
        return (steps + residuals - centre) / unit, (steps - centre) / unit


def _sense(weights: Floats) -> float:
    """Return the sign of the `weights` that hold most of their sum of squares."""
    return float(np.copysign(1, weights @ np.abs(weights)))


def _factors(residuals: Floats) -> tuple[Floats, Floats]:
    """Return the axes of noise that features share, and the share of each to take out.

    An axis whose variance λ passes the Marchenko-Pastur edge is scaled by √(edge / λ).
    """
    n, p = residuals.shape
    axes = np.random.default_rng(0).standard_normal((p, min(_FACTORS, n, p)))
    for _ in range(3):
        axes = np.linalg.qr(residuals.T @ (residuals @ axes))[0]
    _, sizes, rotation = np.linalg.svd(residuals @ axes, full_matrices=False)
    edge = np.sqrt(n) + np.sqrt(p)
    return axes @ rotation.T, 1 - edge / np.maximum(sizes, edge)


def _shrunk(t: Floats) -> Floats:
    """Return t · max(1 - 1 / mean t², 1 - 2 log p / t²), which suits dense and sparse shifts."""
    squares = np.maximum(t**2, 1e-12)
    universal = 2 * np.log(len(t) + 1)
    dense = max(1 - 1 / np.minimum(squares, universal).mean(), _LEAST_WEIGHT)
    return np.asarray(t * np.maximum(dense, 1 - universal / squares))
