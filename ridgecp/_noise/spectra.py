"""The family of noise spectra, and its fit to a periodogram by Whittle's likelihood.

With x = 4 sin²(ω/2), a spectrum is an autoregression of any order times one slow factor::

    f(ω) = σ² · slow(x) / |1 - Σ φⱼ exp(-ijω)|²

The slow factor is 1, a power law x^(-d), a random walk under the rest, 1 + c/x, or long memory
under the rest, 1 + √(c/x).
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._machine.jit import kernel
from .._machine.types import Floats, Ints
from .._statistic.cosines import frequencies
from .constants import MEMORY_PENALTY, SLOW_PENALTY

_MAX_ORDER = 16  # of the autoregression, so that it reaches a year of months
_FINENESS = 7  # a bin holds at most this fraction of the frequencies below it
_HALVINGS = 6  # of the step, in the search for a slow factor's parameter
_CARRIED = 1 / 8  # of SLOW_PENALTY, into the deviance: more, and faint walks pass for changes
_POWER_LAW, _WALK, _LONG_MEMORY = range(3)


class Memory(NamedTuple):
    """A fitted spectrum."""

    spectrum: Floats  # at ω = πk/n, for k = 1, ..., n - 1
    penalty: float
    white: bool
    order: int = 0  # of the autoregression


class _Bins(NamedTuple):
    """Neighbouring frequencies that are fitted together."""

    firsts: Ints
    counts: Floats
    x: Floats
    cosines: Floats  # cos(jω), for each lag j


@lru_cache(maxsize=2)
def _bins(n: int) -> _Bins:
    edges = [0]
    widest = n // _FINENESS**2
    while edges[-1] < n - 1:
        edges.append(min(edges[-1] + max(1, min(edges[-1] // _FINENESS, widest)), n - 1))
    counts = np.diff(edges).astype(float)
    omega = np.pi * (np.array(edges[:-1]) + (counts + 1) / 2) / n
    cosines = np.cos(np.outer(np.arange(min(_MAX_ORDER, n // 8) + 1), omega))
    return _Bins(np.array(edges[:-1]), counts, (2 * np.sin(omega / 2)) ** 2, cosines)


def parameter_penalty(n: int, r: float) -> float:
    """Return what one parameter of the noise costs: half as much as in Schwarz's criterion."""
    return math.log(n * r) / 2


def fit_spectrum(
    periodogram: Floats, r: float, reach: float = math.inf, like: Memory | None = None
) -> Memory:
    """Minimise ``r Σ (log f + periodogram / f)`` plus a penalty.

    White noise has none, and nor has a multiple of the spectrum that it may be `like`.
    """
    own = _fit_family(periodogram, r, reach)
    if like is None:
        return own
    shared = like._replace(spectrum=like.spectrum * np.mean(periodogram / like.spectrum), penalty=0)
    return min(own, shared, key=lambda each: r * np.log(each.spectrum).sum() + each.penalty)


def _fit_family(periodogram: Floats, r: float, reach: float) -> Memory:
    """Fit the family. Over cycles of more than 4 `reach` rows, f may do no more than double."""
    n = len(periodogram) + 1
    level = float(periodogram.mean())
    each = parameter_penalty(n, r)
    bins = _bins(n)
    power = np.add.reduceat(periodogram / level, bins.firsts)
    lags = np.zeros(len(bins.cosines))
    alone = _criterion(np.ones(len(power)), power, bins.counts, bins.cosines, r, each, lags)
    best = (alone, _POWER_LAW, 0.0, 0.0)  # with d = 0, which is no slow factor
    for kind in (_POWER_LAW, _WALK, _LONG_MEMORY):
        value, position = _minimum(kind, power, *bins[1:], r, each)
        value += 2 * each + SLOW_PENALTY * r  # it must be clearly better than none
        best = min(best, (value, kind, position, each + _CARRIED * SLOW_PENALTY * r))
    value, kind, position, slow_penalty = best
    if value >= -MEMORY_PENALTY or not reach:
        return Memory(np.full(n - 1, level), 0.0, True)
    _criterion(_slow(kind, position, bins.x), power, bins.counts, bins.cosines, r, each, lags)
    spectrum = _slow(kind, position, (2 * np.sin(frequencies(n) / 2)) ** 2)
    spectrum /= np.abs(np.fft.rfft(lags, 2 * n)[1:n]) ** 2
    slow = int(n / (2 * reach))
    spectrum[:slow] = np.minimum(spectrum[:slow], 2 * spectrum[slow])
    order = int(np.count_nonzero(lags)) - 1
    penalty = MEMORY_PENALTY + each * order + slow_penalty
    return Memory(spectrum * np.mean(periodogram / spectrum), penalty, False, order)


@kernel
def _slow(kind: int, position: float, x: Floats) -> Floats:
    """Return a slow factor, whose parameter runs over its range as `position` goes from 0 to 1.

    That is d from 0 to 1, or c from far below the lowest x to far above the highest.
    """
    if kind == _POWER_LAW:
        return np.asarray(x**-position)
    ratio = x[0] ** (2 - 3 * position) / x
    return np.asarray(1 + (ratio if kind == _WALK else np.sqrt(ratio)))


@kernel
def _minimum(
    kind: int, power: Floats, counts: Floats, x: Floats, cosines: Floats, r: float, each: float
) -> tuple[float, float]:
    """Return the least criterion of one slow factor and its position, from ever finer grids."""
    best = np.inf
    centre = 0.0
    step = 1 / 8
    lags = np.empty(len(cosines))
    grid = np.arange(0, 1 + step, step)
    for _ in range(_HALVINGS):
        for position in np.clip(grid, 0, 1):
            value = _criterion(_slow(kind, position, x), power, counts, cosines, r, each, lags)
            if value < best:
                best = value
                centre = position
        step /= 2
        grid = np.array([centre - step, centre + step])
    return best, centre


@kernel
def _criterion(
    slow: Floats,
    power: Floats,
    counts: Floats,
    cosines: Floats,
    r: float,
    each: float,
    chosen: Floats,
) -> float:
    """Return the criterion at one slow factor, and put its best autoregression in `chosen`."""
    orders = len(chosen)
    total = counts.sum()
    mass = power / slow
    covariance = np.zeros(orders)
    errors = np.empty(orders)
    lags = np.zeros((orders, orders))
    for j in range(orders):  # the two ends also stand in for the frequencies 0 and π
        moment = (mass[0] + mass[-1] / counts[-1] * (1 - 2 * (j % 2))) / 2
        for k in range(len(mass)):
            moment += mass[k] * cosines[j, k]
        covariance[j] = moment
    _levinson(covariance, lags, errors)
    q = (r * total * np.log(errors) + each * np.arange(orders)).argmin()
    response = np.zeros(len(mass))
    for j in range(q + 1):
        weight = 0.0
        for i in range(j, q + 1):
            weight += (2.0 if j else 1.0) * lags[q, i] * lags[q, i - j]
        for k in range(len(mass)):
            response[k] += weight * cosines[j, k]
    response = np.maximum(response, 1e-12)
    chosen[:] = lags[q]
    logs = (counts * np.log(slow / response)).sum()
    return float(r * (logs + total * np.log((mass * response).sum() / total)) + each * q)


@kernel
def _levinson(covariance: Floats, lags: Floats, errors: Floats) -> None:
    """Fill in the autoregression of every order, as a row of `lags`, and its error variance."""
    errors[0] = covariance[0]
    lags[0, 0] = 1.0
    for q in range(1, len(lags)):
        reflection = 0.0
        for j in range(q):
            reflection -= lags[q - 1, j] * covariance[q - j] / errors[q - 1]
        for j in range(q + 1):
            lags[q, j] = lags[q - 1, j] + reflection * lags[q - 1, q - j]
        errors[q] = errors[q - 1] * max(1 - reflection**2, 1e-12)
