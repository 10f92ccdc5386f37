"""What the spectrum of Σ and the aspect ratio alone decide: limits and signal-to-noise ratios."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .._machine.types import Floats
from .._options import checks
from ._resolvent import Resolvent


def marchenko_pastur(eigenvalues: ArrayLike, gamma: float, ridge: ArrayLike) -> xr.Dataset:
    """Solve the Marchenko–Pastur equation at z = -lambda, and evaluate the limits built on it.

    Parameters
    ----------
    eigenvalues : array_like
        The eigenvalues of Sigma, each with equal weight: ``[0.4, 1.6]`` stands for any Sigma that
        has half of its eigenvalues at each value.
    gamma : float
        The aspect ratio gamma = p / (n - 1).
    ridge : float or array_like
        Finite positive values of lambda. They are sorted, and duplicates dropped.

    Returns
    -------
    xarray.Dataset
        Over ``ridge``: the Stieltjes transform ``phi``, ``Omega`` and ``Theta``, the limit of the
        mean of V / p. Over ``ridge`` and ``other_ridge``: ``Gamma``, the limiting covariance of
        V / sqrt(p), and ``ridge_kernel``, the correlation K_Lambda. Over ``ridge`` and
        ``direction``: ``equivalent``, the eigenvalues of the deterministic equivalent inv(Sigma /
        Omega + lambda I) of inv(S + lambda I), whose eigenvectors are those of Sigma.

    Examples
    --------
    For Sigma = I and gamma = lambda = 1, phi is the reciprocal of the golden ratio.

    >>> import ridgecp as rcp
    >>> limits = rcp.theory.marchenko_pastur([1], gamma=1, ridge=[0.1, 1])
    >>> round(limits.phi.sel(ridge=1).item(), 6)
    0.618034
    """
    tau, grid = _spectrum(eigenvalues), checks.ridge(ridge)
    limit = Resolvent(tau, checks.between("gamma", gamma, 0), grid)
    return xr.Dataset(
        {
            "phi": ("ridge", limit.equivalent.mean(axis=1)),
            "Omega": ("ridge", 1 / limit.inverse_omega),
            "Theta": ("ridge", limit.w.mean(axis=1)),
            "Gamma": (("ridge", "other_ridge"), limit.covariance),
            "ridge_kernel": (("ridge", "other_ridge"), limit.correlation),
            "equivalent": (("ridge", "direction"), limit.equivalent),
        },
        {"ridge": grid, "other_ridge": grid, "eigenvalue": ("direction", tau), "gamma": gamma},
    )


def snr(
    eigenvalues: ArrayLike,
    gamma: float,
    ridge: ArrayLike,
    *,
    signal: ArrayLike | None = None,
    shift: ArrayLike | None = None,
) -> xr.DataArray:
    """Return the signal-to-noise ratio, through which lambda affects local power.

    The mean of D at a triple t is about eta(t) · SNR / gamma, where eta depends only on where the
    changes are. See `drift`.

    Parameters
    ----------
    eigenvalues, gamma
        As in `marchenko_pastur`.
    ridge : float or array_like
        Values of lambda, sorted and rid of duplicates. 0 and infinity are taken as limits: infinity
        is the plain L2 statistic, and 0 is full covariance normalisation if gamma < 1.
    signal : array_like, optional
        For a random shift of covariance p^(-3/2) G: the diagonal of G in Sigma's eigenbasis, one
        value for each eigenvalue. It is used as given. The default is isotropic, with mean 1.
    shift : array_like, optional
        Instead of `signal`: one fixed shift delta in Sigma's eigenbasis. `eigenvalues` must then
        list all p eigenvalues.

    Returns
    -------
    xarray.DataArray
        The paper's SNR_PA, or with `shift` its SNR(lambda, delta), over ``ridge``. It is infinite
        at lambda = 0 if a direction without noise carries signal and S has the rank of Sigma.

    Examples
    --------
    >>> import numpy as np
    >>> import ridgecp as rcp
    >>> rcp.theory.snr([0.4, 1.6], gamma=0.5, ridge=[0, 0.1, 1, np.inf]).values.round(3)
    array([0.781, 0.831, 0.745, 0.606])
    """
    tau = _spectrum(eigenvalues)
    grid = checks.ridge(ridge, limits=True)
    if signal is not None and shift is not None:
        raise ValueError("Give signal for a random shift or shift for a fixed one; got both.")
    if shift is not None:
        g = len(tau) ** 1.5 * _one_each("shift", shift, tau) ** 2
    else:
        g = np.ones(len(tau)) if signal is None else _one_each("signal", signal, tau)
        if g.min() < 0:
            raise ValueError(f"signal holds variances, which cannot be negative; got {g.min()}.")
    weights = Resolvent(tau, checks.between("gamma", gamma, 0), grid).snr_weights
    return xr.DataArray(
        weights[:, g > 0] @ g[g > 0] / len(tau),
        {"ridge": grid, "gamma": gamma},
        "ridge",
        name="snr",
    )


def _spectrum(eigenvalues: Any) -> Floats:
    tau = np.atleast_1d(checks.finite_array("eigenvalues", eigenvalues))
    if tau.ndim > 1 or not tau.size:
        raise ValueError(
            f"eigenvalues must be a list of numbers; got shape {tau.shape}. For a covariance "
            "matrix, pass numpy.linalg.eigvalsh of it."
        )
    # A singular matrix's zero eigenvalues are computed with either sign.
    if tau.max() <= 0 or tau.min() < -1e-12 * tau.max():
        raise ValueError(
            "eigenvalues must be zero or more, and not all zero; "
            f"got values from {tau.min():.3g} to {tau.max():.3g}."
        )
    return np.maximum(tau, 0)


def _one_each(name: str, value: Any, tau: Floats) -> Floats:
    array = np.atleast_1d(checks.finite_array(name, value))
    if array.shape != tau.shape:
        raise ValueError(
            f"{name} must have one value for each of the {len(tau)} eigenvalues; "
            f"got shape {array.shape}."
        )
    return array
