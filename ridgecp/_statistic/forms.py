"""Quadratic forms in the rows, and their tables Q over a set of segments.

Every statistic here is uᵀMu for a unit contrast u of two adjacent segments. With Q(a, b) the sum
of M over the square [a, b)², divided by b - a, that is Q(a, b) + Q(b, c) - Q(a, c).
"""

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from .._machine.simd import LANES, LINE
from .._machine.types import Floats, Ints
from . import kernels
from .segments import Segments
from .spectrum import Spectrum, standard_weights

_MAX_MATRIX_BYTES = 2**29
_TILE = 128  # columns
_BLOCK = LINE // 4  # columns: whole lines in either precision
_FEW_VALUES = 4000  # in a segment, below which a Python loop over segments does not pay


@dataclass(frozen=True)
class Form:
    """One n × n matrix M for each λ: ``scores @ diag(weights) @ scores.T``, less a band.

    A recentred form also loses ``offsets[i] + offsets[j]`` wherever rows i and j lie between the
    same two consecutive `bounds`.
    """

    scores: Floats  # (n, r)
    weights: Floats  # (λ, r)
    band: Floats  # (λ, n, m + 1): entry [i, k] comes off M[i, i - k] and its mirror image
    offsets: Floats = field(default_factory=lambda: np.empty((0, 0)))  # (λ, n)
    bounds: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))

    def __post_init__(self) -> None:
        for name in ("scores", "weights", "band", "offsets"):  # one layout, one compilation
            object.__setattr__(self, name, np.ascontiguousarray(getattr(self, name)))

    @property
    def bandwidth(self) -> int:
        """The number m of diagonals in the band on each side of the main one."""
        return self.band.shape[2] - 1


def is_uniform(band: Floats) -> bool:
    """Tell whether each λ's band is a multiple of I, and so the same in every resample."""
    return band.shape[2] == 1 and bool((band == band[:, :1]).all())


def segment_sums(values: Floats, bounds: Ints) -> Floats:
    """Return the sum of the rows between each pair of consecutive bounds."""
    if values.size < _FEW_VALUES * len(bounds):
        return np.add.reduceat(values, bounds[:-1])
    return np.array([np.einsum("ij->j", values[a:b]) for a, b in pairwise(bounds)])  # the fastest


def demean(values: Floats, bounds: Ints) -> Floats:
    """Subtract from each row the mean of the rows between the same bounds."""
    lengths = np.diff(bounds)
    means = segment_sums(values, bounds) / lengths[:, None]
    out = np.repeat(means, lengths, axis=0)
    return np.subtract(values, out, out=out)


def band_times(band: Floats, x: Floats) -> Floats:
    """Return the product of one λ's symmetric band with `x`."""
    out = np.zeros(x.shape)
    kernels.add_band_times(band, np.ascontiguousarray(x), out)
    return out


def times(form: Form, x: Floats) -> Iterator[Floats]:
    """Yield M x for each λ."""

    def totals(values: Floats) -> Floats:
        return np.repeat(np.add.reduceat(values, form.bounds[:-1]), np.diff(form.bounds), axis=0)

    sums = form.scores.T @ x
    for lam, w in enumerate(form.weights):
        product = form.scores @ (w[:, None] * sums) - band_times(form.band[lam], x)
        if len(form.bounds):
            offsets = form.offsets[lam, :, None]
            product -= offsets * totals(x) + totals(offsets * x)
        yield product


def paper_form(spectrum: Spectrum, ridge: Floats) -> Form:
    """Return the form whose value at a contrast is the paper's D."""
    n, rank = spectrum.vectors.shape
    z = spectrum.free * standard_weights(spectrum.padded, ridge)
    # Directions outside the data's span share one weight, which acts as a multiple of I.
    outside = z[:, -1:]
    band = np.repeat(-outside[:, None, :], n, axis=1)
    return Form(spectrum.vectors, z[:, :rank] - outside, band)


def written_out(form: Form, blocks: Ints | None = None, dtype: type = np.float64) -> Floats:
    """Return the matrices M, shape (group, n, n, `LANES` and a spare one), padded with zeros.

    With `blocks`, only the squares between those bounds are filled.
    """
    n = len(form.scores)
    out: Floats = np.zeros((math.ceil(len(form.weights) / LANES), n, n, LANES + 1), dtype)
    for a, b in pairwise([0, n] if blocks is None else blocks):
        for index, w in enumerate(form.weights):
            negative = w < 0
            scores = form.scores[a:b]
            root = scores * np.sqrt(np.maximum(w, 0))
            square = root @ root.T  # half the work of a general product
            if negative.any():
                square += (scores[:, negative] * w[negative]) @ scores[:, negative].T
            if len(form.bounds):
                offsets = form.offsets[index, a:b]
                piece = np.searchsorted(form.bounds, np.arange(a, b), side="right")
                square -= np.add.outer(offsets, offsets) * np.equal.outer(piece, piece)
            for lag in range(min(form.bandwidth + 1, b - a)):
                i = np.arange(lag, b - a)
                square[i, i - lag] -= form.band[index, a + lag : b, lag]
                square[i - lag, i] = square[i, i - lag]
            out[index // LANES, a:b, a:b, index % LANES] = square
    return out


def draw_cost(
    n: int, rank: int, n_ridge: int, n_segments: int, area: float | None = None
) -> tuple[float, float]:
    """Estimate the operations for one table: from the matrices, and from cumulative sums.

    The `area` is the number of a matrix's entries that the segments cover, by default all.
    """
    lanes = math.ceil(n_ridge / LANES) * LANES
    fits = 8 * lanes * n * n <= _MAX_MATRIX_BYTES
    from_matrices = lanes * ((area or n * n) + 8.0 * n_segments) if fits else np.inf
    return from_matrices, lanes * (n_segments + n) * (rank + 40.0) / 5


def cheaper_way(form: Form, segments: Segments, n_draws: int) -> tuple[bool, float]:
    """Tell whether `n_draws` tables come sooner from the matrices, and the cost of each."""
    (n, rank), n_ridge = form.scores.shape, len(form.weights)
    area = float((np.diff(segments.blocks) ** 2).sum())
    from_matrices, from_sums = draw_cost(n, rank, n_ridge, len(segments), area)
    if from_matrices + n_ridge * (area * rank / 5 + 10 * n * n) / n_draws < from_sums:
        return True, from_matrices
    return False, from_sums


def table(form: Form, segments: Segments) -> Floats:
    """Return Q of a form without offsets for the rows as they stand, shape (λ, segment)."""
    if not cheaper_way(form, segments, 1)[0]:
        return Summed(form).table(segments)
    order = np.arange(segments.n)[None]
    return tables(form, segments, order, np.ones(order.shape), written_out(form))[0]


class Summed:
    """A form without offsets as running sums, which give Q for the rows as they stand."""

    def __init__(self, form: Form) -> None:
        self.weights = form.weights
        self._along = _band_sums(form.band, np.arange(len(form.scores)), np.ones(len(form.scores)))
        self._sums = running_rows(form.scores)

    def table(self, segments: Segments) -> Floats:
        """Return Q, shape (λ, segment)."""
        q = np.empty((len(self.weights), len(segments)))
        ends = (segments.start, segments.stop)
        kernels.as_they_stand(self._sums, self.weights, self._along, *ends, q)
        return q


class Workspace:
    """A form's scores in tiles of columns that stay in the cache, with room for their sums.

    Resamples need few digits, so their `dtype` may be single precision.
    """

    def __init__(self, form: Form, dtype: type = np.float64) -> None:
        n, rank = form.scores.shape
        count = max(math.ceil(rank / _TILE), 1)
        width = max(math.ceil(rank / (_BLOCK * count)), 1) * _BLOCK
        # In these units any dtype stays within its range.
        unit = np.maximum(form.scores.max(axis=0), -form.scores.min(axis=0, initial=-1e-150))
        self.scores = _aligned((count, n, width), dtype)
        lanes = math.ceil(len(form.weights) / LANES) * LANES
        self.weights = _aligned((count, lanes, width), dtype)
        for tile in range(count):
            part = slice(tile * width, (tile + 1) * width)
            np.divide(form.scores[:, part], unit[part], out=self.scores[tile, :, : len(unit[part])])
            self.weights[tile, : len(form.weights), : len(unit[part])] = (
                form.weights[:, part] * unit[part] ** 2
            )
        self.uniform = is_uniform(form.band)
        self.diagonal = np.zeros(lanes)  # the part of the band that no resample moves
        if self.uniform:
            self.diagonal[: len(form.weights)] = form.band[:, 0, 0]
        self._threads = threading.local()

    @property
    def sums(self) -> Floats:
        """The calling thread's room for cumulative sums, kept from one batch to the next."""
        if not hasattr(self._threads, "sums"):
            _, n, width = self.scores.shape
            self._threads.sums = _aligned((n + 1, width), self.scores.dtype)
        return np.asarray(self._threads.sums)


def _aligned(shape: tuple[int, ...], dtype: Any) -> Floats:
    """Return zeros that start on a cache line. NumPy, unlike numba, asks for huge pages."""
    room = np.zeros(math.prod(shape) + LINE, dtype)
    skip = -room.ctypes.data % LINE // room.itemsize
    return room[skip : skip + math.prod(shape)].reshape(shape)


def tables(
    form: Form, segments: Segments, orders: Ints, signs: Floats, layout: Workspace | Floats
) -> Floats:
    """Return Q for each draw of a row order and of signs, shape (draw, λ, segment).

    Reordering needs a form with no offsets and only a diagonal for a band, and must keep each
    row within its block of the `segments`. The tables come from cumulative sums in a workspace, or
    from the matrices written out.
    """
    if not isinstance(layout, Workspace):
        return matrix_tables(layout, segments, orders, signs)[:, : len(form.weights)]
    n_ridge = len(form.weights)
    out = np.empty((len(orders), len(layout.diagonal), len(segments)))
    ends = (segments.start, segments.stop)
    draws = (segments.cache_order, orders, signs)
    kernels.from_sums(
        layout.scores, layout.weights, layout.diagonal, *ends, *draws, layout.sums, out
    )
    if not layout.uniform:
        for order, sign, q in zip(orders, signs, out, strict=True):
            kernels.take_band(_band_sums(form.band, order, sign), *ends, q)
    if len(form.bounds):
        piece = np.repeat(np.arange(len(form.bounds) - 1), np.diff(form.bounds))
        plain = running_sums(signs)
        weighted = running_sums(2 * signs[:, None] * form.offsets)
        lost = np.diff(plain[:, None, form.bounds]) * np.diff(weighted[..., form.bounds])
        for *sums, q in zip(plain, weighted, running_sums(lost), out, strict=True):
            kernels.take_offsets(*sums, piece, form.bounds, *ends, q)
    return out[:, :n_ridge]


def running_sums(values: Floats) -> Floats:
    """Return the sums of the first 0, 1, ... values along the last axis."""
    out = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, out=out[..., 1:])
    return out


def running_rows(rows: Floats) -> Floats:
    """Return the sums of the first 0, 1, ... rows, for which NumPy takes ten times as long."""
    out = np.zeros((len(rows) + 1, rows.shape[1]))
    kernels.accumulate(np.ascontiguousarray(rows), out)
    return out


def _band_sums(band: Floats, order: Ints, sign: Floats) -> Floats:
    out = np.zeros((len(band), len(order) + 1, band.shape[2]))
    kernels.band_sums(band, order, sign, out)
    return out


def split_gains(form: Form, bounds: Ints) -> Floats:
    """Return the form's value at each split of the segments between `bounds`, as (λ, n + 1).

    It is -inf at a bound. Each segment is centred first, so that a huge shift elsewhere costs no
    digits.
    """
    n = len(form.scores)
    out = np.full((len(form.weights), n + 1), -np.inf)
    along = _band_sums(form.band, np.arange(n), np.ones(n))
    means = segment_sums(form.scores[: bounds[-1]], bounds) / np.diff(bounds)[:, None]
    kernels.splits(form.scores, form.weights, along, bounds, means, np.zeros_like(means), out)
    return out


def matrix_tables(matrices: Floats, segments: Segments, orders: Ints, signs: Floats) -> Floats:
    """Return Q as `tables` does. For rows in their own order only the lower halves are read."""
    out = np.empty((len(matrices), len(orders), LANES, len(segments)))
    places = (segments.start, segments.first, segments.earliest, segments.blocks)
    unsigned = orders.astype(np.uint32)  # spares the kernel a test for negative indices
    for group, q in zip(matrices, out, strict=True):
        kernels.from_matrices(group, *places, unsigned, signs, np.zeros((segments.n, LANES + 1)), q)
    return out.swapaxes(0, 1).reshape(len(orders), LANES * len(matrices), len(segments))
