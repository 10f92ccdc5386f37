"""The features as the likelihood sees them: on one scale, in the cosine basis, in groups."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft, linalg, ndimage

from .._machine.threads import threads_for
from .._machine.types import Floats
from .._statistic.spectrum import Spectrum
from .constants import ALIGNED, FEW_FEATURES, MAX_APART, SLOWEST, SPIKE
from .spectra import frequencies

_SAMPLED = 64  # frequencies
_MANY = 10  # components for each slow frequency


@dataclass(frozen=True)
class Group:
    """Components that share one spectrum."""

    coefficients: Floats  # (n - 1, components), scaled so that a squared row is a periodogram
    rows: Floats  # (n, components): the same, in time
    r: float  # the effective number of components
    fixed: Floats  # (n - 1, columns): orthonormal curves in time that have been taken out
    noiseless: bool
    clustering: float  # how many times clusters of large rows inflate the variance of a lag product
    may_remember: bool = True  # else its noise is taken as white


def to_cosines(rows: Floats) -> Floats:
    """Return the orthonormal DCT-II of the columns, without the constant."""
    if not rows.size:
        return rows[1:]
    return np.asarray(fft.dct(rows, axis=0, norm="ortho", workers=threads_for(rows.size))[1:])


def to_rows(coefficients: Floats, factors: Floats | None = None, *, sines: bool = False) -> Floats:
    """Undo `to_cosines`, after multiplying each frequency by its factor.

    With `sines`, each coefficient stands for the sine of its frequency instead.
    """
    padded = np.zeros((len(coefficients) + 1, coefficients.shape[1]))
    if not padded.size:
        return padded
    filled = padded[:-1] if sines else padded[1:]
    np.multiply(coefficients, 1.0 if factors is None else factors[:, None], out=filled)
    transform, workers = fft.idst if sines else fft.idct, threads_for(padded.size)
    return np.asarray(transform(padded, axis=0, norm="ortho", overwrite_x=True, workers=workers))


def squares(rows: Floats) -> Floats:
    """Return each row's squared length."""
    return np.asarray(np.einsum("ij,ij->i", rows, rows))


def quantiles(ranked: Floats, levels: Any) -> Any:
    """Return `numpy.quantile` of sorted values, in a tenth of its time on a short series."""
    return np.interp(np.multiply(levels, len(ranked) - 1), np.arange(len(ranked)), ranked)


def effective_number(rows: Floats) -> float:
    """Estimate (tr Σ)² / tr Σ² from the Gram matrix of independent rows: Σ |x|²|y|² / Σ (x·y)²."""
    gram = rows @ rows.T
    lengths = gram.diagonal().copy()
    np.fill_diagonal(gram, 0.0)
    pairs = float(lengths @ (lengths.sum() - lengths))
    return max(pairs / max(float(np.vdot(gram, gram)), 1e-9 * pairs, 1e-300), 1.0)


def _floor(spectrum: Spectrum, variances: Floats) -> float:
    """Return the variance below which components are not whitened: the edge of their bulk.

    Whitening the bulk of many features would flatten the spectrum that is to be fitted.
    """
    gamma, usual = spectrum.gamma, quantiles(np.sort(variances), 0.5) * len(variances) / spectrum.p
    return float(usual * min(8 * max(gamma - FEW_FEATURES, 0), 1.4 * (1 + np.sqrt(gamma)) ** 2))


def pooled(spectrum: Spectrum) -> Group:
    """Return all the components, whitened by their steps, to which a change adds little."""
    a = spectrum.relative
    noise = a * squares(np.diff(spectrum.vectors, axis=0).T) / 2
    rows = spectrum.vectors * np.sqrt(a / np.maximum(noise, _floor(spectrum, noise)))
    rows -= rows.mean(axis=0)
    return _group(to_cosines(rows), rows, to_cosines(spectrum.basis))


def parted(spectrum: Spectrum, whole: Group, f: Floats, weights: Floats, count: int) -> list[Group]:
    """Part the `count` directions that are slowest from all the others.

    The spectrum `f` and the rows' `weights` are those fitted to the `whole`.
    """
    scores = spectrum.vectors * np.sqrt(spectrum.relative)
    steps = np.diff(scores, axis=0)
    usual = 10 * np.median(np.abs(steps), axis=0) + 1e-12  # a larger step is no noise
    steps = np.clip(steps, -usual, usual)
    noise = steps.T @ steps
    noise += np.diag(4 * _floor(spectrum, noise.diagonal()) + 1e-9 * noise.diagonal() + 1e-24)
    white = linalg.solve_triangular(np.linalg.cholesky(noise), scores.T, lower=True).T
    even = to_cosines((white - weights @ white / weights.sum()) * np.sqrt(weights)[:, None])
    band = 2 * slow_band(spectrum)
    slow = even[:band] * np.sqrt(slow_share(f)[:band, None])
    directions = np.linalg.svd(slow, full_matrices=False)[2][:count]
    courses = np.linalg.qr(to_cosines(white @ directions.T))[0]
    rises = courses * np.sin(frequencies(spectrum.n) / 2)[:, None]
    apart = courses @ np.linalg.inv(np.linalg.qr(rises, mode="r"))
    rest = whole.coefficients - courses @ (courses.T @ whole.coefficients)
    return [
        _group(apart, to_rows(apart), whole.fixed),
        _group(rest, to_rows(rest), np.hstack([whole.fixed, courses])),
    ]


def slow_band(spectrum: Spectrum) -> int:
    """Return the number of frequencies among which slow directions are sought."""
    return max(SLOWEST, min(spectrum.n // 8, 2 * len(spectrum.eigenvalues), 128))


def slow_share(f: Floats) -> Floats:
    """Return the share of the power at each frequency that lies above the spectrum's floor."""
    return np.asarray(1 - 0.98 * f.min() / f)


def count_spikes(rows: Floats) -> int:
    """Count the eigenvalues that pass the Marchenko-Pastur edge of those after them."""
    values, rank = np.linalg.eigvalsh(rows @ rows.T)[::-1], rows.shape[1]
    for count in range(min(rank // 2, len(rows) // 2, MAX_APART), 0, -1):
        rest = np.maximum(values[count:], 1e-12 * values[0] + 1e-100)
        r = min(1 / max((rest**2).sum() / rest.sum() ** 2 - 1 / len(rest), 1e-9), rank - count)
        if values[count - 1] > SPIKE * rest.mean() * (1 + np.sqrt(len(rest) / r)) ** 2:
            return count
    return 0


def count_aligned(rows: Floats, r: float) -> int:
    """Count the eigenvalues of the rows' cosines that pass the edge for `r` components.

    Among many features a slow factor makes a few rows longer, which their spectrum absorbs. It
    still leaves them pointing the same way. Among fewer, `count_spikes` sees it.
    """
    if r < _MANY * len(rows):
        return 0
    unit = rows / np.sqrt(squares(rows) + 1e-300)[:, None]
    edge = (1 + np.sqrt(len(rows) / r)) ** 2
    return int((np.linalg.eigvalsh(unit @ unit.T) > 1 + ALIGNED * (edge - 1)).sum())


def _group(coefficients: Floats, rows: Floats, fixed: Floats) -> Group:
    """Measure r between fast frequencies, where changes leave least, each on its own scale.

    The `coefficients` and their `rows` are rescaled in place.
    """
    n, power = len(coefficients), squares(coefficients)
    stride = max(n // _SAMPLED, 1)
    scale = ndimage.uniform_filter1d(power, max(n // 8, 1))[n // 4 :: stride, None]
    sample = coefficients[n // 4 :: stride] / np.sqrt(np.maximum(scale, 1e-12 * power.mean()))
    sizes, unit = squares(np.diff(rows, axis=0)), np.sqrt(power.mean() or 1.0)
    coefficients /= unit
    rows /= unit
    ranked = np.sort(sizes)
    noiseless = bool(ranked[n // 2] <= 1e-16 * power.mean())
    if noiseless:  # a likelihood needs some noise, however faint
        coefficients += 1e-8 * np.random.default_rng(0).standard_normal(coefficients.shape)
        rows = to_rows(coefficients)
    sizes = np.minimum(sizes, quantiles(ranked, 0.9))  # jumps are no clusters
    sizes += 1e-16 * power.mean() + 1e-100
    clustering = float(sizes[2:] @ sizes[:-2] / max(n - 2, 1) / sizes.mean() ** 2)
    return Group(
        coefficients, rows, effective_number(sample), fixed, noiseless, max(clustering, 1.0)
    )
