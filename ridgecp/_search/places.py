"""Where a change may lie, and how long it may take.

Candidates are rows of a location, a duration, and the change that they would replace or else -1.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from .._machine.types import Ints
from .search import Change, Changes, bounds_of

_MAX_WORK = 8_000_000  # rows times groups times squared changes, for one model
_HALVES = 0.5 ** np.arange(5)
_STRETCHES = 2.0 ** np.r_[-_HALVES, 0, _HALVES]  # of a duration, in one move


@dataclass(frozen=True)
class Places:
    """Changes among n rows, with `min_size` rows at each level, and `margin` rows from the ends."""

    n: int
    min_size: int
    margin: int
    groups: int = 1  # that each have to be fitted
    longest: int = 1  # of the durations that are tried

    @property
    def most(self) -> int:
        """The most changes that a model may have, which bounds the time."""
        return math.isqrt(_MAX_WORK // (self.n * self.groups)) + 2

    @cached_property
    def _lattice(self) -> Ints:
        """Steps at every row, and ramps of 3, 5, 7, 9, 13, ... rows, long ones more sparsely."""
        durations = np.unique(
            np.r_[1, 2 * np.round(np.sqrt(2) ** np.arange(2 * self.longest.bit_length())) + 1]
        )
        durations = durations[durations <= self.longest].astype(int)
        rows = [np.arange(1, self.n, _stride(w)) for w in durations]
        return np.c_[np.concatenate(rows), np.repeat(durations, list(map(len, rows)))]

    def _fitting(self, candidates: Ints, others: Changes) -> tuple[Ints, Ints]:
        """Return the candidates that have room among the `others`, and their segments."""
        edges = np.array([Change(0), *others, Change(self.n)])
        location, duration = candidates[:, 0], candidates[:, 1]
        segment = np.searchsorted(edges[1:-1, 0], location)
        (left, before), (right, after) = edges[segment].T, edges[segment + 1].T
        room = location - left >= self.min_size + (before + duration - 1) // 2
        room &= right - location >= self.min_size + (after + duration - 1) // 2
        room &= np.minimum(location, self.n - location) >= self.margin
        return candidates[room], segment[room]

    def admitted(self, changes: Iterable[Change]) -> Changes:
        """Return those of the `changes` that have room, each beside the ones before it."""
        kept: Changes = ()
        for change in changes:
            if len(self._fitting(np.array([change]), kept)[0]):
                kept = tuple(sorted([*kept, change]))
        return kept

    def around(self, changes: Changes, index: int, duration: int) -> Ints:
        """Return the candidates of one `duration` that could replace one change."""
        (a, b, c), stride = bounds_of(changes, self.n)[index : index + 3], _stride(duration)
        near = np.arange(max(b - 2 * stride, a), min(b + 2 * stride + 1, c))
        rows = np.union1d(np.arange(a, c, stride), near)
        others = changes[:index] + changes[index + 1 :]
        return self._fitting(np.c_[rows, np.tile([duration, index], (len(rows), 1))], others)[0]

    def further(self, changes: Changes) -> tuple[Ints, Ints]:
        """Return the candidates for one more change, and the segment of each."""
        candidates, segments = self._fitting(self._lattice, changes)
        return np.c_[candidates, np.full(len(segments), -1)], segments

    def instead_of(self, changes: Changes, first: int) -> Ints:
        """Return other locations and durations for every other change from the `first` on."""
        nearby = [
            np.add(_nearby(w, self.longest), (location, 0)) for location, w in changes[first::2]
        ]
        candidates, segments = self._fitting(
            np.vstack([self._lattice, *nearby]), changes[1 - first :: 2]
        )
        index = 2 * segments - first
        return np.asarray(np.c_[candidates, index][(index >= 0) & (index < len(changes))])


def _stride(duration: int) -> int:
    """Return how many rows apart changes of one duration are tried."""
    return duration // 8 + 1


@lru_cache
def _nearby(duration: int, longest: int) -> Ints:
    """Return the shifts in location and the new durations that one move may give a change."""
    durations = np.r_[duration - 1, duration + 1, np.round(duration * _STRETCHES)]
    offsets = np.r_[-2, -1, 1, 2, np.round(duration * (_STRETCHES - 1) / 2)]
    grid = np.meshgrid(np.unique(offsets), np.unique(np.clip(durations, 1, longest)))
    return np.stack(grid, axis=-1).reshape(-1, 2).astype(int)
