"""Quadratic forms without their central band, which is where serial dependence shows."""

from functools import lru_cache

import numpy as np

from .._machine.types import Floats, Ints
from .._statistic.forms import Form, times
from .._statistic.segments import rows_before
from .resample import block_signs

_N_PATTERNS = 64


def lag_products(scores: Floats, weights: Floats, m: int) -> Floats:
    """Return the weighted products of each row with itself and the m before it, as (λ, n, lag)."""
    n = len(scores)
    out = np.zeros((len(weights), n, m + 1))
    for lag in range(min(m + 1, n)):
        out[:, lag:, lag] = weights @ (scores[lag:] * scores[: n - lag]).T
    return out


def row_sums(band: Floats) -> Floats:
    """Return the row sums of the symmetric matrices whose lower bands are `band`."""
    sums = band.sum(axis=2)
    for lag in range(1, band.shape[2]):
        sums[:, :-lag] += band[:, lag:, lag]
    return sums


def off_band(scores: Floats, weights: Floats, products: Floats, bounds: Ints) -> Form:
    """Return the form of `scores` with its band zeroed and the rest recentred.

    The scores are centred between `bounds`, and `products` are their lag products over the band.
    Centring spreads minus the band's sum over each segment's square; the offsets put it back.
    """
    n = len(scores)
    m = products.shape[2] - 1
    firsts = bounds[:-1]
    lengths = np.diff(bounds)
    before = rows_before(bounds)
    length = np.repeat(lengths, lengths)
    inside = before[:, None] >= np.arange(m + 1)
    partners = np.maximum(before - m, 0) + np.maximum(length - 1 - before - m, 0)

    def total(values: Floats | Ints) -> Floats:
        return np.add.reduceat(values, firsts, axis=-1).astype(float)

    # A row sums to zero over its segment, so its sum off the band is minus its sum on it. The row
    # effects are a least-squares fit: exact for m = 0, and one step toward it otherwise.
    sums = -row_sums(products * inside)
    pairs = total(partners)
    offsets = sums - partners * np.repeat(total(sums) / np.maximum(pairs, 1), lengths, axis=1)
    offsets /= np.maximum(partners - 1, length / 2)
    offsets -= np.repeat(total(partners * offsets) / np.maximum(pairs, 1), lengths, axis=1)
    # A short segment has few pairs off the band. For the rest of its square it borrows the
    # long-run variance of all segments, scaled by its own noise level.
    level = products[:, :, 0]
    if m:
        level = (level + np.roll(level, 1, axis=1)) / 2 - products[:, :, 1]
    level = total(level * inside[:, min(m, 1)]) / np.maximum(lengths - 1, 1)
    known = (level * pairs / lengths).sum(axis=1, keepdims=True)
    ratio = np.divide(
        sums.sum(axis=1, keepdims=True), known, where=known > 0, out=np.zeros_like(known)
    )
    mean = (total(sums) + (lengths**2 - pairs) * ratio * level / lengths) / lengths**2
    offsets += np.repeat(mean / 2, lengths, axis=1)
    band = products.copy()
    for lag in range(m + 1):
        band[:, lag:, lag] -= (offsets[:, lag:] + offsets[:, : n - lag]) * inside[lag:, lag]
    return Form(scores, weights, band, offsets, bounds)


def spreads(form: Form, block_length: int, n_fitted: int) -> tuple[Floats, Floats]:
    """Return the standard deviation of a long contrast under block signs, and in truth.

    Signs cut the covariance between neighbouring blocks, so the first is too small. Both come from
    the autocovariance down the columns of M times a fixed set of sign patterns: summed with the
    triangular weights that random blocks imply, and summed in full over the band. The scores
    are residuals from `n_fitted` slow columns, such as means.
    """
    m = form.bandwidth
    n = len(form.scores)
    signs = _patterns(n, block_length)
    lags = np.arange(max(m + 1, block_length))
    covariance = np.empty((len(form.weights), len(lags)))
    for lam, z in enumerate(times(form, signs)):
        covariance[lam] = [np.vdot(z[k:], z[: n - k]) / (n - k) for k in lags]
    covariance *= np.where(lags > 0, 2, 1) / (signs.shape[1] * (n - 2 * m - 1))
    signed = covariance @ np.maximum(1 - lags / block_length, 0)
    signed = np.maximum(signed, 0.05 * covariance[:, 0])
    spread = np.sqrt(2 * signed)
    if m == 0:
        return spread, spread
    # Each mean that was removed takes 1/n of the long-run variance from every lag.
    full = covariance[:, : m + 1].sum(axis=1) / max(1 - (2 * m + 1) * n_fitted / n, 0.3)
    ratio = np.divide(full, signed, out=np.ones_like(full), where=signed > 0)
    return spread, spread * np.maximum(ratio, 1.0)


@lru_cache(maxsize=4)
def _patterns(n: int, block_length: int) -> Floats:
    """Return sign patterns, one a column. They are fixed, so the statistic needs no seed."""
    count = min(_N_PATTERNS, max(16, 10**6 // n))
    return block_signs(np.random.default_rng(0), n, block_length)(count)[1].T.copy()
