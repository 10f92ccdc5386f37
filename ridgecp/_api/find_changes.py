"""Locate every change."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._calibration.settings import check_band
from .._input.prepare import Data, prepare
from .._options import checks
from .._options.choices import ChangeIn, Missing, SearchCalibration, ShiftKind
from .._options.table import SEARCH, Options, options_from
from .._options.types import Covariates, Period, Rng
from .._results.changes import ChangesResult
from .._results.coefficients import attenuation_warnings, predictors_of
from .._results.report import together_lines
from .._save.records import ChangesRecord
from .._text.warnings import warn
from .._text.wording import label_text
from .trial import Trial, shared_fields
from .workload import check_search


def find_changes(
    x: Any,
    *,
    dim: Hashable | None = None,
    trend: int = 0,
    period: Period | None = None,
    covariates: Covariates | None = None,
    change_in: ChangeIn = "mean",
    shift: ShiftKind = "dense",
    n_changes: int | None = None,
    at: Any = None,
    ridge: ArrayLike | None = None,
    min_size: int = 5,
    alpha: float = 0.05,
    calibration: SearchCalibration = "auto",
    n_resamples: int = 999,
    bandwidth: int | None = None,
    block_length: int | None = None,
    robust: bool = False,
    standardize: bool = False,
    missing: Missing = "raise",
    rng: Rng | None = 0,
) -> ChangesResult:
    """Find how many times the mean changes, where, how surely, and in which features.

    A multiscale search of the ridge statistic keeps the changes that exceed one threshold. The
    threshold is calibrated so that data without a change show none with probability 1 - `alpha`.
    Where the noise wanders or a change is gradual, the likelihood ratio takes its place. With
    `change_in`, the same search finds changes of other kinds.

    Parameters
    ----------
    x : array_like, Series, DataFrame, DataArray or Dataset
        The observations, as for `ridge_test`, which also describes the shared options in full.
    dim : hashable, optional
        The ordered dimension.
    trend : int, default 0
        The degree of a polynomial in time that each feature may follow.
    period : float, {"year", "week", "day"} or a list of them, optional
        The rows in a cycle that each feature may follow, or its name if the rows are dated.
    covariates : array_like, Series, DataFrame or DataArray, optional
        Further regressors, with one row for each observation.
    change_in : {"mean", "slope", "coefficients", "spread", "correlation", "distribution"}, \
default "mean"
        What changes: the mean, the slope of a continuous line, the regression on `covariates`, the
        size of the noise, the features' correlation, or anything in their distribution.
    shift : {"dense", "sparse", "any"}, default "dense"
        What to look for: a shift in many features, in a few, or either.
    n_changes : int, optional
        The number of changes, if it is known. The best that many are reported whatever their
        p-values.
    at : label or list of labels, optional
        Known dates, each the label of the first row after a change; one between two rows takes the
        later. There is then no search. Each change is tested given the others, with a p-value of
        its own, and is reported whatever that is.
    ridge : float or array_like, optional
        Values of lambda, in the squared units of `x`. By default infinity, which does not whiten,
        and the two values whose estimated signal-to-noise ratio is best.
    min_size : int, default 5
        The fewest rows between two changes, or between a change and an end.
    alpha : float, default 0.05
        The level: the chance of reporting a change when there is none.
    calibration : {"auto", "permutation", "block", "likelihood"}, default "auto"
        Where the null distribution comes from. The paper's Gaussian limit is not offered, since it
        does not cover short segments.
    n_resamples : int, default 999
        The number of draws from the null distribution.
    bandwidth : int, optional
        For ``"block"``: products of rows at most this far apart are left out of the statistic.
    block_length : int, optional
        For ``"block"``: the number of rows that share a random sign.
    robust : bool, default False
        Whether to bound the influence of outlying cells and rows.
    standardize : bool, default False
        Whether to divide each feature by its standard deviation first.
    missing : {"raise", "omit", "drop", "mean"}, default "raise"
        What to do about NaNs.
    rng : int, numpy.random.Generator or None, default 0
        The source of randomness.

    Returns
    -------
    ChangesResult
        The changes with their p-values and intervals, and the estimates in each segment.

    Warns
    -----
    AssumptionWarning
        When the data or the settings make the result doubtful.

    Notes
    -----
    The guarantee without a change is exact under ``"permutation"`` for exchangeable rows. Beside
    clear changes, the chance of a further, false one is close to `alpha`; beside changes that are
    themselves near the threshold it is higher. The search is not part of Li & Xu's paper.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> x = rcp.simulate.sample(200, 150, locations=[40, 110, 170], strength=0.2).x
    >>> rcp.find_changes(x).locations
    [40, 110, 170]
    >>> x[80:] *= 2
    >>> rcp.find_changes(x, change_in="spread").locations
    [80]
    """
    options = options_from(SEARCH, locals())
    data = prepare(x, options)
    record = search_record(data, options)
    warn(record.warnings)
    return ChangesResult(record)


def check_sizes(n: int, p: int, options: Options) -> None:
    """Refuse options that n rows have no room for, and a search that is too much work."""
    checks.integer(f"With {n} rows, min_size", options.min_size, 1, n // 2)
    if options.n_changes is not None:
        name = f"With {n} rows and min_size={options.min_size}, n_changes"
        checks.integer(name, options.n_changes, 0, n // options.min_size - 1)
    check_band(options, n)
    check_search(n, p, options)


def search_record(data: Data, options: Options) -> ChangesRecord:
    """Search prepared data, unless that is too much work."""
    with data.explaining():
        check_sizes(data.rows.n, data.rows.p, options)
    trial = Trial(data, options, searching=True)
    method = trial.method
    options = replace(data.as_kept(options), at=options.at and tuple(map(label_text, options.at)))
    found = method.search(options.n_resamples)
    bounds = found.bounds(data.rows.n)
    record = ChangesRecord(
        **shared_fields(trial, bounds if options.n_changes is None and not options.at else None),
        options=options,
        null=found.null,
        remarks=tuple(together_lines(found, data.rows)),
        candidate=found.candidate,
        predictors=predictors_of(data, trial.options),
        source=data.source,
        design=data.design.columns,
        regressors=trial.regressors,
        bounds=bounds,
        durations=np.array([each.change.duration for each in found.findings], dtype=int),
        pvalue=found.pvalue,
        statistics=np.array([each.statistic for each in found.findings]),
        pvalues=found.pvalues,
        best_ridge=np.array([each.ridge for each in found.findings]),
        by_sparse=np.flatnonzero([each.sparse for each in found.findings]),
        entry_levels=found.entry_levels(data.rows.n),
    )
    return replace(record, warnings=(*record.warnings, *attenuation_warnings(record)))
