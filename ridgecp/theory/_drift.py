"""The covariance and the mean of the limit process over the triples t."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .._machine.limits import check_work
from .._machine.types import Floats
from .._options import checks
from .._options.choices import CovarianceModel, DenseShiftModel, Pattern, ScanKind
from .._options.types import Numbers
from .._statistic.segments import Scan
from ._alternative import Prior, build_drift, overlaps

_AXES = ("t1", "t2", "t3")


def scan_kernel(
    triples: ArrayLike | xr.Dataset, other: ArrayLike | xr.Dataset | None = None
) -> xr.DataArray:
    """Return K_T, the limiting correlation of D between pairs of triples.

    Parameters
    ----------
    triples : array_like or xarray object
        Rows (t1, t2, t3) with 0 <= t1 < t2 < t3 <= 1, or anything that has these three as
        coordinates along one dimension, like the ``triples`` of a test or the result of `drift`.
    other : array_like or xarray object, optional
        A second set of triples; by default the first.

    Returns
    -------
    xarray.DataArray
        The squared cosine between the two contrasts, over ``triple`` and ``other_triple``.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> rcp.theory.scan_kernel((0, 0.5, 1), [(0, 0.5, 1), (0, 0.25, 1)]).values.round(3)
    array([[1.   , 0.333]])
    """
    t = _triples("triples", triples)
    s = t if other is None else _triples("other", other)
    check_work("This kernel", "Select fewer triples.", n_bytes=16.0 * len(t) * len(s))
    kernel = np.empty((len(t), len(s)))
    for column, bounds in zip(kernel.T, s, strict=True):
        lengths = np.diff(bounds)
        column[:] = (_psi(t, bounds) @ (np.array([-1, 1]) / lengths)) ** 2 / (1 / lengths).sum()
    return xr.DataArray(
        kernel, _coords(t) | _coords(s, "other_"), ("triple", "other_triple"), name="scan_kernel"
    )


def drift(
    n: int,
    p: int,
    *,
    covariance: CovarianceModel | Numbers = "identity",
    locations: Pattern | Sequence[int] = "single",
    shift: DenseShiftModel | Numbers | Prior = "iid",
    strength: float = 1.0,
    scan: ScanKind = "disc",
    ridge: ArrayLike | None = None,
    trim: float = 0.1,
    saturation: bool = False,
) -> xr.Dataset:
    """Return the mean that changes add to D at every triple of a scanning set.

    This covers the paper's three drift processes: one fixed shift, several fixed shifts, and
    random shifts under its probability alternative.

    Parameters
    ----------
    n, p, covariance, locations, shift, strength, scan, ridge, trim, saturation
        As in `power`, with a single `strength`.

    Returns
    -------
    xarray.Dataset
        ``drift``, over ``ridge`` and ``triple``, and ``psi``, the paper's psi, over ``triple`` and
        the true ``segment``. Unless there are several fixed shifts, the paper's drift is a
        function of lambda times ``eta``, over ``triple``: its eta_sc for one change, and eta_mc in
        general.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> mean = rcp.theory.drift(400, 200, strength=0.003, scan="sc", ridge=[0.1, 10])
    >>> mean.eta.max().item(), mean.t2[mean.eta.argmax("triple")].item()
    (0.25, 0.5)
    >>> mean.drift.max("triple").values.round(2)
    array([2.39, 2.99])
    """
    process = build_drift(n, p, covariance, locations, shift, ridge, trim, saturation)
    scanned = Scan.trimmed(checks.scan(scan), n, trim)
    check_work(
        f"The drift at {scanned.size[1]:,} triples",
        "Use a larger trim or another scan.",
        n_bytes=8.0 * scanned.size[1] * (8 + 3 * len(process.ridge) + 4 * len(process.bounds)),
    )
    q = process.tables(scanned, checks.non_negative("strength", strength))
    left, right, whole = scanned.triples()
    segments = scanned.segments
    t = np.c_[segments.start[left], segments.start[right], segments.stop[right]] / n
    psi = _psi(t, process.bounds)
    result = xr.Dataset(
        {
            "drift": (("ridge", "triple"), np.maximum(q[:, left] + q[:, right] - q[:, whole], 0)),
            "psi": (("triple", "segment"), psi),
        },
        {"ridge": process.ridge, **_coords(t)},
    )
    if process.random or process.levels.shape[1] == 1:
        result["eta"] = ("triple", ((psi @ process.levels) ** 2).sum(axis=1))
    return result


def _coords(t: Floats, prefix: str = "") -> dict[str, Any]:
    return {prefix + name: (f"{prefix}triple", t[:, i]) for i, name in enumerate(_AXES)}


def _psi(t: Floats, bounds: Floats) -> Floats:
    """Integrate each triple's unit contrast between consecutive `bounds`."""
    t1, t2, t3 = t.T
    left, right = (t2 - t1)[:, None], (t3 - t2)[:, None]
    means = overlaps(t2, t3, bounds) / right - overlaps(t1, t2, bounds) / left
    return means / np.sqrt(1 / left + 1 / right)


def _triples(name: str, value: Any) -> Floats:
    if isinstance(value, xr.DataArray | xr.Dataset) and set(_AXES) <= set(value.coords):
        if len({dim for axis in _AXES for dim in value[axis].dims}) > 1:
            raise ValueError(f"{name} must have t1, t2 and t3 along one dimension; use `triples`.")
        value = np.stack(np.broadcast_arrays(*(value[axis].values for axis in _AXES)), axis=-1)
    t = np.atleast_2d(checks.finite_array(name, value))
    if t.shape[1:] != (3,):
        raise ValueError(f"{name} must be rows (t1, t2, t3); got shape {t.shape}.")
    bad = (t[:, 0] < 0) | (np.diff(t) <= 0).any(axis=1) | (t[:, 2] > 1)
    if bad.any():
        raise ValueError(f"{name} must have 0 <= t1 < t2 < t3 <= 1; got {t[bad][0].tolist()}.")
    return t
