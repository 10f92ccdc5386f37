"""The compiled loops that turn a form into its table Q. `forms` says what the arguments mean."""

import numpy as np

from .._machine.jit import kernel
from .._machine.simd import AHEAD, LANES, add_lanes, add_row, distances, lane, no_lanes, prefetch
from .._machine.types import Floats, Ints


@kernel
def from_matrices(
    matrices: Floats, start: Ints, first: Ints, earliest: Ints, blocks: Ints,
    orders: Ints, signs: Floats, column_sums: Floats, out: Floats,
) -> None:  # fmt: skip
    """Fill the tables from one group of matrices written out.

    ``column_sums[j]`` is half of M[j, j] plus the entries below it, down to the current row.
    """
    one = np.uint64(1)
    for block in range(len(blocks) - 1):  # which stays in the cache for all draws
        for draw in range(len(out)):
            order, sign = orders[draw], signs[draw]
            for i in range(blocks[block], blocks[block + 1]):
                row, own = matrices[order[i]], sign[i]
                for k in range(LANES):
                    column_sums[i, k] = -0.5 * own * row[order[i], k]
                even = odd = no_lanes()  # two sums, so that neither waits for the other
                j = np.uint64(i + 1)
                # One pass leftwards, pausing at each start of a segment that stops here.
                for s in range(first[i + 2] - 1, first[i + 1] - 2, -1):
                    wanted = s >= first[i + 1]
                    a = np.uint64(start[s] if wanted else earliest[i])
                    while j > a + one:
                        j -= one
                        even = add_lanes(column_sums, j, row, order[j], own, sign[j], even)
                        j -= one
                        odd = add_lanes(column_sums, j, row, order[j], own, sign[j], odd)
                    if j > a:
                        j -= one
                        even = add_lanes(column_sums, j, row, order[j], own, sign[j], even)
                    if wanted:
                        scale = 2 / (i + 1 - np.int64(a))
                        for k in range(LANES):
                            out[draw, k, np.uint64(s)] = scale * (lane(even, k) + lane(odd, k))


@kernel
def from_sums(
    scores: Floats, weights: Floats, diagonal: Floats, start: Ints, stop: Ints, cache_order: Ints,
    orders: Ints, signs: Floats, sums: Floats, out: Floats,
) -> None:  # fmt: skip
    """Fill the tables from cumulative sums of the scores, tile by tile, with no n × n matrix.

    Of the band, only a `diagonal` that is the same in every row comes off.
    """
    n = np.uint64(scores.shape[1])
    one, ahead = np.uint64(1), np.uint64(AHEAD)
    for draw in range(len(out)):
        order, sign = orders[draw], signs[draw]
        for tile in range(len(scores)):
            rows, w = scores[tile], weights[tile]
            done = np.uint64(0)
            for lam in range(0, len(w), LANES):
                q0, q1, q2 = out[draw, lam], out[draw, lam + 1], out[draw, lam + 2]
                base0, base1, base2 = -diagonal[lam], -diagonal[lam + 1], -diagonal[lam + 2]
                for s in cache_order:
                    while done < np.uint64(stop[s]):  # summed only now, so still in the cache
                        if done + ahead < n:
                            prefetch(rows, order[done + ahead])
                        add_row(sums, done + one, rows, order[done], sign[done])
                        done += one
                    totals = distances(sums, start[s], stop[s], w, lam)
                    scale = 1 / (stop[s] - start[s])
                    if tile:
                        base0, base1, base2 = q0[s], q1[s], q2[s]
                    q0[s] = base0 + scale * lane(totals, 0)
                    q1[s] = base1 + scale * lane(totals, 1)
                    q2[s] = base2 + scale * lane(totals, 2)


@kernel
def accumulate(rows: Floats, out: Floats) -> None:
    """Fill in `out`, whose first row is zero, with the running sums of the `rows`."""
    for i in range(len(rows)):
        for k in range(rows.shape[1]):
            out[i + 1, k] = out[i, k] + rows[i, k]


@kernel
def band_sums(band: Floats, order: Ints, sign: Floats, out: Floats) -> None:
    """Fill `out`, which starts as zeros, with running sums of each λ's resampled band.

    The band sums over the square [a, b)² to ``out[b, 0] - out[a + t, t]``, with t = min(b - a, m):
    ``out[a + t, t]`` is its sum over [0, a)², plus the entries that join those rows to the next t.
    """
    one = np.uint64(1)
    m = np.uint64(band.shape[2] - 1)
    for lam in range(len(band)):
        for i in range(np.uint64(len(order))):
            total = 0.0
            lag = m if m < i else i
            while lag:
                total += 2 * sign[i] * sign[i - lag] * band[lam, i, lag]
                out[lam, i + one, lag] = out[lam, i, lag - one] + total
                lag -= one
            out[lam, i + one, 0] = out[lam, i, 0] + total + band[lam, order[i], 0]


@kernel
def take_band(along: Floats, start: Ints, stop: Ints, q: Floats) -> None:
    """Take the band, given as its `band_sums`, off one draw's tables."""
    m = along.shape[2] - 1
    for lam in range(len(along)):
        for s in range(len(start)):
            a, b, length = np.uint64(start[s]), np.uint64(stop[s]), stop[s] - start[s]
            t = np.uint64(min(length, m))
            q[lam, s] -= (along[lam, b, 0] - along[lam, a + t, t]) / length


@kernel
def as_they_stand(
    sums: Floats, weights: Floats, along: Floats, start: Ints, stop: Ints, out: Floats
) -> None:
    """Fill one table from the running `sums` of the scores, and the `band_sums`."""
    for s in range(len(start)):
        a, b, length = np.uint64(start[s]), np.uint64(stop[s]), stop[s] - start[s]
        lags = np.uint64(min(length, along.shape[2] - 1))
        for lam in range(len(weights)):
            total = 0.0
            for k in range(sums.shape[1]):
                total += weights[lam, k] * (sums[b, k] - sums[a, k]) * (sums[b, k] - sums[a, k])
            out[lam, s] = (total - (along[lam, b, 0] - along[lam, a + lags, lags])) / length


@kernel
def splits(
    scores: Floats, weights: Floats, along: Floats, bounds: Ints,
    means: Floats, partial: Floats, out: Floats,
) -> None:  # fmt: skip
    """Fill in Q(a, b) + Q(b, c) - Q(a, c) for each b between consecutive bounds a and c.

    The `means` of those segments are given, and `partial` is zeros of their shape.
    """
    m = along.shape[2] - 1
    for j in range(len(means)):
        a, c = bounds[j], bounds[j + 1]
        for b in range(a + 1, c):
            for k in range(means.shape[1]):
                partial[j, k] += scores[b - 1, k] - means[j, k]
            for lam in range(len(weights)):
                total = 0.0
                for k in range(means.shape[1]):
                    total += weights[lam, k] * partial[j, k] * partial[j, k]
                left = along[lam, b, 0] - along[lam, min(b, a + m), min(b - a, m)]
                right = along[lam, c, 0] - along[lam, min(c, b + m), min(c - b, m)]
                whole = along[lam, c, 0] - along[lam, min(c, a + m), min(c - a, m)]
                out[lam, b] = (total - left) / (b - a) + (total - right) / (c - b) + whole / (c - a)


@kernel
def take_offsets(
    plain: Floats, weighted: Floats, whole: Floats, piece: Ints, bounds: Ints,
    start: Ints, stop: Ints, q: Floats,
) -> None:  # fmt: skip
    """Take the offsets of a recentred form off one draw's tables.

    Row i lies in ``piece[i]`` of those between the `bounds`. The signs are summed in `plain`, their
    products with twice the offsets in `weighted`, and what whole pieces lose in `whole`.
    """
    one = np.uint64(1)
    for s in range(len(start)):
        a, b = np.uint64(start[s]), np.uint64(stop[s])
        first, last = np.uint64(piece[a]), np.uint64(piece[b - one])
        # The segment's part in its first piece is [a, end), and in any later last one [begin, b).
        end = b if first == last else np.uint64(bounds[first + one])
        begin = np.uint64(bounds[last])
        for lam in range(len(weighted)):
            total = (plain[end] - plain[a]) * (weighted[lam, end] - weighted[lam, a])
            if first < last:
                total += whole[lam, last] - whole[lam, first + one]
                total += (plain[b] - plain[begin]) * (weighted[lam, b] - weighted[lam, begin])
            q[lam, s] -= total / (stop[s] - start[s])


@kernel
def add_band_times(band: Floats, x: Floats, out: Floats) -> None:
    """Add to `out` the product of `x` with the symmetric matrix whose lower band is `band`."""
    n, width = band.shape
    for i in range(n):
        for j in range(i + 1 - min(i + 1, width), min(i + width, n)):
            entry = band[i, i - j] if j < i else band[j, j - i]
            for k in range(x.shape[1]):
                out[i, k] += entry * x[j, k]
