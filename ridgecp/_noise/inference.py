"""The null distribution of the likelihood ratio, and the confidence sets of a model's changes."""

import numpy as np

from .._calibration.null import ClosedForm
from .._machine.types import Floats
from .._search.found import Finding
from .._search.intervals import entry_levels, posterior
from .._search.search import bounds_of
from .constants import BARTLETT, INFLATION
from .model import Model

_SCORE = 3.0  # about the critical value of one row's statistic, in SDs


def inflation(model: Model) -> float:
    """Return the factor by which fitting the noise too widens the ratio's null."""
    return INFLATION + BARTLETT / model.places.n


def ratio_null(model: Model, uniform: Floats) -> ClosedForm:
    """Return the law of the likelihood ratio where there is no change.

    At one row, a group gains a χ² of one degree half the time, and nothing otherwise. The ratio is
    the largest of N independent sums over the groups, inflated because the noise is fitted too.
    """
    scorers = (model.target.scorer(fit.posterior, fit.memory.spectrum) for fit in model.fits)
    trials = max(scorer.trials(model.places, _SCORE) for scorer in scorers)
    groups = sum(not fit.group.penalty for fit in model.fits)
    return ClosedForm(groups * model.target.width, trials, inflation(model), uniform)


def finding(model: Model, index: int, statistic: float, ceiling: float) -> Finding:
    """Describe one of the model's changes, with the confidence set of its row."""
    a, b, c = bounds_of(model.changes, model.places.n)[index : index + 3]
    candidates = model.places.around(model.changes, index)
    gains = model.gains(candidates) / inflation(model)
    tried = [candidates[:, 1] == duration for duration in np.unique(candidates[:, 1])]
    rows = np.arange(a, c)
    deviances = (np.interp(rows, candidates[k, 0], gains[k], -np.inf, -np.inf) for k in tried)
    levels = entry_levels(posterior(deviances), b - a)
    sparse = model.is_sparse(index)
    return Finding(model.changes[index], statistic, ceiling, sparse=sparse, first=a, levels=levels)
