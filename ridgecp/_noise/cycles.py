"""Find the cycle that the rows follow most closely, if they follow any."""

import math

import numpy as np
from scipy import fft

from .._machine.threads import threads_for
from .._machine.types import Floats, Ints
from .constants import CURVE_PRICE
from .groups import quantiles, to_cosines, to_rows
from .posterior import excess
from .reading import Curves, Reading

_MAX_HARMONICS = 26
_PER_HARMONIC = 2 * CURVE_PRICE
_PADDING = 16
_TILE_VALUES = 2**18
_FEWEST_CYCLES = 1.8
_NEAR = 48  # frequencies on each side of a peak
_SNAP = (
    0.02  # of a cycle over the whole series: a period this close to a whole one is taken as that
)


def autocovariance(rows: Floats) -> Floats:
    """Return the sum of the products of rows at each lag, from 0 to n - 1."""
    size = fft.next_fast_len(2 * len(rows), real=True)
    unit, power = max(rows.max(), -rows.min()) or 1.0, np.zeros(size // 2 + 1)
    width = max(_TILE_VALUES // size, 1)
    for first in range(0, rows.shape[1], width):
        part = rows[:, first : first + width].T
        padded = np.zeros((len(part), size), np.float32)  # enough digits, and faster
        np.divide(part, unit, out=padded[:, : len(rows)], casting="same_kind")
        parts = fft.rfft(padded, workers=threads_for(rows.size)).view(np.float32)
        squared = np.einsum("ij,ij->j", parts, parts)
        power += squared[::2] + squared[1::2]
    return np.asarray(fft.irfft(power * unit**2, size)[: len(rows)])


def _harmonics(n: int, period: float, count: int) -> Floats:
    angles = 2 * np.pi * np.outer(np.arange(n), np.arange(1, count + 1)) / period
    return to_cosines(np.hstack([np.cos(angles), np.sin(angles)[:, : int((period - 1e-6) / 2)]]))


def likely_cycles(best: Reading) -> list[Curves]:
    """Return the cycles that are worth a reading of their own, with or without `best`'s changes."""
    n, price = best.n, best.price(1) + 2 * CURVE_PRICE
    # Changes can absorb a cycle if they are several, and drown it if they are large.
    views = [best.plain] * (best.count != 1 or not best.white) + [best] * (best.count > 0)
    lines, misfits = zip(*map(_in_innovations, views), strict=True)
    waves, misfit = [wave for view in views if (wave := _sinusoid(view))], min(misfits)
    # A fitted sinusoid gives the better period for a lone peak, which the innovations displace.
    found = [
        (period, count)
        for period, count in filter(None, lines)
        if count > 1 or all(abs(n / period - n / other) > 0.5 for other, _ in waves)
    ]
    columns = {period: _harmonics(n, period, count) for period, count in found + waves}
    return [
        Curves(c, misfit * (price + CURVE_PRICE * c.shape[1]), period=period)
        for period, c in columns.items()
    ]


def shortest_period(cyclic: Reading) -> float:
    """Return the period of the harmonics that earn their price: a multiple of it fits as well."""
    period, size = cyclic.curves.period, cyclic.curves.columns.shape[1]
    cosines = np.arange(1, (size + 1) // 2 + 1)
    orders = np.r_[cosines, cosines][:size]
    needed = orders[cyclic.all_strengths[cyclic.count :] > cyclic.price(1)]
    return period / (int(np.gcd.reduce(needed)) or 1)


def switches(cyclic: Reading, min_size: int) -> Ints:
    """Return 0, the rows at which the fitted cycle turns on or off, and n."""
    columns, fit = cyclic.curves.columns, cyclic.fits[0]
    coefficients = fit.posterior.shifts[cyclic.count : fit.count]
    wave = to_rows(columns @ np.linalg.svd(coefficients, full_matrices=False)[0][:, :1])[:, 0]
    rows = 1 + np.flatnonzero(np.diff(wave > (wave.min() + wave.max()) / 2))
    bounds = np.r_[0, rows[(rows >= min_size) & (rows <= cyclic.n - min_size)], cyclic.n]
    return bounds if np.diff(bounds).min() >= min_size else bounds[[0, -1]]


def _in_innovations(plain: Reading) -> tuple[tuple[float, int] | None, float]:
    """Return the period and harmonics that best explain the innovations, and the spectrum's misfit.

    The candidates are the whole periods, and those of which the highest peak is a harmonic.
    """
    n, size = plain.n, fft.next_fast_len(_PADDING * min(plain.n, 4096) + 2 * plain.n, real=True)
    gain, misfit = np.zeros(size // 2 + 1), 1.0
    for fit, dispersion in zip(plain.fits, plain.dispersions, strict=True):
        products = autocovariance(
            fit.uneven.posterior.residuals * np.sqrt(fit.uneven.weights)[:, None]
        )
        periodogram = 2 * fft.rfft(products, size).real / max(products[0], 1e-300) - 1
        # Ripples that the fitted spectrum missed are no cycle, so their spread sets the noise.
        low, middle, high = quantiles(np.sort(periodogram[:: size // n]), [0.16, 0.5, 0.84])
        r = min(fit.group.r / dispersion, (2 * middle / max(high - low, 1e-9)) ** 2 * 1.5)
        misfit = max(misfit, fit.group.r / dispersion / r)
        gain += 2 * r * excess(periodogram / max(middle + 1 / (3 * fit.group.r) * middle, 1e-9))
    slowest, whole = int(_FEWEST_CYCLES * size / n), np.arange(2, min(n // 2, 400) + 1)
    if slowest >= len(gain):
        return None, misfit
    orders = np.arange(1, _MAX_HARMONICS + 1)
    periods = np.r_[whole, size / (slowest + _vertex(gain[slowest:])) * orders]
    periods = periods[periods <= size / slowest]
    at = np.outer(size / periods, orders).round().astype(int)
    totals = np.cumsum(np.where(at < len(gain), gain.take(at, mode="clip"), 0) - _PER_HARMONIC, 1)
    totals[len(whole) :] = 0.995 * totals[len(whole) :] - _PER_HARMONIC  # ties go to whole periods
    best, count = np.unravel_index(totals.argmax(), totals.shape)
    return (float(periods[best]), int(count) + 1) if totals.max() > math.log(n) else None, misfit


def _sinusoid(reading: Reading) -> tuple[float, int] | None:
    """Return the period of the sinusoid at the highest peak, which the noise may have absorbed."""
    fit, n = reading.fits[0], reading.n
    power = fit.posterior.power
    k = int(power.argmax()) + 1
    if fit.memory.white or k + 1 < 2 * _FEWEST_CYCLES or power[k - 1] < 2 * power[:2].max():
        return None
    near = slice(max(k - _NEAR, 0), k + _NEAR)
    cycles = np.linspace(max(k / 2 - 0.6, _FEWEST_CYCLES), min(k / 2 + 0.6, n / 2 - 0.1), 13)
    steps = fit.columns[near, : _NEAR // 4]  # refitted, since they have absorbed part of the wave
    bases = [np.linalg.qr(np.c_[steps, _harmonics(n, n / count, 1)[near]])[0] for count in cycles]
    residuals = fit.posterior.residuals[near]
    energy = np.array([((basis.T @ residuals) ** 2).sum() for basis in bases])
    if not 0 < energy.argmax() < len(cycles) - 1:
        return None
    count = float(np.interp(_vertex(energy), np.arange(len(cycles)), cycles))
    whole = round(n / count)
    return (whole if abs(n / whole - count) < _SNAP else n / count), 1


def _vertex(values: Floats) -> float:
    """Return the place of the maximum, between the samples, from a parabola through three."""
    best = int(values.argmax())
    if not 0 < best < len(values) - 1:
        return best
    before, peak, after = values[best - 1 : best + 2]
    return float(best + (before - after) / (2 * (before - 2 * peak + after)))
