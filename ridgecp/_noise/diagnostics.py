"""Check whether the rows look independent with one noise level, and if not, how bad it is."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from .._calibration.banded import lag_products, row_sums
from .._calibration.residuals import Residuals, demean
from .._machine.types import Floats, Ints
from .._search.partition import prune
from .._statistic.forms import Form
from .._statistic.spectrum import Spectrum
from .jumps import are_jumps
from .pilot import Fit, Pilot, widest_band

# In usual thresholds. Without dependence, signs on single rows cope with anything weaker, and
# bursts of noise can fake a change that is merely clear.
_OVERWHELMING = 6.0


@dataclass(frozen=True)
class Diagnosis:
    """What the rows show once changes in mean are set aside."""

    serial: bool
    changing_noise: bool
    bandwidth: int
    persistent: bool  # dependence outlasts the widest band that the series can carry
    trend: bool
    period: int  # 0 without seasonality
    bounds: Ints  # 0, the changes that are beyond doubt, n
    autocorrelation: Floats  # by lag, from 0
    noise_level: Floats  # by row, relative to the average

    @property
    def findings(self) -> str:
        """Why the rows are not exchangeable, or an empty string."""
        found = ["rows are serially dependent"] * self.serial
        return " and ".join(found + ["the noise level changes"] * self.changing_noise)


def diagnose(spectrum: Spectrum) -> Diagnosis:
    """Run the diagnostics. They are deterministic, and depend on the data alone."""
    pilot = Pilot(spectrum)
    fit, form = pilot.run()
    residuals, m = fit.residuals, fit.bandwidth
    likely = pilot.search(form, fit.bounds, 1.0) if m else fit.bounds
    variances = spectrum.relative
    squares = residuals.scores**2 @ variances
    autocorrelation, period = _periodicity(residuals.scores, variances, m)
    return Diagnosis(
        serial=fit.reach > 0,
        changing_noise=_noise_changes(residuals, pilot.ridge, m),
        bandwidth=m,
        persistent=fit.reach > 0 and _is_persistent(pilot, fit, variances),
        trend=_is_trend(form, likely),
        period=period,
        bounds=fit.bounds if m else prune(form, fit.bounds, _OVERWHELMING, pilot.min_size),
        autocorrelation=autocorrelation,
        noise_level=np.sqrt(squares / (squares.mean() or 1.0)),
    )


def _is_persistent(pilot: Pilot, fit: Fit, variances: Floats) -> bool:
    """Tell whether dependence outlasts the band, or the rows could be a random walk with jumps."""
    n = pilot.spectrum.n
    if fit.crowded or 1.5 * fit.reach > widest_band(n):
        return True
    vectors = pilot.spectrum.vectors
    e = demean(vectors, fit.bounds[np.r_[True, are_jumps(vectors, fit.bounds), True]])
    # n(1 - ρ), the statistic of a unit-root test: a simulated random walk seldom passes 20.
    return bool(n * (np.diff(e, axis=0) ** 2 @ variances).sum() / 2 < 20 * (e**2 @ variances).sum())


def _noise_changes(residuals: Residuals, ridge: Floats, m: int) -> bool:
    """Test the ranks of the rows' squared lengths for a drift and for clusters."""
    n, lengths = len(residuals.scores), np.diff(residuals.bounds)
    unbias = np.repeat(lengths / np.maximum(lengths - 1, 1), lengths)
    products = lag_products(residuals.scores, residuals.weights(ridge[1:]), range(1))
    for squares in products[:, :, 0] * unbias:
        rounded = np.round(squares / (squares.mean() or 1.0), 9)
        order = np.sort(rounded)
        ranks = np.searchsorted(order, rounded) + np.searchsorted(order, rounded, "right") - n
        if not ranks.any():
            continue
        r = ranks / np.sqrt((ranks**2.0).sum())
        rho = np.array([r[k:] @ r[: n - k] for k in range(1, min(m + 9, n))])
        inflation = max(1 + 2 * rho[:m].sum(), 1.0)  # dependence alone makes lengths cluster
        drift = np.abs(np.cumsum(r)).max() / np.sqrt(inflation)
        clusters = rho[m:].sum() * np.sqrt(n / 8) / inflation
        if drift > 1.73 or clusters > 2.8:  # each about 0.5% under exchangeable rows
            return True
    return False


def _periodicity(scores: Floats, a: Floats, m: int) -> tuple[Floats, int]:
    """Return the rows' autocorrelation, and the lag past the band at which it returns, or 0."""
    n = len(scores)
    size = fft.next_fast_len(n + n // 3 + 1, real=True)
    spectra = fft.rfft(scores, size, axis=0)
    power = spectra.real**2 + spectra.imag**2
    covariance = fft.irfft(power @ a, size)[: n // 3 + 1]
    if covariance[0] <= 0:
        return np.zeros_like(covariance), 0
    rho = covariance / covariance[0]
    noise = np.einsum("ij,ij->j", scores, scores) * a
    error = np.sqrt((noise**2).sum() / n) / noise.sum()
    error *= np.sqrt(1 + 2 * (np.minimum(rho[1 : m + 1] ** 2, 1)).sum())
    rise = np.minimum(rho, rho - np.minimum.accumulate(rho))
    rise[: m + 2] = 0
    return rho, int(rise.argmax()) if rise.max() > max(7 * error, 0.05) else 0


def _is_trend(form: Form, bounds: Ints) -> bool:
    """Tell whether a line and the slowest few cosines fit clearly better than the steps do.

    Each term and each step is charged half the usual threshold.
    """
    n = int(bounds[-1])
    noise = row_sums(form.band).T  # what each row adds to a smooth contrast by chance
    count = min(max(2 * len(bounds), 32), n // 4, 200)
    t = (np.arange(n) + 0.5) / n
    curves = np.linalg.qr(np.c_[np.ones(n), t, np.cos(np.pi * np.outer(t, range(2, count)))])[0]
    curves = curves[:, 1:]
    smooth = (curves.T @ form.scores) ** 2 @ form.weights.T - curves.T**2 @ noise
    smooth = np.cumsum(smooth - 0.5, axis=0)
    lengths = np.diff(bounds)
    steps = (np.add.reduceat(form.scores, bounds[:-1]) ** 2 @ form.weights.T).T @ (1 / lengths)
    steps -= (np.repeat(1 / lengths, lengths) - 1 / n) @ noise + 0.5 * (len(bounds) - 2)
    best = np.maximum(smooth.max(axis=0), steps).argmax()
    return bool(smooth[:, best].max() > max(steps[best], 0) + 0.5)
