"""Cut the series into batches, and run them through joblib or on a Dask cluster."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import joblib
import numpy as np
import pandas as pd

from .._input.convert import Source, variables_of
from .._machine.batches import on_workers
from .._machine.types import Ints
from .groups import Groups
from .source import is_chunked

Job = tuple[Callable[[Source], Any], Source]  # a function, and the block of data that it takes

_MOST_SERIES, _MOST_VALUES = 100, 4e6  # of a batch; one series may be larger
_FEWEST_BATCHES = 20


def batches(source: Source, groups: Groups, series: Ints) -> Iterator[Ints]:
    """Yield the `series` in small batches, whose members start in the same chunk."""
    firsts = np.unravel_index(groups.cells[groups.bounds[series]], groups.shape)
    chunk = np.zeros(len(series), int)
    for dim, at in zip(groups.across, firsts, strict=True):
        ends = np.cumsum(variables_of(source)[0].variable.chunksizes.get(dim, source.sizes[dim]))
        chunk = chunk * len(ends) + np.searchsorted(ends, at, side="right")
    values = groups.sizes(source)
    most = min(len(series) // _FEWEST_BATCHES, _MOST_SERIES)
    for members in pd.Series(series).groupby(chunk).agg(list):
        size = max(min(most, int(_MOST_VALUES / values[members].max())), 1)
        yield from np.split(np.array(members), range(size, len(members), size))


def dispatch(jobs: Iterable[Job], source: Source, n_jobs: int | None) -> Iterable[Any]:
    """Yield the results of `jobs` as they finish. Only whoever runs a job loads its block."""
    client = getattr(joblib.parallel.get_active_backend()[0], "client", None)
    if client is None and is_chunked(source) and "distributed" in sys.modules:
        with suppress(ValueError):  # there is no cluster
            client = sys.modules["distributed"].get_client()
    if client is not None:
        return _on_cluster(iter(jobs), client)
    return on_workers(
        (joblib.delayed(_load_and_run)(work, _culled(block)) for work, block in jobs), n_jobs
    )


def _culled(block: Source) -> Source:
    """Drop the other chunks from a block's graph, which may hold their data."""
    if not is_chunked(block):
        return block
    import dask

    block = block.copy(deep=False)
    for variable in variables_of(block):
        (variable.variable.data,) = dask.optimize(variable.data)
    return block


def _load_and_run(work: Callable[[Source], Any], block: Source) -> Any:
    return work(block.compute(scheduler="synchronous"))


def _on_cluster(jobs: Iterator[Job], client: Any) -> Iterator[Any]:
    """Submit graphs, not scattered data, so that a dead worker's tasks can be run again."""
    import dask
    from distributed import as_completed

    running = as_completed(loop=client.loop)
    futures: set[Any] = set()
    try:
        while True:
            # A short queue, or the scheduler would load blocks faster than they are analysed.
            room = 2 * max(sum(client.nthreads().values()), 1) - len(futures)
            for work, block in islice(jobs, max(room, 0)):
                held = block if is_chunked(block) else dask.delayed([block], traverse=False)[0]
                future = client.compute(dask.delayed(work, pure=False)(held))
                futures.add(future)
                running.add(future)
            if not futures:
                return
            future = next(running)
            yield future.result()
            futures.remove(future)
            future.release()
    finally:
        client.cancel(list(futures))
