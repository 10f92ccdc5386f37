"""The trend and the cycles that are worth trying as columns of a model."""

from dataclasses import replace

import numpy as np
from scipy import fft, ndimage

from .._machine.threads import threads_for
from .._machine.types import Floats
from .._search.search import abrupt, refined
from .._statistic.cosines import squares, to_cosines, to_rows
from .._targets.posterior import excess
from .model import Curves, Model, by_criterion

_PER_COLUMN = 2  # of deviance, as in Akaike's criterion
_MAX_HARMONICS = 12
_FEWEST_CYCLES = 2
_PADDING = 16
_NEIGHBOURS = 9  # Fourier frequencies, whose median is the background of a peak
_TILE_VALUES = 2**18


def likely_curves(null: Model, best: Model) -> list[Curves]:
    """Return the curves that might beat `best`, or improve it."""
    cycles = sorted(set(filter(None, map(_strongest_cycle, {null, best}))))
    found = [*(_cycle(null, *cycle) for cycle in cycles), _trend(null)]
    # Against changes, for which a curve could stand in, it costs as much as one more.
    more = null.penalty(min(len(best.changes), 1))
    return [replace(each, penalty=each.penalty + more) for each in found if each.columns.size]


def _is_new(columns: Floats, null: Model, share: float) -> np.ndarray:
    """Tell which columns have more than `share` outside the design."""
    design = null.fits[0].group.given
    return np.asarray(squares((design.T @ columns).T) < (1 - share) * squares(columns.T))


def _trend(null: Model) -> Curves:
    """Return the three lowest powers of time that the design does not hold already."""
    n = null.places.n
    powers = np.polynomial.legendre.legvander(np.linspace(-1, 1, n), min(8, n // 4))[:, 1:]
    columns = to_cosines(powers.astype(float))
    new = np.flatnonzero(_is_new(columns, null, 0.01))[:3]
    return Curves(columns[:, new], null.penalty(1), tuple((new + 1).tolist()))


def _cycle(null: Model, period: float, count: int) -> Curves:
    """Return the first `count` harmonics of a cycle, but for those that the design holds."""
    orders = np.arange(1, count + 1)
    angles = 2 * np.pi * np.outer(np.arange(null.places.n), orders) / period
    sines = 2 * orders < period - 1e-6  # the sine of two rows is zero
    columns = to_cosines(np.hstack([np.cos(angles), np.sin(angles[:, sines])]))
    new = _is_new(columns, null, 1 / 2)
    penalty = null.penalty(1) + _PER_COLUMN * new.sum()
    return Curves(
        columns[:, new], penalty, tuple(np.r_[orders, orders[sines]][new].tolist()), period
    )


def autocovariance(rows: Floats) -> Floats:
    """Return the sum of the products of rows at each lag, from 0 to n - 1."""
    size = fft.next_fast_len(2 * len(rows), real=True)
    power = np.zeros(size // 2 + 1)
    width = max(_TILE_VALUES // size, 1)
    for first in range(0, rows.shape[1], width):
        part = fft.rfft(rows[:, first : first + width].T, size, workers=threads_for(rows.size))
        parts = np.ascontiguousarray(part).view(float)
        power += np.einsum("ij,ij->j", parts, parts).reshape(-1, 2).sum(axis=1)
    return np.asarray(fft.irfft(power, size)[: len(rows)])


def _strongest_cycle(model: Model) -> tuple[float, int] | None:
    """Return the period, and the number of its harmonics, that stand highest in the periodogram.

    Peaks are measured against a running median, since the fitted spectrum may have absorbed them.
    The candidates are the whole periods, and those of which the highest peak is a harmonic.
    """
    n = model.places.n
    size = n * int(np.clip(2**16 // n, 4, _PADDING))
    gain = np.zeros(size // 2 + 1)
    step = size // n
    for fit in model.fits:
        products = autocovariance(to_rows(fit.posterior.completed()))
        periodogram = np.maximum(
            2 * fft.rfft(products, size).real - products[0], 1e-12 * products[0]
        )
        background = ndimage.median_filter(periodogram[step::step], _NEIGHBOURS, mode="nearest")
        background = np.interp(
            np.arange(len(gain)) / step - 1, np.arange(len(background)), background
        )
        r = max(fit.group.r / model.dispersion, 1)
        gain += 2 * r * excess(periodogram / background / (1 + 1 / (2 * r)))
    slowest = _FEWEST_CYCLES * step
    orders = np.arange(1, _MAX_HARMONICS + 1)
    if slowest >= len(gain):
        return None
    whole = np.arange(2, min(n // _FEWEST_CYCLES, 400) + 1)
    periods = np.r_[whole, size / (slowest + _vertex(gain[slowest:])) * orders]
    periods = periods[periods <= size / slowest]
    at = np.outer(size / periods, orders).round().astype(int)
    each = 2 * _PER_COLUMN + len(model.fits)
    totals = np.cumsum(np.where(at < len(gain), gain.take(at, mode="clip"), 0) - each, axis=1)
    totals[len(whole) :] = 0.99 * totals[len(whole) :] - each  # ties go to whole periods
    totals[periods > n / (_FEWEST_CYCLES + 1), 1:] = -np.inf  # so few cycles show no shape
    best, count = np.unravel_index(totals.argmax(), totals.shape)
    return (float(periods[best]), int(count) + 1) if totals.max() > model.penalty(1) else None


def _vertex(values: Floats) -> float:
    """Return the place of the maximum, between the samples, from a parabola through three."""
    best = int(values.argmax())
    before, peak, after = np.pad(values, 1, "reflect")[best : best + 3]
    return float(best + (before - after) / (2 * (before - 2 * peak + after) - 1e-300))


def as_switches(cyclic: Model, null: Model) -> tuple[Model, Model] | None:
    """Return a cycle that turns on and off as those changes, and the model that fits best.

    It does so if a square wave gains half a change's penalty beside a sinusoid. The changes keep
    the noise that was fitted beside the cycle, and together they have its criterion.
    """
    first = len(cyclic.changes)
    scores = [
        fit.posterior.shifts[first : fit.count]
        * np.sqrt(fit.group.r / fit.posterior.covariance[first, first])
        for fit in cyclic.fits
    ]
    leading = np.linalg.svd(np.hstack(scores), full_matrices=False)[0][:, :1]
    wave = to_rows(cyclic.curves.columns @ leading)
    is_on = wave > (wave.min() + wave.max()) / 2
    square = Curves(to_cosines(is_on.astype(float)), cyclic.penalty(1))
    both = Curves(np.c_[square.columns, _cycle(cyclic, needed(cyclic)[1], 1).columns])
    beside = replace(cyclic, curves=both).refitted(cyclic.changes)
    if beside.strengths_by_group[:, first].sum() < cyclic.penalty(1) / 2:
        return None
    squared = replace(cyclic, curves=square).refitted(cyclic.changes)
    best = min(squared, cyclic, key=by_criterion)
    switches = abrupt(1 + np.flatnonzero(np.diff(is_on[:, 0])))
    held = replace(null, dispersion=cyclic.dispersion).holding([fit.memory for fit in best.fits])
    model = refined(held.with_changes(null.places.admitted(switches + cyclic.changes)))
    credit = replace(null.curves, penalty=best.criterion - model.criterion)
    model = replace(model, curves=credit)
    return model, model if best is squared else cyclic


def needed(model: Model) -> tuple[int, float]:
    """Return the degree of a model's trend and the period of its cycle, or zeros.

    Only the columns that gain as much as a change count. A multiple of a period fits as well.
    """
    curves = model.curves
    strengths = model.strengths_by_group.sum(axis=0)[len(model.changes) * model.target.width :]
    orders = np.compress(
        strengths >= strengths.max(initial=0).clip(max=model.penalty(1)), curves.orders
    )
    if curves.period:
        return 0, curves.period / int(np.gcd.reduce(orders))
    return int(orders.max(initial=0)), 0.0
