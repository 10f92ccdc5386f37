"""The family of noise spectra, and its fit to a periodogram by Whittle's likelihood.

With x = 4 sin²(ω/2), a spectrum is an autoregression of any order times one slow term::

    f(ω) = σ² · slow(x) / |1 - Σ φⱼ exp(-ijω)|²

The slow term is 1, a power law x^(-d), a random walk under the rest, 1 + c/x, or long memory
under the rest, 1 + √(c/x).
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._machine.jit import kernel
from .._machine.simd import larger
from .._machine.types import Floats, Ints
from .._targets.mean import squared_chords
from .constants import MEMORY_PENALTY, SLOW_PENALTY

_MAX_ORDER = 16  # of the autoregression, so that it reaches a year of months
_FINENESS = 7  # a bin holds at most this fraction of the frequencies below it
_POSITIONS = 256  # of a slow term's parameter
_HALVINGS = 6  # of the step, in the search among them
_CARRIED = 1 / 8  # of SLOW_PENALTY, into the deviance: more, and faint walks pass for changes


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
    slow: Floats  # (kind, position, bin): the slow terms
    logs: Floats  # (kind, position): their logarithms, summed over the frequencies


def _slow_terms(position: Floats | float, x: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the power law, the walk and the long memory.

    As `position` goes from 0 to 1, d does too, and c goes from far below every x to far above.
    """
    ratio = x[0] ** (2 - 3 * position) / x
    return x**-position, 1 + ratio, 1 + np.sqrt(ratio)


@lru_cache(maxsize=2)
def _bins(n: int) -> _Bins:
    edges = [0]
    widest = n // _FINENESS**2
    while edges[-1] < n - 1:
        edges.append(min(edges[-1] + max(1, min(edges[-1] // _FINENESS, widest)), n - 1))
    counts = np.diff(edges).astype(float)
    omega = np.pi * (np.array(edges[:-1]) + (counts + 1) / 2) / n
    cosines = np.cos(np.outer(np.arange(min(_MAX_ORDER, n // 8) + 1), omega))
    x = (2 * np.sin(omega / 2)) ** 2
    slow = np.array(_slow_terms(np.linspace(0, 1, _POSITIONS + 1)[:, None], x))
    return _Bins(np.array(edges[:-1]), counts, x, cosines, slow, np.log(slow) @ counts)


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
    level = float(periodogram.sum()) / (n - 1)
    each = parameter_penalty(n, r)
    bins = _bins(n)
    power = np.add.reduceat(periodogram, bins.firsts) / level
    lags = np.empty(len(bins.cosines))
    hurdle = 2 * each + SLOW_PENALTY * r  # a slow term must be clearly better than none
    work = np.empty((4, len(power)))
    value, kind, position = _minimum(power, *bins[1:], float(r), each, hurdle, lags, work)
    if value >= -MEMORY_PENALTY or not reach:
        return Memory(np.full(n - 1, level), 0.0, True)
    x = squared_chords(n)
    order = int(np.count_nonzero(lags)) - 1
    spectrum = np.empty(n - 1)
    _response(lags, order, x, spectrum)
    spectrum = _slow_terms(position / _POSITIONS, x)[kind] / spectrum
    slow = int(n / (2 * reach))
    spectrum[:slow] = np.minimum(spectrum[:slow], 2 * spectrum[slow])
    penalty = MEMORY_PENALTY + each * order
    if kind or position:
        penalty += each + _CARRIED * SLOW_PENALTY * r
    return Memory(spectrum * ((periodogram / spectrum).sum() / (n - 1)), penalty, False, order)


@kernel
def _minimum(
    power: Floats, counts: Floats, x: Floats, cosines: Floats, slow: Floats, logs: Floats,
    r: float, each: float, hurdle: float, lags: Floats, work: Floats,
) -> tuple[float, int, int]:  # fmt: skip
    """Return the least criterion, with its slow term's kind and position; and fill in `lags`.

    Each kind is searched on ever finer grids. The first position of the first is no slow term.
    """
    best = (_criterion(power, counts, x, cosines, slow[0, 0], r, each, lags, work), 0, 0)
    for kind in range(len(slow)):
        least = np.inf
        centre = reach = _POSITIONS // 2
        step = 1 << _HALVINGS - 1
        for halving in range(_HALVINGS):
            for position in range(centre - reach, centre + reach + 1, step):
                at = position % (_POSITIONS + 1)  # beyond one end, the other does no harm
                value = _criterion(power, counts, x, cosines, slow[kind, at], r, each, lags, work)
                value += r * logs[kind, at] + hurdle
                if value < least:
                    least = value
                    centre = at
            step = 1 << _HALVINGS - 1 - halving
            reach = step // 2
        if least < best[0]:
            best = (least, kind, centre)
    _criterion(power, counts, x, cosines, slow[best[1], best[2]], r, each, lags, work)
    return best


@kernel
def _criterion(
    power: Floats, counts: Floats, x: Floats, cosines: Floats, slow: Floats,
    r: float, each: float, lags: Floats, work: Floats,
) -> float:  # fmt: skip
    """Return the criterion of `power` over a `slow` term, and put its autoregression in `lags`."""
    mass, response, covariance = work[0], work[1], work[2]
    total = logs = fitted = 0.0
    for k in range(len(x)):
        mass[k] = power[k] / slow[k]
        total += counts[k]
    for j in range(len(lags)):  # the two ends also stand in for the frequencies 0 and π
        moment = (mass[0] + mass[-1] / counts[-1] * (1 - 2 * (j % 2))) / 2
        for k in range(len(x)):
            moment += mass[k] * cosines[j, k]
        covariance[j] = moment
    order = _levinson(covariance, math.exp(each / (r * total)), work[-1], lags)
    _response(lags, order, x, response)
    for k in range(len(x)):
        logs += counts[k] * math.log(response[k])
        fitted += mass[k] * response[k]
    return r * (total * math.log(fitted / total) - logs) + each * order


@kernel
def _levinson(covariance: Floats, toll: float, current: Floats, lags: Floats) -> int:
    """Find the autoregression whose error variance, times `toll` for each lag, is least."""
    error = covariance[0]
    relative = least = current[0] = lags[0] = 1.0
    order = 0
    for q in range(1, len(lags)):
        reflection = current[q] = lags[q] = 0.0
        for j in range(q):
            reflection -= current[j] * covariance[q - j]
        reflection /= error
        for j in range(q // 2 + 1):
            low, high = current[j], current[q - j]
            current[j], current[q - j] = low + reflection * high, high + reflection * low
        error *= larger(1 - reflection**2, 1e-12)
        relative *= toll
        if error * relative < least * covariance[0]:
            least, order = error * relative / covariance[0], q
            for j in range(q + 1):
                lags[j] = current[j]
    return order


@kernel
def _response(lags: Floats, order: int, x: Floats, out: Floats) -> None:
    """Fill in |Σ lagsⱼ exp(-ijω)|², by Goertzel's recursion."""
    for k in range(len(x)):
        last = before = 0.0
        for j in range(order + 1):
            last, before = lags[j] + (2 - x[k]) * last - before, last
        out[k] = larger((last - before) ** 2 + x[k] * last * before, 1e-12)
