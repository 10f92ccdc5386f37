"""What a monitor watches: the residuals themselves, or the ranks of their steps."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from .._machine.types import Floats
from .alarms import means
from .contrasts import Observed
from .reference import ReferenceFit

_ROWS_BEFORE = 8  # for each row after a change, that its shift is measured from
_LEVELS = (np.arange(32) + 0.5) / 32  # of the quantiles that a step is ranked among
_TIED = 1.001  # times a step, since equal steps of rounded values differ in their last digits
_MEAN_STEP = (2 * np.sqrt(2) - np.sqrt(6) / 2 - np.sqrt(2) / 2) * np.sqrt(2 / np.pi)  # of N(0, 1)


@dataclass(frozen=True)
class WatchedMean:
    """A change in mean."""

    name: ClassVar[str] = "mean"
    unchanged: ClassVar[float] = 0.0  # the effect size of a feature that did not move
    headings: ClassVar[tuple[str, str]] = "shift", "in SDs"
    unit: ClassVar[str] = "SDs"
    size_format: ClassVar[str] = "+.1f"

    @classmethod
    def learned(
        cls, rows: Floats, resolution: Floats, inflation: float
    ) -> tuple["WatchedMean", Floats]:
        """Learn nothing, and return the residuals as they are."""
        return cls(), rows

    def advanced(self, rows: Floats) -> tuple["WatchedMean", Floats]:
        """Return the residuals as they are."""
        return self, rows

    def features(self, rows: Floats) -> Floats:
        """Return the residuals as they are."""
        return rows

    def moved(
        self, rows: Floats, length: int, origin: Floats, baseline: ReferenceFit
    ) -> tuple[Floats, Floats]:
        """Return each feature's shift in the last `length` rows, and its SD before.

        The shift is from the rows before those, or else from the `origin`.
        """
        before = means(rows[-(_ROWS_BEFORE + 1) * length : -length])
        shifts = means(rows[-length:]) - np.where(np.isnan(before), origin, before)
        return shifts * baseline.unit, baseline.noise


@dataclass(frozen=True, kw_only=True, eq=False)
class WatchedSpread:
    """A change in the size of the noise, as one in the mean of squared ranks.

    The step of a value x[t] is min(|x[t] - x[t-1]|, |x[t] - x[t-2]|), and its rank is the share of
    the reference's steps below it. So a shift in mean, or a wild row, makes only one large step.
    """

    name: ClassVar[str] = "spread"
    unchanged: ClassVar[float] = 1.0
    headings: ClassVar[tuple[str, str]] = "shift in SD", "ratio of SDs"
    unit: ClassVar[str] = "ratio of SDs"
    size_format: ClassVar[str] = ".2f"

    quantiles: Floats  # of the reference's steps, over (level, feature)
    usual: Floats  # their means
    earlier: Floats  # each feature's last two values

    @classmethod
    def learned(
        cls, rows: Floats, resolution: Floats, inflation: float
    ) -> tuple["WatchedSpread", Floats]:
        """Return what the `rows` show of the steps, and their own squared ranks.

        New steps are `inflation` times as large, since the design was not fitted to them. Those
        within the `resolution` are tied.
        """
        steps, earlier = _steps(rows[:0], rows * inflation)
        kind = cls(
            quantiles=pd.DataFrame(steps).quantile(_LEVELS).to_numpy() * _TIED + resolution,
            usual=means(steps),
            earlier=earlier / inflation,
        )
        return kind, kind.features(rows * inflation)

    def advanced(self, rows: Floats) -> tuple["WatchedSpread", Floats]:
        """Return the state after more rows, and their squared ranks."""
        steps, earlier = _steps(self.earlier, rows)
        ranks = sum(steps > quantile for quantile in self.quantiles) / len(_LEVELS)
        return replace(self, earlier=earlier), np.where(np.isnan(steps), np.nan, ranks**2)

    def features(self, rows: Floats) -> Floats:
        """Return the squared ranks of rows that follow no others."""
        return replace(self, earlier=rows[:0]).advanced(rows)[1]

    def moved(
        self, rows: Floats, length: int, origin: Floats, baseline: ReferenceFit
    ) -> tuple[Floats, Floats]:
        """Return the shift in each feature's SD, and that before, both from its mean step."""
        latest = means(_steps(rows[:0], rows)[0][-length:])
        unit = baseline.unit / _MEAN_STEP
        return (latest - self.usual) * unit, self.usual * unit


def _steps(earlier: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """Return the steps of the `rows` across any gaps, and each feature's last two values."""
    observed = Observed.of(earlier, rows)
    values = observed.values
    steps = np.minimum(np.abs(values[2:] - values[1:-1]), np.abs(values[2:] - values[:-2]))
    return np.where(np.isnan(rows), np.nan, observed.by_row(steps)), observed.kept[-2:]


WatchedKind = WatchedMean | WatchedSpread
KINDS: dict[str, type[WatchedKind]] = {"mean": WatchedMean, "spread": WatchedSpread}
