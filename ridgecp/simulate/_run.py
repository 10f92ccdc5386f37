"""Repeat an experiment over a grid of settings, in parallel and resumably."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Mapping
from typing import Any

import joblib
import numpy as np
import xarray as xr

from .._machine.batches import Batch, Checkpoint, collect, join, on_workers
from .._options import checks
from .._options.types import Rng
from ._checkpoint import fingerprints, resume
from ._grid import Cell, Factorial

Experiment = Callable[[dict[str, Any], np.random.Generator], Mapping[str, Any]]

_LARGEST_BATCH = 50


def run(
    experiment: Experiment,
    grid: Mapping[str, Any],
    *,
    n_replicates: int = 1000,
    common: Collection[str] = (),
    n_jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = True,
    rng: Rng | None = 0,
) -> xr.Dataset:
    """Repeat an experiment in every cell of a grid of settings, and keep every replicate.

    A replicate's random stream depends only on `rng`, its cell's labels and its number. So a
    smaller grid, or fewer replicates, recompute exactly a part of a larger study, and neither the
    number of workers nor an interruption changes a draw.

    Parameters
    ----------
    experiment : callable
        ``experiment(cell, rng)`` takes a dict of one cell's settings and the replicate's own
        `numpy.random.Generator`, which must be its only source of randomness. It returns a dict
        of numbers, strings or small arrays, with the same keys and shapes every time. Return a
        DataArray to name an array's dimensions; the first replicate's coordinates are kept.
    grid : dict
        For each setting, a list of numbers or strings, which becomes a dimension; or one value,
        which becomes a scalar coordinate; or, for values of any other kind, a dict from labels
        to values.
    n_replicates : int, default 1000
        Replicates in each cell.
    common : collection of str, optional
        Settings left out of the seed. Cells that differ only in these get common random numbers,
        which sharpens comparisons between them.
    n_jobs : int, optional
        Number of workers, as in joblib: -1 is one for each core. The default is one, or what an
        enclosing ``joblib.parallel_config`` says; with ``backend="dask"`` that is a Dask cluster.
    checkpoint : path, optional
        A directory in which to keep finished replicates. The same call resumes from it. A call
        with another grid, seed or experiment is refused; a change in code that the experiment
        merely calls is noticed only if it alters the first replicate. What another version of
        ridgecp left there stays, and is computed again.
    progress : bool, default True
        Whether a long run may show a progress bar.
    rng : int, numpy.random.Generator or None, default 0
        Seed of the whole study.

    Returns
    -------
    xarray.Dataset
        One variable for each key that `experiment` returns, over the grid's dimensions,
        ``replicate`` and its own. The attribute ``seed`` is the text of an integer that repeats
        the study when given as `rng`.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> def experiment(cell, rng):
    ...     return {"mean": rcp.simulate.sample(cell["n"], 1, rng=rng).x.mean()}
    >>> study = rcp.simulate.run(experiment, {"n": [4, 100]}, n_replicates=400)
    >>> study["mean"].std("replicate").round(1).values
    array([0.5, 0.1])
    """
    if not callable(experiment):
        raise TypeError(f"experiment must be a function of (cell, rng); got {experiment!r:.80}.")
    design = Factorial(grid, common)
    n_replicates = checks.integer("n_replicates", n_replicates, 1)
    n_jobs = checks.workers(n_jobs)
    progress = checks.flag("progress", progress)
    seed = checks.seed(rng)

    cells = list(design.cells(seed))
    size = min(max(n_replicates // 20, 1), _LARGEST_BATCH)
    numbers = range(n_replicates)
    tasks = [(cell, numbers[start : start + size]) for cell in cells for start in numbers[::size]]
    settings = {
        "grid": design.coords(),
        "common": design.common,
        "n_replicates": n_replicates,
        "rng": seed,
    }
    if checkpoint is not None:
        settings |= fingerprints([experiment, design.options])

    # One replicate here and now fails fast, names the outputs and vouches for a checkpoint.
    outputs = experiment(dict(cells[0].settings), cells[0].generator(0))
    first = _as_batch(outputs, cells[0])
    templates = _templates(outputs, design)
    store = None if checkpoint is None else Checkpoint(checkpoint, settings)
    done = resume(store, first) if store else {}

    pending = [index for index in range(len(tasks)) if index not in done]
    jobs = (
        joblib.delayed(_run_batch)(index, experiment, *tasks[index], first) for index in pending
    )
    total = sum(len(tasks[index][1]) for index in pending)
    done |= collect(on_workers(jobs, n_jobs), store, total, "replicates", progress)

    study = _label(join([done[index] for index in range(len(tasks))]), templates, design)
    return study.assign_attrs(seed=str(seed), common=" ".join(design.common))


def _run_batch(
    index: int, experiment: Experiment, cell: Cell, numbers: range, like: Batch
) -> tuple[int, Batch]:
    batches = []
    for number in numbers:
        try:
            outputs = experiment(dict(cell.settings), cell.generator(number))
        except Exception as error:
            error.add_note(f"In replicate {number} of the cell {cell.labels}.")
            raise
        batch = _as_batch(outputs, cell)
        if _layout(batch) != _layout(like):
            raise ValueError(
                "experiment must always return the same names, shapes and kinds; got "
                f"{_layout(like)} at first, and {_layout(batch)} in the cell {cell.labels}. Pad "
                "arrays with NaN."
            )
        batches.append(batch)
    return index, join(batches)


def _as_batch(outputs: Any, cell: Cell) -> Batch:
    """Turn one replicate's outputs into a batch of length one."""
    if not (isinstance(outputs, Mapping) and outputs and all(isinstance(k, str) for k in outputs)):
        raise TypeError(f"experiment must return a dict like {{'name': 0.5}}; got {outputs!r:.80}.")
    batch = {name: np.array(value)[None] for name, value in outputs.items()}
    for name, values in batch.items():
        if values.dtype.kind not in "biufU":
            raise TypeError(
                f"experiment must return numbers, strings or arrays of them; {name!r} is "
                f"{outputs[name]!r:.80} in the cell {cell.labels}. Use NaN for a missing value."
            )
    return batch


def _layout(batch: Batch) -> dict[str, tuple[Any, ...]]:
    return {
        k: ("text" if v.dtype.kind == "U" else "number", *v.shape[1:]) for k, v in batch.items()
    }


def _templates(outputs: Mapping[str, Any], design: Factorial) -> xr.Dataset:
    """Label one replicate, so that a clash of names is found before the study and not after."""
    templates = xr.Dataset(
        {
            name: value
            if isinstance(value, xr.DataArray)
            else ([f"{name}_dim_{axis}" for axis in range(np.ndim(value))], np.asarray(value))
            for name, value in outputs.items()
        }
    )
    taken = {*design.options, "replicate"}.intersection([*templates.variables, *templates.dims])
    taken.update(name for name in outputs if name in templates.dims)
    if taken:
        raise ValueError(
            f"experiment returns {sorted(taken)}, which also names a setting or a dimension; "
            "rename it."
        )
    if any(templates[name].shape != np.shape(value) for name, value in outputs.items()):
        raise ValueError("experiment returns DataArrays whose coordinates differ; align them.")
    return templates


def _label(results: Batch, templates: xr.Dataset, design: Factorial) -> xr.Dataset:
    shape = [len(design.options[name]) for name in design.dims]
    study = xr.Dataset(coords=design.coords()).assign_coords(templates.coords)
    for name, values in results.items():
        study[name] = (
            (*design.dims, "replicate", *templates[name].dims),
            values.reshape(*shape, -1, *values.shape[1:]),
            templates[name].attrs,
        )
    return study.assign_coords(replicate=np.arange(study.sizes["replicate"]))
