"""The null distribution of the likelihood ratio, and the confidence sets of a model's changes."""

import numpy as np
from scipy import special

from .._machine.types import Floats
from .._search.search import bounds_of
from .constants import INFLATION
from .likelihood import Fit
from .model import Model

_GRID = np.linspace(1e-3, 14, 281) ** 2  # deviances, out to a chance below 1e-30


def null_draws(model: Model, uniform: Floats) -> Floats:
    """Turn `uniform` numbers into draws of the likelihood ratio where there is no change.

    At one row, a group gains a χ² of one degree half the time, and nothing otherwise. The ratio is
    the largest of N independent sums over the groups, inflated because the noise is fitted too.
    """
    size = sum(not fit.group.penalty for fit in model.fits)
    gaining = np.arange(1, size + 1)[:, None]
    tail = (special.binom(size, gaining) / 2**size * special.chdtrc(gaining, _GRID)).sum(axis=0)
    trials = max(_trials(fit, model.places.margin) for fit in model.fits)
    return INFLATION * np.interp(np.log(uniform), trials * np.log1p(-tail), _GRID)


def _trials(fit: Fit, margin: int) -> float:
    """Return how many independent tests a step at every row amounts to, at z = 3.

    That is 1 + Σ t / (1 + √(t/2) + t), with t = z²(1 - ρ) and ρ the correlation of the statistics
    at neighbouring rows. The divisor is close to Siegmund's for a maximum over whole rows.
    """
    information = -fit.step_products[::2][margin:-margin]
    t = 9 * np.mean(1 / fit.memory.spectrum) / (2 * information)
    return 1 + float((t / (1 + np.sqrt(t / 2) + t)).sum())


def entry_levels(model: Model, index: int) -> Floats:
    """Return the confidence level above which each row, from the bound before, enters a set.

    It is the posterior mass of the rows that are likelier, over a few durations of the change.
    """
    a, b, c = bounds_of(model.changes, model.places.n)[index : index + 3]
    w, gain = model.changes[index].duration, np.full(c - a, -np.inf)
    for duration in {1, (w + 1) // 2, max(w - 1, 1), w, w + 1, 2 * w + 1}:
        candidates = model.places.around(model.changes, index, duration)
        if len(candidates):
            rows, gains = candidates[:, 0], model.gains(candidates) / INFLATION
            gain = np.maximum(gain, np.interp(np.arange(a, c), rows, gains, -np.inf, -np.inf))
    order, levels = np.argsort(-gain), np.ones(c - a)
    mass = np.exp((gain[order] - gain.max()) / 2)
    levels[order] = (np.cumsum(mass) - mass) / mass.sum()
    levels[b - a] = 0.0
    return levels
