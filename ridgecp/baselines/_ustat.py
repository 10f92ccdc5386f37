"""The self-normalised U-statistic of Wang, Zhu, Volgushev and Shao, defined in docs/simulation.md.

Their D(k; l, m), with rows counted from 1, is the contrast here of the triple (l - 1, k, m).
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from .._machine.jit import kernel
from .._machine.limits import check_work
from .._machine.types import Floats, Ints
from .._statistic.segments import Segments, concatenated_ranges, shortest_segment


@dataclass(frozen=True)
class Candidates:
    """Triples (a, b, c), and the segments whose inner contrasts normalise them."""

    triples: Ints  # (3, triple)
    segments: Segments
    left: Ints
    right: Ints


@lru_cache(maxsize=8)
def candidates(n: int, kind: str, trim: float) -> tuple[Candidates, ...]:
    """Return the sets over which the statistic takes a maximum; it is the sum of those maxima."""
    check_work(
        f"method='ustat' with {n} rows",
        "Use fewer rows, or method='l2'.",
        n_bytes=(200.0 if kind == "mc" else 32.0) * n * n,
        operations=10.0 * n * n * {"sc": 1, "disc": 2 / trim, "mc": n}[kind],
    )
    if kind == "sc":
        if n < 7:
            raise ValueError(f"method='ustat' needs at least 7 rows; got {n}.")
        return (_collect(0, np.arange(2, n - 1), n, n),)
    h = shortest_segment(n, trim)
    anchors = np.arange(n + 1)
    if kind == "disc":
        anchors = np.unique([shortest_segment(n, k * trim / 2) for k in range(int(2 / trim) + 1)])
    ends = anchors[(2 * h <= anchors) & (anchors <= n - h)]
    starts = anchors[(h <= anchors) & (anchors <= n - 2 * h)]
    if h < 4 or not (len(ends) and len(starts)):
        raise ValueError(
            f"method='ustat' with scan={kind!r} needs three segments of n * trim >= 4 rows; got "
            f"n = {n} and trim = {trim}. Change trim, or use scan='sc'."
        )
    before, after = ends - 2 * h + 1, n - 2 * h - starts + 1
    c, m = np.repeat(ends, before), np.repeat(starts, after)
    forward = _collect(0, h + concatenated_ranges(before), c, n)
    backward = _collect(m - 1, m + h + concatenated_ranges(after), n, n)
    return forward, backward


def _collect(a: Ints | int, b: Ints, c: Ints | int, n: int) -> Candidates:
    triples = np.array(np.broadcast_arrays(a, b, c))
    segments = Segments.from_pairs(triples[:2].ravel(), triples[1:].ravel(), n)
    return Candidates(triples, segments, segments.find(*triples[:2]), segments.find(*triples[1:]))


def ustat(x: Floats, sets: tuple[Candidates, ...]) -> float:
    """Return the statistic of the rows of `x`, which must not be constant."""
    centred = x - x.mean(axis=0)
    return self_normalised(pair_sums(centred / np.abs(centred).max()), sets)


def pair_sums(x: Floats) -> Floats:
    """Return, at [a, b] and [b, a], the sum of xᵢᵀxⱼ over all i ≠ j in [a, b)."""
    sums = np.vstack([np.zeros(x.shape[1]), x.cumsum(axis=0)])
    products = sums @ sums.T
    distances = np.add.outer(products.diagonal(), products.diagonal()) - 2 * products
    squares = np.r_[0, np.einsum("ij,ij->i", x, x).cumsum()]
    return distances - np.abs(squares[:, None] - squares)


def self_normalised(sums: Floats, sets: tuple[Candidates, ...]) -> float:
    """Return the sum over `sets` of the largest D²/W, given the `pair_sums`."""
    total = 0.0
    for one in sets:
        within = _squared_contrasts(sums, one.segments.start, one.segments.stop)
        top = contrasts(sums, one.triples) ** 2
        bottom = (within[one.left] + within[one.right]) / (len(sums) - 1)
        with np.errstate(divide="ignore"):
            total += np.divide(top, bottom, out=np.zeros_like(top), where=top > 0).max()
    return float(total)


@kernel
def _contrast(left: Any, right: Any, whole: Any, n_left: Any, n_right: Any) -> Any:
    across = (n_left - 1) * (n_right - 1) * (whole - left - right)
    return n_right * (n_right - 1) * left + n_left * (n_left - 1) * right - across


def contrasts(sums: Floats, triples: Ints) -> Floats:
    """Return D at each of the `triples`, shape (3, triple), given the `pair_sums`."""
    a, b, c = triples
    return _contrast(sums[a, b], sums[c, b], sums[a, c], b - a, c - b)


@kernel
def _squared_contrasts(sums: Floats, start: Ints, stop: Ints) -> Floats:
    """Return the sum of D² over the splits of each segment, which is its part of nW."""
    out = np.empty(len(start))
    for index in range(len(out)):
        a, c = start[index], stop[index]
        left, right, whole, total = sums[a, a:c], sums[c, a:c], sums[a, c], 0.0
        for t in range(np.uint64(2), np.uint64(c - a - 1)):
            total += _contrast(left[t], right[t], whole, float(t), float(c - a) - float(t)) ** 2
        out[index] = total
    return out
