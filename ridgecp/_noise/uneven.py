"""Noise that is not alike throughout, to which steps would otherwise be fitted.

The innovations of a fit may have a variance and a lag-one correlation of their own in each of 2, 4
or 8 stretches, and may be multivariate t. Each of these must earn its price.
"""

from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.special import gammaln

from .._machine.types import Floats, Ints
from .groups import quantiles, squares, to_rows
from .posterior import Posterior
from .spectra import Memory, parameter_price

_DEGREES = 4.0 ** np.arange(0.5, 6)[:, None]  # of the t distributions that are tried


def innovations(coefficients: Floats, memory: Memory) -> tuple[Floats, Floats]:
    """Return the rows less their prediction from the past, and a column that stands for the mean.

    One shock then stays in one row. The first rows, which have no past, are rescaled.
    """
    f, n = memory.spectrum, len(coefficients) + 1
    mean = np.full((n, 1), n**-0.5)
    if memory.white:
        return to_rows(coefficients, f**-0.5), mean
    cepstrum = fft.irfft(np.log(np.r_[f[0], f, f[-1]]))[:n]  # Kolmogorov's factorisation
    phase = fft.rfft(cepstrum, 2 * n).imag[1:n]
    rows = to_rows(coefficients, np.cos(phase) / np.sqrt(f))
    rows += to_rows(coefficients, np.sin(phase) / np.sqrt(f), sines=True)
    turns = np.r_[0, np.exp(1j * (np.pi * np.arange(1, n) / n - 2 * phase))]
    scale = np.sqrt(np.maximum(1 + fft.ifft(turns).real, 1 / n))[:, None]
    rows /= scale
    return rows, mean / scale


@lru_cache(maxsize=8)
def _stretches(n: int) -> list[tuple[Ints, Ints]]:
    """Return the first rows and the lengths of each way to cut the series."""
    firsts = [np.arange(count) * n // count for count in (2, 4, 8)[: n // 32]]
    return [(k, np.diff(k, append=n)) for k in firsts]


class Uneven:
    """The regression of `data` on `columns`, once the rows are reweighted.

    Both are innovations, of that `variance`. The `gain` is the deviance that reweighting saves,
    less the prices.
    """

    def __init__(
        self, data: Floats, columns: Floats, variance: float, count: int, r: float
    ) -> None:
        n, self._r, self._variance = len(data), r, variance
        self._price = parameter_price(n, r)
        self.weights = np.full(n, 1 / variance)
        self.posterior = even = Posterior(data, columns, self.weights, count)
        sizes = even.power + even.unknown
        self.gain, weights = self._weigh(sizes)
        if self.gain > 0:
            self.weights, self.posterior = weights, Posterior(data, columns, weights, count)
            new = self.posterior
            saved = n * np.log(sizes.mean() / (new.power + new.unknown).mean())
            saved += even.cost - even.unknown.sum() / variance - new.cost + weights @ new.unknown
            self.gain = self._weigh(new.power + new.unknown)[0] + r * saved
        self.gain += self._local_memory(self.posterior.completed(), self.weights)

    def rows(self, part: slice) -> Floats:
        """Return some of the residuals, on the scale of unit variance."""
        return np.asarray(self.posterior.completed(part) / np.sqrt(self._variance))

    @property
    def sizes(self) -> Floats:
        """The squared lengths of all those rows."""
        return (self.posterior.power + self.posterior.unknown) / self._variance

    def _weigh(self, sizes: Floats) -> tuple[float, Floats]:
        """Return the deviance gained by local variances and heavy tails, and the rows' weights."""
        n, r, nu = len(sizes), self._r, _DEGREES
        mean = sizes.mean()
        gain, level = 0.0, np.full(n, mean)
        for firsts, lengths in _stretches(n):
            local = np.add.reduceat(sizes, firsts) / lengths
            if (saved := -r * lengths @ np.log(local / mean) - len(firsts) * self._price) > gain:
                gain, level = saved, np.repeat(local, lengths)
        sizes = sizes / level
        scale = np.full_like(nu, quantiles(np.sort(sizes), 0.5))
        for _ in range(2):
            w = (nu + r) / (nu + r * sizes / scale)
            scale = (w @ sizes / w.sum(axis=1))[:, None]
        deviance = (nu + r) * np.log1p(r * sizes / (nu * scale)).sum(axis=1, keepdims=True)
        deviance += n * (r * np.log(nu * scale / 2) + 2 * (gammaln(nu / 2) - gammaln((nu + r) / 2)))
        tails, best = float(r * n - deviance.min() - self._price), deviance.argmin()
        return (gain + tails, w[best] / scale[best] / level) if tails > 0 else (gain, 1 / level)

    def _local_memory(self, rows: Floats, w: Floats) -> float:
        sizes, products, gains = w * squares(rows), np.zeros(len(rows)), [0.0]
        products[1:] = np.einsum("ij,ij->i", rows[1:], rows[:-1]) * np.sqrt(w[1:] * w[:-1])
        for firsts, lengths in _stretches(len(rows)):
            rho = np.add.reduceat(products, firsts) / np.add.reduceat(sizes, firsts)
            saved = -self._r * float(lengths @ np.log(np.maximum(1 - rho**2, 1e-6)))
            gains.append(saved - len(firsts) * self._price)
        return max(gains)
