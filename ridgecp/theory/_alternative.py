"""An alternative hypothesis, described as for `simulate.sample`, reduced to what power needs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from .._calibration.gaussian import symmetric_root
from .._machine.types import Floats, Ints
from .._options import checks
from .._options.choices import CovarianceModel, DenseShiftModel
from .._options.types import Numbers
from .._statistic.forms import Form, table
from .._statistic.segments import Scan
from .._statistic.spectrum import Spectrum, default_grid
from ..simulate._covariance import colour, root
from ..simulate._sample import given_shifts, resolve_locations
from ._resolvent import Resolvent

_PATTERN_LEVELS = {"single": [[0.0], [1.0]], "epidemic": [[0.0], [1.0], [0.0]]}


@dataclass(frozen=True, eq=False)
class Prior:
    """Random segment means with a separable covariance: the paper's probability alternative.

    Pass it as `shift`. The p × (changes + 1) matrix of segment means is (c C)^(1/2) W Xi', where W
    has independent entries of mean 0 and variance 1, and c is the `strength`.

    Parameters
    ----------
    covariance : str or array_like
        C, the paper's p^(-3/2) GG', in the coordinates of the features: a model's name, its
        diagonal, or the matrix.
    levels : array_like, optional
        Xi, with one row for each segment. By default every change draws its own shift from
        N(0, c C), except that the second change of ``"epidemic"`` undoes the first.

    Examples
    --------
    A staircase whose two steps go the same way, in the first half of the features:

    >>> import ridgecp as rcp
    >>> stairs = rcp.theory.Prior([1] * 50 + [0] * 50, levels=[0, 1, 2])
    >>> mean = rcp.theory.drift(120, 100, locations=[40, 80], shift=stairs, scan="sc")
    >>> round(mean.eta.max().item(), 2)
    0.5
    """

    covariance: CovarianceModel | Numbers
    levels: ArrayLike | None = None


class Scenario:
    """Σ and the segment means, which are ``levels @ shifts`` for a few fixed or random shifts."""

    def __init__(self, p: int, covariance: Any, locations: Any, shift: Any) -> None:
        factor, basis = root(covariance, p), None
        if factor.ndim == 2:
            factor, basis = np.linalg.eigh(factor)
            factor[factor < 1e-7 * factor[-1]] = 0
        self.eigenvalues = factor**2
        if not self.eigenvalues.any():
            raise ValueError("covariance must have a positive eigenvalue; got only zeros.")

        if isinstance(locations, str):
            self.levels = np.array(_PATTERN_LEVELS[locations])
        elif len(locations):
            self.levels = np.tri(len(locations) + 1, len(locations), -1)
        else:
            raise ValueError("Power needs at least one change; got an empty list of them.")

        self.random = isinstance(shift, str | Prior)
        if isinstance(shift, Prior):
            scale = root(shift.covariance, p, "the Prior's covariance")
            scale = np.atleast_2d(scale if basis is None else colour(basis.T, scale).T)
            self.signal = (scale**2).sum(axis=0)
            if shift.levels is not None:
                self.levels = _levels(shift.levels, len(self.levels))
        elif isinstance(shift, str):
            if shift == "sparse":
                raise ValueError(
                    "shift='sparse' has no power formula, since power depends on which features "
                    "are drawn. Pass the shift itself, or use rcp.simulate.power_study."
                )
            isotropic = checks.choice("shift", shift, get_args(DenseShiftModel)) == "iid"
            self.signal = np.ones(p) if isotropic else self.eigenvalues
        else:
            shifts = given_shifts(shift, self.levels.shape[1], p)
            self.signal = shifts if basis is None else shifts @ basis

    def products(self, weights: Floats) -> Floats:
        """Return the shifts' inner products, or their means, under a weight on each direction."""
        moved = np.atleast_2d(self.signal).any(axis=0)
        signal, weights = self.signal[..., moved], weights[moved]
        if np.isinf(weights).any():
            raise ValueError(
                "At ridge=0 a shift along a direction without noise has an infinite drift. "
                "Use a positive ridge."
            )
        if self.random:
            return signal @ weights * np.eye(self.levels.shape[1])
        return (signal * weights) @ signal.T


class Drift:
    """The drift process of an alternative for `n` rows, on the grid of a scanning set."""

    def __init__(
        self, alternative: Scenario, n: int, splits: Ints, ridge: Any, saturation: bool
    ) -> None:
        tau = alternative.eigenvalues
        # The default grid, with Σ's eigenvalues standing in for those of S.
        spectrum = Spectrum.of(tau, n, len(tau))
        self.ridge = default_grid(spectrum) if ridge is None else checks.ridge(ridge, limits=True)
        limit = Resolvent(tau, spectrum.gamma, self.ridge)
        self.correlation = limit.correlation
        self.bounds = np.r_[0, splits, n] / n
        self.random = alternative.random
        self.exponent = 1 if self.random else 2

        shares = np.diff(self.bounds)
        self.levels = alternative.levels - shares @ alternative.levels
        scale = np.sqrt(len(tau)) / spectrum.gamma
        self.signal = scale * np.array([alternative.products(w) for w in limit.snr_weights])
        # What the shifts add to S, against the noise and ridge that are there without them.
        scatter = self.levels.T @ (shares[:, None] * self.levels) * n / (n - 1)
        if not checks.flag("saturation", saturation):
            scatter = np.zeros_like(scatter)
        self.inflation = np.array([alternative.products(w) for w in limit.whitening]) @ scatter

    def tables(self, scan: Scan, strength: float) -> Floats:
        """Return the tables Q of the drift, shape (λ, segment); `scan.n` need not be n."""
        cells = np.arange(scan.n + 1) / scan.n
        profiles = scan.n * overlaps(cells[:-1], cells[1:], self.bounds) @ self.levels
        size = strength**self.exponent
        identity = np.eye(profiles.shape[1])
        weights = np.ones((1, len(identity))) / scan.n
        band = np.zeros((1, scan.n, 1))
        damped = np.linalg.solve(identity + size * self.inflation, size * self.signal)
        forms = [Form(profiles @ symmetric_root(each), weights, band) for each in damped]
        return np.concatenate([table(form, scan.segments) for form in forms])


def build_drift(
    n: Any,
    p: Any,
    covariance: Any,
    locations: Any,
    shift: Any,
    ridge: Any,
    trim: Any,
    saturation: Any,
) -> Drift:
    """Validate the arguments that describe the data, and return their drift."""
    n, p = checks.integer("n", n, 4), checks.integer("p", p, 1)
    Scan.trimmed("sc", n, checks.trim(trim))  # refuses an empty segment
    splits = resolve_locations(locations, n)
    pattern = locations if isinstance(locations, str) else splits
    return Drift(Scenario(p, covariance, pattern, shift), n, splits, ridge, saturation)


def overlaps(start: Floats, stop: Floats, bounds: Floats) -> Floats:
    """Return the length of each [start, stop) that lies between consecutive `bounds`."""
    return np.diff(np.clip(bounds, start[:, None], stop[:, None]), axis=1)


def _levels(value: Any, n_segments: int) -> Floats:
    levels = checks.finite_array("the Prior's levels", value)
    if levels.ndim not in (1, 2) or len(levels) != n_segments or not levels.size:
        raise ValueError(
            f"the Prior's levels must have one row for each of the {n_segments} segments; "
            f"got shape {levels.shape}."
        )
    return levels.reshape(n_segments, -1)
