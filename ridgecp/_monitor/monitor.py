"""Learn from a reference, to watch the rows that follow it."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, Literal, get_args

import numpy as np
from scipy import special

from .._input.convert import convert, name_of
from .._input.design import design_of
from .._input.features import flatten
from .._input.warnings import explaining, input_warnings, layout_warnings, scale_warnings
from .._machine.blas import serial_blas
from .._options import checks
from .._options.choices import ChangeIn
from .._options.table import validated
from .._options.types import Covariates, Period, Rng
from .._text.warnings import warn
from .._text.wording import count
from .alarms import Trace
from .contrasts import KEPT
from .detector import MonitorSettings, fit_detector
from .feed import Feed
from .kinds import KINDS
from .record import MonitorRecord
from .reference import ReferenceFit, change_warnings, check_cells, check_length, fit_baseline
from .result import MonitorResult

_LONGEST_HORIZON = 10**12


def monitor(
    reference: Any,
    *,
    dim: Hashable | None = None,
    trend: int = 0,
    period: Period | None = None,
    covariates: Covariates | None = None,
    change_in: Literal["mean", "spread"] = "mean",
    horizon: int | None = None,
    alpha: float = 0.05,
    restart: bool = False,
    standardize: bool = True,
    missing: Literal["omit", "raise"] = "omit",
    check: bool = True,
    rng: Rng | None = 0,
) -> MonitorResult:
    """Start to watch for a change in mean or spread, in the rows that will follow a reference.

    Two statistics share one threshold. Sums of products of whitened rows find a weak shift from the
    reference, and contrasts of the latest rows with those before them find a large one at once.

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
    change_in : {"mean", "spread"}, default "mean"
        What may change. For spread, the statistics watch the ranks of each feature's steps from
        row to row, among those of the reference.
    horizon : int, optional
        The number of new rows for which `alpha` holds. By default as many as the reference has.
    alpha : float, default 0.05
        The chance of a false alarm within the horizon. Below 0.5.
    restart : bool, default False
        Whether to learn the new mean and noise after an alarm, and go on to the next change.
    standardize : bool, default True
        Whether to divide each feature by its standard deviation in the reference.
    missing : {"omit", "raise"}, default "omit"
        Whether to use each feature where it was observed, or to refuse NaNs.
    check : bool, default True
        Whether to search the reference for a change, and warn of one. The statistic is the same.
    rng : int, numpy.random.Generator or None, default 0
        The source of randomness for that check. Nothing else is random.

    Returns
    -------
    MonitorResult
        A monitor that has seen no new rows. Its ``update`` takes them.

    Raises
    ------
    ValueError
        If the reference is too short, or the kind of change cannot be monitored.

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
    >>> x[250:] += 2
    >>> watch = rcp.monitor(x[:200]).update(x[200:])
    >>> watch.alarm, watch.location
    (252, 250)
    """
    if checks.choice("change_in", change_in, get_args(ChangeIn)) not in KINDS:
        raise ValueError(
            "A monitor watches each feature's mean or spread, and has no calibrated statistic for "
            f"its {change_in}. Search the rows at hand with find_changes(x, "
            f"change_in={change_in!r})."
        )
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
    restart = checks.flag("restart", restart)
    source, dim = convert(reference, options.dim)
    labels = source.get_index(dim).to_flat_index().rename(dim)
    matrix = flatten(source, dim)
    observed = ~np.isnan(matrix)
    positions = np.flatnonzero(observed.any(axis=1))
    n = len(positions)
    with explaining(layout_warnings(source, dim, options.dim is not None)):
        check_length(n)
        check_cells(
            matrix[positions],
            columns=np.flatnonzero(observed.any(axis=0)),
            labels=labels[positions],
            layout=source,
            missing=options.missing,
        )
        design = design_of(options, source, labels, positions)
        columns = np.c_[np.full(len(labels), 1 / np.sqrt(n)), design.columns]
        check_length(n, columns.shape[1], design.n_cycles.min(initial=np.inf))
    horizon = checks.integer(
        "horizon", len(labels) if horizon is None else horizon, 1, _LONGEST_HORIZON
    )
    settings = MonitorSettings(
        change_in=change_in,
        horizon=horizon,
        alpha=options.alpha,
        restart=restart,
        standardize=options.standardize,
        missing=options.missing,
        threshold=float(-special.ndtri(options.alpha / (2 * horizon))),
    )
    with serial_blas():
        baseline = fit_baseline(matrix[positions], columns[positions], options.standardize)
        watched = baseline.watched(matrix, columns)
        rows = watched[positions]
        detector = fit_detector(rows, columns[positions], baseline.resolution, settings, last=None)
    messages = input_warnings(source, dim, options.dim is not None)
    notes = _notes(observed, baseline)
    if options.standardize:
        notes.append("standardized")
    elif (varying := baseline.noise > 0).any():
        features = np.nan_to_num(detector.kind.features(rows)[:, varying])
        messages += scale_warnings(features, source, dim, baseline.columns[varying])
    if check:
        messages += change_warnings(
            rows, columns[positions], baseline.resolution, positions, labels, change_in, options.rng
        )
    else:
        notes.append("not checked for changes")
    record = MonitorRecord(
        name=name_of(source),
        labels=labels,
        layout=source.isel({dim: slice(1)}).copy(deep=True),
        notes=tuple(notes),
        design_words=design.words,
        settings=settings,
        warnings=tuple(messages),
        terms=design.terms,
        baseline=baseline,
        detector=detector,
        feed=Feed.of(matrix),
        trace=Trace(sampled=np.empty(0, int), values=watched[-KEPT:].copy()),
        pending=None,
        history=(),
        alarms=(),
    )
    warn(record.warnings)
    return MonitorResult(record)


def _notes(observed: np.ndarray, baseline: ReferenceFit) -> list[str]:
    """Count what the reference lacks."""
    rows = observed[observed.any(axis=1)]
    counts = {
        ("empty or nearly empty feature", "dropped"): rows.shape[1] - len(baseline.columns),
        ("empty row", "dropped"): len(observed) - len(rows),
        ("missing value", "omitted"): np.sum(~rows[:, baseline.columns]),
        ("constant feature", "watched for any move"): np.sum(baseline.noise == 0),
    }
    return [f"{count(number, noun)} {fate}" for (noun, fate), number in counts.items() if number]
