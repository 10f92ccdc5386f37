"""Test many series at once, at a stated false discovery rate."""

import copy
import inspect
import os
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._api.trial import Trial
from .._input.convert import Source, flat
from .._input.features import variables_of
from .._input.frames import as_pandas
from .._input.label_warnings import times_across
from .._input.prepare import prepare
from .._options import checks
from .._options.signature import described
from .._options.table import TEST, Options, options_of, validated
from .._text.warnings import warn
from .answers import ScreenRecord
from .groups import absent_note, parse_groups
from .result import ScreenResult
from .run import Run
from .source import names_in, open_source
from .stopping import CORRECTIONS, Rule
from .warnings import gathered

# The options of `ridge_test`, two of which mean something else among many series.
_TABLE = options_of(TEST)
_TABLE["alpha"] = replace(
    _TABLE["alpha"],
    doc="""float, default 0.05
    The false discovery rate: the expected share of unchanged series among those rejected.""",
)
_TABLE["n_resamples"] = replace(
    _TABLE["n_resamples"],
    default=None,
    doc="""int, optional
    The most draws for one series. By default there are as many as it takes to discover even a
    single change among all series, and no more. Set it for finer p-values in the far tail.""",
)


def screen(
    x: Any,
    by: Any,
    *,
    correction: str = "BY",
    n_jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = True,
    **arguments: Any,
) -> ScreenResult:
    """Test each of many series for a change in mean, and control the false discovery rate.

    Resampling stops early for series that are plainly unchanged. A series that cannot be tested
    gets a note and NaNs. The numbers depend on neither the chunks nor the workers.

    Parameters
    ----------
    x : array_like, DataFrame, DataArray or Dataset
        The observations, as for `ridge_test`. A chunked array is loaded a few series at a time,
        by the workers of the current Dask cluster if there is one.
    by : str, list of str or dict
        Which features form one series: a dimension or a list of them, with a series for each
        label; a coordinate, with a series for each value; or a dict from names to lists of the
        labels of features, which may overlap.
    {options}
    correction : {"BY", "BH"}, default "BY"
        Benjamini and Yekutieli's holds however the series depend on each other. Benjamini and
        Hochberg's finds more, with fewer draws, and is proved for independent series.
    n_jobs : int, optional
        Number of workers, as in joblib: -1 is one for each core. The default is one, or what an
        enclosing ``joblib.parallel_config`` says; with ``backend="dask"`` that is a Dask cluster.
    checkpoint : path, optional
        A directory in which to keep finished series. The same call resumes from it, with any
        chunks and workers. A call with other data or settings is refused.
    progress : bool, default True
        Whether a long run may show a progress bar.
    {rng}

    Returns
    -------
    ScreenResult
        A table of all series. Indexing it by a name gives that series' whole test.

    Warns
    -----
    AssumptionWarning
        Once for each kind of doubt, with the number of series that it concerns.

    See Also
    --------
    ridge_test : The test of one series.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> x = rcp.simulate.sample(80, 30).x
    >>> x[50:, :10] += 1.5
    >>> out = rcp.screen(x, {"a": range(10), "b": range(10, 25), "c": range(20, 30)})
    >>> out.table["reject"].tolist(), out["a"].location
    ([True, False, False], 50)
    """
    if unknown := [name for name in arguments if name not in _TABLE]:
        raise TypeError(f"screen() got an unexpected keyword argument {unknown[0]!r}")
    fixed = arguments.pop("n_resamples", None)
    given = {name: _own(value) for name, value in arguments.items()}
    options = validated(TEST, **given, **({} if fixed is None else {"n_resamples": fixed}))
    correction = checks.choice("correction", correction, CORRECTIONS)
    rule = Rule(options.alpha, correction, None if fixed is None else options.n_resamples)
    n_jobs, progress = checks.workers(n_jobs), checks.flag("progress", progress)

    source, dim = open_source(x, names_in(by), options.dim)
    groups = parse_groups(source, dim, by)
    doubts = times_across(source, dim) if options.dim is None else []
    options = replace(options, dim=dim)
    _rehearse(source, options)
    outcomes = Run(source, groups, options, rule, n_jobs, checkpoint, progress).outcomes()

    doubts += gathered(outcomes, groups.texts, rule)
    absent = groups.layout.values.ravel()
    if absent.any():
        doubts.append(
            f"In {np.count_nonzero(absent)} of {len(groups)} series, some labels are not features "
            "of x and were left out. The table's notes count them."
        )
    parts = zip(map(absent_note, absent), outcomes["remarks"], outcomes["doubts"], strict=True)
    kept = ("statistic", "pvalue", "location", "n_resamples", "calibration", "digest")
    record = ScreenRecord(
        name=" + ".join("x" if v.name is None else str(v.name) for v in variables_of(source)),
        labels=flat(source.get_index(dim)).rename(None),
        groups=groups,
        options=options,
        correction=correction,
        most_resamples=rule.fixed,
        source=source,
        qvalue=rule.qvalues(outcomes["pvalue"]),
        note=np.array([" ".join(" ".join(texts).split()) for texts in parts], dtype=object),
        warnings=tuple(doubts),
        **{name: outcomes[name] for name in kept},
    )
    warn(record.warnings)
    return ScreenResult(record)


def _own(value: Any) -> Any:
    """Copy an option that holds data, in a type that can be saved."""
    if isinstance(value, str) or not hasattr(value, "__len__"):
        return value
    value = as_pandas(value)
    if isinstance(value, Source):
        return value.compute().copy()
    if isinstance(value, list | tuple | dict) or hasattr(value, "iloc"):
        return copy.deepcopy(value)
    if hasattr(value, "categories"):
        return np.where(pd.isna(value), None, np.asarray(value, dtype=str))  # type: ignore[call-overload]
    if np.ma.is_masked(value):
        return value.astype(float).filled(np.nan)
    return np.array(value)


def _rehearse(source: Source, options: Options) -> None:
    """Test noise on the same rows, so that options which suit no series are an error at once."""
    dim = options.dim
    noise = np.random.default_rng(0).standard_normal((source.sizes[dim], 3))
    coords = source[dim].reset_coords(drop=True).coords if dim in source.indexes else None
    series = xr.DataArray(noise, coords, [dim, f"not {dim}"])
    Trial(prepare(series, options), options).draw(1)


def _show_options() -> None:
    """Spell out the options in the signature and the docstring. As elsewhere, `rng` comes last."""
    signature, parameter = inspect.signature(screen), inspect.Parameter
    x, by, *own, _ = signature.parameters.values()
    shared = {k: parameter(k, parameter.KEYWORD_ONLY, default=o.default) for k, o in _TABLE.items()}
    rng = shared.pop("rng")
    parameters = [x, by, *shared.values(), *own, rng]
    screen.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    text = inspect.cleandoc(screen.__doc__ or "")
    text = text.replace("{options}", described({name: _TABLE[name] for name in shared}))
    screen.__doc__ = text.replace("{rng}", described({"rng": _TABLE["rng"]}))


_show_options()
