"""Null distributions by permuting rows or flipping the signs of blocks, and p-values from them."""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np

from .._machine.jit import kernel
from .._machine.threads import batch_size, run_draws
from .._machine.types import Floats, Ints
from .._statistic.forms import Form, Workspace, cheaper_way, tables, written_out
from .._statistic.projection import reproject
from .._statistic.segments import Segments

_SHORT = 1000  # rows, up to which NumPy's slower shuffle keeps seeded p-values as released
_TIE = 2e-5  # resamples are summed in single precision

# Given a count, returns that many row orders and rows of signs.
Sampler = Callable[[int], tuple[Ints, Floats]]


def permutations(rng: np.random.Generator, bounds: Ints) -> Sampler:
    """Sample orders that shuffle rows between consecutive `bounds`; ``[0, n]`` shuffles all."""
    n = int(bounds[-1])
    ones = lru_cache(2)(lambda count: np.ones((count, n)))
    # A stream for each segment, so that the draws do not depend on the size of the batches.
    streams = rng.spawn(len(bounds) - 1) if len(bounds) > 2 else [rng]

    def sample(count: int) -> tuple[Ints, Floats]:
        orders = np.empty((count, n), dtype=np.int64)
        for stream, (a, b) in zip(streams, pairwise(bounds), strict=True):
            if len(bounds) == 2 and n <= _SHORT:
                stream.permuted(np.broadcast_to(np.arange(n), orders.shape), axis=1, out=orders)
            else:
                _shuffle(stream.random((count, b - a)), a, orders)
        return orders, ones(count)

    return sample


@kernel
def _shuffle(uniform: Floats, first: int, orders: Ints) -> None:
    """Fill in random orders of the rows from `first` on, by Fisher and Yates's method."""
    for draw in range(len(orders)):
        order = orders[draw, first:]
        for i in range(uniform.shape[1]):
            j = np.uint64(uniform[draw, i] * (i + 1))
            order[i] = order[j]
            order[j] = first + i


def block_signs(rng: np.random.Generator, n: int, block_length: int) -> Sampler:
    """Sample one random sign for each block of rows.

    Each draw shifts its blocks at random, so a short series has more than 2^(K-1) patterns.
    """

    def sample(count: int) -> tuple[Ints, Floats]:
        uniform = rng.random((count, n // block_length + 3))
        flips = np.where(uniform[:, 1:] < 0.5, -1.0, 1.0)
        blocks = (np.arange(n) + (uniform[:, :1] * block_length).astype(int)) // block_length
        return np.tile(np.arange(n), (count, 1)), np.take_along_axis(flips, blocks, axis=1)

    return sample


def resample(
    form: Form,
    segments: Segments,
    reduce: Callable[[Floats], Floats],
    sampler: Sampler,
    n_draws: int,
    basis: Floats | None = None,
    also: Callable[[Ints, Floats], Floats] | None = None,
) -> Floats:
    """Apply `reduce` to the tables Q of `n_draws` resamples; it keeps their leading axis.

    With a `basis`, each resample is projected off it. What `also` makes of the same orders and
    signs is appended as further columns.
    """
    by_matrices, cost = cheaper_way(form, segments, n_draws)
    single = np.float32
    layout = written_out(form, segments.blocks, single) if by_matrices else Workspace(form, single)

    def work(batch: tuple[Ints, Floats]) -> Floats:
        q = tables(form, segments, *batch, layout)
        if basis is not None and basis.size:
            reproject(q, form, basis, segments, *batch)
        return np.column_stack([reduce(q), also(*batch)]) if also else reduce(q)

    size = batch_size(cost, len(form.weights) * len(segments))
    return run_draws(sampler, work, n_draws, size)


def settle_ties(null: Floats, statistic: float) -> Floats:
    """Make draws that equal the statistic up to rounding equal it exactly."""
    return np.where(np.abs(null - statistic) <= _TIE * max(1.0, abs(statistic)), statistic, null)


def pvalue(null: Floats, statistic: float) -> float:
    """Return (1 + draws at least as large) / (1 + draws)."""
    return (1 + int((null >= statistic).sum())) / (1 + len(null))


def critical_value(null: Floats, alpha: float) -> float:
    """Return the value that a statistic exceeds exactly when its p-value is at most `alpha`."""
    rank = int((np.arange(1, len(null) + 1) / (1 + len(null)) <= alpha).sum())
    return float(np.sort(null)[-rank]) if rank else math.inf
