"""Heavy tails and a changing noise level, to which changes would otherwise be fitted.

The innovations may be multivariate t, about a level that is a moving average of their past sizes.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.signal import lfilter
from scipy.special import gammaln

from .._machine.types import Floats
from .._statistic.cosines import frequencies, to_cosines, to_rows
from .._targets.posterior import Posterior
from .spectra import parameter_penalty

_DEGREES = 3 * 4.0 ** np.arange(6)[:, None]  # of freedom, of the t distributions that are tried
_RATES = (0.04, 0.15, 0.5)  # at which the level forgets
_FIRST = 9  # rows, whose median starts the level


class Weighted(NamedTuple):
    """A regression of the innovations in which the rows have their own `weights`."""

    posterior: Posterior
    weights: Floats  # that bring the rows to about one size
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
        sines = fft.dst(rows, axis=0, norm="ortho")[:-1]
        out = to_cosines(rows) * (root * np.cos(self.phase))[:, None]
        return np.asarray(out + sines * (root * np.sin(self.phase))[:, None])


def weighted(data: Floats, columns: Floats, count: int, r: float) -> Weighted:
    """Regress the innovations `data` on `columns`, with weights if those earn their penalty."""
    n = len(data)
    even = Posterior.of(data, columns, np.ones(n), count)
    gain, tails, level = _best_weights(even.expected, r)
    if gain <= 0:
        return Weighted(even, np.ones(n), 0.0, False)
    new = Posterior.of(data, columns, tails / level, count)
    saved = n * np.log(even.expected.mean() / new.expected.mean())
    saved += even.cost - even.unknown.sum() - new.cost + tails / level @ new.unknown
    # Quiet rows are raised little: they need not be quiet in every direction.
    weights = np.minimum(tails, 2 / np.mean(even.expected / level)) / level
    return Weighted(
        new, weights, _best_weights(new.expected, r)[0] + r * saved, bool(np.ptp(level))
    )


def _best_weights(sizes: Floats, r: float) -> tuple[float, Floats, Floats]:
    """Return the gain of the best tails and level, the tails' weights, and the level."""
    n = len(sizes)
    mean = sizes.mean()
    root = np.sqrt(sizes)
    each = parameter_penalty(n, r)
    start = np.median(root[:_FIRST])
    recent = [lfilter([0, rate], [1, rate - 1], root, zi=[start])[0] for rate in _RATES]
    levels = np.vstack([np.full(n, mean), np.square(recent) + 1e-6 * mean])
    deviances, weights = _student(sizes / levels, r)
    gains = r * n - deviances - r * np.log(levels / mean).sum(axis=1)[:, None] - each
    gains[1:] -= each
    best = np.unravel_index(gains.argmax(), gains.shape)
    return float(gains[best]), weights[best], levels[best[0]]


def _student(sizes: Floats, r: float) -> tuple[Floats, Floats]:
    """Fit multivariate t distributions to each row of squared lengths: deviances and weights."""
    n = sizes.shape[1]
    nu = _DEGREES
    sizes = sizes[:, None]
    scale = np.partition(sizes, n // 2)[..., n // 2, None]
    for _ in range(2):
        weights = (nu + r) / (nu + r * sizes / scale)
        scale = (weights * sizes).sum(axis=2, keepdims=True) / weights.sum(axis=2, keepdims=True)
    deviance = (nu + r) * np.log1p(sizes * (r / (nu * scale))).sum(axis=2, keepdims=True)
    deviance += n * (r * np.log(nu * scale / 2) + 2 * (gammaln(nu / 2) - gammaln((nu + r) / 2)))
    return deviance[..., 0], weights / scale
