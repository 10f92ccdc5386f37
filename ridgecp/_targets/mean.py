"""Changes in mean: steps and straight ramps, all of which are scored in O(n) a component."""

from functools import cached_property, lru_cache

import numpy as np
from scipy import fft

from .._machine.jit import kernel
from .._machine.simd import larger
from .._machine.types import Floats, Ints
from .._search.places import Places
from .._search.search import Changes
from .._statistic.cosines import to_rows
from .._statistic.crossings import crossing_rate
from .posterior import Posterior, excess


class Mean:
    """A change in mean."""

    width = 1

    def places(self, n: int, min_size: int) -> Places:
        """Return every row, with ramps over up to half the rows."""
        return Places(n, min_size, min_size, longest=n // 2)

    def beside(self, changes: Changes, design: Floats) -> tuple[Changes, Floats]:
        """Return the changes themselves, which need no columns."""
        return changes, design

    def columns(self, changes: Changes, n: int) -> Floats:
        """Return the transforms of unit changes.

        A change of duration w is the mean of w consecutive steps. If they are centred on row c,
        that is -sin(ωc) sin(ωw/2) / (w √(2n) sin²(ω/2)).
        """
        location, duration = np.array(changes, int).reshape(-1, 2).T
        sines = _sines(n)
        first, second = (
            sines[np.arange(1, n)[:, None] * multiple % len(sines)]
            for multiple in (2 * location - (duration + 1) % 2, duration)
        )
        return np.asarray(first * second / (-duration * np.sqrt(2 * n) * sines[1:n, None] ** 2))

    def scorer(self, fitted: Posterior, spectrum: Floats) -> "Steps":
        """Prepare to score steps and ramps."""
        return Steps(fitted, spectrum)


@lru_cache(maxsize=2)
def _sines(n: int) -> Floats:
    """Return sin(πj / 2n) over a whole turn."""
    half = np.sin(np.pi / (2 * n) * np.arange(2 * n))
    return np.concatenate([half, -half])


def squared_chords(n: int) -> Floats:
    """Return x = 4 sin²(ω/2) at the frequencies of the basis."""
    return (2 * _sines(n)[1:n]) ** 2


def step_products(spectrum: Floats) -> Floats:
    """Return the g for which steps at rows i and j have sᵢᵀ diag(1/f) sⱼ = gᵢ₋ⱼ - gᵢ₊ⱼ."""
    n = len(spectrum) + 1
    g = fft.irfft(np.concatenate([[0], 1 / (spectrum * squared_chords(n)), [0]]))
    return np.asarray(g - g[0])


class Steps:
    """The `Scorer` of steps and ramps."""

    def __init__(self, fitted: Posterior, spectrum: Floats) -> None:
        self._fitted = fitted
        self._spectrum = spectrum
        self._products = step_products(spectrum)

    @cached_property
    def _sums(self) -> tuple[Floats, Floats, Floats]:
        """For a step s at each row: sᵀK⁻¹Y, its products with the columns, and its slopes on them.

        All three are cumulated over the rows, since a ramp is a mean of steps. Up to a constant,
        summing twice over the rows divides each frequency by -x.
        """
        factors = 1 / (self._spectrum * squared_chords(len(self._spectrum) + 1))
        products = to_rows(self._fitted.columns, factors)
        return (
            to_rows(self._fitted.residuals, factors),
            products,
            products @ self._fitted.covariance,
        )

    def gains(self, candidates: Ints) -> Floats:
        """Return the deviance that each candidate gains in one component."""
        out = np.empty(len(candidates))
        variances = self._fitted.covariance.diagonal().copy()
        _ratios(*self._sums, self._products, self._fitted.shifts, variances, candidates, out)
        return excess(out)

    def trials(self, places: Places, score: float) -> float:
        """Return 1 + Σ crossing_rate(score · √(2 (1 - ρ))), with ρ between neighbouring steps.

        Here 2 (1 - ρ) is the information on one row over that on the step.
        """
        information = -self._products[::2][places.margin : -places.margin]
        moves = np.sqrt(np.mean(1 / self._spectrum) / information)
        return 1 + float(crossing_rate(score * moves).sum())


@kernel
def _ratios(
    sums: Floats, products: Floats, slopes: Floats, g: Floats,
    shifts: Floats, variances: Floats, candidates: Ints, out: Floats,
) -> None:  # fmt: skip
    """Fill in |sᵀK⁻¹Y|² / sᵀK⁻¹s for each candidate s, without the column that it replaces."""
    for index in range(len(out)):
        location = candidates[index, 0]
        w = candidates[index, 1]
        replaced = candidates[index, 2]
        a = location - w // 2 - 1
        b = a + w
        own = 0.0
        explained = 0.0
        share = 0.0
        size = 0.0
        below, above = g[a + b + 1 - w :], g[a + b + 1 :]
        for d in range(w):
            own += (w - d) * (2 * g[d] - above[d]) - d * below[d]
        for k in range(len(variances)):
            explained += (slopes[b, k] - slopes[a, k]) * (products[b, k] - products[a, k])
        if replaced >= 0:
            share = (slopes[b, replaced] - slopes[a, replaced]) / variances[replaced]
            explained -= share * share * variances[replaced]
            for k in range(sums.shape[1]):
                size += (sums[b, k] - sums[a, k] + share * shifts[replaced, k]) ** 2
        else:
            for k in range(sums.shape[1]):
                size += (sums[b, k] - sums[a, k]) ** 2
        out[index] = size / larger(own - explained, 1e-9 * own)
