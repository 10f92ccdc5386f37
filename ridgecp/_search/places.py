"""Where a change may lie, and how long it may take.

Candidates are rows of a location, a duration, and the change that they would replace or else -1.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from .._machine.types import Ints
from .search import Change, Changes, bounds_of

RAMP_PENALTY = 3.5  # in deviance, for a change that is gradual
LONG_RAMP = 0.1  # of the rows: a new change takes at most that, though a move may stretch it
_MAX_CELLS = 10_000_000  # rows times changes, for one model
_STRETCHES = 2.0 ** np.outer([-1, 1], 0.5 ** np.arange(5)).ravel()  # of a duration, in one move


@lru_cache
def durations_up_to(longest: int) -> Ints:
    """Return 1, 3, 5, 7, 9, 13, ..., which grow by about √2."""
    odd = 2 * np.round(np.sqrt(2) ** np.arange(2 * int(longest).bit_length())) + 1
    return np.unique(np.r_[1, odd[odd <= longest]]).astype(int)


@dataclass(frozen=True)
class Places:
    """Changes among n rows, with `min_size` rows at each level, and `margin` rows from the ends."""

    n: int
    min_size: int
    margin: int
    longest: int = 1  # of the durations that are tried
    spacing: int = 1  # of the rows that are tried first
    at: Changes | None = None  # the changes, if they are known and so not sought

    @property
    def most(self) -> int:
        """The most changes that a model may have, which bounds the memory."""
        return _MAX_CELLS // self.n + 2

    def _stride(self, duration: int) -> int:
        """Return how many rows apart changes of one duration are tried.

        Short ramps are tried at every row: in smoothed data, one that is a row off gains nothing.
        """
        return 2 * (duration // 10) + self.spacing

    @cached_property
    def _lattice(self) -> Ints:
        """Changes of every duration, more sparsely as they get longer."""
        durations = durations_up_to(self.longest)
        rows = [np.arange(1, self.n, self._stride(w)) for w in durations]
        return _candidates(rows, durations, -1)

    def _fitting(self, candidates: Ints, others: Changes) -> tuple[Ints, Ints]:
        """Return which candidates have room among the `others`, and the segment of each.

        A change spans 2 location ± duration, in half rows.
        """
        places, spans = np.array([Change(0), *others, Change(self.n)]).T
        location, duration = candidates.T[:2]
        segment = places[1:-1].searchsorted(location)
        gap = spans + 2 * self.min_size - 2
        room = 2 * location - duration >= (2 * places + gap).take(segment)
        room &= 2 * location + duration <= (2 * places - gap)[1:].take(segment)
        return room & (location >= self.margin) & (location <= self.n - self.margin), segment

    def admitted(self, changes: Iterable[Change]) -> Changes:
        """Return those of the `changes` that have room, each beside the ones before it."""
        kept: Changes = ()
        for change in changes:
            if self._fitting(np.array([change]), kept)[0].all():
                kept = tuple(sorted([*kept, change]))
        return kept

    def around(self, changes: Changes, index: int) -> Ints:
        """Return the candidates of every duration that could replace one change, in order."""
        a, b, c = bounds_of(changes, self.n)[index : index + 3]
        durations = np.union1d(durations_up_to(min(self.longest, c - a)), changes[index].duration)
        strides = map(self._stride, durations)
        rows = [np.union1d(np.arange(a, c, stride), b + _offsets(stride)) for stride in strides]
        candidates = _candidates(rows, durations, index)
        room, segments = self._fitting(candidates, changes[:index] + changes[index + 1 :])
        return candidates.compress(room & (segments == index), axis=0)

    def further(self, changes: Changes) -> tuple[Ints, Ints]:
        """Return the candidates for one more change, and the segment of each."""
        room, segments = self._fitting(self._lattice, changes)
        room &= self._lattice[:, 1] <= max(LONG_RAMP * self.n, 1)
        return self._lattice.compress(room, axis=0), segments[room]

    def instead_of(self, changes: Changes, first: int) -> Ints:
        """Return other locations and durations for every other change from the `first` on."""
        nearby = [
            _nearby(w, self.longest, self._stride(w)) + np.array([location, 0, 0], np.int32)
            for location, w in changes[first::2]
        ]
        candidates = np.concatenate([self._lattice, *nearby])
        room, segments = self._fitting(candidates, changes[1 - first :: 2])
        candidates[:, 2] = index = 2 * segments - first
        return candidates.compress(room & (index >= 0) & (index < len(changes)), axis=0)


def _candidates(rows: Sequence[Ints], durations: Ints, replaced: int) -> Ints:
    """Return the candidates that have each of the `durations` at its own `rows`."""
    counts = list(map(len, rows))
    out = np.full((sum(counts), 3), replaced, np.int32)
    out[:, 0] = np.concatenate(rows)
    out[:, 1] = np.repeat(durations, counts)
    return out


@lru_cache
def _offsets(reach: int) -> Ints:
    """Return 0, ±1, ±2, ±3, ±5, ..., as far as twice `reach` and one more."""
    steps = np.r_[0, 2, durations_up_to(2 * reach + 1)]
    return np.union1d(steps, -steps)


@lru_cache
def _nearby(duration: int, longest: int, stride: int) -> Ints:
    """Return the shifts in location and the new durations that one move may give a change."""
    durations = np.r_[duration - 1, duration, duration + 1, np.round(duration * _STRETCHES)]
    durations = np.unique(np.clip(durations, 1, longest))
    return _candidates([_offsets(stride) for _ in durations], durations, -1)
