"""The gain of a change: the statistic at the contrast of the two segments that it separates."""

from dataclasses import dataclass, replace

import numpy as np

from .._calibration.residuals import demean
from .._machine.types import Floats, Ints
from .._statistic.forms import Form, split_gains, table
from .._statistic.segments import Segments


@dataclass(frozen=True)
class Gains:
    """The value of `form` at the contrasts of changes."""

    form: Form

    def of_splits(self, bounds: Ints, min_size: int = 1) -> Floats:
        """Return the gain of one more change at each row, as (λ, n + 1); -inf near a bound."""
        return split_gains(self.form, bounds, min_size)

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
