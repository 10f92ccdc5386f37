"""The gain of a change: the statistic at the contrast of the two segments that it separates."""

from dataclasses import dataclass, replace

import numpy as np

from .._calibration.residuals import demean
from .._machine.types import Floats, Ints
from .._statistic.forms import Form, split_gains, table
from .._statistic.segments import Segments


@dataclass(frozen=True)
class Gains:
    """The value of `form` at a contrast u, over the variance of the noise there, Σ u² level."""

    form: Form
    level: Floats | None = None  # by row; by default 1

    def of_splits(self, bounds: Ints, min_size: int = 1) -> Floats:
        """Return the gain of one more change at each row, as (λ, n + 1); -inf near a bound."""
        gain = split_gains(self.form, bounds, min_size)
        if self.level is None:
            return gain
        variance = Form(
            np.empty((len(self.level), 0)), np.empty((1, 0)), -self.level[None, :, None]
        )
        return gain / np.maximum(split_gains(variance, bounds), 1e-9)

    def of_changes(self, bounds: Ints) -> Floats:
        """Return the gain of each change between its neighbours, as (λ, change)."""
        out = np.empty((len(self.form.weights), len(bounds) - 2))
        for moved in self.turns(bounds):
            out[:, moved - 1] = self.of_splits(np.delete(bounds, moved))[:, bounds[moved]]
        return out

    def turns(self, bounds: Ints) -> list[Ints]:
        """Part the changes into sets that can each be taken out of `bounds` and judged at once."""
        return [np.arange(first, len(bounds) - 1, 2) for first in range(1, min(3, len(bounds) - 1))]

    def table(self, bounds: Ints, segments: Segments) -> Floats:
        """Return Q, from rows centred between the bounds so that huge shifts cost no digits."""
        return table(replace(self.form, scores=demean(self.form.scores, bounds)), segments)

    def levels(self, segments: Segments) -> Floats:
        """Return the mean level over each segment."""
        if self.level is None:
            return np.ones(len(segments))
        sums = np.r_[0, np.cumsum(self.level)]
        return np.asarray(sums[segments.stop] - sums[segments.start]) / (
            segments.stop - segments.start
        )


def local_level(sizes: Floats, shortest: int) -> Floats:
    """Return the running mean of the rows' `sizes`, relative to their average.

    Its width, a multiple of `shortest`, is the one that best predicts each row from the others.
    """
    n, floor = len(sizes), 1e-6
    sizes = sizes / (sizes.mean() or 1.0) + floor
    sums, rows = np.r_[0, np.cumsum(sizes)], np.arange(n)

    def window(half: int) -> tuple[Floats, Ints]:
        a, c = np.maximum(rows - half, 0), np.minimum(rows + half + 1, n)
        return sums[c] - sums[a], c - a

    def deviance(half: int) -> float:
        (total, count), (own, near) = window(half), window(shortest // 2)
        others = np.maximum((total - own) / np.maximum(count - near, 1), floor)
        return float((np.log(others) + sizes / others).sum())

    halves = [4 * shortest * 2**k for k in range(max(n // (4 * shortest), 1).bit_length() + 1)]
    total, count = window(min(halves, key=deviance))
    return np.maximum(total / count, floor)
