"""Null distributions by permuting rows or flipping the signs of blocks, and p-values from them."""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np

from .._machine.threads import batch_size, run_draws
from .._machine.types import Floats, Ints
from .._statistic.forms import Form, Workspace, draw_cost, tables
from .._statistic.projection import reproject
from .._statistic.segments import Segments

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
        orders = np.tile(np.arange(n), (count, 1))
        for stream, (a, b) in zip(streams, pairwise(bounds), strict=True):
            stream.permuted(orders[:, a:b], axis=1, out=orders[:, a:b])
        return orders, ones(count)

    return sample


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
    n, rank = form.scores.shape
    n_ridge = len(form.weights)
    from_matrices, from_sums = draw_cost(n, rank, n_ridge, len(segments))
    building = n_ridge * n * n * rank / 5 / n_draws
    workspace = None if from_matrices + building < from_sums else Workspace(form, np.float32)
    if workspace is None:
        _ = form.matrices  # built once, before the threads start

    def work(batch: tuple[Ints, Floats]) -> Floats:
        q = tables(form, segments, *batch, workspace)
        if basis is not None and basis.size:
            reproject(q, form, basis, segments, *batch)
        return np.column_stack([reduce(q), also(*batch)]) if also else reduce(q)

    size = batch_size(min(from_matrices, from_sums), n_ridge * len(segments))
    return run_draws(sampler, work, n_draws, size)


def settle_ties(null: Floats, statistic: float) -> Floats:
    """Make draws that equal the statistic up to rounding equal it exactly."""
    return np.where(np.abs(null - statistic) <= _TIE * max(1.0, abs(statistic)), statistic, null)


def raised(null: Floats, statistic: float, least: float) -> Floats:
    """Shift the draws up, if need be, until the p-value of `statistic` is about `least` or more."""
    count = min(int(least * (1 + len(null))), len(null))
    if count <= (null >= statistic).sum():
        return null
    return settle_ties(null + (statistic - np.sort(null)[-count]), statistic)


def pvalue(null: Floats, statistic: float) -> float:
    """Return (1 + draws at least as large) / (1 + draws)."""
    return (1 + int((null >= statistic).sum())) / (1 + len(null))


def critical_value(null: Floats, alpha: float) -> float:
    """Return the value that a statistic exceeds exactly when its p-value is at most `alpha`."""
    rank = int((np.arange(1, len(null) + 1) / (1 + len(null)) <= alpha).sum())
    return float(np.sort(null)[-rank]) if rank else math.inf
