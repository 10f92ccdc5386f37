"""The segments that a search looks at, at every scale and O(n) in all."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from .._machine.jit import kernel
from .._machine.simd import larger
from .._machine.types import Floats, Ints
from .._statistic.forms import Summed
from .._statistic.projection import EXPLAINED
from .._statistic.segments import Segments, concatenated_ranges

_SPLITS_PER_DOUBLING = 16  # of the distance from the nearer bound
_LONG = 1000  # rows, past which a window moves by a half of its half, not by a third
_KEPT = 20_000  # rows, up to which lattices are small enough to keep
_PART = 2**17  # rows, up to which a lattice is taken whole
_MOST_PARTS = 6  # each costs a pass over all the rows
_STEPS_PER_SEGMENT = 4  # of the lattice, in the shortest segment of each scale


@dataclass(frozen=True)
class Windows:
    """Triples (a, b, c) between the `bounds`, which give the evidence for one more change.

    The first `n_splits` split a whole segment. The rest have two equal halves, whose length grows
    by √2 from one scale to the next.
    """

    segments: Segments
    triples: Ints  # (3, triple): the unsigned indices of the left, right and whole segments
    n_splits: int
    room: int  # the number of rows at which a change could be added

    @classmethod
    def between(cls, bounds: Ints, min_size: int) -> "Windows":
        """Lay the windows out."""
        return _windows(tuple(bounds.tolist()), min_size)

    def factors(self, shares: Floats | None, discount: Floats) -> tuple[Floats, Floats]:
        """Return what each triple's gain and each segment's Q are multiplied by, for each λ.

        The `shares` are the table of what a design leaves. Local triples, being many, get the
        `discount`. A segment that stands out from the rest needs two changes, so it counts half.
        """
        shares = np.ones(len(self.segments)) if shares is None else shares
        left, right, whole = shares[self.triples]
        by_triple = np.where(np.arange(len(left)) < self.n_splits, 1.0, discount[:, None])
        return by_triple * _inverse(left + right - whole), 0.5 * _inverse(shares)

    def evidence(self, q: Floats, factors: tuple[Floats, Floats]) -> Floats:
        """Return the largest gain for each draw of tables, which have shape (draw, λ, segment)."""
        out = np.empty(len(q))
        _evidence(np.ascontiguousarray(q), self.triples, *factors, out)
        return out

    def gains(self, q: Floats, factors: tuple[Floats, Floats]) -> Floats:
        """Return the gain of each triple, as (λ, triple)."""
        left, right, whole = self.triples
        return np.asarray((q[:, left] + q[:, right] - q[:, whole]) * factors[0])

    @cached_property
    def ends(self) -> Ints:
        """The a, b and c of the triples, as (3, triple)."""
        (left, right, _) = self.triples
        start = self.segments.start
        return np.stack([start[left], start[right], self.segments.stop[right]])


def _inverse(shares: Floats) -> Floats:
    return np.where(shares > EXPLAINED, 1 / np.maximum(shares, EXPLAINED), 0.0)


def all_splits(bounds: Ints, min_size: int) -> tuple[Ints, Ints, Ints]:
    """Return every triple that splits one of the segments between `bounds`."""
    counts = np.maximum(np.diff(bounds) - 2 * min_size + 1, 0)
    a = np.repeat(bounds[:-1], counts)
    return a, a + min_size + concatenated_ranges(counts), np.repeat(bounds[1:], counts)


@lru_cache(maxsize=1)
def _windows(at: tuple[int, ...], min_size: int) -> Windows:
    bounds = np.array(at)
    a, b, c = all_splits(bounds, min_size)
    distance = np.minimum(b - a, c - b)
    on = distance % 2 ** np.maximum(np.log2(distance / _SPLITS_PER_DOUBLING), 0).astype(int) == 0
    moves = 2 if at[-1] > _LONG else 3
    parts = [np.stack([a, b, c])[:, on]]
    step = math.ceil(min_size / moves)
    while 2 * (half := step * moves) < np.diff(bounds).max():
        counts = np.maximum((np.diff(bounds) - 2 * half) // step + 1, 0)
        starts = np.repeat(bounds[:-1], counts) + step * concatenated_ranges(counts)
        parts.append(starts + half * np.arange(3)[:, None])
        step = step * 4 // 3 if step % 3 == 0 else math.ceil(step * 3 / 2)
    triples = np.hstack(parts)
    n_splits = int(on.sum())
    local = triples[:, n_splits:]
    local[:] = local[:, np.argsort(local[2], kind="stable")]  # the order of the table in memory
    starts = triples[[0, 1, 0]]
    stops = triples[[1, 2, 2]]
    segments = Segments.from_pairs(np.r_[starts.ravel(), 0], np.r_[stops.ravel(), at[1]], at[-1])
    return Windows(segments, segments.find(starts, stops).astype(np.uint32), n_splits, len(b))


def lattice(bounds: Ints, min_size: int, stops: range | None = None) -> Segments:
    """Return the segments of which a partition that keeps `bounds` may be made, by their `stops`.

    A segment may start or stop at any row if its other end is a bound or if it is short. Longer
    ones lie on a lattice whose step doubles with their length.
    """
    build = _lattice if bounds[-1] <= _KEPT else _lattice.__wrapped__
    return build(tuple(bounds.tolist()), min_size, stops or range(bounds[-1] + 1))


@lru_cache(maxsize=4)
def _lattice(at: tuple[int, ...], min_size: int, wanted: range) -> Segments:
    bounds = np.array(at)
    n = at[-1]
    a, b, c = all_splits(bounds, min_size)
    closing = (wanted.start <= c) & (c < wanted.stop)
    inner = slice(*np.searchsorted(b, [wanted.start, wanted.stop]))
    starts = [bounds[:-1], a[inner], b[closing]]
    stops = [bounds[1:], b[inner], c[closing]]
    before = b[inner] - a[inner]
    step = 1
    while step * _STEPS_PER_SEGMENT <= n or step == 1:
        lengths = step * np.arange(1 if step == 1 else _STEPS_PER_SEGMENT, 2 * _STEPS_PER_SEGMENT)
        on = before % step == 0
        last = b[inner][on].astype(np.int32)
        room = before[on] - min_size
        for length in lengths[lengths >= min_size]:
            stops.append(last[length <= room])
            starts.append(stops[-1] - np.int32(length))
        step *= 2
    start, stop = (np.concatenate(ends, dtype=np.int32) for ends in (starts, stops))
    return Segments.from_pairs(start, stop, n)


def best_partition(form: Summed, bounds: Ints, min_size: int, threshold: float) -> Ints:
    """Return the bounds that maximise the sum of Q less `threshold` a change, at the best λ.

    They include `bounds`. The lattice of a long series is large, so it is taken in parts.
    """
    rows = range(1, bounds[-1] + 1)
    totals = np.zeros((len(form.weights), rows.stop))
    previous = np.zeros(totals.shape, np.int32)
    size = max(_PART, math.ceil(len(rows) / _MOST_PARTS))
    for part in (rows[first : first + size] for first in range(0, len(rows), size)):
        _extend_paths(form, lattice(bounds, min_size, part), part, threshold, totals, previous)
    path = [len(rows)]
    before = previous[totals[:, -1].argmax()]
    while path[-1]:
        path.append(before[path[-1]])
    return np.array(path[::-1], int)


def _extend_paths(
    form: Summed, segments: Segments, stops: range, cost: float, totals: Floats, previous: Ints
) -> None:
    ends = (segments.start, segments.first, stops.start, stops.stop)
    for q, total, before in zip(form.table(segments), totals, previous, strict=True):
        _longest_path(q, *ends, cost, total, before)


@kernel
def _longest_path(
    q: Floats, start: Ints, first: Ints, low: int, high: int,
    cost: float, total: Floats, previous: Ints,
) -> None:  # fmt: skip
    for b in range(low, high):
        best = -np.inf
        before = 0
        for s in range(np.uint64(first[b]), np.uint64(first[b + 1])):
            value = total[np.uint64(start[s])] + q[s]
            if value > best:
                best = value
                before = start[s]
        total[b] = best - cost
        previous[b] = before


@kernel
def _evidence(
    tables: Floats, triples: Ints, by_triple: Floats, by_segment: Floats, out: Floats
) -> None:
    left = triples[0]
    right = triples[1]
    whole = triples[2]
    for draw in range(len(tables)):
        best = 0.0
        for lam in range(len(by_triple)):
            q = tables[draw, lam]
            factors = by_triple[lam]
            for k in range(len(left)):
                best = larger(best, (q[left[k]] + q[right[k]] - q[whole[k]]) * factors[k])
            for s in range(len(q)):
                best = larger(best, q[s] * by_segment[s])
        out[draw] = best
