"""The paper's grid of λ, scaled to the data."""

from typing import Any

import xarray as xr

from .._input.prepare import prepare
from .._options import checks
from .._options.signature import takes_options
from .._options.table import Options
from .._statistic.spectrum import bulk_scale, count_leading, default_grid
from .._text.warnings import warn


@takes_options
def ridge_grid(x: Any, options: Options) -> xr.DataArray:
    """Return the paper's grid of lambda: ``0.1 * max(gamma, 1)``, 1 and 10 times the data's scale.

    Here gamma is p / (n - 1), and the scale is the mean eigenvalue of the sample covariance once
    the leading ones, which a change may inflate, are left out.

    Parameters
    ----------
    x : array_like, Series, DataFrame, DataArray or Dataset
        The observations, as for `ridge_test`.
    {options}

    Returns
    -------
    xarray.DataArray
        The values over ``ridge``, sorted and without duplicates, with the attributes ``scale``
        and ``n_leading``. Pass it to `ridge_test` as ``ridge``.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> x = 2 * rcp.simulate.sample(100, 50).x
    >>> rcp.ridge_grid(x, digits=1).values
    array([ 0.4,  4. , 40. ])
    """
    data = prepare(x, options)
    spectrum = data.spectrum
    n_leading = count_leading(spectrum) if options.n_leading is None else options.n_leading
    rank = len(spectrum.eigenvalues)
    n_leading = checks.integer(f"For data of rank {rank}, n_leading", n_leading, 0, rank - 1)
    scale = bulk_scale(spectrum, n_leading)
    if options.digits is not None:
        scale = float(f"{scale:.{options.digits}g}")
    grid = default_grid(spectrum, scale)
    warn(data.doubts)
    attrs = {"scale": scale, "n_leading": n_leading}
    return xr.DataArray(grid, {"ridge": grid}, ["ridge"], "ridge_grid", attrs)
