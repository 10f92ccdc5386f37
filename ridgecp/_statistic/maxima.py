"""The scan itself: maxima of Q(a, b) + Q(b, c) - Q(a, c) over a scanning set."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._machine.jit import kernel
from .._machine.simd import larger
from .._machine.types import Floats, Ints
from .projection import EXPLAINED
from .segments import Scan


@dataclass(frozen=True)
class ScanTable:
    """D over one scanning set, held as the table Q of its segments."""

    scan: Scan
    ridge: Floats
    q: Floats  # (λ, segment)
    shares: Floats | None = None  # with a design: the table by which D is divided
    explained: Ints | None = None  # with a design: the splits that it explains

    @cached_property
    def peaks(self) -> tuple[Floats, Ints, Ints]:
        """For each λ and split, the maximum of D or -inf, and the start and stop that reach it."""
        segments = self.scan.segments
        values = np.full((len(self.q), segments.n + 1), -np.inf)
        a, c = np.zeros((2, *values.shape), dtype=np.int64)
        _split_maxima(
            self.q, self.shares, segments.start, segments.stop, segments.first, values, a, c
        )
        if self.explained is not None:
            values[:, self.explained] = -np.inf
        return values, a, c

    def values(self, lam: Ints, left: Ints, right: Ints, whole: Ints) -> Floats:
        """Return D from indices of λ and of segments, which broadcast; NaN where not scanned."""

        def part(table: Floats, index: Ints) -> Floats:
            return np.where(index >= 0, table[..., index], np.nan)

        def total(table: Floats) -> Floats:
            return (part(table, left) - part(table, whole)) + part(table, right)

        if self.shares is None or self.explained is None:
            return total(self.q[lam])
        share = total(self.shares)
        known = np.isin(self.scan.segments.start[right], self.explained) | ~(share > EXPLAINED)
        return total(self.q[lam]) / np.where(known, np.nan, share)

    @property
    def maximum(self) -> float:
        """The largest value of D."""
        return float(self.peaks[0].max())

    def best(self, lam: int | None = None) -> tuple[int, int, int, int]:
        """Return the index of λ and the (a, b, c) where D is largest, overall or at one λ."""
        values, a, c = self.peaks
        if lam is None:
            lam = int(values.max(axis=1).argmax())
        b = int(values[lam].argmax())
        return lam, int(a[lam, b]), b, int(c[lam, b])


def scan_maxima(q: Floats, scan: Scan, shares: Floats | None = None) -> Floats:
    """Return the maximum over the scanning set of each table in `q`, shape (..., segment)."""
    flat = np.ascontiguousarray(q).reshape(-1, q.shape[-1])
    out, segments = np.empty(len(flat)), scan.segments
    if scan.kind == "mc" and shares is None:
        _full_maxima(flat, segments.start, segments.first, out)
    else:
        _maxima(
            flat, shares, segments.start, segments.stop, segments.first, segments.cache_order, out
        )
    return out.reshape(q.shape[:-1])


@kernel
def _largest_gap(q: Floats, left: int, right: int, count: int) -> float:
    best = -np.inf
    for t in range(np.uint64(count)):  # unsigned: no test for negative indices
        best = larger(best, q[np.uint64(left) + t] - q[np.uint64(right) + t])
    return best


@kernel
def _maxima(
    tables: Floats,
    shares: Floats | None,
    start: Ints,
    stop: Ints,
    first: Ints,
    cache_order: Ints,
    out: Floats,
) -> None:
    one, last = np.uint64(1), len(tables) - 1
    for index in range(0, len(tables), 3):  # three tables share the look-ups and the short loops
        second, third = min(index + 1, last), min(index + 2, last)
        q0, q1, q2 = tables[index], tables[second], tables[third]
        best0 = best1 = best2 = -np.inf
        for s in cache_order:
            b = np.uint64(start[s])
            left, whole = np.uint64(first[b]), np.uint64(first[np.uint64(stop[s])])
            while left < np.uint64(first[b + one]):
                share = 1.0 if shares is None else (shares[left] - shares[whole]) + shares[s]
                if share > EXPLAINED:
                    factor = 1 / share
                    best0 = larger(best0, ((q0[left] - q0[whole]) + q0[s]) * factor)
                    best1 = larger(best1, ((q1[left] - q1[whole]) + q1[s]) * factor)
                    best2 = larger(best2, ((q2[left] - q2[whole]) + q2[s]) * factor)
                left, whole = left + one, whole + one
        out[index], out[second], out[third] = best0, best1, best2


@kernel
def _full_maxima(tables: Floats, start: Ints, first: Ints, out: Floats) -> None:
    n = len(first) - 2
    # bound[b] is at least the maximum over a of Q(a, b) - Q(a, c). In the full scan it carries
    # over from c - 1 to c, which rules out most pairs (b, c) unseen and leaves the result exact.
    bound = np.empty(n + 1)
    for index in range(len(tables)):
        q = tables[index]
        for b in range(n + 1):  # a split with no segment before it never counts
            bound[b] = np.inf if first[b + 1] > first[b] else -np.inf
        best = -np.inf
        for c in range(1, n + 1):
            step = np.inf
            if first[c] > first[c - 1]:
                step = _largest_gap(q, first[c - 1], first[c], first[c] - first[c - 1])
            for s in range(np.uint64(first[c]), np.uint64(first[c + 1])):
                at = np.uint64(start[s])
                bound[at] += step  # -inf + inf is NaN, which passes no test either
                if bound[at] + q[s] > best:
                    b = start[s]
                    bound[b] = _largest_gap(q, first[b], first[c], first[b + 1] - first[b])
                    best = max(best, bound[b] + q[s])
        out[index] = best


@kernel
def _split_maxima(
    q: Floats,
    shares: Floats | None,
    start: Ints,
    stop: Ints,
    first: Ints,
    best: Floats,
    a: Ints,
    c: Ints,
) -> None:
    for lam in range(len(q)):
        for s in range(len(start)):
            b = start[s]
            for left in range(first[b], first[b + 1]):
                whole = left - first[b] + first[stop[s]]
                value = (q[lam, left] - q[lam, whole]) + q[lam, s]
                if shares is not None:
                    share = (shares[left] - shares[whole]) + shares[s]
                    value = value / share if share > EXPLAINED else -np.inf
                if value > best[lam, b]:
                    best[lam, b], a[lam, b], c[lam, b] = value, start[left], stop[s]
