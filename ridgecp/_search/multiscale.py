"""The best partition of the rows into segments from a multiscale set.

A partition's total is the sum of Q over its segments, less a threshold for each change, so the
best one is a longest path.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from .._calibration.residuals import demean
from .._machine.jit import kernel
from .._machine.simd import larger
from .._machine.types import Floats, Ints
from .._statistic.forms import Form, table
from .._statistic.segments import Segments, ramps, rows_before


def _splits(bounds: Ints, min_size: int) -> tuple[Ints, Ints, Ints]:
    """Return every triple that splits one of the segments between `bounds`."""
    counts = np.maximum(np.diff(bounds) - 2 * min_size + 1, 0)
    a = np.repeat(bounds[:-1], counts)
    return a, a + min_size + ramps(counts), np.repeat(bounds[1:], counts)


@dataclass(frozen=True)
class Multiscale:
    """The partitions that keep `bounds` and are made of segments from a multiscale set.

    A segment may start or stop at any row if its other end is a bound or if it is short. Longer
    ones lie on a lattice whose step doubles with their length, so there are O(n) in all.
    """

    bounds: Ints
    min_size: int

    @cached_property
    def segments(self) -> Segments:
        """The segments that a partition may use."""
        n = int(self.bounds[-1])
        a, b, c = _splits(self.bounds, self.min_size)
        starts, stops = [self.bounds[:-1], a, b], [self.bounds[1:], b, c]
        before = rows_before(self.bounds)[b]
        finest = 8 if n <= 5000 else 4  # lattice steps in the shortest segment of each scale
        step = 1
        while step * finest <= n or step == 1:
            lengths = step * np.arange(1 if step == 1 else finest, 2 * finest)
            lengths = lengths[lengths >= self.min_size]
            on = before % step == 0
            stop = b[on, None] + lengths
            fits = stop <= c[on, None] - self.min_size
            starts.append(np.broadcast_to(b[on, None], stop.shape)[fits])
            stops.append(stop[fits])
            step *= 2
        return Segments.from_pairs(np.concatenate(starts), np.concatenate(stops), n)

    @property
    def n_splits(self) -> int:
        """The number of rows at which a change could be added."""
        return int(self._indices[0].shape[1])

    @cached_property
    def _indices(self) -> tuple[Ints, Ints]:
        """The three segments of each single split, and the segments between the bounds."""
        a, b, c = _splits(self.bounds, self.min_size)
        find = self.segments.find
        wholes = find(self.bounds[:-1], self.bounds[1:])
        return np.stack([find(a, b), find(b, c), find(a, c)]), wholes

    @cached_property
    def _halves(self) -> Ints:
        """The indices of the left half, right half and whole of each segment that has halves."""
        segments = self.segments
        middle = (segments.start + segments.stop) // 2
        parts = [segments.find(segments.start, middle), segments.find(middle, segments.stop)]
        indices = np.stack([*parts, np.arange(len(segments))])
        return np.ascontiguousarray(indices[:, (indices >= 0).all(axis=0)])

    def table(self, form: Form) -> Floats:
        """Return Q, from rows centred between the bounds so that huge shifts cost no digits."""
        if len(self.bounds) > 2:
            form = replace(form, scores=demean(form.scores, self.bounds))
        return table(form, self.segments)

    def evidence(self, q: Floats, discount: Floats) -> Floats:
        """Return the lowest threshold at which nothing is added, for each draw of (λ, segment).

        That is the best mean gain of the changes that a partition adds or, if larger, the best
        gain of a local triple times the `discount` of its λ.
        """
        flat = np.ascontiguousarray(q).reshape(-1, q.shape[-1])
        out = np.empty((2, len(flat)))
        segments = self.segments
        _evidence(flat, segments.start, segments.first, *self._indices, self._halves, out)
        mean, local = out.reshape(2, *q.shape[:-1])
        return np.asarray(np.maximum(mean, local * discount).max(axis=-1))

    def seeds(self, q: Floats, discount: Floats, threshold: float) -> Ints:
        """Return the bounds, with the splits of the local triples that pass `threshold` added.

        Shifts that undo each other gain more one at a time than a partition credits them with.
        """
        left, right, whole = self._halves
        gain = ((q[:, left] + q[:, right] - q[:, whole]) * discount[:, None]).max(axis=0)
        start, stop = self.segments.start, self.segments.stop
        taken = np.zeros(self.segments.n + 1, dtype=bool)
        taken[self.bounds] = True
        for k in np.argsort(-gain)[: (gain > threshold).sum()]:
            if not taken[start[whole[k]] + 1 : stop[whole[k]]].any():
                taken[stop[left[k]]] = True
        return np.flatnonzero(taken)

    def strongest(self, q: Floats, discount: Floats) -> tuple[int, int, int, int]:
        """Return the λ and (a, b, c) of the best single split or discounted local triple."""
        triples = np.c_[self._indices[0], self._halves]
        gain = q[:, triples[0]] + q[:, triples[1]] - q[:, triples[2]]
        gain[:, self.n_splits :] *= discount[:, None]
        lam, index = np.unravel_index(gain.argmax(), gain.shape)
        left, right, _ = triples[:, index]
        start, stop = self.segments.start, self.segments.stop
        return int(lam), int(start[left]), int(start[right]), int(stop[right])

    def best(self, q: Floats, threshold: float) -> Ints:
        """Return the bounds of the best partition at any λ, charging `threshold` a change."""
        n = self.segments.n
        total, previous = np.empty(n + 1), np.empty(n + 1, dtype=np.int64)
        best, most = self.bounds, 0.0
        for row in q:
            _longest_path(row, self.segments.start, self.segments.first, threshold, total, previous)
            gain = total[n] - (row[self._indices[1]] - threshold).sum()
            path = [n]
            while path[-1]:
                path.append(previous[path[-1]])
            if len(path) > len(self.bounds) and gain > most:
                best, most = np.array(path[::-1]), gain
        return best


def multiscale(bounds: Ints, min_size: int) -> Multiscale:
    """Return the family of partitions that keep `bounds`. A search often asks for it again."""
    return _cached(tuple(bounds.tolist()), min_size)


@lru_cache(maxsize=4)
def _cached(bounds: tuple[int, ...], min_size: int) -> Multiscale:
    return Multiscale(np.array(bounds), min_size)


@kernel
def _longest_path(
    q: Floats, start: Ints, first: Ints, cost: float, total: Floats, previous: Ints
) -> None:
    total[0] = 0.0
    for b in range(1, len(total)):
        best, before = -np.inf, 0
        for s in range(np.uint64(first[b]), np.uint64(first[b + 1])):
            value = total[np.uint64(start[s])] + q[s]
            if value > best:
                best, before = value, start[s]
        total[b], previous[b] = best - cost, before


@kernel
def _best_triple(q: Floats, triples: Ints) -> float:
    best = 0.0
    for k in range(triples.shape[1]):
        left, right = np.uint64(triples[0, k]), np.uint64(triples[1, k])
        best = larger(best, q[left] + q[right] - q[np.uint64(triples[2, k])])
    return best


@kernel
def _evidence(
    tables: Floats, start: Ints, first: Ints, splits: Ints, wholes: Ints, halves: Ints, out: Floats
) -> None:
    n = len(first) - 2
    total, previous = np.empty(n + 1), np.empty(n + 1, dtype=np.int64)
    for index in range(len(tables)):
        q = tables[index]
        ratio, base = _best_triple(q, splits), 0.0
        for s in wholes:
            base += q[s]
        while True:  # Dinkelbach's iteration, from the best single split
            _longest_path(q, start, first, ratio, total, previous)
            added, b = -len(wholes), n
            while b > 0:
                added, b = added + 1, previous[b]
            excess = total[n] + ratio * len(wholes) - base
            if added == 0 or excess <= 1e-12 * (1 + ratio):
                break
            ratio += excess / added
        out[0, index], out[1, index] = ratio, _best_triple(q, halves)
