"""The one eigendecomposition of S, and everything that depends on its eigenvalues alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._machine.types import Floats

_EPS = float(np.finfo(float).eps)
_NEARLY_SQUARE = 0.9


@dataclass(frozen=True)
class Spectrum:
    """The positive eigenvalues of S (divisor n - 1) and the rows' principal components.

    The centred data's Gram matrix is ``(n - 1) * vectors @ diag(eigenvalues) @ vectors.T``.
    With a design, the data are the residuals from its `basis`, and `free` stands for n - 1.
    """

    eigenvalues: Floats  # (rank,), descending
    vectors: Floats  # (n, rank), orthonormal columns that sum to zero
    p: int
    basis: Floats  # (n, q), orthonormal columns that sum to zero

    @classmethod
    def of(cls, eigenvalues: Floats, n: int, p: int) -> "Spectrum":
        """Return a spectrum without components, which is enough to choose λ."""
        return cls(
            np.sort(eigenvalues[eigenvalues > 0])[::-1], np.empty((n, 0)), p, np.empty((n, 0))
        )

    @property
    def n(self) -> int:
        """The number of rows."""
        return len(self.vectors)

    @property
    def free(self) -> int:
        """The degrees of freedom of S."""
        return self.n - 1 - int(self.basis.shape[1])

    @property
    def gamma(self) -> float:
        """The aspect ratio p / (n - 1)."""
        return self.p / self.free

    @property
    def relative(self) -> Floats:
        """The eigenvalues over the largest, which frees them of units."""
        return self.eigenvalues / self.eigenvalues[0]

    @cached_property
    def padded(self) -> Floats:
        """The eigenvalues, padded with zeros to n - 1 values."""
        return np.concatenate([self.eigenvalues, np.zeros(self.free - len(self.eigenvalues))])


def decompose(x: Floats, basis: Floats | None = None) -> Spectrum:
    """Decompose the sample covariance of the rows of `x`, which must not be constant."""
    n, p = x.shape
    centred = x - x[0]  # exact for a large offset, unlike subtracting the mean
    centred -= centred.mean(axis=0)
    basis = np.empty((n, 0)) if basis is None else basis
    if basis.size:
        centred -= basis @ (basis.T @ centred)
    unit = 2.0 ** np.frexp(max(centred.max(), -centred.min()))[1]
    centred /= unit
    free = n - 1 - basis.shape[1]
    rank = min(free, p)
    by_rows = p >= _NEARLY_SQUARE * n
    values, vectors = np.linalg.eigh(centred @ centred.T if by_rows else centred.T @ centred)
    values, vectors = values[::-1][:rank], vectors[:, ::-1][:, :rank]
    # Any square matrix has a few tiny eigenvalues. They weigh next to nothing, and the vectors of
    # the rows' Gram matrix stay orthonormal, so only their being above zero must be certain.
    least_relevant = values[-1 - rank // 10] if by_rows else values[-1]
    if least_relevant < 1e-7 * values[0] or values[-1] < 1e-12 * values[0]:
        # Squaring the data has cost the small eigenvalues their digits.
        square = np.transpose(np.linalg.qr(centred.T, mode="r")) if p > n else centred
        vectors, singular, _ = np.linalg.svd(square, full_matrices=False)
        rank = min(rank, int((singular > max(n, p) * _EPS * singular[0]).sum()))
        values, vectors = singular[:rank] ** 2, vectors[:, :rank]
    elif not by_rows:
        vectors = centred @ (vectors / np.sqrt(values))
    return Spectrum(values / free * unit * unit, np.ascontiguousarray(vectors), p, basis)


def ridge_whitened(x: Floats, noise: Floats, spectrum: Spectrum, ridge: float) -> Floats:
    """Return x (I + S / λ)^(-1/2), where S is the covariance of `noise` and has that `spectrum`."""
    a = spectrum.eigenvalues
    axes = noise.T @ spectrum.vectors / np.sqrt(a * spectrum.free)
    return np.asarray(x - (x @ axes * (1 - (1 + a / ridge) ** -0.5)) @ axes.T)


def count_leading(spectrum: Spectrum) -> int:
    """Choose the paper's L: the eigenvalues that stand clear of those after them.

    An eigenvalue stands clear at twice the Marchenko-Pastur edge of white noise with the
    remaining variance. At most a quarter of the rank is taken, and never all of it.
    """
    a = spectrum.eigenvalues
    most = min(len(a) - 1, max(1, len(a) // 4))
    rest = np.cumsum(a[::-1])[::-1][1 : most + 1] / (spectrum.p - np.arange(1, most + 1))
    clear = np.flatnonzero(a[:most] > 2 * (1 + np.sqrt(spectrum.gamma)) ** 2 * rest)
    return int(clear[-1]) + 1 if clear.size else 0


def bulk_scale(spectrum: Spectrum, n_leading: int | None = None) -> float:
    """Return the paper's scale: the mean of the p eigenvalues without the leading ones."""
    if n_leading is None:
        n_leading = count_leading(spectrum)
    return float(spectrum.eigenvalues[n_leading:].sum() / (spectrum.p - n_leading))


def default_grid(spectrum: Spectrum, scale: float | None = None) -> Floats:
    """Return the paper's grid of λ, sorted and without duplicates."""
    multiples = np.unique([max(spectrum.gamma, 1.0) / 10, 1.0, 10.0])
    return multiples * (bulk_scale(spectrum) if scale is None else scale)


def adaptive_grid(a: Floats, p: int) -> Floats:
    """Return the λ of best estimated SNR for isotropic shifts and for shifts like Σ, and ∞.

    Where Σ is close to a multiple of I all three act alike, so the maximum over them costs next to
    nothing. The choice rests on the n - 1 eigenvalues `a`, which resampling leaves unchanged.
    """
    scale = bulk_scale(Spectrum.of(a, len(a) + 1, p))
    multiples = max(p / len(a), 1) * np.geomspace(0.1, 100, 13)
    w = a[:p] / (a[:p] + scale * multiples[:, None])  # any others are zero
    theta, mean = w.sum(axis=1) / p, w.sum(axis=1) / len(a)  # Θ and γΘ
    scatter = ((w - mean[:, None]) ** 2).sum(axis=1) + (len(a) - w.shape[1]) * mean**2
    rest = 1 - mean
    common = rest / np.maximum(np.sqrt(scatter / len(a)), 1e-100)
    snr = np.stack([common * rest * (1 - theta) / multiples, common * theta])
    # With one feature every λ is alike; rounding keeps the choice from hanging on the last digit.
    best = np.round(snr / snr.max(axis=1, keepdims=True), 9).argmax(axis=1)
    return np.unique([*scale * multiples[best], np.inf])


def ridge_weights(a: Floats, ridge: Floats, noise_share: Floats | float = 1.0) -> Floats:
    """Return a / (a + λ) up to an increasing affine map, one row for each λ in [0, ∞].

    D does not depend on that map. This one sends the last (smallest) `a` to zero and is free of
    cancellation at both ends of λ. Where only `noise_share` of an eigenvalue is noise, that part
    alone whitens it: a / (a * noise_share + λ).
    """
    b, floor = a / a[0], a[-1] / a[0]
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        lam = np.asarray(ridge, dtype=float)[:, None] / a[0]
        t, rest = 1 / (1 + lam), 1 / (1 + 1 / lam)
        freed = floor * b * (1 - noise_share)
        top = (b - floor) + np.where(freed > 0, freed / lam, 0.0)
        return np.where(b > 0, top / (b * noise_share * t + rest), 0.0)


def standard_weights(a: Floats, ridge: Floats) -> Floats:
    """Return the ridge weights of the n - 1 eigenvalues `a`, with sum 0 and sum of squares 1/2."""
    if a[0] - a[-1] <= 1e-12 * a[0]:
        raise ValueError(
            "x has all its rows equally far apart, so every split looks alike and D is 0/0. "
            "Check that x holds measurements, not indicators of its rows."
        )
    w = ridge_weights(a, ridge)
    w /= w.max(axis=1, keepdims=True)
    w -= w.mean(axis=1, keepdims=True)
    return w / np.sqrt(2 * (w * w).sum(axis=1, keepdims=True))


def ridge_correlation(a: Floats, ridge: Floats) -> Floats:
    """Return the estimate of K_Λ from the n - 1 eigenvalues `a`."""
    z = standard_weights(a, ridge)
    return 2 * z @ z.T


def moments(a: Floats, p: int, ridge: Floats) -> tuple[Floats, Floats]:
    """Return Θ̂(-λ) and Γ̂(-λ, -λ') from the n - 1 eigenvalues `a`."""
    lam = ridge[:, None]
    w = (a - a[-1]) / (a + lam) * (lam / (a[-1] + lam))
    w -= w.mean(axis=1, keepdims=True)
    return (a / (a + lam)).sum(axis=1) / p, 2 / p * w @ w.T


def effective_dimension(weights: Floats) -> Floats:
    """Return the degrees of freedom of the χ² law as skewed as D, for each row of n - 1 weights."""
    z = weights / weights.max(axis=1, keepdims=True)
    z -= z.mean(axis=1, keepdims=True)
    second, third = np.einsum("lk,lk->l", z, z), np.einsum("lk,lk,lk->l", z, z, z)
    return np.clip(second**3 / np.maximum(third, 1e-100) ** 2, 1.0, 1e9)
