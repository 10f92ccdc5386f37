"""The features as the likelihood sees them: whitened, in the cosine basis, and in groups."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from .._machine.types import Floats, Ints
from .._statistic.cosines import squares, to_cosines, to_rows
from .._statistic.forms import running_rows
from .._statistic.spectrum import Spectrum
from .constants import SHRINKAGE

_SAMPLED = 64  # frequencies, between which the effective number is measured
_RULING = 0.05  # of the ridge statistic's variance, for one component to count as a factor
_FAINT = 1e-5  # of a component: a likelihood needs some noise, so this much is added


@dataclass(frozen=True)
class Group:
    """Components that share one spectrum."""

    coefficients: Floats  # (n - 1, components), scaled so that a squared row is a periodogram
    r: float  # the effective number of components
    fast_level: float  # the periodogram's mean at the fast frequencies
    given: Floats  # (n - 1, columns): orthonormal regressors, the design and earlier groups
    reach: float  # the rows that a memory may last
    penalty: float = 0.0  # for having been picked among many
    is_factor: bool = False  # then it may take the shape of the pooled spectrum
    two_sided: bool = False  # whether a shock shows in the rows before it too, as along a genome

    @classmethod
    def of(cls, coefficients: Floats, given: Floats, reach: float) -> "Group":
        """Measure r between fast frequencies, where changes leave least, each on its own scale."""
        calm = _without_large_steps(coefficients)
        n = len(calm)
        power = squares(calm)
        fast = slice(n // 4, None, max(n // _SAMPLED, 1))
        scale = ndimage.uniform_filter1d(power, max(n // 8, 1))[fast, None]
        r = effective_number(calm[fast] / np.sqrt(np.maximum(scale, 1e-15 * power.mean())))
        total = squares(coefficients).mean()
        return cls(coefficients / np.sqrt(total), r, power[n // 4 :].mean() / total, given, reach)

    def alone(self, series: Floats) -> "Group":
        """Return the group of one `series`, beside the same regressors."""
        return Group.of(series[:, None], self.given, self.reach)

    def given_also(self, series: Floats) -> Floats:
        """Return the regressors, with a `series` as one more."""
        return np.linalg.qr(np.c_[self.given, series])[0]

    def without(self, direction: Floats) -> "Group":
        """Return the rest, which is regressed on the series along a unit `direction`."""
        series = self.coefficients @ direction
        left = self.coefficients - np.outer(series, direction)
        return Group.of(left, self.given_also(series), self.reach)


def _without_large_steps(coefficients: Floats) -> Floats:
    """Take out steps over three times the ninth decile, which would fill the fast frequencies."""
    steps = np.diff(to_rows(coefficients), axis=0)
    sizes = squares(steps)
    usual = np.quantile(sizes, 0.9)
    if usual < 1e-10 * sizes.max():  # without noise, nothing would be left
        return coefficients
    steps[sizes > 9 * usual] = 0.0
    return to_cosines(running_rows(steps))


def effective_number(rows: Floats) -> float:
    """Estimate (tr Σ)² / tr Σ² from the Gram matrix of independent rows: Σ |x|²|y|² / Σ (x·y)²."""
    gram = rows @ rows.T
    lengths = gram.diagonal().copy()
    np.fill_diagonal(gram, 0.0)
    pairs = float(lengths @ (lengths.sum() - lengths))
    return max(pairs / max(float(np.vdot(gram, gram)), 1e-9 * pairs, 1e-300), 1.0)


def whitened(spectrum: Spectrum, reach: float) -> tuple[Group, Ints]:
    """Return the principal components, whitened by their differences from row to row.

    A change adds little to those. The leading components are first turned to the axes of their
    differences, which parts smooth series from noisy ones. With e the variance of a component's
    differences and m the median, each is divided by √(e + λ), where λ = SHRINKAGE · m · p / n. So a
    few features are whitened fully, and a bulk of many hardly at all. Factors, which pass the edge
    of the bulk, are brought down to its level. Those that rule the ridge statistic at a large λ
    are listed too, the largest first.
    """
    n = spectrum.n
    rows = spectrum.vectors + _FAINT * np.random.default_rng(0).random(spectrum.vectors.shape)
    rows *= np.sqrt(spectrum.relative)
    steps = np.diff(rows, axis=0)
    leading = slice(_count_turned(rows, steps))
    bounded = _without_jumps(steps[:, leading])
    axes = np.linalg.eigh(bounded.T @ bounded)[1]
    rows[:, leading] = rows[:, leading] @ axes
    steps[:, leading] = bounded @ axes
    e = squares(steps.T)
    median = np.sort(e)[(len(e) - 1) // 2]
    ridge = SHRINKAGE * median * spectrum.p / n
    edge = 2 * median * (1 + np.sqrt(len(e) / max(n, spectrum.p))) ** 2
    weights = squares(rows.T) ** 2  # in the variance of the statistic without whitening
    ruling = np.count_nonzero((e > edge) & (weights > _RULING * weights.sum()))
    factors = np.argsort(-np.where(e > edge, weights, 0))[:ruling]
    rows /= np.sqrt(np.where(e > edge, e * (1 + ridge / median), e + ridge))
    return Group.of(_roughened(rows), to_cosines(spectrum.basis), reach), factors


def _roughened(rows: Floats) -> Floats:
    """Return the cosine transform, with white noise added to components far smoother than a walk.

    A low-pass filter leaves the fast frequencies nearly empty. The likelihood would rest on them,
    and fit changes to what leaks in. With s the median size of a step from row to row, and σ the
    root mean square at the faster half of the frequencies, the added variance is s² - (2σ)².
    """
    step = np.median(np.abs(np.diff(rows, axis=0)), axis=0, overwrite_input=True)
    coefficients = to_cosines(rows)
    fast = np.sqrt(np.mean(coefficients[len(rows) // 2 :] ** 2, axis=0))
    lacking = step**2 - (2 * fast) ** 2
    smooth = np.flatnonzero(lacking > 0)
    noise = np.random.default_rng(0).standard_normal((len(coefficients), len(smooth)))
    coefficients[:, smooth] += np.sqrt(lacking[smooth]) * noise
    return coefficients


def _count_turned(rows: Floats, steps: Floats) -> int:
    """Count the components whose autocorrelation is above a half, but from √n / 2 to √n.

    Fewer would leave a kink in the spectrum of wandering noise. More would give independent rows a
    memory, and whiten loud shocks one by one.
    """
    most = math.isqrt(len(rows))
    smooth = np.count_nonzero(squares(steps.T) < squares(rows.T))
    return int(np.clip(smooth, most // 2, most))


def _without_jumps(steps: Floats) -> Floats:
    """Shorten the differences that are over twice as long as usual."""
    sizes = np.abs(steps)
    usual = np.sort(sizes, axis=0)[len(steps) * 9 // 10]
    lengths = np.sqrt(squares(sizes / usual))
    longest = 2 * np.median(lengths)
    return np.asarray(steps * (longest / np.maximum(lengths, longest))[:, None])
