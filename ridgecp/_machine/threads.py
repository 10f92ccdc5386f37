"""Run batches of random draws on a pool of threads, with the same result on any number."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numba
import numpy as np

from .progress import progress
from .types import Floats

Draws = TypeVar("Draws")

_BATCH_OPERATIONS = 3e7  # some milliseconds: long beside Python's overhead, short for Ctrl-C
_BATCH_VALUES = 5e5


def threads_for(n_values: float) -> int:
    """Return the number of threads for work on that many values: one, if they are few."""
    return numba.config.NUMBA_NUM_THREADS if n_values > _BATCH_VALUES else 1  # type: ignore[attr-defined]


def batch_size(operations: float, values: float) -> int:
    """Return how many draws make a batch, given the work and the table size of one draw."""
    return max(1, int(min(_BATCH_OPERATIONS / operations, _BATCH_VALUES / values)))


def run_draws(
    draw: Callable[[int], Draws], work: Callable[[Draws], Floats], n_draws: int, size: int
) -> Floats:
    """Stack ``work(draw(count))`` over batches of `size`; `draw` runs in order in this thread."""
    counts = [min(size, n_draws - done) for done in range(0, n_draws, size)]
    n_threads = min(numba.config.NUMBA_NUM_THREADS, len(counts))  # type: ignore[attr-defined]
    if len(counts) == 1:
        return work(draw(n_draws))
    results: list[Floats] = []
    pending: deque[Future[Floats]] = deque()
    pool = ThreadPoolExecutor(n_threads)
    try:
        with progress(n_draws, "resampling") as bar:
            for index, count in enumerate(counts, start=1):
                pending.append(pool.submit(work, draw(count)))
                while len(pending) > (2 * n_threads if index < len(counts) else 0):
                    results.append(pending.popleft().result())
                    bar.update(len(results[-1]))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return np.concatenate(results)
