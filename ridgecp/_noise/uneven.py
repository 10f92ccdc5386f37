"""Noise that is not alike throughout, to which steps would otherwise be fitted.

The innovations of a fit may have a variance and a lag-one correlation of their own in each of 2, 4
or 8 stretches, and may be multivariate t. Each of these must earn its price.
"""

import numpy as np
from scipy import fft
from scipy.special import gammaln

from .._machine.types import Floats, Ints
from .groups import to_rows
from .posterior import Posterior
from .spectra import Memory, parameter_price

_DEGREES = 4.0 ** np.arange(0.5, 6)[:, None]  # of the t distributions that are tried


def innovations(coefficients: Floats, memory: Memory) -> Floats:
    """Return the rows less their prediction from the past, so that one shock stays in one row.

    A last column stands for the mean. The first rows, which have no past, are rescaled.
    """
    f, n = memory.spectrum, len(coefficients) + 1
    white, mean = coefficients / np.sqrt(f)[:, None], np.full((n, 1), n**-0.5)
    if memory.white:
        return np.hstack([to_rows(white), mean])
    cepstrum = fft.irfft(np.log(np.r_[f[0], f, f[-1]]))[:n]  # Kolmogorov's factorisation
    phase = fft.rfft(cepstrum, 2 * n).imag[1:n, None]
    sines = np.vstack([white * np.sin(phase), np.zeros(white.shape[1])])
    rows = np.hstack([to_rows(white * np.cos(phase)) + fft.idst(sines, axis=0, norm="ortho"), mean])
    turns = np.r_[0, np.exp(1j * (np.pi * np.arange(1, n) / n - 2 * phase[:, 0]))]
    return np.asarray(rows / np.sqrt(np.maximum(1 + fft.ifft(turns).real, 1 / n))[:, None])


class Uneven:
    """The regression of `data` on `columns`, both innovations, once the rows are reweighted.

    Its `gain` is the deviance that this saves, less the prices.
    """

    def __init__(self, data: Floats, columns: Floats, count: int, r: float) -> None:
        n, self._r = len(data), r
        self.weights = np.ones(n)
        self.posterior = even = Posterior(data, columns, self.weights, count)
        sizes = even.power + even.unknown
        self.gain, weights = self._weigh(sizes)
        if self.gain > 0:
            self.weights, self.posterior = weights, Posterior(data, columns, weights, count)
            new = self.posterior
            saved = n * np.log(sizes.mean() / (new.power + new.unknown).mean())
            saved += even.cost - even.unknown.sum() - new.cost + weights @ new.unknown
            self.gain = self._weigh(new.power + new.unknown)[0] + r * saved
        self.rows = self.posterior.completed()
        self.gain += self._local_memory(self.rows, self.weights)

    def _stretches(self, n: int) -> list[tuple[Ints, Ints, float]]:
        """Return the first rows, lengths and price of each way to cut the series."""
        firsts = [np.arange(count) * n // count for count in (2, 4, 8)[: n // 32]]
        return [(k, np.diff(k, append=n), len(k) * parameter_price(n, self._r)) for k in firsts]

    def _weigh(self, sizes: Floats) -> tuple[float, Floats]:
        """Return the deviance gained by local variances and heavy tails, and the rows' weights."""
        n, r, nu = len(sizes), self._r, _DEGREES
        gain, level = 0.0, np.full(n, sizes.mean())
        for firsts, lengths, price in self._stretches(n):
            local = np.add.reduceat(sizes, firsts) / lengths
            if (saved := -r * lengths @ np.log(local / sizes.mean()) - price) > gain:
                gain, level = saved, np.repeat(local, lengths)
        sizes = sizes / level
        scale = np.full_like(nu, np.median(sizes))
        for _ in range(2):
            w = (nu + r) / (nu + r * sizes / scale)
            scale = (w @ sizes / w.sum(axis=1))[:, None]
        deviance = (nu + r) * np.log1p(r * sizes / (nu * scale)).sum(axis=1, keepdims=True)
        deviance += n * (r * np.log(nu * scale / 2) + 2 * (gammaln(nu / 2) - gammaln((nu + r) / 2)))
        tails, best = float(r * n - deviance.min() - parameter_price(n, r)), deviance.argmin()
        return (gain + tails, w[best] / scale[best] / level) if tails > 0 else (gain, 1 / level)

    def _local_memory(self, rows: Floats, w: Floats) -> float:
        sizes = w * np.einsum("ij,ij->i", rows, rows)
        products, gains = (
            np.r_[0, np.einsum("ij,ij->i", rows[1:], rows[:-1]) * np.sqrt(w[1:] * w[:-1])],
            [0.0],
        )
        for firsts, lengths, price in self._stretches(len(rows)):
            rho = np.add.reduceat(products, firsts) / np.add.reduceat(sizes, firsts)
            gains.append(-self._r * float(lengths @ np.log(np.maximum(1 - rho**2, 1e-6))) - price)
        return max(gains)
