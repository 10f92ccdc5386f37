"""Say what the rows are like between changes, and so which calibration they need."""

import math
from dataclasses import replace

import numpy as np
from scipy import fft

from .._calibration.residuals import demean
from .._machine.types import Floats, Ints
from .._statistic.spectrum import Spectrum
from .constants import CLEAR, HARMLESS, LEAD_AND_LAG, MAX_BANDWIDTH, MOST_HARMLESS, RIVAL
from .contest import Contest, contest
from .cycles import autocovariance
from .diagnosis import Diagnosis
from .groups import squares
from .likelihood import Fit, step_columns
from .reading import Curves, Reading, most_changes

_NOISELESS = 1e-14  # of the mean power
_WINDOW, _N_WINDOWS = 400, 6


def diagnose(spectrum: Spectrum) -> tuple[Diagnosis, Contest]:
    """Run the contest and read its outcome. Both depend on the data alone."""
    n, (result, bounds) = spectrum.n, _contest_and_clear_changes(spectrum)
    winner, widest = result.winner, min(max(n // 8 - 1, 1), MAX_BANDWIDTH)
    missed = np.array(
        [_missed(*pair) for pair in zip(winner.fits, winner.plain.dispersions, strict=True)]
    )
    reach = len(np.trim_zeros(np.abs(missed).max(axis=0) > 1, "b"))
    noisy = [fit for fit in winner.fits if fit.periodogram.mean() > _NOISELESS]
    reach = max([reach, *(math.ceil(1.5 * _lead_and_lag(fit, widest)) for fit in noisy)])
    wandering = winner.curves.drift or bool((missed[:, : widest + 1].min(axis=1) > 1).any())
    cyclic = result.switching is not None and not wandering
    if result.switching and cyclic:
        # The mean is not constant, and is reported as the changes that follow its cycle.
        bounds = result.switching.bounds
    room = max(min(widest, (n // (len(bounds) - 1) - 1) // 2), 1)
    safe = np.flatnonzero(missed[:, : min(reach, room) + 1].max(axis=0) <= 1)
    residuals = demean(spectrum.vectors, bounds) * np.sqrt(spectrum.relative)
    covariance, sizes = autocovariance(residuals)[: n // 3 + 1], squares(residuals)
    shares = np.array(
        [fit.group.r / winner.size / fit.memory.spectrum.mean() for fit in winner.fits]
    )
    return Diagnosis(
        serial=reach > 0 or wandering,
        changing_noise=_level_changes(winner),
        wandering=wandering,
        beyond_blocks=(wandering or not (safe.size or cyclic)) and winner.n == n,
        reach=reach,
        bandwidth=int(safe[-1]) if safe.size and not wandering else room,
        trend=_trend(result),
        period=_period(result),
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
        part = contest(replace(spectrum, vectors=spectrum.vectors[:stop]), min_size)
        if (count := part.winner.count) > most // 8:
            return part, min(
                whole.partitions, key=lambda bounds: abs((bounds < stop).sum() - count)
            )
    weak = whole.winner.strengths < CLEAR * whole.winner.price(1)
    return whole, np.delete(whole.winner.bounds, 1 + np.flatnonzero(weak))


def _missed(fit: Fit, dispersion: float) -> Floats:
    """Return the share of the long-run variance beyond each lag, over what is harmless."""
    f = fit.memory.spectrum
    covariance = fft.irfft(np.r_[f[0], f, f[-1]])[: len(f)]
    harmless = min(HARMLESS / math.sqrt(fit.group.r / dispersion), MOST_HARMLESS)
    return np.asarray(1 - (2 * np.cumsum(covariance) - covariance[0]) / f[0]) / harmless


def _lead_and_lag(fit: Fit, widest: int) -> int:
    """Return the last of the first lags at which some features predict others.

    With H the Gram matrix of the innovations, Σ H[i, j] H[i + lag, j + lag] over i < j estimates
    the squared covariances across the lag. A long series is sampled in a few windows.
    """
    rows, n = fit.uneven.rows.astype(np.float32), len(fit.uneven.rows)
    starts = np.linspace(0, max(n - _WINDOW, 0), min(-(-n // _WINDOW), _N_WINDOWS)).astype(int)
    grams = [np.triu(rows[a : a + _WINDOW] @ rows[a : a + _WINDOW].T, 1) for a in starts]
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
    sizes = np.sum([fit.group.r * squares(fit.uneven.rows) for fit in reading.fits], axis=0)
    n, rounded = len(sizes), np.round(sizes / sizes.mean(), 9)
    order = np.sort(rounded)
    ranks = np.searchsorted(order, rounded) + np.searchsorted(order, rounded, "right") - n
    r = ranks / (np.linalg.norm(ranks) or 1.0)
    clusters = sum(r[k:] @ r[: n - k] for k in range(1, min(9, n))) * math.sqrt(n / 8)
    return bool(
        np.abs(np.cumsum(r)).max() > 1.63 or clusters > 2.6
    )  # each 1% for exchangeable rows


def _trend(result: Contest) -> int:
    """Return the degree of a drift that beats any changes and gains half its price, or else 0."""
    best = next((r for r in result.readings if r.count or r.curves.drift), result.winner)
    if not best.curves.drift or best.criterion > best.curves.price / 2:
        return 0
    return max(len(np.trim_zeros(best.all_strengths[best.count :] > best.price(1), "b")), 1)


def _period(result: Contest) -> float:
    """Return the period of a cycle that wins, and fits better than abrupt switching does."""
    winner, switching = result.winner, result.switching
    if switching:
        steps = step_columns(switching.moved(result.min_size)[1:-1], winner.n)
        square = Curves(steps @ (-1.0) ** np.arange(switching.count)[:, None], winner.curves.price)
        if winner.but(winner.plain.bounds, square).criterion < winner.criterion:
            return 0.0
    return winner.curves.period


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
