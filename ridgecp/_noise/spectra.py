"""The family of noise spectra, and its fit to a periodogram by Whittle's likelihood.

With x = 4 sin²(ω/2), a spectrum is an autoregression of any order times one slow factor::

    f(ω) = σ² · slow(x) / |1 - Σ φⱼ exp(-ijω)|²,      slow(x) = w + (c / (x + b))^d

The slow factor is 1, a power law (w = b = 0), a random walk under the rest (b = 0, d = 1), a slow
autoregression under it (d = 1), or long memory under it (b = 0).
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._machine.jit import kernel
from .._machine.types import Floats, Ints
from .constants import (
    ADMISSION,
    FAINT_ADMISSION,
    MAX_ORDER,
    MEMORY_PRICE,
    PARAMETER_PRICE,
    PEAK,
    SLOW_CYCLE,
    STEEPEST,
)

_STARTS = 5
_SLOW_X = 4 * math.sin(math.pi / SLOW_CYCLE) ** 2
# For each slow factor: w, then the range of each of (log c, log b, d). One value fixes it.
_LOW, _HIGH, _ZERO = -30.0, 6.0, -200.0
_FACTORS = np.array(
    [
        [0, 0, 0, _ZERO, _ZERO, 0, 0],
        [0, 0, 0, _ZERO, _ZERO, 0, STEEPEST],
        [1, _LOW, _HIGH, _ZERO, _ZERO, 1, 1],
        [1, _LOW, _HIGH, _LOW, 0, 1, 1],
        [1, _LOW, _HIGH, _ZERO, _ZERO, 0.2, STEEPEST],
    ]
)


class Memory(NamedTuple):
    """A fitted spectrum."""

    spectrum: Floats  # at ω = πk/n, for k = 1, ..., n - 1
    price: float
    white: bool


def frequencies(n: int) -> Floats:
    """Return the frequencies of the cosine basis, without the constant's."""
    return np.pi * np.arange(1, n) / n


@lru_cache(maxsize=8)
def _bins(n: int) -> tuple[Ints, Floats, Floats]:
    """Pool neighbouring frequencies, the lowest least: firsts, counts, and cos(jω), x, log x."""
    edges = [0]
    while edges[-1] < n - 1:
        edges.append(min(edges[-1] + max(1, min(edges[-1] // 6, round(n / 50))), n - 1))
    counts = np.diff(edges).astype(float)
    omega = np.pi * (np.array(edges[:-1]) + (counts + 1) / 2) / n
    cosines = np.cos(np.outer(np.arange(min(MAX_ORDER, n // 8) + 1), omega))
    x = 4 * np.sin(omega / 2) ** 2
    return np.array(edges[:-1]), counts, np.vstack([cosines, x, np.log(x)])


def parameter_price(n: int, r: float) -> float:
    """Return what one parameter of the noise costs."""
    return PARAMETER_PRICE * math.log(n * r)


def fit_spectrum(periodogram: Floats, r: float, clustering: float) -> Memory:
    """Minimise ``r Σ (log f + periodogram / f)`` plus a price, times `clustering`.

    White noise is free. With many features a few weak changes pass for a faint memory, so a memory
    is admitted only if it gains well beyond its price.
    """
    n = len(periodogram) + 1
    each = parameter_price(n, r)
    firsts, counts, waves = _bins(n)
    level = float(periodogram.mean())
    power = np.add.reduceat(periodogram / level, firsts)
    slow, lags = np.zeros((len(_FACTORS), 4)), np.zeros((len(_FACTORS), len(waves) - 2))
    free = (_FACTORS[:, 1::2] < _FACTORS[:, 2::2]).sum(axis=1)
    prices = each * free
    values = prices.copy()
    for k, ranges in enumerate(_FACTORS):
        values[k] += _minimum(
            ranges, (power, counts, waves, r / clustering, each), slow[k], lags[k]
        )
    admitted = values + MEMORY_PRICE < -math.log(r) * np.where(
        _FACTORS[:, 0], FAINT_ADMISSION * math.log(r), ADMISSION
    )
    k = int(np.where(admitted, values, np.inf).argmin())
    if not admitted.any():
        return Memory(np.full(n - 1, level), 0.0, True)
    w, log_c, log_b, d = slow[k]
    spectrum = w + (np.exp(log_c) / (4 * np.sin(frequencies(n) / 2) ** 2 + np.exp(log_b))) ** d
    spectrum /= np.abs(np.fft.rfft(lags[k], 2 * n)[1:n]) ** 2
    price = MEMORY_PRICE + prices[k] + each * (np.count_nonzero(lags[k]) - 1)
    return Memory(spectrum * np.mean(periodogram / spectrum), clustering * price, False)


@kernel
def _levinson(covariance: Floats, lags: Floats, errors: Floats) -> None:
    """Fill in the autoregression of every order, as a row of `lags`, and its error variance."""
    errors[0], lags[0, 0] = covariance[0], 1.0
    for q in range(1, len(lags)):
        reflection = 0.0
        for j in range(q):
            reflection -= lags[q - 1, j] * covariance[q - j] / errors[q - 1]
        for j in range(q + 1):
            lags[q, j] = lags[q - 1, j] + reflection * lags[q - 1, q - j]
        errors[q] = errors[q - 1] * max(1 - reflection**2, 1e-12)


@kernel
def _criterion(slow: Floats, problem: tuple[Any, ...], chosen: Floats) -> float:
    """Return the criterion at one slow factor, and put its best autoregression in `chosen`."""
    power, counts, waves, r, each = problem
    size, orders, total = len(power), len(chosen), counts.sum()
    factor, mass, response = np.empty(size), np.empty(size), np.empty(size)
    covariance, errors, lags = np.zeros(orders), np.empty(orders), np.zeros((orders, orders))
    c, b = np.exp(slow[1]), np.exp(slow[2])
    for k in range(size):
        steep = (
            c / (waves[-2, k] + b) if slow[3] == 1 else np.exp(slow[3] * (slow[1] - waves[-1, k]))
        )
        factor[k] = slow[0] + steep
        mass[k] = power[k] / factor[k]
    for j in range(orders):  # the two ends also stand in for the frequencies 0 and π
        moment = (mass[0] + mass[-1] / counts[-1] * (1 - 2 * (j % 2))) / 2
        for k in range(size):
            moment += mass[k] * waves[j, k]
        covariance[j] = moment
    _levinson(covariance, lags, errors)
    for q in range(orders):
        errors[q] = r * total * np.log(errors[q]) + q * each
    while True:  # a lasting cycle belongs to the mean, so an order that resonates is passed over
        q, response[:], deepest = int(errors.argmin()), 0.0, np.inf
        for j in range(q + 1):
            weight = 0.0
            for i in range(j, q + 1):
                weight += (2.0 if j else 1.0) * lags[q, i] * lags[q, i - j]
            for k in range(size):
                response[k] += weight * waves[j, k]
        for k in range(size):
            deepest = min(deepest, response[k] if waves[-2, k] < _SLOW_X else response[0])
        if response[0] <= PEAK * deepest or q == 0:
            break
        errors[q] = np.inf
    logs = scale = 0.0
    for k in range(size):
        logs += counts[k] * np.log(factor[k] / max(response[k], 1e-12))
        scale += mass[k] * max(response[k], 1e-12)
    for j in range(orders):
        chosen[j] = lags[q, j]
    return r * (logs + total * np.log(scale / total)) + each * q


@kernel
def _minimum(ranges: Floats, problem: tuple[Any, ...], slow: Floats, lags: Floats) -> float:
    """Fit one slow factor: start from the best of a few corner frequencies, then search around."""
    lowest, trial, value = problem[2][-1, 0], np.empty(4), np.inf
    trial[0], step, moved, flat = ranges[0], 1.0, False, True
    for turn in range(_STARTS + 6 * 40):
        move = (turn - _STARTS) % 6  # up and down along log c, along the other, and along both
        if turn < _STARTS:
            share = turn / (_STARTS - 1)
            point = (lowest * share + 1, lowest * share - 1, 0.3 + 0.5 * share)
        else:
            along = step * (1 - 2 * (move % 2))
            first, other = along * (move // 2 != 1), along * (move // 2 != 0)
            point = (slow[1] + first, slow[2] + other, slow[3] + other / 5)
        changed = 0
        for axis in range(3):
            trial[axis + 1] = min(max(point[axis], ranges[2 * axis + 1]), ranges[2 * axis + 2])
            changed += trial[axis + 1] != slow[axis + 1]
        if changed > (turn >= _STARTS and move >= 4):
            new = _criterion(trial, problem, lags)
            flat = flat and abs(new - value) < 0.3
            if new < value - 0.05:
                value, moved = new, True
                for axis in range(4):
                    slow[axis] = trial[axis]
        if turn >= _STARTS and move == 5:
            if flat:
                break
            step, moved, flat = step if moved else step / 3, False, True
    return _criterion(slow, problem, lags)
