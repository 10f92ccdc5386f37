"""The compiled loops that turn a form into its table Q. `forms` says what the arguments mean."""

import numpy as np

from .._machine.jit import kernel
from .._machine.simd import LANES, add_lanes, add_row, distances, lane, no_lanes, prefetch
from .._machine.types import Floats, Ints

LINE = 16  # single-precision values in a cache line
_CACHE = 2**19  # bytes
_AHEAD = 16  # long series outgrow the cache, so rows are fetched this many steps before their use


@kernel
def from_matrices(
    matrices: Floats,
    start: Ints,
    first: Ints,
    earliest: Ints,
    blocks: Ints,
    orders: Ints,
    signs: Floats,
    out: Floats,
) -> None:
    """Fill the tables from the matrices written out."""
    n = matrices.shape[1]
    # column_sums[j] is half of M[j, j] plus the entries below it, down to the current row.
    column_sums = np.zeros((n, LANES + 1))
    one, scales = np.uint64(1), np.empty(n + 1)
    for length in range(1, n + 1):
        scales[length] = 2 / length
    width = matrices.shape[3]
    # A block stays in the cache for all draws.
    for part in range(len(matrices) * (len(blocks) - 1)):
        group, block = divmod(part, len(blocks) - 1)
        low, high = blocks[block], blocks[block + 1]
        exceeds_cache = (high - low) ** 2 * width * matrices.itemsize > _CACHE
        for draw in range(len(out)):
            order, sign = orders[draw], signs[draw]
            q = out[draw, LANES * group : LANES * (group + 1)]
            for i in range(low, high):
                row, own = matrices[group, order[i]], sign[i]
                if exceeds_cache and order[i] != i:  # a shuffled row is read in no order
                    ahead = ((group * n + np.int64(order[min(i + 1, high - 1)])) * n + low) * width
                    for k in range(0, (high - low) * width, 64 // matrices.itemsize):
                        prefetch(matrices, ahead + k)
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
                        scale, at = scales[np.uint64(i + 1) - a], np.uint64(s)
                        for k in range(LANES):
                            q[k, at] = scale * (lane(even, k) + lane(odd, k))


@kernel
def _band_sums(band: Floats, order: Ints, sign: Floats) -> Floats:
    """Sum the band's entries whose later row [0], or earlier row [1], precedes each position."""
    n_ridge, n, width = band.shape
    sums = np.zeros((2, n_ridge, n + 1))
    for lam in range(n_ridge):
        for i in range(n):
            total = sums[1, lam, i + 1] = band[lam, order[i], 0]
            for lag in range(1, min(width, i + 1)):
                entry = 2 * sign[i] * sign[i - lag] * band[lam, i, lag]
                total += entry
                sums[1, lam, i + 1 - lag] += entry
            sums[0, lam, i + 1] = sums[0, lam, i] + total
        for i in range(n):
            sums[1, lam, i + 1] += sums[1, lam, i]
    return sums


@kernel
def _band_across(band: Floats, sign: Floats, lam: int, a: int, b: int) -> float:
    """Sum the entries that span a short segment, which a difference of `_band_sums` takes off."""
    _, n, width = band.shape
    total = 0.0
    for i in range(b, min(a + width - 1, n)):
        for lag in range(i - a + 1, min(width, i + 1)):
            total += 2 * sign[i] * sign[i - lag] * band[lam, i, lag]
    return total


@kernel
def cumulate(scores: Floats, order: Ints, sign: Floats, sums: Floats) -> None:
    """Fill `sums`, from its second row on, with the running totals of the resampled rows."""
    n, width = scores.shape
    steps = max(_AHEAD, 3 * _AHEAD * LINE // width)  # a narrow row is done sooner
    for i in range(n):
        ahead = order[min(i + steps, n - 1)] * width
        for k in range(0, width, LINE):
            prefetch(scores, ahead + k)
        add_row(sums, i, scores, order[i], sign[i])


@kernel
def _add_squares(
    sums: Floats, w: Floats, start: Ints, stop: Ints, cache_order: Ints, q: Floats
) -> None:
    """Add to `q` the weighted squared sum of each segment, for three λ at a time."""
    width, last = sums.shape[1], len(cache_order) - 1
    exceeds_cache = sums.nbytes > 4 * _CACHE
    for lam in range(0, len(q), LANES):
        first, second, third = q[lam], q[lam + 1], q[lam + 2]
        for visit in range(len(cache_order)):
            if exceeds_cache:
                ahead = np.uint64(cache_order[min(visit + _AHEAD, last)])
                for k in range(0, width, LINE):
                    prefetch(sums, start[ahead] * width + k)
                    prefetch(sums, stop[ahead] * width + k)
            s = np.uint64(cache_order[visit])
            totals = distances(sums, start[s], stop[s], w, lam)
            first[s] += totals[0]
            second[s] += totals[1]
            third[s] += totals[2]


@kernel
def from_sums(
    scores: Floats,
    weights: Floats,
    band: Floats,
    start: Ints,
    stop: Ints,
    first: Ints,
    cache_order: Ints,
    orders: Ints,
    signs: Floats,
    sums: Floats,
    out: Floats,
) -> None:
    """Fill the tables from cumulative sums of the scores, tile by tile, with no n × n matrix."""
    n, n_ridge = scores.shape[1], len(band)
    uniform = band.shape[2] == 1  # the same along the diagonal, and so the same for every draw
    for lam in range(n_ridge):
        for i in range(n):
            uniform = uniform and band[lam, i, 0] == band[lam, 0, 0]
    for draw in range(len(out)):
        sign, q = signs[draw], out[draw]
        q[:] = 0.0
        for tile in range(len(scores)):
            cumulate(scores[tile], orders[draw], sign, sums)
            _add_squares(sums, weights[tile], start, stop, cache_order, q)
        if uniform:
            for lam in range(n_ridge):
                row, diagonal = q[lam], band[lam, 0, 0]
                for s in range(len(start)):
                    row[s] = row[s] / (stop[s] - start[s]) - diagonal
            continue
        along = _band_sums(band, orders[draw], sign)
        for lam in range(n_ridge):
            for s in range(len(start)):
                a, c = np.uint64(start[s]), np.uint64(stop[s])
                q[lam, s] = (q[lam, s] - along[0, lam, c] + along[1, lam, a]) / (c - a)
        for b in range(n + 1 if band.shape[2] > 1 else 0):
            s = first[b + 1] - 1
            while s >= first[b] and b - start[s] < band.shape[2]:
                for lam in range(n_ridge):
                    q[lam, s] -= _band_across(band, sign, lam, start[s], b) / (b - start[s])
                s -= 1


@kernel
def splits(
    scores: Floats, weights: Floats, band: Floats, bounds: Ints, min_size: int, out: Floats
) -> None:
    """Fill in Q(a, b) + Q(b, c) - Q(a, c) for each b between consecutive bounds a and c."""
    n, rank = scores.shape
    sign = np.ones(n)
    along = _band_sums(band, np.arange(n), sign)
    for j in range(len(bounds) - 1):
        a, c = bounds[j], bounds[j + 1]
        mean, partial = np.zeros(rank), np.zeros(rank)
        for i in range(a, c):
            for k in range(rank):
                mean[k] += scores[i, k]
        for k in range(rank):
            mean[k] /= c - a
        for b in range(a + 1, c - min_size + 1):
            for k in range(rank):
                partial[k] += scores[b - 1, k] - mean[k]
            for lam in range(len(weights) if b - a >= min_size else 0):
                total = 0.0
                for k in range(rank):
                    total += weights[lam, k] * partial[k] ** 2
                left = along[0, lam, b] - along[1, lam, a]
                right = along[0, lam, c] - along[1, lam, b]
                whole = along[0, lam, c] - along[1, lam, a]
                if min(b - a, c - b) < band.shape[2]:  # rare, and calls are slow
                    left += _band_across(band, sign, lam, a, b)
                    right += _band_across(band, sign, lam, b, c)
                    whole += _band_across(band, sign, lam, a, c)
                out[lam, b] = (total - left) / (b - a) + (total - right) / (c - b) + whole / (c - a)


@kernel
def take_offsets(
    offsets: Floats, bounds: Ints, start: Ints, first: Ints, signs: Floats, out: Floats
) -> None:
    """Take the offsets of a recentred form off the tables."""
    n = offsets.shape[1]
    piece = np.empty(n, dtype=np.int64)
    for k in range(len(bounds) - 1):
        piece[bounds[k] : bounds[k + 1]] = k
    plain, weighted, whole = np.zeros(n + 1), np.zeros(n + 1), np.zeros(len(bounds))
    for draw in range(len(out)):
        for lam in range(len(offsets)):
            for i in range(n):
                plain[i + 1] = plain[i] + signs[draw, i]
                weighted[i + 1] = weighted[i] + 2 * signs[draw, i] * offsets[lam, i]
            for k in range(len(bounds) - 1):
                a, b = bounds[k], bounds[k + 1]
                whole[k + 1] = whole[k] + (plain[b] - plain[a]) * (weighted[b] - weighted[a])
            for b in range(1, n + 1):
                for s in range(first[b], first[b + 1]):
                    a = start[s]
                    end = min(b, bounds[piece[a] + 1])
                    total = (plain[end] - plain[a]) * (weighted[end] - weighted[a])
                    if end < b:
                        last = bounds[piece[b - 1]]
                        total += whole[piece[b - 1]] - whole[piece[a] + 1]
                        total += (plain[b] - plain[last]) * (weighted[b] - weighted[last])
                    out[draw, lam, s] -= total / (b - a)


@kernel
def add_band_times(band: Floats, x: Floats, out: Floats) -> None:
    """Add to `out` the product of `x` with the symmetric matrix whose lower band is `band`."""
    for i in range(len(band)):
        for j in range(max(i - band.shape[1] + 1, 0), min(i + band.shape[1], len(band))):
            entry = band[max(i, j), abs(i - j)]
            for k in range(x.shape[1]):
                out[i, k] += entry * x[j, k]
