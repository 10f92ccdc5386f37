"""Sets of segments [start, stop) of rows, and the paper's three scanning sets as such sets."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from .._machine.types import Ints

_TILE = 64  # rows
_MOST_CACHED = 500  # rows, up to which a scanning set is kept for the next series


@dataclass(frozen=True)
class Segments:
    """Segments sorted by stop, then start: those that stop at b are ``first[b]:first[b + 1]``."""

    start: Ints
    first: Ints
    period: int = 1  # every length is a multiple of this

    @classmethod
    def from_pairs(cls, start: Ints, stop: Ints, n: int) -> "Segments":
        """Collect segments given in any order, with repeats."""
        keys = stop.astype(np.int64)
        keys *= n + 1
        keys += start
        keys.sort(kind="stable")  # which merges the sorted runs that they come in
        keys = keys[np.r_[True, keys[1:] > keys[:-1]]]
        first = np.searchsorted(keys, np.arange(n + 2) * (n + 1))
        return cls(np.remainder(keys, n + 1, out=keys), first)

    def __len__(self) -> int:
        return len(self.start)

    @property
    def n(self) -> int:
        """The number of rows."""
        return len(self.first) - 2

    @cached_property
    def stop(self) -> Ints:
        """One past the last row of each segment."""
        return np.repeat(np.arange(self.n + 1), np.diff(self.first))

    @cached_property
    def earliest(self) -> Ints:
        """For each row, the earliest start of a segment that stops after it."""
        starts = np.arange(self.n + 1)
        used = np.diff(self.first) > 0
        starts[used] = self.start[self.first[:-1][used]]
        return np.minimum.accumulate(starts[::-1])[-2::-1].copy()

    @cached_property
    def blocks(self) -> Ints:
        """The bounds that no segment crosses: 0, those of any known changes, and n."""
        return np.r_[np.flatnonzero(self.earliest == np.arange(self.n)), self.n]

    @cached_property
    def cache_order(self) -> Ints:
        """The segments in an order that visits those with ends in common close together."""
        if self.period == 1:
            return np.arange(len(self), dtype=np.uint32)
        stops = np.argsort(np.arange(self.n + 1) % self.period // _TILE, kind="stable")
        counts = np.diff(self.first)[stops]
        return (np.repeat(self.first[stops], counts) + concatenated_ranges(counts)).astype(
            np.uint32
        )

    def find(self, start: Ints, stop: Ints) -> Ints:
        """Return the index of each segment [start, stop), or -1 where it is not in the set."""
        own = self.stop * (self.n + 1) + self.start
        keys = stop * (self.n + 1) + start
        index = np.minimum(np.searchsorted(own, keys), len(self) - 1)
        return np.where(own[index] == keys, index, -1)


def concatenated_ranges(counts: Ints) -> Ints:
    """Concatenate ``arange(count)`` over `counts`."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def rows_before(bounds: Ints) -> Ints:
    """Return how many rows precede each row within its segment between `bounds`."""
    return concatenated_ranges(np.diff(bounds))


def shortest_segment(n: int, trim: float) -> int:
    """Return h = ⌊n·trim⌋, taking 0.29·100 as 29 although it rounds to just under."""
    return math.floor(n * trim * (1 + 1e-12))


@dataclass(frozen=True)
class Scan:
    """A scanning set: triples (a, b, c) of two adjacent segments of at least `h` rows.

    It is held as its segments. A triple is a segment [b, c) with any segment [a, b) that stops
    where it starts, and the starts at b are always the first few of the starts at c.
    """

    kind: str
    n: int
    h: int

    @classmethod
    def trimmed(cls, kind: str, n: int, trim: float, at_least: int = 1) -> "Scan":
        """Return the scanning set whose segments have ⌊n·trim⌋ rows, or `at_least` if more."""
        h = shortest_segment(n, trim)
        if h < 1:
            raise ValueError(
                f"There are too few rows for trim={trim:g}: with {n} the shortest segment is "
                f"empty. Use trim={math.ceil(1000 / n) / 1000:g} or more."
            )
        return (_cached_scan if n <= _MOST_CACHED else cls)(kind, n, max(h, at_least))

    @cached_property
    def segments(self) -> Segments:
        """Every segment that a triple uses as its left part, right part or whole."""
        n, h = self.n, self.h
        stop = np.arange(n + 1)
        if self.kind == "sc":
            splits = stop[h : n - h + 1]
            starts = np.r_[np.zeros_like(splits), 0, splits]
            stops = np.r_[splits, n, np.full_like(splits, n)]
            return Segments.from_pairs(starts, stops, n)
        counts = stop // h if self.kind == "disc" else np.maximum(stop - h + 1, 0)
        start = concatenated_ranges(counts)
        if self.kind == "disc":
            start = start * h + np.repeat(stop % h, counts)
        return Segments(start, np.r_[0, np.cumsum(counts)], h if self.kind == "disc" else 1)

    @property
    def size(self) -> tuple[int, int]:
        """The numbers of segments and of triples, found without building either."""
        n, h = self.n, self.h
        if self.kind == "sc":
            return 2 * (n - 2 * h + 1) + 1, n - 2 * h + 1
        if self.kind == "mc":
            return math.comb(n - h + 2, 2), math.comb(n - 2 * h + 3, 3)
        whole, extra = divmod(n + 1, h)  # rows fall into h classes by their remainder
        segments, triples = (
            extra * math.comb(whole + 1, k) + (h - extra) * math.comb(whole, k) for k in (2, 3)
        )
        return segments, triples

    @property
    def axes(self) -> tuple[Ints, Ints, Ints]:
        """The values that a, b and c take."""
        n, h = self.n, self.h
        splits = np.arange(h, n - h + 1)
        if self.kind == "sc":
            return np.array([0]), splits, np.array([n])
        return splits - h, splits, splits + h

    def triples(self) -> tuple[Ints, Ints, Ints]:
        """Return, for each triple, the indices of its left, right and whole segments."""
        segments = self.segments
        counts = np.diff(segments.first)[segments.start]
        right = np.repeat(np.arange(len(segments)), counts)
        offset = concatenated_ranges(counts)
        left = segments.first[segments.start[right]] + offset
        return left, right, segments.first[segments.stop[right]] + offset


_cached_scan = lru_cache(maxsize=8)(Scan)
