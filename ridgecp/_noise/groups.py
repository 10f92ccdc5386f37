"""The features as the likelihood sees them: on one scale, in the cosine basis, in groups."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from .._machine.types import Floats
from .._statistic.spectrum import Spectrum
from .constants import FEW_FEATURES, MAX_APART, SLOWEST, SPIKE
from .spectra import frequencies

_SAMPLED = 64  # frequencies


@dataclass(frozen=True)
class Group:
    """Components that share one spectrum."""

    coefficients: Floats  # (n - 1, components), scaled so that a squared row is a periodogram
    r: float  # the effective number of components
    fixed: Floats  # (n - 1, columns): orthonormal curves in time that have been taken out


def to_cosines(rows: Floats) -> Floats:
    """Return the orthonormal DCT-II of the columns, without the constant."""
    return np.asarray(fft.dct(rows, axis=0, norm="ortho")[1:])


def to_rows(coefficients: Floats) -> Floats:
    """Undo `to_cosines`, for columns of mean zero."""
    padded = np.vstack([np.zeros(coefficients.shape[1]), coefficients])
    return np.asarray(fft.idct(padded, axis=0, norm="ortho", overwrite_x=True))


def squares(rows: Floats) -> Floats:
    """Return each row's squared length."""
    return np.asarray(np.einsum("ij,ij->i", rows, rows))


def effective_number(rows: Floats) -> float:
    """Estimate (tr Σ)² / tr Σ² from the Gram matrix of independent rows: Σ |x|²|y|² / Σ (x·y)²."""
    gram = rows @ rows.T
    lengths = gram.diagonal()
    pairs = float(lengths @ (lengths.sum() - lengths))
    return max(pairs / max(float((np.tril(gram, -1) ** 2).sum()) * 2, 1e-9 * pairs, 1e-300), 1.0)


def _floor(spectrum: Spectrum, variances: Floats) -> float:
    """Return the variance below which components are not whitened: the edge of their bulk.

    Whitening the bulk of many features would flatten the spectrum that is to be fitted.
    """
    gamma, usual = spectrum.gamma, np.median(variances) * len(variances) / spectrum.p
    return float(usual * min(8 * max(gamma - FEW_FEATURES, 0), 1.4 * (1 + np.sqrt(gamma)) ** 2))


def pooled(spectrum: Spectrum) -> Group:
    """Return all the components, whitened by their steps, to which a change adds little."""
    a = spectrum.relative
    noise = a * squares(np.diff(spectrum.vectors, axis=0).T) / 2
    whole = to_cosines(spectrum.vectors) * np.sqrt(a / np.maximum(noise, _floor(spectrum, noise)))
    return _group(whole, whole[:, :0])


def parted(
    spectrum: Spectrum, whole: Group, f: Floats, innovations: Callable[[int], Floats]
) -> list[Group]:
    """Part the few directions that stand out at slow frequencies from all the others.

    The spectrum `f` and the `innovations`, in the cosine basis, are those of the `whole`.
    """
    a = spectrum.relative
    band = max(SLOWEST, min(len(f) // 8, 2 * len(a), 128))
    count = _count_spikes(innovations(band)[:, : len(a)])
    if not count:
        return [whole]
    # The likeliest directions: whitened, with each frequency weighted by its share of slow power.
    white = to_cosines(spectrum.vectors) * np.sqrt(a / np.maximum(a, _floor(spectrum, a)))
    slow = white[: 2 * band] * np.sqrt(slow_share(f)[: 2 * band, None])
    courses = np.linalg.qr(white @ np.linalg.svd(slow, full_matrices=False)[2][:count].T)[0]
    steps = courses * np.sin(frequencies(spectrum.n) / 2)[:, None]
    apart = courses @ np.linalg.inv(np.linalg.qr(steps, mode="r"))
    rest = whole.coefficients - courses @ (courses.T @ whole.coefficients)
    return [_group(apart, courses[:, :0]), _group(rest, courses)]


def slow_share(f: Floats) -> Floats:
    """Return the share of the power at each frequency that lies above the spectrum's floor."""
    return np.asarray(1 - 0.98 * f.min() / f)


def _count_spikes(rows: Floats) -> int:
    """Count the eigenvalues that pass the Marchenko-Pastur edge of those after them."""
    values, rank = np.linalg.eigvalsh(rows @ rows.T)[::-1], rows.shape[1]
    for count in range(min(rank // 2, len(rows) // 2, MAX_APART), 0, -1):
        rest = np.maximum(values[count:], 1e-12 * values[0] + 1e-100)
        r = min(1 / max((rest**2).sum() / rest.sum() ** 2 - 1 / len(rest), 1e-9), rank - count)
        if values[count - 1] > SPIKE * rest.mean() * (1 + np.sqrt(len(rest) / r)) ** 2:
            return count
    return 0


def _group(coefficients: Floats, fixed: Floats) -> Group:
    """Measure r between fast frequencies, where changes leave least, each on its own scale."""
    n, power = len(coefficients), squares(coefficients)
    stride = max(n // _SAMPLED, 1)
    scale = ndimage.uniform_filter1d(power, max(n // 8, 1))[n // 4 :: stride, None]
    sample = coefficients[n // 4 :: stride] / np.sqrt(np.maximum(scale, 1e-12 * power.mean()))
    return Group(coefficients / np.sqrt(power.mean() or 1.0), effective_number(sample), fixed)
