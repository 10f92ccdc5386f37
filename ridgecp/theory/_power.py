"""Asymptotic power: the chance that the Gaussian limit, plus a drift, passes its critical value."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .._calibration.gaussian import gaussian_tables, limit_cost, symmetric_root
from .._calibration.resample import critical_value
from .._machine.limits import check_work
from .._machine.types import Floats
from .._options import checks
from .._options.choices import CovarianceModel, DenseShiftModel, Pattern, ScanKind
from .._options.types import Numbers, Rng
from .._statistic.maxima import scan_maxima
from .._statistic.segments import Scan
from ._alternative import Drift, Prior, build_drift

_STEPS = {"sc": 400, "disc": 200, "mc": 100}  # a finer grid moves the power by about 0.01
_BATCH = 50
_KEPT_BYTES = 2**29


def power(
    n: int,
    p: int,
    *,
    covariance: CovarianceModel | Numbers = "identity",
    locations: Pattern | Sequence[int] = "single",
    shift: DenseShiftModel | Numbers | Prior = "iid",
    strength: ArrayLike = 1.0,
    scan: ScanKind = "disc",
    ridge: ArrayLike | None = None,
    trim: float = 0.1,
    alpha: float = 0.05,
    n_resamples: int = 4999,
    saturation: bool = False,
    rng: Rng | None = 0,
) -> xr.DataArray:
    """Return the power that the paper's theorems predict for the ridge test.

    The theorems are limits for weak shifts, independent rows and a spectrum without dominant
    eigenvalues. At usual sizes they are **optimistic**, by ten points or more at high power,
    because a shift inflates S along its own direction; ``saturation=True`` allows for that. They
    also use the limit's critical value, which is below the permutation test's when few features
    matter. So confirm a plan with `ridgecp.simulate.power_study`, which takes the same
    description of the data.

    Parameters
    ----------
    n, p, covariance, locations
        As in `ridgecp.simulate.sample`, with at least one change.
    shift : {"iid", "correlated"}, array_like or Prior, default "iid"
        Fixed shifts, one row a change, or a model of random ones, as in
        `ridgecp.simulate.sample`.
    strength : float or array_like, default 1
        One value of c or several. It multiplies fixed shifts, and the variance of random ones.
    scan : {"sc", "disc", "mc"}, default "disc"
        The scanning set.
    ridge : float or array_like, optional
        Absolute values of lambda, which may include 0 and infinity. By default the test's own grid,
        with the eigenvalues of Sigma in place of those of S.
    trim : float, default 0.1
        The shortest segment, as a share of the rows.
    alpha : float, default 0.05
        The level of the test.
    n_resamples : int, default 4999
        Draws of the limit process. The default leaves a Monte Carlo error of about 0.01.
    saturation : bool, default False
        Whether to damp the drift by what the shifts add to S. For one change after a share B of
        the rows it is divided by about 1 + B (1 - B) delta' inv(Sigma + lambda Omega I) delta. This
        factor tends to 1 in the paper's limit. It is ours, and is checked by simulation, not
        proved.
    rng : int, numpy.random.Generator or None, default 0
        Source of randomness. All strengths share their draws.

    Returns
    -------
    xarray.DataArray
        The power, over ``strength`` if there are several.

    See Also
    --------
    smallest_strength, smallest_n : The inverses.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> design = dict(covariance="exp_decay", strength=[0, 0.002], scan="sc")
    >>> rcp.theory.power(400, 300, **design).values.round(2)
    array([0.05, 0.7 ])
    >>> rcp.theory.power(400, 300, **design, saturation=True).values.round(2)
    array([0.05, 0.57])
    """
    strengths = checks.finite_array("strength", strength)
    if strengths.ndim > 1:
        raise ValueError(f"strength must be a number or a list; got shape {strengths.shape}.")
    values = [checks.non_negative("strength", c) for c in strengths.ravel().tolist()]
    process = build_drift(n, p, covariance, locations, shift, ridge, trim, saturation)
    curve = Limit(scan, trim, alpha, n_resamples, rng).power_curve(process)
    powers = np.reshape([curve(c) for c in values], strengths.shape)
    dims = ["strength"] if powers.ndim else []
    return xr.DataArray(powers, {"strength": strengths}, dims, name="power")


class Limit:
    """Draws of the Gaussian limit that many alternatives share, so that power can be inverted."""

    def __init__(self, scan: Any, trim: Any, alpha: Any, n_resamples: Any, rng: Any) -> None:
        kind, trim = checks.scan(scan), checks.trim(trim)
        self.alpha = checks.alpha(alpha)
        self.n_draws = checks.enough_resamples(n_resamples, self.alpha)
        self.seed = checks.seed(rng)
        # The limit lives on [0, 1], so its grid is the same for every n.
        h = max(2, round(_STEPS[kind] * trim))
        self.scan = Scan(kind, math.ceil(h / trim - 1e-9), h)
        check_work(
            f"Simulating the limit {self.n_draws:,} times with trim={trim}",
            "Lower n_resamples or raise trim.",
            n_bytes=72.0 * _BATCH * self.scan.size[0],
            operations=self.n_draws * limit_cost(self.scan, 3),
        )
        self._kept = cache(self._fields)

    def _fields(self, first: int, n_ridge: int) -> Floats:
        count = min(_BATCH, self.n_draws - first)
        rng = np.random.default_rng([self.seed, first])
        return gaussian_tables(rng, self.scan, count * n_ridge).reshape(count, n_ridge, -1)

    def power_curve(self, process: Drift) -> Callable[[float], float]:
        """Return the power as a function of the strength."""
        root = symmetric_root(process.correlation)
        fits = 8 * self.n_draws * len(root) * len(self.scan.segments) <= _KEPT_BYTES
        fields = self._kept if fits else self._fields

        def maxima(strength: float) -> Floats:
            drift = process.tables(self.scan, strength)
            batches = (fields(first, len(root)) for first in range(0, self.n_draws, _BATCH))
            by_ridge = [scan_maxima(root @ e + drift, self.scan) for e in batches]
            return np.concatenate(by_ridge).max(axis=1)

        threshold = critical_value(maxima(0.0), self.alpha)
        return lambda strength: float((maxima(strength) > threshold).mean())
