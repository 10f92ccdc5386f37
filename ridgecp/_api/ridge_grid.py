"""The paper's grid of λ, scaled to the data."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import xarray as xr

from .._input.prepare import prepare
from .._options import checks
from .._options.choices import Missing
from .._options.table import GRID, options_from
from .._options.types import Covariates, Period
from .._statistic.spectrum import bulk_scale, count_leading, default_grid
from .._text.warnings import warn
from .trial import problem_of


def ridge_grid(
    x: Any,
    *,
    dim: Hashable | None = None,
    trend: int = 0,
    period: Period | None = None,
    covariates: Covariates | None = None,
    n_leading: int | None = None,
    digits: int | None = None,
    robust: bool = False,
    standardize: bool = False,
    missing: Missing = "raise",
) -> xr.DataArray:
    """Return the paper's grid of lambda: ``0.1 * max(gamma, 1)``, 1 and 10 times the data's scale.

    Here gamma is p / (n - 1), and the scale is the mean eigenvalue of the sample covariance once
    the leading ones, which a change may inflate, are left out.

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
    n_leading : int, optional
        The paper's L, the number of eigenvalues to leave out. By default, those that stand clear
        of the rest.
    digits : int, optional
        Round the scale to this many significant digits, as the paper does. By default it is not
        rounded, so that a change of units changes no result.
    robust : bool, default False
        Whether to bound the influence of outlying cells and rows.
    standardize : bool, default False
        Whether to divide each feature by its standard deviation first.
    missing : {"raise", "omit", "drop", "mean"}, default "raise"
        What to do about NaNs.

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
    options = options_from(GRID, locals())
    data = prepare(x, options)
    spectrum = problem_of(data, options).spectrum
    n_leading = count_leading(spectrum) if options.n_leading is None else options.n_leading
    rank = len(spectrum.eigenvalues)
    n_leading = checks.integer(f"For data of rank {rank}, n_leading", n_leading, 0, rank - 1)
    scale = bulk_scale(spectrum, n_leading)
    if options.digits is not None:
        scale = float(f"{scale:.{options.digits}g}")
    grid = default_grid(spectrum, scale)
    warn(data.warnings)
    attrs = {"scale": scale, "n_leading": n_leading}
    return xr.DataArray(grid, {"ridge": grid}, ["ridge"], "ridge_grid", attrs)
