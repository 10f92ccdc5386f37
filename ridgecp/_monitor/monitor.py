"""Learn from a reference, to watch the rows that follow it."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, Literal

import numpy as np

from .._input.features import feature_labels, flatten
from .._input.prepare import prepare
from .._machine.blas import serial_blas
from .._options import checks
from .._options.table import validated
from .._options.types import Covariates, Period, Rng
from .._text.warnings import warn
from .._text.wording import count
from .design import fit_design
from .null import fit_null
from .record import MonitorRecord
from .reference import check_changes, check_length, check_memory, fit_baseline
from .result import MonitorResult
from .whitener import Latest, fit_whitener
from .windows import Windows

_LONGEST_HORIZON = 10**12


def monitor(
    reference: Any,
    *,
    dim: Hashable | None = None,
    trend: int = 0,
    period: Period | None = None,
    covariates: Covariates | None = None,
    horizon: int | None = None,
    alpha: float = 0.05,
    standardize: bool = True,
    missing: Literal["omit", "raise"] = "omit",
    check: bool = True,
    rng: Rng | None = 0,
) -> MonitorResult:
    """Start to watch for a change in mean, in the rows that will follow a reference.

    New rows are whitened by the reference's memory and ridge covariance, and bounded in length.
    The statistic sums the products of different rows in every window that ends at the newest.

    Parameters
    ----------
    reference : array_like, Series, DataFrame, DataArray or Dataset
        At least 50 observations without a change, as for `ridge_test`, which also describes the
        shared options in full.
    dim : hashable, optional
        The ordered dimension.
    trend : int, default 0
        The degree of a polynomial in time that each feature may follow. It is extrapolated, so
        the monitor grows less sensitive as the reference recedes.
    period : float, {"year", "week", "day"} or a list of them, optional
        The rows in a cycle that each feature may follow, or its name if the rows are dated. The
        reference must hold two cycles.
    covariates : array_like, Series, DataFrame or DataArray, optional
        Further regressors, with one row for each observation. Each update then needs its own.
    horizon : int, optional
        The number of new rows for which `alpha` holds. By default as many as the reference has.
    alpha : float, default 0.05
        The chance of a false alarm within the horizon. Below 0.5.
    standardize : bool, default True
        Whether to divide each feature by its standard deviation in the reference.
    missing : {"omit", "raise"}, default "omit"
        Whether to use each feature where it was observed, or to refuse NaNs.
    check : bool, default True
        Whether to refuse a reference that holds a change or whose noise wanders. For such a
        reference `alpha` does not hold.
    rng : int, numpy.random.Generator or None, default 0
        The source of randomness for that check. Nothing else is random.

    Returns
    -------
    MonitorResult
        A monitor that has seen no new rows. Its ``update`` takes them.

    Raises
    ------
    ValueError
        If the reference is too short, holds a change, or wanders.

    See Also
    --------
    find_changes : Search rows that are all at hand.

    Notes
    -----
    Monitoring is not part of Li & Xu's paper. Its threshold is an approximation, checked by
    simulation.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> x = rcp.simulate.sample(300, 100).x
    >>> x[250:] += 1
    >>> watch = rcp.monitor(x[:200]).update(x[200:])
    >>> watch.alarm, watch.location
    (253, 250)
    """
    options = validated(
        MonitorRecord.function,
        dim=dim,
        trend=trend,
        period=period,
        covariates=covariates,
        alpha=checks.between("alpha", alpha, 0, 0.5),
        standardize=standardize,
        missing=checks.choice("missing", missing, ("omit", "raise")),
        rng=rng,
    )
    check = checks.flag("check", check)
    data = prepare(reference, options)
    rows, source = data.rows, data.source
    horizon = len(rows.labels) if horizon is None else horizon
    horizon = checks.integer("horizon", horizon, 1, _LONGEST_HORIZON)

    design, columns = fit_design(options, source, rows.labels, rows.positions)
    check_length(rows.n, columns.shape[1])
    matrix = flatten(source, rows.dim)[rows.positions]
    with serial_blas():
        baseline = fit_baseline(matrix, data.columns, columns, options.standardize)
        residuals = baseline.residuals(matrix, columns)
        whitener = fit_whitener(residuals, columns, options.standardize)
        null = fit_null(residuals, columns, options.standardize)
    messages, notes, p = list(data.warnings), list(rows.notes), len(baseline.columns)
    if p < rows.p:
        notes.append(f"{count(rows.p - p, 'feature')} too seldom observed or varying dropped")
    if check:
        wandering, possible_changes = check_changes(residuals, columns, rows, options.rng)
        check_memory(wandering, whitener, null, feature_labels(source, rows.dim, baseline.columns))
        messages += possible_changes
    else:
        notes.append("not checked for changes or wandering")

    longest = int(null.windows[-1])
    record = MonitorRecord(
        name=rows.name,
        labels=rows.labels,
        layout=source.isel({rows.dim: slice(1)}).copy(deep=True),
        notes=tuple(notes),
        design_words=rows.design,
        horizon=horizon,
        alpha=options.alpha,
        missing=options.missing,
        threshold=null.threshold(horizon, options.alpha),
        baseline=baseline,
        whitener=whitener,
        null=null,
        warnings=tuple(messages),
        design=design,
        latest=Latest(residual=np.nan_to_num(residuals[-1])),
        windows=Windows.empty(longest, p, whitener.leverage.shape[1]),
        residuals=np.zeros((longest, p)),
        weights=np.zeros(longest),
        history=(),
        alarm=None,
    )
    warn(record.warnings)
    return MonitorResult(record)
