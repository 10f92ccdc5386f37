"""The test for a change in mean, and its statistic."""

from typing import Any

import xarray as xr

from .._calibration.choice import check_band
from .._input.prepare import prepare
from .._options.signature import takes_options
from .._options.table import Options
from .._results.cube import Cube
from .._text.warnings import warn
from .results import RidgeTestResult
from .trial import Trial, scan_of, statistic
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
    trial = Trial(prepare(x, options), options)
    trial.draw(options.n_resamples)
    record = trial.record()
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
    check_scan(scan_of(data.rows.n, options, options.bandwidth), data.rows.p, options, 0)
    warn(data.doubts)
    scanned = statistic(data, options, options.bandwidth, None)[1]
    return Cube(data.rows, scanned, options.bandwidth).dense()
