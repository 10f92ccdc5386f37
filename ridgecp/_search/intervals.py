"""Where within its window a change lies: a point estimate and confidence sets.

Near a change, the gain at the true row falls short of the best by the maximum of a two-sided
random walk. Its steps are the rows' projections on the shift, which are resampled.
"""

import math
from typing import NamedTuple

import numpy as np

from .._calibration.residuals import Residuals, shortest_for
from .._machine.types import Floats, Ints
from .._statistic.forms import Form
from .._statistic.projection import EXPLAINED
from .gains import Gains, SparseGains, design_gains

_N_WALKS = 1000
_MAX_STEPS = 2000
_NEIGHBOURS = 10  # on each side: the other changes that are taken out of S
_MAX_ROWS_PER_FEATURE = 50  # beyond this S is sharp enough as it is


class Walk(NamedTuple):
    """The gain around one change, and the random walk that it follows there."""

    lam: int
    gain: Floats  # from the bound before the change to the next
    drift: float
    sides: list[Floats]  # the noise of the steps to the left and to the right
    variance: float  # of a step, in the long run

    def sharpness(self) -> float:
        """Return how fast the gain falls away from the change, beside its noise."""
        return self.drift / math.sqrt(self.variance + 1e-24 * self.drift**2 + 1e-300)


class Walks:
    """The walks around the `bounds` with these `indices`, each at the λ that pins it down best."""

    def __init__(
        self,
        residuals: Residuals,
        gains: Gains,
        ridge: Floats,
        bounds: Ints,
        indices: Ints,
    ) -> None:
        self._residuals, self._gains, self._ridge = residuals, gains, ridge
        self._bounds = bounds
        self._block = shortest_for(gains.form.bandwidth)
        # A change whose best evidence is sparse may also be placed by the features that moved.
        # For a dense one those features are a chance pick, which would confirm the first guess.
        choices = np.full(len(bounds), len(ridge))
        if isinstance(gains, SparseGains):
            is_sparse = gains.of_changes(bounds).argmax(axis=0) >= len(ridge)
            choices[1 + np.flatnonzero(is_sparse)] += 1
        self._best = {
            j: max((self._walk(bounds, j, lam) for lam in range(choices[j])), key=Walk.sharpness)
            for j in indices
        }

    def _current(self, bounds: Ints, j: int) -> Walk:
        """Return the best walk of change j, taken again only if changes near it have moved."""
        walk, near = self._best[j], _near(j)
        moved = (bounds[near] != self._bounds[near]).any()
        return self._walk(bounds, j, walk.lam) if moved else walk

    def _walk(self, bounds: Ints, j: int, lam: int) -> Walk:
        a, b, c = bounds[j - 1 : j + 2]
        form, n = self._gains.form, bounds[-1]
        if lam < len(self._ridge):
            form = Form(form.scores, form.weights[[lam]], form.band[lam : lam + 1])
        elif isinstance(self._gains, SparseGains):
            form = self._gains.excess.moved(self._bounds, j)
        if lam < len(self._ridge) and n < _MAX_ROWS_PER_FEATURE * form.scores.shape[1]:
            near = np.r_[0, bounds[_near(j)], n]
            form = self._residuals.given_others(form, self._ridge[lam], np.unique(near[near != b]))
        form, basis = Gains(form, self._gains.design).beside(np.delete(bounds, j), slice(a, c))
        gain = design_gains(form, basis, np.array([0, c - a]))[0, :-1]
        drift, (left, right) = _steps(form, basis, b - a)
        sums = np.convolve(np.r_[left, -right], np.ones(self._block))
        variance = 4 * float(sums @ sums) / (self._block * (c - a))
        return Walk(lam, gain, drift, [left, right], variance)

    def medians(self, min_size: int) -> Ints:
        """Move each change from its best row to the median of the likelihood its walk implies.

        The best row of a ragged profile is too often a stray peak. A strong change does not move.
        """
        bounds = self._bounds.copy()
        for j in self._best:
            walk = self._current(bounds, j)
            gain = walk.gain[min_size : len(walk.gain) - min_size + 1]
            if walk.drift > 0 and walk.variance > 0:
                with np.errstate(over="ignore"):
                    mass = np.cumsum(np.exp((gain - gain.max()) / walk.variance * 2 * walk.drift))
                bounds[j] = bounds[j - 1] + min_size + np.searchsorted(mass, mass[-1] / 2)
        return bounds

    def entry_levels(self, bounds: Ints, j: int, rng: np.random.Generator) -> Floats:
        """Return the confidence level above which each row, from the bound before, enters a set."""
        walk = self._current(bounds, j)
        shortfalls = _shortfalls(walk.drift, walk.sides, self._block, rng)
        levels = np.searchsorted(shortfalls, walk.gain.max() - walk.gain) / _N_WALKS
        levels[bounds[j] - bounds[j - 1]] = 0.0
        return np.asarray(levels)


def interval(levels: Floats, bounds: Ints, change: int, level: float) -> tuple[int, int]:
    """Return the first and last row of a change's confidence set."""
    a, c = bounds[change], bounds[change + 2]
    inside = a + 1 + np.flatnonzero(levels[change % 2, a + 1 : c] < level)
    return int(inside[0]), int(inside[-1])


def _near(j: int) -> slice:
    return slice(max(j - _NEIGHBOURS, 0), j + _NEIGHBOURS + 1)


def _steps(form: Form, basis: Floats, split: int) -> tuple[float, list[Floats]]:
    """Return the walk's drift and, for each side of the split, its noise.

    They come from projecting the rows on the shift, without each row's own part in that shift,
    and net of the design's `basis`.
    """
    n, band = len(form.scores), form.band[0]
    contrast = np.repeat([-1 / split, 1 / (n - split)], [split, n - split])
    scores = form.scores - form.scores.mean(axis=0)
    z = scores @ (form.weights[0] * (contrast @ scores)) - band[:, 0] * contrast
    for lag in range(1, min(form.bandwidth + 1, n)):
        z[lag:] -= band[lag:, lag] * contrast[:-lag]
        z[:-lag] -= band[lag:, lag] * contrast[lag:]
    if basis.size:  # the projection shrinks the shift, and bends the step into the design's shape
        step = np.arange(n) >= split
        mimic = basis @ (step @ basis)
        share = max(1 - contrast @ mimic, EXPLAINED)
        z = (z + mimic * (contrast @ z) / share) / share
    left, right = z[:split], z[split:]
    return max(right.mean() - left.mean(), 0.0), [left - left.mean(), right.mean() - right]


def _shortfalls(
    drift: float, sides: list[Floats], block_length: int, rng: np.random.Generator
) -> Floats:
    """Simulate how far the gain at the true row falls short of the best; sorted."""
    out = np.zeros(_N_WALKS)
    for own, other in (sides, sides[::-1]):
        # A short side has too few rows to show its own noise, and borrows the other's.
        pool = own if len(own) >= 20 * block_length else np.r_[own, other]
        removed = 1 if pool is own else 2
        pool = pool / math.sqrt(max(1 - removed * block_length / len(pool), 0.25))
        reach = 40 * block_length * float(pool @ pool) / len(pool) / max(drift**2, 1e-300)
        steps = int(min(len(own), _MAX_STEPS, reach + 3 * block_length))
        firsts = rng.integers(len(pool), size=(_N_WALKS, math.ceil(steps / block_length), 1))
        picks = (firsts + np.arange(block_length)).reshape(_N_WALKS, -1)[:, :steps]
        walks = np.cumsum(2 * pool.take(picks, mode="wrap") - drift, axis=1)
        out = np.maximum(out, walks.max(axis=1))
    return np.sort(out)
