"""Test many series at once, at a stated false discovery rate."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .._api.find_changes import check_sizes
from .._api.trial import start_test
from .._input.convert import Source, name_of
from .._input.covariates import aligned
from .._input.label_warnings import times_across
from .._input.prepare import prepare
from .._machine.batches import Checkpoint
from .._options import checks
from .._options.choices import ChangeIn, Correction, Missing, ScanKind, ShiftKind, TestCalibration
from .._options.table import TEST, Options, options_from, validated
from .._options.types import Covariates, Period, Rng
from .._text.warnings import warn
from .groups import parse_groups
from .record import ScreenRecord
from .result import ScreenResult
from .run import changes_of, runner, settings_of, tests_of
from .source import names_in, open_source
from .stopping import CORRECTIONS, Rule
from .warnings import gathered, notes_of


def screen(
    x: Any,
    by: str | int | Sequence[str | int] | Mapping[Any, Iterable[Any]],
    *,
    locate: bool = False,
    dim: Hashable | None = None,
    trend: int = 0,
    period: Period | None = None,
    covariates: Covariates | None = None,
    change_in: ChangeIn = "mean",
    shift: ShiftKind = "dense",
    scan: ScanKind = "disc",
    ridge: ArrayLike | None = None,
    trim: float = 0.1,
    min_size: int = 5,
    alpha: float = 0.05,
    calibration: TestCalibration = "auto",
    n_resamples: int | None = None,
    bandwidth: int | None = None,
    block_length: int | None = None,
    robust: bool = False,
    standardize: bool = False,
    missing: Missing = "raise",
    correction: Correction = "BY",
    n_jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = True,
    rng: Rng | None = 0,
) -> ScreenResult:
    """Test each of many series for a change, and control the false discovery rate.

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
    locate : bool, default False
        Whether to go on and run `find_changes` on each series that changed. The result's
        ``changes`` then lists them all. Which series changed is decided by the tests alone.
    dim : hashable, optional
        The ordered dimension. By default the one most like time, else the first.
    trend : int, default 0
        The degree of a polynomial in time that each feature may follow.
    period : float, {"year", "week", "day"} or a list of them, optional
        The rows in a cycle that each feature may follow, or its name if the rows are dated.
    covariates : array_like, Series, DataFrame or DataArray, optional
        Further regressors, with one row for each observation. All series share them.
    change_in : {"mean", "slope", "coefficients", "spread", "correlation", "distribution"}, \
default "mean"
        What changes, as in `ridge_test`.
    shift : {"dense", "sparse", "any"}, default "dense"
        What to look for: a shift in many features, in a few, or either.
    scan : {"disc", "sc", "mc"}, default "disc"
        The pairs of adjacent segments to compare.
    ridge : float or array_like, optional
        Values of lambda. By default each series has those of its own `ridge_grid`.
    trim : float, default 0.1
        The shortest segment, as a share of the rows.
    min_size : int, default 5
        With `locate`: the fewest rows between two changes, or between a change and an end.
    alpha : float, default 0.05
        The false discovery rate: the expected share of unchanged series among those rejected.
    calibration : {"auto", "permutation", "block", "likelihood", "asymptotic"}, default "auto"
        Where each series' null distribution comes from, as in `ridge_test`.
    n_resamples : int, optional
        The most draws for one series. By default there are as many as it takes to discover even a
        single change among all series, and no more. Set it for finer p-values in the far tail.
    bandwidth : int, optional
        For ``"block"``: the number of rows that dependence reaches.
    block_length : int, optional
        For ``"block"``: the number of rows that share a random sign.
    robust : bool, default False
        Whether to bound the influence of outlying cells and rows.
    standardize : bool, default False
        Whether to put the features on one scale first, as in `ridge_test`.
    missing : {"raise", "omit", "drop", "mean"}, default "raise"
        What to do about NaNs, as in `ridge_test`.
    correction : {"BY", "BH"}, default "BY"
        Benjamini and Yekutieli's holds however the series depend on each other. Benjamini and
        Hochberg's finds more, with fewer draws, and is proved for independent series.
    n_jobs : int, optional
        Number of workers, as in joblib: -1 is one for each core. The default is one, or what an
        enclosing ``joblib.parallel_config`` says; with ``backend="dask"`` that is a Dask cluster.
    checkpoint : path, optional
        A directory in which to keep finished series. The same call resumes from it, with any
        chunks and workers, and with or without `locate`. A call with other data or settings is
        refused. What another version of ridgecp left there stays, and is computed again.
    progress : bool, default True
        Whether a long run may show a progress bar.
    rng : int, numpy.random.Generator or None, default 0
        The source of randomness. A series' own seed comes from it and from the series' name.

    Returns
    -------
    ScreenResult
        A table of all series. Indexing it by a name gives that series' whole test.

    Warns
    -----
    AssumptionWarning
        Once for each kind of warning, with the number of series that it concerns.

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
    >>> x[20:60, 28] -= 6
    >>> changes = rcp.screen(x[:, 28:], "feature", locate=True).changes
    >>> changes.index.tolist(), changes["location"].tolist(), (changes["shift"] > 0).tolist()
    ([0, 0], [20, 60], [False, True])
    """
    # Unless `n_resamples` is given, the stopping rule sets it, series by series.
    options = options_from(TEST, locals() | {"n_resamples": Options.n_resamples})
    options = replace(options, min_size=checks.integer("min_size", min_size, 1))
    if not checks.flag("locate", locate) and min_size != Options.min_size:
        raise ValueError(f"min_size={min_size} applies only with locate=True. The test has trim.")
    most = None if n_resamples is None else validated(TEST, n_resamples=n_resamples).n_resamples
    rule = Rule(options.alpha, checks.choice("correction", correction, CORRECTIONS), most)
    n_jobs = checks.workers(n_jobs)
    progress = checks.flag("progress", progress)

    source, along = open_source(x, names_in(by), dim)
    groups = parse_groups(source, along, by)
    labels = source.get_index(along).to_flat_index().rename(along)
    if covariates is not None:  # as one table of their own, which can be hashed and saved whole
        covariates = aligned(covariates, source, labels, np.arange(len(labels))).copy()
    options = replace(options, dim=along, covariates=covariates)
    _check_options_on_noise(source, replace(options, n_resamples=rule.first_round), locate)
    store = (
        None
        if checkpoint is None
        else Checkpoint(checkpoint, settings_of(source, groups, options, rule))
    )
    run = runner(source, groups, options, store, n_jobs, progress)
    tests = tests_of(run, groups, rule)
    qvalues = rule.qvalues(tests["pvalue"].to_numpy())
    changes = changes_of(run, tests, qvalues <= options.alpha, options.min_size) if locate else None

    warnings = times_across(source, along) if dim is None else []
    record = ScreenRecord(
        name=name_of(source),
        labels=labels.rename(None),
        groups=groups,
        options=options,
        correction=correction,
        most_resamples=rule.fixed,
        source=source,
        statistic=tests["statistic"].to_numpy(),
        score=tests["score"].to_numpy(),
        pvalue=tests["pvalue"].to_numpy(),
        qvalue=qvalues,
        location=tests["location"].to_numpy(),
        n_resamples=tests["n_resamples"].to_numpy(),
        calibration=tests["calibration"].to_numpy(),
        note=notes_of(tests, groups),
        digest=tests["digest"].to_numpy(),
        changes=changes,
        warnings=(*warnings, *gathered(tests, groups, rule)),
    )
    warn(record.warnings)
    return ScreenResult(record)


def _check_options_on_noise(source: Source, options: Options, locate: bool) -> None:
    """Test noise on the same rows, so that options which suit no series are an error at once."""
    dim = options.dim
    noise = np.random.default_rng(0).standard_normal((source.sizes[dim], 3))
    series = xr.DataArray(noise, source[dim].reset_coords(drop=True).coords, [dim, f"not {dim}"])
    data = prepare(series, options)
    start_test(data, options).method.test(1)
    if locate:
        check_sizes(data.rows.n, data.rows.p, options)
