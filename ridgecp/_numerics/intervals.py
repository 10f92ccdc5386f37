"""Where within its window a change lies: a point estimate and confidence sets.

Near a change, the gain at the true row falls short of the best by the maximum of a two-sided
random walk. Its steps are the rows' projections on the shift, which are resampled.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints
from .forms import Form, split_gains
from .partition import window_gains, without
from .residuals import shortest_for

_N_WALKS = 1000
_MAX_STEPS = 2000


@dataclass(frozen=True)
class Walks:
    """The profiles of gain around a set of changes."""

    form: Form
    best_ridge: Ints  # for each change, an index of λ
    windows: dict[int, tuple[int, int]]  # as from `partition.hidden`

    def _each(
        self, bounds: Ints, min_size: int
    ) -> Iterator[tuple[int, Floats, float, list[Floats]]]:
        """Yield each change with its gains from the bound before it to the next, and its walk."""
        for parity in range(min(2, len(bounds) - 2)):
            profiles = split_gains(self.form, without(bounds, parity), min_size)
            for change in range(parity, len(bounds) - 2, 2):
                lam, (a, b, c) = self.best_ridge[change], bounds[change : change + 3]
                gain = profiles[lam, a:c]
                if change + 1 in self.windows:
                    wide = window_gains(self.form, *self.windows[change + 1])[lam, a:c]
                    gain = np.where(np.isfinite(gain), wide, gain)
                    a, c = self.windows[change + 1]
                yield change, gain - gain.max(), *_steps(self.form, lam, a, b, c)

    def medians(self, bounds: Ints, min_size: int) -> Ints:
        """Move each change from its best row to the median of the likelihood its walk implies.

        The best row of a ragged profile is too often a stray peak. A strong change does not move.
        """
        bounds, block = bounds.copy(), shortest_for(self.form.bandwidth)
        for change, gain, drift, (left, right) in self._each(bounds, min_size):
            sums = np.convolve(np.r_[left, -right], np.ones(block))
            variance = 4 * float(sums @ sums) / (block * (len(left) + len(right)))
            if drift > 0 and variance > 0:
                with np.errstate(over="ignore"):
                    mass = np.cumsum(np.exp(gain / variance * 2 * drift))
                bounds[change + 1] = bounds[change] + np.searchsorted(mass, mass[-1] / 2)
        return bounds

    def entry_levels(self, bounds: Ints, rng: np.random.Generator) -> Floats:
        """Return the confidence level above which each row enters the set of a change.

        The shape is (2, n + 1): even changes in the first row and odd ones in the second, each
        between its neighbours. Rows that never enter have level 1.
        """
        levels = np.ones((2, bounds[-1] + 1))
        for change, gain, drift, sides in self._each(bounds, 1):
            a, b, c = bounds[change : change + 3]
            shortfalls = _shortfalls(drift, sides, shortest_for(self.form.bandwidth), rng)
            levels[change % 2, a:c] = np.searchsorted(shortfalls, -gain) / _N_WALKS
            levels[change % 2, b] = 0.0
        return levels


def interval(levels: Floats, bounds: Ints, change: int, level: float) -> tuple[int, int]:
    """Return the first and last row of a change's confidence set."""
    a, c = bounds[change], bounds[change + 2]
    inside = a + 1 + np.flatnonzero(levels[change % 2, a + 1 : c] < level)
    return int(inside[0]), int(inside[-1])


def _steps(form: Form, lam: int, a: int, b: int, c: int) -> tuple[float, list[Floats]]:
    """Return the walk's drift and, for each side of b, its noise.

    They come from projecting rows a to c on the shift, without each row's own part in that shift.
    """
    contrast = np.repeat([-1 / (b - a), 1 / (c - b)], [b - a, c - b])
    scores = form.scores[a:c] - form.scores[a:c].mean(axis=0)
    band = form.band[lam, a:c]
    z = scores @ (form.weights[lam] * (contrast @ scores)) - band[:, 0] * contrast
    for lag in range(1, min(form.bandwidth + 1, c - a)):
        z[lag:] -= band[lag:, lag] * contrast[:-lag]
        z[:-lag] -= band[lag:, lag] * contrast[lag:]
    left, right = z[: b - a], z[b - a :]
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
        firsts = rng.integers(len(pool), size=(_N_WALKS, -(-steps // block_length), 1))
        picks = (firsts + np.arange(block_length)).reshape(_N_WALKS, -1)[:, :steps]
        walks = np.cumsum(2 * pool.take(picks, mode="wrap") - drift, axis=1)
        out = np.maximum(out, walks.max(axis=1))
    return np.sort(out)
