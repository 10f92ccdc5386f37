"""Calibration of a rival under a known model of the noise, as in the paper's power study."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from .._calibration import resample
from .._input.prepare import prepare
from .._machine.progress import progress
from .._options import checks
from .._options.choices import BaselineMethod, CovarianceModel, NoiseModel, ScanKind
from .._options.table import Options
from .._options.types import Numbers, Rng
from ..simulate._covariance import colour, root
from ..simulate._sample import Noise, sample
from ._statistic import evaluate


@dataclass(frozen=True)
class BaselineResult:
    """The outcome of a `CalibratedTest`.

    Attributes
    ----------
    statistic, pvalue, critical_value : float
        The p-value is (1 + null draws at least as large) / (1 + draws).
    reject : bool
        Whether the statistic exceeds the critical value, or equally the p-value is at most alpha.
    calibration : str
        Always ``"monte_carlo"``.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> x = rcp.simulate.sample(40, 10, locations="single", strength=4).x
    >>> rcp.baselines.calibrate("linf", 40, 10, n_resamples=19)(x).pvalue
    0.05
    """

    statistic: float
    pvalue: float
    critical_value: float
    reject: bool
    calibration: str = "monte_carlo"


@dataclass(frozen=True, eq=False)
class CalibratedTest:
    """A rival test with its null distribution, as returned by `calibrate`. Call it on data.

    Attributes
    ----------
    method, scan, trim, alpha
        As given to `calibrate`.
    n, p : int
        The shape of the data that it can test, without constant features.
    null_distribution : xarray.DataArray
        The simulated statistics, over ``draw``.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> rcp.baselines.calibrate("l2", 40, 10, n_resamples=99)
    CalibratedTest(method='l2', n=40, p=10, scan='disc', trim=0.1, alpha=0.05)
    """

    method: str
    n: int
    p: int
    scan: str
    trim: float
    alpha: float
    null_distribution: xr.DataArray = field(repr=False)

    def __call__(
        self, x: Any, *, dim: Hashable | None = None, rng: Rng | None = None
    ) -> BaselineResult:
        """Test `x`. `rng` is unused: it lets the studies in `ridgecp.simulate` call this test."""
        matrix = prepare(x, Options(dim=dim)).filled
        if matrix.shape != (self.n, self.p):
            raise ValueError(
                f"x has {matrix.shape[0]} rows and {matrix.shape[1]} features that vary, but this "
                f"test was calibrated for n = {self.n} and p = {self.p}. Calibrate another."
            )
        value = evaluate(matrix, self.method, self.scan, self.trim)
        null = self.null_distribution.values
        if 0 < value < math.inf:  # relative ties, since these statistics carry the data's units
            null = np.where(resample.settle_ties(null / value, 1.0) == 1, value, null)
        threshold = resample.critical_value(null, self.alpha)
        return BaselineResult(value, resample.pvalue(null, value), threshold, value > threshold)


def calibrate(
    method: BaselineMethod,
    n: int,
    p: int,
    *,
    covariance: CovarianceModel | Numbers = "identity",
    noise: NoiseModel | Noise = "normal",
    scan: ScanKind = "disc",
    trim: float = 0.1,
    alpha: float = 0.05,
    n_resamples: int = 999,
    rng: Rng | None = 0,
) -> CalibratedTest:
    """Simulate a rival's null distribution under a known model, and return the resulting test.

    This is for simulation studies. The p-values are right only for data that have **this very
    covariance and noise law**, which for real data are unknown: ``"l2"`` and ``"linf"`` depend
    even on the units. All data sets that one calibrated test sees share its Monte Carlo error.

    Parameters
    ----------
    method : {"cov_norm", "l2", "linf", "ustat"}
        As in `statistic`.
    n, p, covariance, noise
        The null model, as in `ridgecp.simulate.sample`.
    scan, trim
        As in `statistic`.
    alpha : float, default 0.05
        The level of the test.
    n_resamples : int, default 999
        Number of null data sets.
    rng : int, numpy.random.Generator or None, default 0
        Source of randomness.

    Returns
    -------
    CalibratedTest
        A function of the data, fit for `ridgecp.simulate.power_study`.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> test = rcp.baselines.calibrate("ustat", 60, 30, scan="sc", n_resamples=99)
    >>> result = test(rcp.simulate.sample(60, 30, locations="single", strength=0.5).x)
    >>> result.pvalue, result.reject
    (0.01, True)
    """
    n, p = checks.integer("n", n, 4), checks.integer("p", p, 1)
    alpha = checks.alpha(alpha)
    null = np.empty(checks.enough_resamples(n_resamples, alpha))
    factor = root(covariance, p)
    generator = np.random.default_rng(checks.seed(rng))
    varies = np.atleast_2d(factor).any(axis=0)
    if not varies.any():
        raise ValueError("covariance must have a positive eigenvalue; got only zeros.")
    with progress(len(null), "calibrating") as bar:
        for index in range(len(null)):
            x = colour(sample(n, p, noise=noise, rng=generator).x, factor)
            null[index] = evaluate(x[:, varies], method, scan, trim)
            bar.update()
    draws = xr.DataArray(null, dims="draw", name="null_distribution")
    return CalibratedTest(method, n, int(varies.sum()), scan, trim, alpha, draws)
