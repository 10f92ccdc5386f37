"""Changes as the ridge statistic scores them, for the search."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._calibration.residuals import shortest_for
from .._machine.types import Floats, Ints
from .gains import Gains
from .multiscale import Windows
from .search import Change, Changes, abrupt, bounds_of, without_weakest

_MAX_PASSES = 4


@dataclass(frozen=True, eq=False)
class Partition:
    """Abrupt changes, each of which is to gain more than a `threshold`."""

    gains: Gains
    changes: Changes
    threshold: float
    min_size: int
    discount: Floats  # of local windows, for each λ

    @property
    def bounds(self) -> Ints:
        """0, the locations and n."""
        return bounds_of(self.changes, len(self.gains.form.scores))

    @cached_property
    def table(self) -> Floats:
        """The gain of each change between its neighbours, as (λ, change)."""
        return self.gains.of_changes(self.bounds)

    @property
    def strengths(self) -> Floats:
        """Those gains at each change's best λ."""
        return np.asarray(self.table.max(axis=0))

    def with_changes(self, changes: Changes) -> "Partition":
        """Score other changes."""
        return self if changes == self.changes else replace(self, changes=changes)

    def improves_on(self, other: "Partition") -> bool:
        """Accept every proposal: the noise is held, so the gains that made it are exact."""
        return True

    def additions(self) -> Iterator[Changes]:
        """Propose the best partition that keeps these changes, or else the windows that pass.

        Shifts that undo each other gain more singly than a partition credits them with.
        """
        shortest = max(self.min_size, shortest_for(self.gains.form.bandwidth))
        yield abrupt(self.gains.partition(self.bounds, self.threshold, shortest)[1:-1])
        if len(seeded := self._with_windows(shortest)) > len(self.bounds):
            yield abrupt(self.gains.partition(seeded, self.threshold, shortest)[1:-1])

    def _with_windows(self, shortest: int) -> Ints:
        """Add the splits of the windows that pass, strongest first, unless one holds another."""
        bounds = self.bounds
        windows = Windows.between(bounds, shortest)
        gain = self.gains.of_windows(bounds, windows, self.discount)[0].max(axis=0)
        taken = np.zeros(bounds[-1] + 1, dtype=bool)
        taken[bounds] = True
        for a, b, c in windows.ends[:, np.argsort(-gain)[: (gain > self.threshold).sum()]].T:
            taken[b] |= not taken[a + 1 : c].any()
        return np.flatnonzero(taken)

    def moves(self) -> Iterator[Changes]:
        """Move each change to the best row between its neighbours, until none moves."""
        bounds = self.bounds
        still = 0
        turns = self.gains.turns(bounds)
        for count, moved in enumerate(turns * _MAX_PASSES, start=1):
            profile = self.gains.of_splits(np.delete(bounds, moved), self.min_size).max(axis=0)
            old = bounds.copy()
            for j in moved:
                best = bounds[j - 1] + profile[bounds[j - 1] : bounds[j + 1]].argmax()
                if profile[best] > profile[bounds[j]]:
                    bounds[j] = best
            still = still + 1 if (old == bounds).all() else 1
            if still == len(turns) <= count:
                break
        yield abrupt(bounds[1:-1])

    def removals(self) -> Iterator[Changes]:
        """Propose to drop the weakest of the changes that fall short."""
        yield without_weakest(self.changes, self.strengths, self.threshold)

    def best_addition(self) -> Change | None:
        """Return the best further change however weak, or None if there is no room."""
        profile = self.gains.of_splits(self.bounds, self.min_size).max(axis=0)
        return Change(int(profile.argmax())) if np.isfinite(profile).any() else None
