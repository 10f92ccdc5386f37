"""The paper's grid of λ, scaled to the data."""

from collections.abc import Hashable
from typing import Any

import xarray as xr

from . import _checks
from ._input.prepare import prepare
from ._numerics.spectrum import bulk_scale, count_leading, default_grid
from ._warnings import warn


def ridge_grid(
    x: Any,
    *,
    dim: Hashable | None = None,
    n_leading: int | None = None,
    digits: int | None = None,
    standardize: bool = False,
    missing: str = "raise",
) -> xr.DataArray:
    """Return the paper's grid of λ: ``0.1 * max(γ, 1)``, 1 and 10 times the data's scale.

    Here γ is p / (n - 1), and the scale is the mean eigenvalue of the sample covariance once the
    leading ones, which a change may inflate, are left out.

    Parameters
    ----------
    x, dim
        As in `ridge_test`.
    n_leading : int, optional
        The paper's L, the number of eigenvalues to leave out. By default, those that stand clear
        of the rest.
    digits : int, optional
        Round the scale to this many significant digits, as the paper does. By default it is not
        rounded, so that a change of units changes no result.
    standardize, missing
        As in `ridge_test`.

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
    if digits is not None:
        digits = _checks.integer("digits", digits, 1, 17)
    data = prepare(x, dim, standardize, missing)
    spectrum = data.spectrum
    if n_leading is None:
        n_leading = count_leading(spectrum)
    rank = len(spectrum.eigenvalues)
    n_leading = _checks.integer(f"For data of rank {rank}, n_leading", n_leading, 0, rank - 1)
    scale = bulk_scale(spectrum, n_leading)
    if digits is not None:
        scale = float(f"{scale:.{digits}g}")
    grid = default_grid(spectrum, scale)
    warn(data.warnings)
    attrs = {"scale": scale, "n_leading": n_leading}
    return xr.DataArray(grid, {"ridge": grid}, ["ridge"], "ridge_grid", attrs)
