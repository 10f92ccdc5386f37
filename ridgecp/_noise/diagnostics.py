"""Say what the rows are like between changes, and so which calibration they need."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import fft, linalg

from .._calibration.residuals import Residuals
from .._machine.types import Floats, Ints
from .._statistic.spectrum import Spectrum
from .constants import CLEAR, HARMLESS, LEAD_AND_LAG, MAX_BANDWIDTH, MOST_HARMLESS, RIVAL
from .contest import Contest, contest
from .cycles import autocovariance, shortest_period
from .diagnosis import Diagnosis
from .groups import squares
from .likelihood import Fit, step_columns
from .reading import Curves, Reading, most_changes

_NOISELESS = 1e-14  # of the mean power
_WINDOW, _N_WINDOWS = 400, 6


def diagnose(spectrum: Spectrum) -> tuple[Diagnosis, Contest]:
    """Run the contest and read its outcome. Both depend on the data alone."""
    n, (result, bounds) = spectrum.n, _contest_and_clear_changes(spectrum)
    winner, period = result.winner, _period(result)
    if result.switching and not period:  # what the harmonics leave of a square wave is no noise
        steps = next(each for each in result.readings if each.count == result.switching.count)
        winner = steps if steps.white else winner
    widest = min(max(n // 8 - 1, 1), MAX_BANDWIDTH)
    missed = np.array(
        [_missed(*pair) for pair in zip(winner.fits, winner.plain.dispersions, strict=True)]
    )
    reach = len(np.trim_zeros(np.abs(missed).max(axis=0) > 1, "b"))
    several = [fit for fit in winner.fits if fit.group.coefficients.shape[1] > 1]
    noisy = [_grams(fit) for fit in several if fit.periodogram.mean() > _NOISELESS]
    reach = max([reach, *(math.ceil(1.5 * _lead_and_lag(grams, widest)) for grams in noisy)])
    wandering = winner.curves.drift or bool((missed[:, : widest + 1].min(axis=1) > 1).any())
    cyclic = result.switching is not None and not wandering
    if result.switching and cyclic:
        # The mean is not constant, and is reported as the changes that follow its cycle.
        bounds = result.switching.bounds
    room = max(min(widest, (n // (len(bounds) - 1) - 1) // 2), 1)
    safe = np.flatnonzero(missed[:, : min(reach, room) + 1].max(axis=0) <= 1)
    residuals = Residuals(spectrum, bounds).scores * np.sqrt(spectrum.relative)
    covariance, sizes = autocovariance(residuals)[: n // 3 + 1], squares(residuals)
    shares = np.array(
        [fit.group.r / winner.size / fit.memory.spectrum.mean() for fit in winner.fits]
    )
    return Diagnosis(
        serial=reach > 0 or wandering,
        changing_noise=_level_changes(winner) or any(map(_features_cluster, noisy)),
        wandering=wandering,
        beyond_blocks=(wandering or not (safe.size or cyclic)) and winner.n == n,
        reach=reach,
        bandwidth=int(safe[-1]) if safe.size and not wandering else room,
        trend=_trend(result, wandering),
        period=period,
        rival=None if cyclic else _rival(result),
        bounds=bounds,
        autocorrelation=covariance / (covariance[0] or 1.0),
        noise_level=np.sqrt(sizes / (sizes.mean() or 1.0)),
        periodogram=shares @ [fit.periodogram for fit in winner.fits],
        fitted_spectrum=shares @ [fit.memory.spectrum for fit in winner.fits],
    ), result


def _contest_and_clear_changes(spectrum: Spectrum) -> tuple[Contest, Ints]:
    """With more changes than a reading can hold, a first stretch speaks for the whole series."""
    most, min_size = most_changes(spectrum.n), max(min(5, spectrum.n // 10), 2)
    whole = contest(spectrum, min_size)
    if whole.partitions and len(whole.partitions[0]) > most:
        stop = whole.partitions[0][most // 2]
        part = contest(_head(spectrum, stop), min_size)
        if (count := part.winner.count) > most // 8:
            return part, min(
                whole.partitions, key=lambda bounds: abs((bounds < stop).sum() - count)
            )
    weak = whole.winner.strengths < CLEAR * whole.winner.price(1)
    return whole, np.delete(whole.winner.bounds, 1 + np.flatnonzero(weak))


def _head(spectrum: Spectrum, stop: int) -> Spectrum:
    basis = spectrum.basis[:stop] - spectrum.basis[:stop].mean(axis=0)
    return replace(
        spectrum, vectors=spectrum.vectors[:stop], basis=linalg.orth(basis) if basis.size else basis
    )


def _missed(fit: Fit, dispersion: float) -> Floats:
    """Return the share of the long-run variance beyond each lag, over what is harmless."""
    f = fit.memory.spectrum
    covariance = fft.irfft(np.r_[f[0], f, f[-1]])[: len(f)]
    harmless = min(HARMLESS / math.sqrt(fit.group.r / dispersion), MOST_HARMLESS)
    return np.asarray(1 - (2 * np.cumsum(covariance) - covariance[0]) / f[0]) / harmless


def _grams(fit: Fit) -> list[Floats]:
    """Return the Gram matrix of the innovations; for a long series, those of a few windows."""
    n = len(fit.group.rows)
    starts = np.linspace(0, max(n - _WINDOW, 0), min(-(-n // _WINDOW), _N_WINDOWS)).astype(int)
    windows: list[Any] = [fit.uneven.rows(slice(a, a + _WINDOW)).astype(np.float32) for a in starts]
    return [window @ window.T for window in windows]


def _lead_and_lag(grams: list[Floats], widest: int) -> int:
    """Return the last of the first lags at which some features predict others.

    Σ H[i, j] H[i + lag, j + lag] over i < j estimates the squared covariances across the lag.
    """
    grams = [np.triu(gram, 1) for gram in grams]
    for lag in range(1, widest + 1):
        total = variance = 0.0
        for gram in grams:
            terms = gram[lag:, lag:] * gram[:-lag, :-lag]
            terms[np.arange(len(terms) - lag), np.arange(lag, len(terms))] = 0
            total, variance = total + terms.sum(), variance + np.vdot(terms, terms)
        if total <= LEAD_AND_LAG * math.sqrt(variance):
            return lag - 1
    return widest


def _level_changes(reading: Reading) -> bool:
    """Test the ranks of the rows' squared lengths for a drift and for clusters."""
    sizes = np.sum([fit.group.r * fit.uneven.sizes for fit in reading.fits], axis=0)
    n, rounded = len(sizes), np.round(sizes / sizes.mean(), 9)
    order = np.sort(rounded)
    ranks = np.searchsorted(order, rounded) + np.searchsorted(order, rounded, "right") - n
    r = ranks / (np.linalg.norm(ranks) or 1.0)
    clusters = sum(r[k:] @ r[: n - k] for k in range(1, min(9, n))) * math.sqrt(n / 8)
    return bool(
        np.abs(np.cumsum(r)).max() > 1.63 or clusters > 2.6
    )  # each 1% for exchangeable rows


def _features_cluster(grams: list[Floats]) -> bool:
    """Tell whether near rows are more aligned than far ones, as when features are loud by turns."""
    near, every = [], []
    for gram in grams:
        lengths = np.sqrt(gram.diagonal())
        cosines = (gram / lengths / lengths[:, None]) ** 2
        near += [cosines.diagonal(lag) for lag in range(2, 10)]
        every += [cosines.diagonal(lag) for lag in range(10, len(gram), 7)]
    if not every:
        return False
    close, far = np.concatenate(near), np.concatenate(every)
    error = math.sqrt(close.var() / len(close) + far.var() / len(far))
    return bool(close.mean() - far.mean() > 3 * error + 1e-3 * far.mean())


def _trend(result: Contest, wandering: bool) -> int:
    """Return the degree of a drift that wins, or 0.

    It pays half its price against what could mimic it: wandering, or a staircase of changes.
    """
    best = next((reading for reading in result.readings if reading.curves.drift), None)
    if not best:
        return 0
    other = next(reading for reading in result.readings if not reading.curves.price)
    mimicked = wandering or other.count > max(best.count, 1)
    if best.criterion - mimicked * best.curves.price / 2 > other.criterion:
        return 0
    needed = len(np.trim_zeros(best.all_strengths[best.count :] > best.price(1), "b"))
    return best.curves.degrees[max(needed - 1, 0)]


def _period(result: Contest) -> float:
    """Return the period of a cycle that wins, and fits better than abrupt switching does."""
    winner, switching = result.winner, result.switching
    if switching:
        steps = step_columns(switching.moved(result.min_size)[1:-1], winner.n)
        square = Curves(steps @ (-1.0) ** np.arange(switching.count)[:, None], winner.curves.price)
        if winner.but(winner.plain.bounds, square).criterion < winner.criterion:
            return 0.0
    return winner.curves.period and shortest_period(winner)


def _rival(result: Contest) -> int | None:
    """Return the count of a very different reading that fits about as well as the winner."""
    winner = result.winner
    for other in result.readings:
        few, many = sorted([winner.count, other.count])
        disputed = winner.price(many) - winner.price(few)
        if many >= 2 * few + 3 and other.criterion - winner.criterion < RIVAL * disputed:
            return other.count
    # A cycle beside wandering noise is reported as none, but may be switched on and off.
    return result.switching.count if result.switching else None
