"""The test for a change in mean, and its statistic."""

from typing import Any

import numpy as np
import xarray as xr

from .._calibration.choice import Calibration, check_band
from .._calibration.gaussian import limit_maxima
from .._calibration.resample import raised, resample, settle_ties
from .._calibration.residuals import Model, Residuals, paper_model, shortest_for
from .._input.prepare import Data, prepare
from .._machine.blas import serial_blas
from .._machine.types import Floats
from .._noise import judge
from .._options.signature import takes_options
from .._options.table import Options
from .._results.cube import Cube
from .._results.records import RidgeTestRecord
from .._statistic.forms import split_gains, table
from .._statistic.maxima import ScanTable, scan_maxima
from .._statistic.segments import Scan
from .._statistic.spectrum import Spectrum, count_leading, default_grid, ridge_correlation
from .._text.warnings import warn
from .decide import decide
from .doubts import asymptotic_doubts, calibration_doubts
from .results import RidgeTestResult
from .workload import check_scan


@takes_options
def ridge_test(x: Any, options: Options) -> RidgeTestResult:
    """Test whether the mean of a sequence changes, by the ridge-regularized CUSUM of Li & Xu.

    Parameters
    ----------
    x : array_like, Series, DataFrame, DataArray or Dataset
        The observations. Rows of a plain array are observations; every dimension but `dim` is
        stacked into features. Empty rows and empty or constant features are dropped and reported.
    {options}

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
    data = prepare(x, options)
    n = data.rows.n
    check_band(options, n)
    check_scan(_scan(n, options, options.bandwidth), data.rows.p, options, options.n_resamples)

    spectrum, (diagnosis, contest) = data.spectrum, data.noise
    calibration = decide(options, data)
    model, scanned = _statistic(data, options, calibration.bandwidth, calibration.block_length)
    messages = [*data.warnings, *calibration_doubts(options, calibration, diagnosis, n)]
    if calibration.method == "asymptotic":
        messages += asymptotic_doubts(spectrum, scanned.ridge)
    if calibration.by_likelihood:
        evidence, split = judge.strongest(contest)
        null = judge.null_draws(contest, options.n_resamples, np.random.default_rng(options.rng))
        # On the scale of D, so that the statistic ranks among the draws as the evidence does.
        null = scanned.maximum + max(abs(scanned.maximum), 1) * (null / max(evidence, 0.5) - 1)
        splits = np.full(len(scanned.ridge), split)
    else:
        null = _null_maxima(model, scanned, spectrum, options, calibration)
        null = raised(null, scanned.maximum, calibration.least_pvalue)
        splits = np.array([_best_split(model, scanned, lam) for lam in range(len(scanned.ridge))])
    record = RidgeTestRecord(
        rows=data.rows,
        options=options,
        calibration=calibration,
        diagnosis=diagnosis,
        null=settle_ties(null, scanned.maximum),
        warnings=tuple(messages),
        table=scanned,
        eigenvalues=spectrum.padded,
        n_leading=count_leading(spectrum),
        splits=splits,
    )
    warn(record.warnings)
    return RidgeTestResult(record)


@takes_options
def scan_statistic(x: Any, options: Options) -> xr.DataArray:
    """Compute the standardized statistic D over a scanning set, without calibrating it.

    By default D is the paper's. With a `bandwidth` it is the statistic that
    ``calibration="block"`` uses.

    Parameters
    ----------
    x : array_like, Series, DataFrame, DataArray or Dataset
        The observations, as for `ridge_test`.
    {options}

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
    data = prepare(x, options)
    check_band(options, data.rows.n)
    check_scan(_scan(data.rows.n, options, options.bandwidth), data.rows.p, options, 0)
    warn(data.warnings)
    scanned = _statistic(data, options, options.bandwidth, None)[1]
    return Cube(data.rows, scanned, options.bandwidth).dense()


def _scan(n: int, options: Options, bandwidth: int | None) -> Scan:
    return Scan.trimmed(options.scan, n, options.trim, shortest_for(bandwidth))


def _statistic(
    data: Data, options: Options, bandwidth: int | None, block_length: int | None
) -> tuple[Model, ScanTable]:
    spectrum, scan = data.spectrum, _scan(data.rows.n, options, bandwidth)
    grid = default_grid(spectrum) if options.ridge is None else options.ridge
    with serial_blas():
        model = paper_model(spectrum, grid)  # which refuses rows that no statistic tells apart
        if bandwidth is not None:
            model = Residuals(spectrum, data.noise[0].bounds).model(grid, bandwidth, block_length)
        return model, ScanTable(scan, grid, table(model.observed, scan.segments))


@serial_blas()
def _null_maxima(
    model: Model, scanned: ScanTable, spectrum: Spectrum, options: Options, calibration: Calibration
) -> Floats:
    rng, n_draws, scan = np.random.default_rng(options.rng), options.n_resamples, scanned.scan
    if calibration.method == "asymptotic":
        maxima = limit_maxima(scan, ridge_correlation(spectrum.padded, scanned.ridge), n_draws, rng)
    else:
        maxima = resample(
            model.null, scan.segments, lambda q: scan_maxima(q, scan), model.sampler(rng), n_draws
        )
    return maxima.max(axis=1)


def _best_split(model: Model, scanned: ScanTable, lam: int) -> int:
    """Return the best of all rows between the winning start and stop at one λ."""
    _, a, _, c = scanned.best(lam)
    return a + 1 + int(split_gains(model.observed, np.array([a, c]))[lam, a + 1 : c].argmax())
