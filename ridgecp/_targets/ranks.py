"""Kinds of change that are changes in the mean of rank features. None of this is in the paper.

Ranks are bounded and have no units, so neither heavy tails nor the features' scales matter.
"""

from typing import Protocol

import numpy as np
from scipy import stats

from .._machine.types import Floats

COMPONENTS = 10
COSINES = 4
_NUDGE = 4  # the median distance, over the shift that β is measured with


class RankFeatures(Protocol):
    """A kind of change, as the rows whose mean it moves."""

    about_mean: bool  # whether the changes in mean are removed first
    joins_features: bool  # whether a column rests on several features, so that a gap alters it

    def rows(self, values: Floats) -> Floats:
        """Return the feature rows of `values`, in which gaps are NaN."""


class Spread:
    """A change in the size of the noise."""

    about_mean = True
    joins_features = False

    def rows(self, values: Floats) -> Floats:
        """Return r² - βu for each feature: r ranks the distances from its median, u its values.

        In skewed noise r² also answers to a small shift, such as the error of a fitted mean. β is
        the rate at which it does, over that of u, so that their difference does not.
        """
        centred = values - _median(values)
        nudge = _median(np.abs(centred)) / _NUDGE
        both = np.vstack([centred + nudge, centred - nudge])
        of_distance, of_value = (
            np.nansum(np.subtract(*np.split(each, 2)), axis=0)
            for each in (ranks(np.abs(both)) ** 2, ranks(both))
        )
        return np.asarray(
            ranks(np.abs(centred)) ** 2 - of_distance / (of_value + 1e-9) * ranks(values)
        )


class Correlation:
    """A change in how the features move together."""

    about_mean = True
    joins_features = True

    def rows(self, values: Floats) -> Floats:
        """Return the products of the signs about the medians, which no change of spread alters."""
        return products(np.sign(ranks(values) - 0.5 + 1e-9))


class Distribution:
    """A change of any kind in each feature's law, or in their correlation."""

    about_mean = False
    joins_features = True

    def rows(self, values: Floats) -> Floats:
        """Return cos(πku) / √k of the ranks u, for k to 4, beside the products of their scores."""
        u = ranks(values)
        cosines = np.hstack([np.cos(np.pi * k * u) / np.sqrt(k) for k in range(1, COSINES + 1)])
        if values.shape[1] == 1:
            return cosines
        joint = products(stats.norm.ppf(u))
        scale = np.sqrt(np.nanvar(cosines) / (joint.var(axis=0).mean() + 1e-12))
        return np.hstack([cosines, joint * scale])


RANK_FEATURES: dict[str, RankFeatures] = {
    "spread": Spread(),
    "correlation": Correlation(),
    "distribution": Distribution(),
}


def _median(values: Floats) -> Floats:
    return np.asarray(np.ma.median(np.ma.masked_invalid(values), axis=0).filled(np.nan))


def ranks(values: Floats) -> Floats:
    """Return each column's ranks as shares between 0 and 1. Ties get their mean rank."""
    order = stats.rankdata(values, axis=0, nan_policy="omit")
    return np.asarray((order - 0.5) / np.maximum(np.isfinite(values).sum(axis=0), 1))


def products(scores: Floats) -> Floats:
    """Return the products of the rows' leading components, once each row's have unit length.

    With ten features or fewer, these are the products of all pairs, in other axes. A gap gets a
    random sign, since rows with zeros would differ from the rest in more than their mean.
    """
    signs = np.random.default_rng(0).choice([-1, 1], scores.shape)
    scores = np.where(np.isnan(scores), signs, scores)
    vectors, sizes, _ = np.linalg.svd(scores, full_matrices=False)
    leading = (vectors * sizes)[:, :COMPONENTS]
    leading /= np.linalg.norm(leading, axis=1, keepdims=True) + 1e-300
    first, second = np.triu_indices(leading.shape[1])
    weights = np.where(first == second, 1, np.sqrt(2))
    return np.asarray(leading[:, first] * leading[:, second] * weights)
