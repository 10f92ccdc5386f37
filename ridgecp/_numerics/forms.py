"""Quadratic forms in the rows, and their tables Q over a set of segments.

Every statistic here is uᵀMu for a unit contrast u of two adjacent segments. With Q(a, b) the sum
of M over the square [a, b)², divided by b - a, that is Q(a, b) + Q(b, c) - Q(a, c).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Floats, Ints, kernel
from .segments import Segments
from .spectrum import Spectrum, standard_weights

_MAX_MATRIX_BYTES = 2**29
LANES = 3  # matrices are interleaved in threes, so that one look-up serves the default grid


@dataclass(frozen=True)
class Form:
    """One n × n matrix M for each λ: ``scores @ diag(weights) @ scores.T``, less a band."""

    scores: Floats  # (n, r)
    weights: Floats  # (λ, r)
    band: Floats  # (λ, n, m + 1): entry [i, k] comes off M[i, i - k] and its mirror image

    @property
    def bandwidth(self) -> int:
        """The number m of diagonals in the band on each side of the main one."""
        return self.band.shape[2] - 1

    @cached_property
    def matrices(self) -> Floats:
        """The matrices M written out, shape (group, n, n, `LANES`), padded with zeros."""
        n = len(self.scores)
        out = np.zeros((-(-len(self.weights) // LANES), n, n, LANES))
        for index, (w, band) in enumerate(zip(self.weights, self.band, strict=True)):
            matrix = (self.scores * w) @ self.scores.T
            for lag in range(self.bandwidth + 1):
                i = np.arange(lag, n)
                matrix[i, i - lag] -= band[lag:, lag]
                matrix[i - lag, i] = matrix[i, i - lag]
            out[index // LANES, :, :, index % LANES] = matrix
        return out


def paper_form(spectrum: Spectrum, ridge: Floats) -> Form:
    """Return the form whose value at a contrast is the paper's D."""
    n, rank = spectrum.vectors.shape
    z = (n - 1) * standard_weights(spectrum.padded, ridge)
    # Directions outside the data's span share one weight, which acts as a multiple of I.
    outside = z[:, -1:]
    band = np.repeat(-outside[:, None, :], n, axis=1)
    return Form(spectrum.vectors, np.ascontiguousarray(z[:, :rank] - outside), band)


def draw_cost(n: int, rank: int, n_ridge: int, n_segments: int) -> tuple[float, float]:
    """Estimate the operations for one table: from the matrices, and from cumulative sums."""
    lanes = -(-n_ridge // LANES) * LANES
    fits = 8 * lanes * n * n <= _MAX_MATRIX_BYTES
    from_matrices = lanes * (2.0 * n * n + 12.0 * n_segments) if fits else np.inf
    return from_matrices, (n_ridge + 1.0) * (n_segments + n) * (rank + 32.0) / 2


def table(form: Form, segments: Segments) -> Floats:
    """Return Q for the rows as they stand, shape (λ, segment)."""
    n, rank = form.scores.shape
    from_matrices, from_sums = draw_cost(n, rank, len(form.weights), len(segments))
    dense = from_matrices + len(form.weights) * n * n * rank / 5 < from_sums
    return tables(form, segments, np.arange(n)[None], np.ones((1, n)), dense=dense)[0]


def tables(form: Form, segments: Segments, orders: Ints, signs: Floats, *, dense: bool) -> Floats:
    """Return Q for each draw of a row order and of signs, shape (draw, λ, segment).

    Reordering needs a band that is only a diagonal, and every segment must be at least as long
    as the band is wide. `dense` chooses the n × n matrices over the cumulative sums.
    """
    if dense:
        return matrix_tables(form.matrices, segments, orders, signs)[:, : len(form.weights)]
    out = np.empty((len(orders), len(form.weights), len(segments)))
    _from_sums(
        form.scores, form.weights, form.band, segments.start, segments.first, orders, signs, out
    )
    return out


def matrix_tables(matrices: Floats, segments: Segments, orders: Ints, signs: Floats) -> Floats:
    """Return Q as `tables` does. For rows in their own order only the lower halves are read."""
    out = np.empty((len(orders), LANES * len(matrices), len(segments)))
    unsigned = orders.astype(np.uint32)  # spares the kernel a test for negative indices
    _from_matrices(matrices, segments.start, segments.first, segments.reach, unsigned, signs, out)
    return out


@kernel
def _from_matrices(
    matrices: Floats,
    start: Ints,
    first: Ints,
    reach: Ints,
    orders: Ints,
    signs: Floats,
    out: Floats,
) -> None:
    n = matrices.shape[1]
    # hooks[j] is half of M[j, j] plus the entries below it, down to the current row.
    hooks = np.empty((n, LANES))
    for group in range(len(matrices)):
        for draw in range(len(out)):
            order, sign = orders[draw], signs[draw]
            q = out[draw, LANES * group : LANES * (group + 1)]
            for i in range(n):
                row, own = matrices[group, order[i]], sign[i]
                for lane in range(LANES):
                    hooks[i, lane] = -0.5 * own * row[order[i], lane]
                total0 = total1 = total2 = 0.0
                j = np.uint64(i + 1)
                # One pass leftwards, pausing at each start of a segment that stops here.
                for s in range(first[i + 2] - 1, first[i + 1] - 2, -1):
                    wanted = s >= first[i + 1]
                    a = np.uint64(start[s] if wanted else reach[i])
                    while j > a:
                        j -= np.uint64(1)
                        k = order[j]
                        hook0 = hooks[j, 0] + own * row[k, 0]
                        hook1 = hooks[j, 1] + own * row[k, 1]
                        hook2 = hooks[j, 2] + own * row[k, 2]
                        total0 += sign[j] * hook0
                        total1 += sign[j] * hook1
                        total2 += sign[j] * hook2
                        hooks[j, 0], hooks[j, 1], hooks[j, 2] = hook0, hook1, hook2
                    if wanted:
                        scale = 2 / (i + 1 - start[s])
                        q[0, s], q[1, s], q[2, s] = scale * total0, scale * total1, scale * total2


@kernel
def _from_sums(
    scores: Floats,
    weights: Floats,
    band: Floats,
    start: Ints,
    first: Ints,
    orders: Ints,
    signs: Floats,
    out: Floats,
) -> None:
    n, rank = scores.shape
    n_ridge, _, width = band.shape
    sums = np.zeros((n + 1, rank))
    squares = np.empty(rank)
    # The band's entries whose later row, and whose earlier row, comes before each position.
    by_later, by_earlier = np.zeros((n_ridge, n + 1)), np.zeros((n_ridge, n + 1))
    for draw in range(len(out)):
        sign = signs[draw]
        for i in range(n):
            source = orders[draw, i]
            for k in range(rank):
                sums[i + 1, k] = sums[i, k] + sign[i] * scores[source, k]
            for lam in range(n_ridge):
                total = band[lam, source, 0]
                by_earlier[lam, i + 1] = total
                for lag in range(1, min(width, i + 1)):
                    entry = 2 * sign[i] * sign[i - lag] * band[lam, source, lag]
                    total += entry
                    by_earlier[lam, i + 1 - lag] += entry
                by_later[lam, i + 1] = by_later[lam, i] + total
        for lam in range(n_ridge):
            for i in range(n):
                by_earlier[lam, i + 1] += by_earlier[lam, i]
        for b in range(n + 1):
            for s in range(first[b], first[b + 1]):
                a = start[s]
                for k in range(rank):
                    squares[k] = (sums[b, k] - sums[a, k]) ** 2
                for lam in range(n_ridge):
                    total = 0.0
                    for k in range(rank):
                        total += weights[lam, k] * squares[k]
                    out[draw, lam, s] = (total - by_later[lam, b] + by_earlier[lam, a]) / (b - a)
