"""Each feature's own long-run variance, from the cosine coefficients of its residuals."""

import numpy as np

from .._machine.types import Floats, Ints
from .._statistic.cosines import frequencies, to_cosines
from .regression import Regression

_FEWEST, _SHARE, _MOST = 8, 0.25, 100  # K is this share of the rows, within these limits
_NARROW = 0.25  # of K
_STRONGEST = 0.98  # autocorrelation


class LongRun:
    """The spectrum of each feature, as level · g(ω) with g = pooled(ω) / |1 - ρ exp(-iω)|².

    With c the residuals' DCT-II and h the regression's leverage at each frequency, ρ is the lag-one
    autocorrelation of c / √pooled, and level = Σ c² / g ÷ Σ (1 - h) over the lowest frequencies,
    as many as make K = Σ (1 - h). So only the shape within that band rests on the model. A slow
    factor that the model misses piles up at its lowest end, so the level of the lowest quarter is
    taken if it is higher.
    """

    def __init__(self, fit: Regression, design: Floats, pooled: Floats) -> None:
        n = len(fit.residuals)
        omega = frequencies(n)
        self._complete = Regression(np.zeros((n, 1)), fit.bounds, design, False)
        self._cosine = np.cos(omega)[:, None]
        self._n = n
        self._seen = fit.observed / n
        self._pooled = np.ones(n - 1)
        if pooled.size:  # it may have been fitted to fewer rows
            self._pooled = np.interp(omega, frequencies(len(pooled) + 1), pooled / pooled.mean())
        left = np.maximum(1 - _leverage(fit.bounds, design), 0)
        power = to_cosines(fit.residuals) ** 2 / self._pooled[:, None]
        rho = self._cosine[:, 0] @ power / np.maximum(power.sum(axis=0), 1e-300)
        rho -= self._cosine[:, 0] @ left / left.sum()  # what fitting alone would leave
        self.rho = np.clip(rho, -_STRONGEST, _STRONGEST)
        self._own = 1 / (1 + self.rho**2 - 2 * self.rho * self._cosine)
        wanted = np.clip(_SHARE * n, _FEWEST, _MOST)
        band, narrow = (
            slice(int(end) + 1)
            for end in np.searchsorted(left.cumsum(), [wanted, _NARROW * wanted])
        )
        self._count = left[band].sum()
        levels = [(power[k] / self._own[k]).sum(axis=0) / left[k].sum() for k in (band, narrow)]
        self._level = np.max(levels, axis=0) / self._seen
        self._slope = 2 * (self._cosine - self.rho) * self._own**2  # of `_own`, in ρ
        self._band_slope = left[band] @ (self._slope[band] / self._own[band]) / self._count

    def at(self, change: int) -> tuple[Floats, Floats]:
        """Return the spectrum averaged over the power of a shift's contrast, and its freedom.

        The degrees of freedom are Satterthwaite's, for the errors of the level and of ρ.
        """
        power = to_cosines(self._complete.weights(change))[:, 0] ** 2
        power *= self._pooled / power.sum()
        shape = power @ self._own
        slope = power @ self._slope / shape - self._band_slope
        error = 2 / self._count + slope**2 * (1 - self.rho**2) / self._n
        return self._level * shape, 2 * self._seen / error


def _leverage(bounds: Ints, design: Floats) -> Floats:
    """Return the share of each cosine that the segments and the design can fit."""
    n, lengths = int(bounds[-1]), np.diff(bounds)
    omega, total = frequencies(n), np.zeros(n - 1)
    before = np.zeros(n - 1)
    for stop, length in zip(bounds[1:], lengths, strict=True):
        after = np.sin(omega * stop)
        total += (after - before) ** 2 / length
        before = after
    total /= 2 * n * np.sin(omega / 2) ** 2
    if design.size:
        design = np.nan_to_num(design)
        means = np.add.reduceat(design, bounds[:-1]) / lengths[:, None]
        axes, sizes, _ = np.linalg.svd(design - np.repeat(means, lengths, 0), full_matrices=False)
        total += (to_cosines(axes)[:, sizes > 1e-6] ** 2).sum(axis=1)
    return total
