"""Covariance models: the paper's four by name, or the user's own."""

from functools import lru_cache
from typing import Any, get_args

import numpy as np

from .._machine.types import Floats
from .._options import checks
from .._options.choices import CovarianceModel

MODELS = get_args(CovarianceModel)


def covariance(model: CovarianceModel, p: int) -> Floats:
    """Return one of the paper's four covariance matrices, scaled to have trace `p`.

    Parameters
    ----------
    model : {"identity", "toeplitz", "poly_decay", "exp_decay"}
        ``"toeplitz"`` has entries ``0.3 ** |i - j|``. The paper gives only the eigenvalues of the
        two decay models, ``0.01 + (p - j + 0.1) ** 2`` and ``exp(-3 j / p)`` for j = 1, ..., p;
        we take both matrices as diagonal.
    p : int
        Number of features.

    Returns
    -------
    numpy.ndarray
        The matrix Sigma, of shape (p, p).

    Examples
    --------
    >>> import ridgecp as rcp
    >>> rcp.simulate.covariance("toeplitz", 3)
    array([[1.  , 0.3 , 0.09],
           [0.3 , 1.  , 0.3 ],
           [0.09, 0.3 , 1.  ]])
    """
    compact = _compact(checks.choice("model", model, MODELS), checks.integer("p", p, 1))
    return np.diag(compact) if compact.ndim == 1 else compact


def root(value: Any, p: int, name: str = "covariance") -> Floats:
    """Return the symmetric square root of Σ: a vector if Σ is given as diagonal, else a matrix."""
    if isinstance(value, str):
        return _named_root(checks.choice(name, value, MODELS), p)
    sigma = checks.finite_array(name, value)
    if sigma.shape not in ((p,), (p, p)):
        raise ValueError(
            f"{name} must be a model's name, p = {p} eigenvalues or a {p} × {p} matrix; "
            f"got shape {sigma.shape}."
        )
    return _root(sigma, name)


def colour(white: Floats, factor: Floats) -> Floats:
    """Give rows of identity covariance the covariance whose `root` is `factor`."""
    return white * factor if factor.ndim == 1 else white @ factor


def _compact(model: str, p: int) -> Floats:
    j = np.arange(1, p + 1)
    if model == "toeplitz":
        return 0.3 ** np.abs(j[:, None] - j)
    variances = {
        "identity": np.ones(p),
        "poly_decay": 0.01 + (p - j + 0.1) ** 2,
        "exp_decay": np.exp(-3 * j / p),
    }[model]
    return variances / variances.mean()


@lru_cache(maxsize=32)
def _named_root(model: str, p: int) -> Floats:
    factor = _root(_compact(model, p), model)
    factor.flags.writeable = False
    return factor


def _root(sigma: Floats, name: str) -> Floats:
    rounding = 1e-7 * np.abs(sigma).max()
    asymmetry = np.abs(sigma - sigma.T).max()
    if asymmetry > rounding:
        raise ValueError(
            f"{name} must be symmetric; it differs from its transpose by {asymmetry:.3g}."
        )
    values, vectors = (sigma, None) if sigma.ndim == 1 else np.linalg.eigh(sigma)
    if values.min() < -rounding * np.sqrt(len(sigma)):
        raise ValueError(f"{name} must have no negative eigenvalue; got {values.min():.3g}.")
    scales = np.sqrt(np.maximum(values, 0))
    return scales if vectors is None else (vectors * scales) @ vectors.T
