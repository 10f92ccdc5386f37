"""The null distribution of the likelihood ratio, and the confidence sets of a model's changes."""

import numpy as np

from .._calibration.null import ClosedForm
from .._machine.types import Floats
from .._search.search import bounds_of
from .._statistic.crossings import crossing_rate
from .constants import INFLATION
from .model import Model

_SCORE = 3.0  # about the critical value of one row's statistic, in SDs


def ratio_null(model: Model, uniform: Floats) -> ClosedForm:
    """Return the law of the likelihood ratio where there is no change.

    At one row, a group gains a χ² of one degree half the time, and nothing otherwise. The ratio is
    the largest of N independent sums over the groups, inflated because the noise is fitted too.
    With ρ the correlation of the statistics at neighbouring rows, and z = 3::

        N = 1 + Σ over rows of crossing_rate(z √(2 (1 - ρ)))
    """
    scorers = (model.target.scorer(fit.posterior, fit.memory.spectrum) for fit in model.fits)
    rows = slice(model.places.margin, -model.places.margin)
    steps = _SCORE * np.sqrt([2 * scorer.decorrelation()[rows] for scorer in scorers])
    trials = 1 + float(crossing_rate(steps).sum(axis=1).max())
    terms = sum(not fit.group.penalty for fit in model.fits)
    return ClosedForm(terms, trials, INFLATION, uniform)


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
