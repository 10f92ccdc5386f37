"""Heavy tails and a changing noise level, to which changes would otherwise be fitted.

The innovations may be multivariate t, about a level that is a moving average of their past sizes.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from .._machine.jit import kernel
from .._machine.types import Floats
from .._statistic.cosines import frequencies, to_cosines, to_rows
from .._targets.posterior import Posterior
from .spectra import parameter_penalty

_DEGREES = 3 * 4.0 ** np.arange(6)  # of freedom, of the t distributions that are tried
_RATES = (0.04, 0.15, 0.5)  # at which the level forgets
_FIRST = 9  # rows, whose median starts the level
_FACTORS = 8  # that are multiplied before a logarithm is taken


class Weighted(NamedTuple):
    """A regression of the innovations in which the rows have their own `weights`."""

    shifts: Floats
    ratios: Floats
    weights: Floats | float  # that bring the rows to about one size
    gain: float  # the deviance that the weights save, less their penalty
    drifts: bool  # whether the level changes, or only the tails are heavy


class Filter(NamedTuple):
    """The filter that whitens a spectrum, in the cosine basis.

    It leaves the innovations, in which one shock stays in one row.
    """

    spectrum: Floats
    phase: Floats
    scale: Floats  # (n, 1): the first rows have no past, and are divided by this

    @classmethod
    def causal(cls, f: Floats) -> "Filter":
        """Take from each row its prediction from the past: Kolmogorov's factorisation of `f`."""
        n = len(f) + 1
        cepstrum = fft.irfft(np.log(np.concatenate([f[:1], f, f[-1:]])))[:n]
        phase = fft.rfft(cepstrum, 2 * n).imag[1:n]
        turns = np.concatenate([[0], np.exp(1j * (frequencies(n) - 2 * phase))])
        return cls(f, phase, np.sqrt(np.maximum(1 + fft.ifft(turns).real, 1 / n))[:, None])

    @classmethod
    def two_sided(cls, f: Floats) -> "Filter":
        """Divide by the root of `f`, which suits shocks that spread both ways alike."""
        return cls(f, np.zeros(len(f)), np.ones((len(f) + 1, 1)))

    def innovations(self, coefficients: Floats) -> Floats:
        """Return the innovations of these columns, in time."""
        root = np.sqrt(self.spectrum)
        rows = to_rows(coefficients, np.cos(self.phase) / root)
        if self.phase.any():
            rows += to_rows(coefficients, np.sin(self.phase) / root, sines=True)
        return np.divide(rows, self.scale, out=rows)

    def undone(self, rows: Floats) -> Floats:
        """Return the coefficients that have about these innovations."""
        root = np.sqrt(self.spectrum)
        out = to_cosines(rows) * (root * np.cos(self.phase))[:, None]
        if self.phase.any():
            out += fft.dst(rows, axis=0, norm="ortho")[:-1] * (root * np.sin(self.phase))[:, None]
        return np.asarray(out)


def weighted(data: Floats, columns: Floats, count: int, r: float) -> Weighted:
    """Regress the innovations `data` on `columns`, with weights if those earn their penalty."""
    n = len(data)
    even = Posterior.of(data, columns, np.ones(n), count)
    gain, tails, level = _best_weights(even.expected, r)
    if gain <= 0:
        return Weighted(even.shifts, even.ratios, 1.0, 0.0, False)
    new = Posterior.of(data, columns, tails / level, count)
    saved = n * np.log(even.expected.mean() / new.expected.mean())
    saved += even.cost - even.unknown.sum() - new.cost + tails / level @ new.unknown
    # Quiet rows are raised little: they need not be quiet in every direction.
    weights = np.minimum(tails, 2 / np.mean(even.expected / level)) / level
    gain = _best_weights(new.expected, r)[0] + r * saved
    return Weighted(new.shifts, new.ratios, weights, gain, bool(np.ptp(level)))


def _best_weights(sizes: Floats, r: float) -> tuple[float, Floats, Floats]:
    """Return the gain of the best tails and level, the tails' weights, and the level."""
    n = len(sizes)
    mean = sizes.sum() / n
    each = parameter_penalty(n, r)
    levels = np.full((len(_RATES) + 1, n), mean)
    _fill_levels(sizes, np.sort(sizes[:_FIRST])[min(n, _FIRST) // 2], levels)
    ratios = sizes / levels
    medians = np.partition(ratios, n // 2)[:, n // 2].copy()
    deviance, row, nu, scale = _student(ratios, levels, medians, float(r), each)
    gain = r * n * (1 + math.log(mean)) - deviance
    return gain, (nu + r) / (nu * scale + r * ratios[row]), levels[row].copy()


@kernel
def _fill_levels(sizes: Floats, start: float, levels: Floats) -> None:
    """Put the square of a moving average of the roots of past `sizes` in each row but the first."""
    for row, rate in enumerate(_RATES):
        recent = math.sqrt(start)
        for i in range(len(sizes)):
            levels[row + 1, i] = recent**2 + 1e-6 * levels[0, 0]
            recent = (1 - rate) * recent + rate * math.sqrt(sizes[i])


@kernel
def _student(
    ratios: Floats, levels: Floats, medians: Floats, r: float, each: float
) -> tuple[float, int, float, float]:
    """Fit multivariate t distributions to squared lengths, as `ratios` to each of the `levels`.

    Return the least penalized deviance, with its row, degrees of freedom and scale.
    """
    best = (np.inf, 0, 0.0, 0.0)
    n = ratios.shape[1]
    for row in range(len(ratios)):
        sizes = ratios[row]
        fixed = r * _sum_of_logs(levels[row], 0.0, 1.0) + each * (2 if row else 1)
        for nu in _DEGREES:
            scale = medians[row]
            for _ in range(2):
                total = moment = 0.0
                for i in range(n):
                    weight = 1 / (nu * scale + r * sizes[i])
                    total += weight
                    moment += weight * sizes[i]
                scale = moment / total
            deviance = fixed + (nu + r) * _sum_of_logs(sizes, 1.0, r / (nu * scale))
            gammas = math.lgamma(nu / 2) - math.lgamma((nu + r) / 2)
            deviance += n * (r * math.log(nu * scale / 2) + 2 * gammas)
            if deviance < best[0]:
                best = (deviance, row, nu, scale)
    return best


@kernel
def _sum_of_logs(values: Floats, offset: float, factor: float) -> float:
    """Return Σ log(offset + factor · value)."""
    total = 0.0
    whole = len(values) // _FACTORS
    for block in range(whole):
        product = 1.0
        for k in range(_FACTORS):
            product *= offset + factor * values[_FACTORS * block + k]
        total += math.log(product)
    for value in values[_FACTORS * whole :]:
        total += math.log(offset + factor * value)
    return total
