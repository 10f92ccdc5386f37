"""The test for a change in mean, and its statistic."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from .._calibration.settings import check_band
from .._core.ridge import Ridge
from .._core.scan import scan_of
from .._core.schemes import block_signs, permutation
from .._input.prepare import prepare
from .._options.choices import ChangeIn, Missing, ScanKind, ShiftKind, TestCalibration
from .._options.table import STATISTIC, TEST, options_from
from .._options.types import Covariates, Period, Rng
from .._results.cube import Cube
from .._results.test import RidgeTestResult
from .._text.warnings import warn
from .trial import problem_of, record_of, start_test
from .workload import check_scan


def ridge_test(
    x: Any,
    *,
    dim: Hashable | None = None,
    trend: int = 0,
    period: Period | None = None,
    covariates: Covariates | None = None,
    change_in: ChangeIn = "mean",
    shift: ShiftKind = "dense",
    scan: ScanKind = "disc",
    ridge: ArrayLike | None = None,
    trim: float = 0.1,
    alpha: float = 0.05,
    calibration: TestCalibration = "auto",
    n_resamples: int = 999,
    bandwidth: int | None = None,
    block_length: int | None = None,
    robust: bool = False,
    standardize: bool = False,
    missing: Missing = "raise",
    rng: Rng | None = 0,
) -> RidgeTestResult:
    """Test whether the mean of a sequence changes, by the ridge-regularized CUSUM of Li & Xu.

    Parameters
    ----------
    x : array_like, Series, DataFrame, DataArray or Dataset
        The observations. Rows of a plain array are observations; every dimension but `dim` is
        stacked into features. Empty rows and empty or constant features are dropped and reported.
    dim : hashable, optional
        The ordered dimension. By default the one time-like dimension if there is exactly one,
        else the first.
    trend : int, default 0
        The degree of a polynomial in time that each feature may follow. Time is the rows' labels
        if they are dates or increasing numbers, else their positions.
    period : float, {"year", "week", "day"} or a list of them, optional
        The rows in a cycle that each feature may follow, or its name if the rows are dated. A
        cycle with up to 60 phases gets a mean for each, and a longer one up to 12 harmonics.
    covariates : array_like, Series, DataFrame or DataArray, optional
        Further regressors, with one row for each observation, aligned by labels where both have
        them. Text and categories become indicators, which serves for batches and known changes.
    change_in : {"mean", "slope", "coefficients", "spread", "correlation", "distribution"}, \
default "mean"
        What changes. ``"slope"`` is a kink in a continuous line, in time as `trend` counts it.
        ``"coefficients"`` is a break in the intercept and the coefficients on `covariates`. The
        last three are tested as changes in the mean of rank features, which need neither `robust`
        nor `standardize`, and to which `ridge` and ``D`` then refer. For ``"spread"`` and
        ``"correlation"``, changes in mean are removed first.
    shift : {"dense", "sparse", "any"}, default "dense"
        What to look for: a shift spread over many features, as in the paper; one in a few
        features; or either, under one threshold.
    scan : {"disc", "sc", "mc"}, default "disc"
        The pairs of adjacent segments to compare. ``"sc"`` splits the whole sequence in two and
        suits one change. ``"mc"`` takes every pair. ``"disc"`` takes the pairs whose lengths are
        multiples of the shortest, which costs far less.
    ridge : float or array_like, optional
        Values of lambda, in the squared units of `x`. By default those of `ridge_grid`.
    trim : float, default 0.1
        Each segment has at least ``floor(n * trim)`` rows. Between 0 and 0.5. The likelihood ratio
        keeps its changes that far from the ends.
    alpha : float, default 0.05
        The level: the chance of reporting a change when there is none.
    calibration : {"auto", "permutation", "block", "likelihood", "asymptotic"}, default "auto"
        What is assumed of the noise. ``"permutation"`` is exact for exchangeable rows. ``"block"``
        allows a short memory and a changing noise level, and alters the statistic.
        ``"likelihood"`` allows noise that wanders, and tests by the likelihood ratio instead of D.
        Those two rest on simulation. ``"auto"`` takes the first of the three that the noise
        allows. ``"asymptotic"`` is the paper's Gaussian limit.
    n_resamples : int, default 999
        The number of draws from the null distribution.
    bandwidth : int, optional
        For ``"block"``: products of rows at most this far apart are left out of the statistic.
        By default it is read from the data. Setting it makes ``"auto"`` choose ``"block"``.
    block_length : int, optional
        For ``"block"``: the number of rows that share a random sign, by default ``bandwidth + 1``.
        Setting it makes ``"auto"`` choose ``"block"``.
    robust : bool, default False
        Whether to bound the influence of outlying cells and rows, by clipping their residuals.
        Means and shifts are then Huber's estimates, in the units of `x`.
    standardize : bool, default False
        Whether to divide each feature by its standard deviation first. Use it for mixed units.
        It is taken between any clear changes, except in a test that must be blind to the order of
        the rows: under ``"permutation"`` and ``"asymptotic"``.
    missing : {"raise", "omit", "drop", "mean"}, default "raise"
        What to do about NaNs: refuse them, use each feature where it was observed, drop their
        features, or fill them with the feature's mean.
    rng : int, numpy.random.Generator or None, default 0
        The source of randomness, as in SciPy. The default gives the same answer every time, on
        any number of threads.

    Returns
    -------
    RidgeTestResult
        The statistic, p-value and strongest change, with the labelled statistic ``D``.

    Warns
    -----
    AssumptionWarning
        When the data or the settings make the p-value doubtful.

    See Also
    --------
    find_changes : How many changes there are, and where.

    References
    ----------
    Li, H. and Xu, H. Adaptable high-dimensional change point detection via ridge regularization.
    arXiv:2605.24838.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> x = rcp.simulate.sample(100, 150, locations=[60], strength=0.1).x
    >>> res = rcp.ridge_test(x)
    >>> res.reject, res.pvalue, res.location
    (True, 0.001, 60)
    """
    options = options_from(TEST, locals())
    data = prepare(x, options)
    record = record_of(start_test(data, options), options.n_resamples)
    warn(record.warnings)
    return RidgeTestResult(record)


def scan_statistic(
    x: Any,
    *,
    dim: Hashable | None = None,
    trend: int = 0,
    period: Period | None = None,
    covariates: Covariates | None = None,
    scan: ScanKind = "disc",
    ridge: ArrayLike | None = None,
    trim: float = 0.1,
    bandwidth: int | None = None,
    robust: bool = False,
    standardize: bool = False,
    missing: Missing = "raise",
) -> xr.DataArray:
    """Compute the standardized statistic D over a scanning set, without calibrating it.

    By default D is the paper's. With a `bandwidth` it is the statistic that
    ``calibration="block"`` uses.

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
    scan : {"disc", "sc", "mc"}, default "disc"
        The pairs of adjacent segments to compare.
    ridge : float or array_like, optional
        Values of lambda, in the squared units of `x`. By default those of `ridge_grid`.
    trim : float, default 0.1
        Each segment has at least ``floor(n * trim)`` rows. Between 0 and 0.5.
    bandwidth : int, optional
        Products of rows at most this far apart are left out of the statistic. By default none are.
    robust : bool, default False
        Whether to bound the influence of outlying cells and rows.
    standardize : bool, default False
        Whether to divide each feature by its standard deviation first.
    missing : {"raise", "omit", "drop", "mean"}, default "raise"
        What to do about NaNs.

    Returns
    -------
    xarray.DataArray
        D over ``("ridge", "t1", "t2", "t3")``, laid out as `RidgeTestResult.D`.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> x = rcp.simulate.sample(100, 150, locations=[60], strength=0.1).x
    >>> D = rcp.scan_statistic(x, scan="sc")
    >>> float(D.max(["ridge", "t1", "t3"]).idxmax())
    0.6
    """
    options = options_from(STATISTIC, locals())
    data = prepare(x, options)
    check_band(options, data.rows.n)
    check_scan(scan_of(data.rows.n, options, options.bandwidth), data.rows.p, options, 0)
    warn(data.warnings)
    problem = problem_of(data, options)
    scheme = permutation if options.bandwidth is None else block_signs
    scanned = Ridge(problem, scheme(problem, "")).scanned
    return Cube(data.rows, scanned.table, options.bandwidth).dense()
