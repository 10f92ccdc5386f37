"""Null distributions by permuting rows or flipping the signs of blocks, and p-values from them."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from .._machine.threads import batch_size, run_draws
from .._machine.types import Floats, Ints
from .._statistic.forms import Form, Workspace, draw_cost, tables
from .._statistic.segments import Segments

# Given a count, returns that many row orders and rows of signs.
Sampler = Callable[[int], tuple[Ints, Floats]]


def permutations(rng: np.random.Generator, bounds: Ints) -> Sampler:
    """Sample orders that shuffle rows between consecutive `bounds`; ``[0, n]`` shuffles all."""
    n = int(bounds[-1])

    def sample(count: int) -> tuple[Ints, Floats]:
        orders = np.tile(np.arange(n), (count, 1))
        for a, b in pairwise(bounds):
            rng.permuted(orders[:, a:b], axis=1, out=orders[:, a:b])
        return orders, np.ones((count, n))

    return sample


def block_signs(rng: np.random.Generator, n: int, block_length: int) -> Sampler:
    """Sample one random sign for each block of rows.

    Each draw shifts its blocks at random, so a short series has more than 2^(K-1) patterns.
    """

    def sample(count: int) -> tuple[Ints, Floats]:
        flips = rng.choice([-1.0, 1.0], size=(count, n // block_length + 2))
        blocks = (np.arange(n) + rng.integers(block_length, size=(count, 1))) // block_length
        return np.tile(np.arange(n), (count, 1)), np.take_along_axis(flips, blocks, axis=1)

    return sample


def resample(
    form: Form,
    segments: Segments,
    reduce: Callable[[Floats], Floats],
    sampler: Sampler,
    n_draws: int,
) -> Floats:
    """Apply `reduce` to the tables Q of `n_draws` resamples; it keeps their leading axis."""
    n, rank = form.scores.shape
    n_ridge = len(form.weights)
    from_matrices, from_sums = draw_cost(n, rank, n_ridge, len(segments))
    workspace = None if from_matrices < from_sums else Workspace(form)
    if workspace is None:
        _ = form.matrices  # built once, before the threads start

    def work(batch: tuple[Ints, Floats]) -> Floats:
        return reduce(tables(form, segments, *batch, workspace))

    size = batch_size(min(from_matrices, from_sums), n_ridge * len(segments))
    return run_draws(sampler, work, n_draws, size)


def settle_ties(null: Floats, statistic: float) -> Floats:
    """Make draws that equal the statistic up to rounding equal it exactly."""
    return np.where(np.abs(null - statistic) <= 1e-9 * max(1.0, abs(statistic)), statistic, null)


def pvalue(null: Floats, statistic: float) -> float:
    """Return (1 + draws at least as large) / (1 + draws)."""
    return (1 + int((null >= statistic).sum())) / (1 + len(null))


def critical_value(null: Floats, alpha: float) -> float:
    """Return the value that a statistic exceeds exactly when its p-value is at most `alpha`."""
    rank = int((np.arange(1, len(null) + 1) / (1 + len(null)) <= alpha).sum())
    return float(np.sort(null)[-rank]) if rank else math.inf
