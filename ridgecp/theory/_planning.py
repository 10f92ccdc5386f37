"""The inverses of the power function: the weakest shift, or the fewest rows, that will do."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._options import checks
from .._options.choices import CovarianceModel, DenseShiftModel, Pattern, ScanKind
from .._options.types import Numbers, Rng
from ..simulate._sample import PATTERNS, resolve_locations
from ._alternative import Drift, Prior, Scenario, build_drift
from ._power import Limit

_MOST_ROWS = 10**9


def smallest_strength(
    n: int,
    p: int,
    *,
    power: float = 0.8,
    covariance: CovarianceModel | Numbers = "identity",
    locations: Pattern | Sequence[int] = "single",
    shift: DenseShiftModel | Numbers | Prior = "iid",
    scan: ScanKind = "disc",
    ridge: ArrayLike | None = None,
    trim: float = 0.1,
    alpha: float = 0.05,
    n_resamples: int = 4999,
    saturation: bool = False,
    rng: Rng | None = 0,
) -> float:
    """Return the smallest strength of shift at which the predicted power reaches a target.

    The paper's formula is optimistic, so without `saturation` the answer is **too small**; see
    `power`.

    Parameters
    ----------
    n, p : int
        Numbers of rows and of features.
    power : float, default 0.8
        The target, between `alpha` and 1.
    covariance, locations, shift, scan, ridge, trim, alpha, n_resamples, saturation, rng
        As in `power`.

    Returns
    -------
    float
        The strength c: a multiple of fixed shifts, or of the variance of random ones. Its Monte
        Carlo error is about 1% by default.

    Examples
    --------
    Four hundred rows reveal a shift of a sixteenth of a standard deviation in 200 features:

    >>> import ridgecp as rcp
    >>> round(rcp.theory.smallest_strength(400, 200, shift=[1] * 200, scan="sc"), 2)
    0.06
    """
    process = build_drift(n, p, covariance, locations, shift, ridge, trim, saturation)
    limit = Limit(scan, trim, alpha, n_resamples, rng)
    target = checks.between("power", power, limit.alpha, 1)
    curve = limit.power_curve(process)
    # Search in units that give an undamped drift near 1, whatever the units of the data.
    size = max(np.trace(signal) for signal in process.signal) * (process.levels**2).max()
    low, high = 0.0, size ** (-1 / process.exponent) if size else 0.0
    for _ in range(12):
        if (reached := curve(high)) >= target:
            break
        low, high = high, high * 10 ** (1 / process.exponent)
    else:
        raise ValueError(
            f"No strength reaches power={target} with n = {n}: it levels off at {reached:.2f}. "
            "Check that shift is not zero, or add rows or larger values of ridge."
        )
    while high - low > 1e-3 * high:
        middle = (low + high) / 2
        low, high = (low, middle) if curve(middle) >= target else (middle, high)
    return float(high)


def smallest_n(
    p: int,
    *,
    power: float = 0.8,
    covariance: CovarianceModel | Numbers = "identity",
    fractions: Pattern | Sequence[float] = "single",
    shift: DenseShiftModel | Numbers | Prior = "iid",
    strength: float = 1.0,
    scan: ScanKind = "disc",
    ridge: ArrayLike | None = None,
    trim: float = 0.1,
    alpha: float = 0.05,
    n_resamples: int = 4999,
    saturation: bool = False,
    rng: Rng | None = 0,
) -> int:
    """Return the number of rows at which the predicted power reaches a target.

    The paper's formula is optimistic, so without `saturation` the answer is **too small**; see
    `power`. It is a limit for many rows and features, so confirm by simulation an answer, or a
    `p`, below about a hundred.

    Parameters
    ----------
    p : int
        Number of features.
    power : float, default 0.8
        The target, between `alpha` and 1.
    covariance : str or array_like, default "identity"
        As in `power`.
    fractions : sequence of float or {"single", "epidemic"}, default "single"
        The share of the rows before each change; its location is that share of n, rounded.
    shift, strength, scan, ridge, trim, alpha, n_resamples, saturation, rng
        As in `power`, with a single `strength`.

    Returns
    -------
    int
        An n at which `power` reaches the target while at n - 1 it does not, or else the fewest
        rows that leave room for the changes and the trimming.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> round(rcp.theory.smallest_n(200, shift=[0.06] * 200, scan="sc"), -2)
    400
    """
    limit = Limit(scan, trim, alpha, n_resamples, rng)
    target = checks.between("power", power, limit.alpha, 1)
    strength = checks.non_negative("strength", strength)
    if isinstance(fractions, str):
        pattern: Any = checks.choice("fractions", fractions, PATTERNS)
        narrowest = 0.5
    else:
        pattern = np.atleast_1d(checks.finite_array("fractions", fractions))
        narrowest = np.diff(np.r_[0, pattern.ravel(), 1]).min()
        if pattern.ndim > 1 or narrowest <= 0:
            raise ValueError(
                f"fractions must increase strictly from above 0 to below 1; got {fractions!r}."
            )
    alternative = Scenario(checks.integer("p", p, 1), covariance, pattern, shift)

    def enough(n: int) -> bool:
        locations = pattern if isinstance(pattern, str) else np.round(n * pattern).astype(int)
        process = Drift(alternative, n, resolve_locations(locations, n), ridge, saturation)
        return limit.power_curve(process)(strength) >= target

    high = max(6, math.ceil(1 / trim), math.ceil(2 / narrowest))
    low = high - 1
    while not enough(high):
        if high > _MOST_ROWS:
            raise ValueError(
                f"Even {_MOST_ROWS:,} rows do not reach power={target} at strength={strength}. "
                "Check that strength and shift are not zero."
            )
        low, high = high, 8 * high
    fewer = range(high - 1, low, -1)
    return high - bisect_left(fewer, True, key=lambda n: not enough(n))
