"""`ridgecp._machine.simd` in plain numba, to measure what the hand-written steps gain."""

import numba
import numpy as np

LANES, BLOCK = 3, 16
step = numba.njit(fastmath=True, error_model="numpy", forceinline=True)


@step
def larger(x, y):
    return max(x, y)


@step
def prefetch(array, offset):
    """numba has no such step."""


@step
def no_lanes():
    return 0.0, 0.0, 0.0


@step
def lane(totals, index):
    return totals[index]


@step
def add_lanes(hooks, j, row, k, own, sign, totals):
    first = hooks[j, 0] + own * row[k, 0]
    second = hooks[j, 1] + own * row[k, 1]
    third = hooks[j, 2] + own * row[k, 2]
    hooks[j, 0], hooks[j, 1], hooks[j, 2] = first, second, third
    return totals[0] + sign * first, totals[1] + sign * second, totals[2] + sign * third


@step
def add_row(sums, i, scores, source, sign):
    old, new, term, factor = sums[i], sums[i + 1], scores[source], sums.dtype.type(sign)
    for k in range(np.uint64(len(old))):
        new[k] = old[k] + factor * term[k]


@step
def distances(sums, a, b, weights, lam):
    first = second = third = sums.dtype.type(0)
    a, b, lam, one = np.uint64(a), np.uint64(b), np.uint64(lam), np.uint64(1)
    for k in range(np.uint64(sums.shape[1])):
        difference = sums[b, k] - sums[a, k]
        square = difference * difference
        first += weights[lam, k] * square
        second += weights[lam + one, k] * square
        third += weights[lam + one + one, k] * square
    return first, second, third
