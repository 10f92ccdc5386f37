"""The test for a change in mean, and its statistic."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from . import _checks
from ._doubts import asymptotic_doubts, calibration_doubts
from ._input.prepare import Data, prepare
from ._numerics.blas import serial_blas
from ._numerics.forms import table
from ._numerics.gaussian import limit_maxima
from ._numerics.maxima import scan_maxima
from ._numerics.partition import window_gains
from ._numerics.resample import resample, settle_ties
from ._numerics.residuals import Model, Residuals, paper_model, shortest_for
from ._numerics.segments import Scan
from ._numerics.spectrum import (
    Spectrum,
    count_leading,
    default_grid,
    ridge_correlation,
)
from ._results.cube import Cube
from ._results.test import RidgeTestResult
from ._settings import Settings, check_band, check_settings, decide
from ._types import Floats
from ._warnings import warn
from ._workload import check_scan


def ridge_test(
    x: Any,
    *,
    dim: Hashable | None = None,
    scan: str = "disc",
    ridge: ArrayLike | None = None,
    trim: float = 0.1,
    alpha: float = 0.05,
    calibration: str = "auto",
    n_resamples: int = 999,
    bandwidth: int | None = None,
    block_length: int | None = None,
    standardize: bool = False,
    missing: str = "raise",
    rng: Any = 0,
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
    scan : {"disc", "sc", "mc"}, default "disc"
        The pairs of adjacent segments to compare. ``"sc"`` splits the whole sequence in two and
        suits one change. ``"mc"`` takes every pair. ``"disc"`` takes the pairs whose lengths are
        multiples of the shortest, which costs far less.
    ridge : float or array_like, optional
        Values of λ, in the squared units of `x`. By default those of `ridge_grid`.
    trim : float, default 0.1
        Each segment has at least ``floor(n * trim)`` rows. Between 0 and 0.5.
    alpha : float, default 0.05
        The level of the test.
    calibration : {"auto", "permutation", "block", "asymptotic"}, default "auto"
        Where the null distribution comes from. ``"permutation"`` is exact for exchangeable rows.
        ``"block"`` allows serial dependence and a changing noise level; it alters the statistic
        and rests on simulation. ``"asymptotic"`` is the paper's Gaussian limit. ``"auto"`` takes
        ``"block"`` if the diagnostics call for it, else ``"permutation"``.
    n_resamples : int, default 999
        The number of draws from the null distribution.
    bandwidth : int, optional
        For ``"block"``: products of rows at most this far apart are left out of the statistic.
        By default it is read from the data. Setting it makes ``"auto"`` choose ``"block"``.
    block_length : int, optional
        For ``"block"``: the number of rows that share a random sign, by default ``bandwidth + 1``.
        Setting it makes ``"auto"`` choose ``"block"``.
    standardize : bool, default False
        Whether to divide each feature by its standard deviation first. Use it for mixed units.
    missing : {"raise", "drop", "mean"}, default "raise"
        What to do about scattered NaNs: refuse them, drop their features, or fill them with the
        feature's mean.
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
    settings = check_settings(
        ("auto", "permutation", "block", "asymptotic"),
        *(alpha, calibration, n_resamples, bandwidth, block_length, standardize, missing, rng),
    )
    kind, trim, grid = _scan_arguments(scan, trim, ridge)
    data = prepare(x, dim, standardize, missing)
    n = data.rows.n
    check_band(settings.bandwidth, settings.block_length, n)
    check_scan(_scan(kind, n, trim, settings.bandwidth), data.rows.p, grid, settings)

    spectrum = data.spectrum
    diagnosis = data.diagnosis
    settings = decide(settings, diagnosis)
    scanning = _scan(kind, n, trim, settings.bandwidth)
    model, cube = _statistic(data, scanning, grid, settings.bandwidth, settings.block_length)
    grid = cube.ridge
    messages = [*data.warnings, *calibration_doubts(settings, diagnosis, n)]
    if settings.calibration == "asymptotic":
        messages += asymptotic_doubts(spectrum, grid)
    result = RidgeTestResult(
        _rows=data.rows,
        _settings=settings,
        _diagnosis=diagnosis,
        _null=settle_ties(_null_maxima(model, scanning, spectrum, grid, settings), cube.maximum),
        _warnings=tuple(messages),
        _cube=cube,
        _trim=trim,
        _eigenvalues=spectrum.padded,
        _n_leading=count_leading(spectrum),
        _splits=np.array([_best_split(model, cube, lam) for lam in range(len(grid))]),
    )
    warn(result.warnings)
    return result


def scan_statistic(
    x: Any,
    *,
    dim: Hashable | None = None,
    scan: str = "disc",
    ridge: ArrayLike | None = None,
    trim: float = 0.1,
    bandwidth: int | None = None,
    standardize: bool = False,
    missing: str = "raise",
) -> xr.DataArray:
    """Compute the standardized statistic D over a scanning set, without calibrating it.

    Parameters
    ----------
    x, dim, scan, ridge, trim
        As in `ridge_test`.
    bandwidth : int, optional
        By default D is the paper's. With a bandwidth it is the statistic that
        ``calibration="block"`` uses.
    standardize, missing
        As in `ridge_test`.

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
    kind, trim, grid = _scan_arguments(scan, trim, ridge)
    data = prepare(x, dim, standardize, missing)
    check_band(bandwidth, None, data.rows.n)
    scanning = _scan(kind, data.rows.n, trim, bandwidth)
    check_scan(scanning, data.rows.p, grid, None)
    warn(data.warnings)
    return _statistic(data, scanning, grid, bandwidth, None)[1].dense()


def _scan_arguments(scan: Any, trim: Any, ridge: Any) -> tuple[str, float, Floats | None]:
    return _checks.scan(scan), _checks.trim(trim), None if ridge is None else _checks.ridge(ridge)


def _scan(kind: str, n: int, trim: float, bandwidth: int | None) -> Scan:
    return Scan.trimmed(kind, n, trim, shortest_for(bandwidth))


def _statistic(
    data: Data, scan: Scan, grid: Floats | None, bandwidth: int | None, block_length: int | None
) -> tuple[Model, Cube]:
    spectrum = data.spectrum
    grid = default_grid(spectrum) if grid is None else grid
    with serial_blas():
        if bandwidth is None:
            model = paper_model(spectrum, grid)
        else:
            model = Residuals(spectrum, data.diagnosis.bounds).model(grid, bandwidth, block_length)
        return model, Cube(data.rows, scan, grid, table(model.observed, scan.segments), bandwidth)


@serial_blas()
def _null_maxima(
    model: Model, scan: Scan, spectrum: Spectrum, grid: Floats, settings: Settings
) -> Floats:
    rng, n_draws = np.random.default_rng(settings.seed), settings.n_resamples
    if settings.calibration == "asymptotic":
        maxima = limit_maxima(scan, ridge_correlation(spectrum.padded, grid), n_draws, rng)
    else:
        maxima = resample(
            model.null, scan.segments, lambda q: scan_maxima(q, scan), model.sampler(rng), n_draws
        )
    return maxima.max(axis=1)


def _best_split(model: Model, cube: Cube, lam: int) -> int:
    """Return the best of all rows between the winning start and stop at one λ."""
    _, a, _, c = cube.best(lam)
    return a + 1 + int(window_gains(model.observed, a, c)[lam, a + 1 : c].argmax())
