"""An alarm, and the rows that are kept to date, size and draw its change."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._machine.types import Floats, Ints
from .contrasts import KEPT, SPAN, ContrastForm, running_median
from .whitener import without_outliers


@dataclass(frozen=True, kw_only=True, eq=False)
class Alarm:
    """An alarm, as it stood when it was raised. Rows count from the reference's first."""

    row: int  # the number seen
    location: int
    shifts: Floats  # of the monitored features, in the units of the data
    noise: Floats  # their standard deviations before the change

    @property
    @np.errstate(divide="ignore", invalid="ignore")
    def sizes(self) -> Floats:
        """The shifts in standard deviations; infinite for a constant feature that moved."""
        return np.where(self.shifts == 0, 0, self.shifts / self.noise)


@dataclass(frozen=True, kw_only=True, eq=False)
class Trace:
    """The latest watched rows, after an even sample of the earlier ones."""

    sampled: Ints  # the positions of those earlier rows
    values: Floats

    @property
    def latest(self) -> Floats:
        """The rows that follow each other."""
        return self.values[len(self.sampled) :]

    def positions(self, seen: int) -> Ints:
        """Return the position of every row, once so many have been `seen`."""
        return np.asarray(np.r_[self.sampled, np.arange(seen - len(self.latest), seen)])

    def extended(self, rows: Floats, seen: int, alarms: tuple[Alarm, ...]) -> "Trace":
        """Add the `rows` that make those `seen`. The sample keeps the row of each alarm."""
        positions = np.r_[self.positions(seen - len(rows)), np.arange(seen - len(rows), seen)]
        stride = 2 ** (seen // (2 * KEPT)).bit_length()
        earlier = positions < seen - KEPT
        chosen = (positions % stride == 0) | np.isin(positions + 1, [each.row for each in alarms])
        return Trace(
            sampled=positions[chosen & earlier],
            values=np.vstack([self.values, rows])[chosen | ~earlier],
        )


def rows_since_jump(rows: Floats, form: ContrastForm, width: int) -> int:
    """Count the rows after the split of greatest CUSUM, within a contrast of that `width`."""
    held = pd.DataFrame(rows).ffill().fillna(0).to_numpy()
    medians = running_median(held[-(SPAN * width + 2) :])
    m = len(medians)
    before = np.arange(1, m)[:, None]
    sums = np.cumsum(medians - medians[0], axis=0)
    cusum = (sums[:-1] - sums[-1] * before / m) / np.sqrt(before * (m - before))
    cusum /= max(np.abs(cusum / form.unit).max(), 1)
    return m - int(form.root(cusum).argmax())


def means(rows: Floats) -> Floats:
    """Return each feature's mean without its wild values; NaN if it was never seen."""
    rows = np.vstack([rows, np.full(rows.shape[1], np.nan)])  # there may be none
    middle = pd.DataFrame(rows).median().to_numpy()
    return np.asarray(middle + pd.DataFrame(without_outliers(rows - middle)).mean().to_numpy())
