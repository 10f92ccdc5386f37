"""One model of the data, and the criterion by which models are compared.

A model is a set of changes, perhaps a trend or a cycle, and the noise fitted beside them. Each
group of components gains (null deviance - deviance) / dispersion, and the criterion is the penalty
less the gain under the best weighting of the groups.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from math import lgamma, log, sqrt
from operator import attrgetter

import numpy as np

from .._machine.types import Floats, Ints
from .._search.places import LONG_RAMP, RAMP_PENALTY, Places
from .._search.search import Change, Changes, without_weakest
from .._targets.posterior import excess
from .._targets.target import Scorer, Target
from .constants import END_PENALTY, FACTOR_CREDIT, RESOLUTION
from .likelihood import Fit
from .spectra import Memory

_REFITTED = 8  # changes
_BOLD = 6  # times its penalty: the boldest proposal drops every change that gains less
_STAIR = 64  # times its penalty: the most that one stair of a smooth curve gains

by_criterion = attrgetter("criterion")


@dataclass(frozen=True)
class Curves:
    """The columns of a trend or a cycle in the cosine basis, and their penalty."""

    columns: Floats
    penalty: float = 0.0
    orders: tuple[int, ...] = ()  # each column's degree, or its harmonic
    period: float = 0.0


@dataclass(frozen=True, eq=False)
class Model:
    """Changes and curves, with a fit for each group beside its `null` fit, which has neither."""

    null: tuple[Fit, ...]
    fits: tuple[Fit, ...]
    target: Target
    places: Places
    curves: Curves
    dispersion: float  # that of the pooled group
    changes: Changes = ()
    held: bool = False  # whether the spectra stay as they are when the changes are altered
    # Scorers are large, so the models of one selection share the last, until the next fit.
    recent: dict[Hashable, list[Scorer]] = field(default_factory=dict, repr=False)

    @classmethod
    def empty(cls, fits: list[Fit], target: Target, places: Places) -> "Model":
        """Return the model of the groups' null `fits`, of which the pooled one is the last."""
        none = Curves(np.empty((places.n - 1, 0)))
        return cls(tuple(fits), tuple(fits), target, places, none, fits[-1].dispersion)

    @cached_property
    def dispersions(self) -> Floats:
        """What each group's deviance is divided by. A single series shows no dispersion."""
        return np.append(np.ones(len(self.fits) - 1), self.dispersion)

    def with_changes(self, changes: Changes) -> "Model":
        """Return the model with other changes, and the noise fitted again from where it is."""
        if changes == self.changes:
            return self
        memories = [fit.memory for fit in self.fits]
        if self.held:
            return replace(self, changes=changes).holding(memories)
        return self._fitted(changes, memories)

    def refitted(self, changes: Changes) -> "Model":
        """Return the model with other changes, and the noise fitted from the start."""
        if self.fits is self.null and not self._columns(changes).size:
            return self
        return self._fitted(changes, [None for _ in self.fits])

    def holding(self, memories: list[Memory]) -> "Model":
        """Return the model with its spectra held at `memories`."""
        columns = self._columns(self.changes)
        pairs = zip(self.null, memories, strict=True)
        fits = tuple(Fit.held(fit.group, columns, memory) for fit, memory in pairs)
        return replace(self, fits=fits, held=True)

    def _columns(self, changes: Changes) -> Floats:
        return np.hstack([self.target.columns(changes, self.places.n), self.curves.columns])

    def _fitted(self, changes: Changes, starts: Sequence[Memory | None]) -> "Model":
        """Fit the pooled group first, since a factor may take the shape that it comes to."""
        self.recent.clear()
        columns = self._columns(changes)
        fits: list[Fit] = []
        for null, start in zip(self.null[::-1], starts[::-1], strict=True):
            if null.group.is_factor:
                fit = Fit.best(null.group, columns, like=fits[0].memory)
            else:
                fit = Fit.best(null.group, columns, start)
            if fit.deviance > null.deviance:  # the iteration has stalled
                again = Fit.held(null.group, columns, null.memory)
                fit = min(fit, again, key=attrgetter("deviance"))
            fits.append(fit)
        return replace(self, fits=tuple(fits[::-1]), changes=changes)

    def penalty(self, count: int) -> float:
        """Return the penalty of m = `count` abrupt changes of w columns each, in g groups.

        It is 2 log(m² C(n, m) / RESOLUTION^(m - 1)) for the choice of their number and rows, and
        m w g for the variances of their shifts.
        """
        n = self.places.n
        later = max(count - 1, 0)
        ways = lgamma(n + 1) - lgamma(count + 1) - lgamma(max(n - count, 0) + 1)
        choice = ways + 2 * log(later + 1) - later * log(RESOLUTION)
        return 2 * choice + count * self.target.width * len(self.fits)

    @property
    def _next_penalty(self) -> float:
        return self.penalty(len(self.changes) + 1) - self.penalty(len(self.changes))

    def _surcharges(self, changes: Ints) -> Floats:
        """Return the further penalty of each change that is gradual, or near an end.

        A long ramp mimics wandering or a trend, so its penalty grows with its duration.
        The cosine basis mirrors the series at its ends. Within the order of the autoregression from
        them, that misjudges the noise, by a deviance that grows with r. Further in, the penalty
        falls with the square of the distance.
        """
        distance = np.minimum(changes[:, 0], self.places.n - changes[:, 0])
        length = np.maximum(changes[:, 1] / (LONG_RAMP * self.places.n), 1)
        out = np.where(changes[:, 1] > 1, RAMP_PENALTY * length, 0.0)
        for fit in self.null:
            nearness = fit.memory.order / np.maximum(distance, fit.memory.order)
            out += END_PENALTY * fit.group.r * nearness**2
        return out

    def _is_weighted(self, group: int) -> bool:
        """Tell whether a group's rows are weighted. Changes cannot call for that by themselves."""
        return self.null[group].weighted.gain > 0 and not self.held

    @cached_property
    def criterion(self) -> float:
        """What the search minimises; zero for the null model."""
        gains = np.zeros(len(self.fits))
        for k, (fit, null) in enumerate(zip(self.fits, self.null, strict=True)):
            gain = null.deviance - fit.deviance
            if self._is_weighted(k):
                gain += fit.weighted.gain - null.weighted.gain
            gains[k] = gain / self.dispersions[k] - fit.group.penalty
        penalty = self.penalty(len(self.changes)) + self.curves.penalty
        penalty += self._surcharges(np.array(self.changes).reshape(-1, 2)).sum()
        return penalty - float(gains.sum() if self.held else self._best_weighting(gains))

    def _best_weighting(self, gains: Floats) -> float:
        """Return the gain of all the groups, of any one alone, or of the leading factor alone.

        The ridge statistic's weights run from the first, at a small λ, to the last, at a large one.
        One group alone is spared the others' penalty for each change after the first. The factor
        is credited with what they add to the critical value, since it was not picked for its gain.
        That grows as the SD of a χ² does, with the root of the columns that a change has.
        """
        others = len(gains) - 1
        spared = others * self.target.width * max(len(self.changes) - 1, 0)
        # The columns must earn the gain, not a luckier fit of the spectrum.
        earned = self.strengths_by_group.sum(axis=1)
        alone = np.minimum(gains, earned) + spared
        if self.fits[0].group.is_factor and self.changes:
            alone[0] += others * FACTOR_CREDIT * sqrt(self.target.width)
        return max(min(np.maximum(gains, 0).sum(), earned.sum()), *alone)

    def ratio_to(self, fewer: "Model") -> float:
        """Return what is gained over a model with `fewer` changes, with all but one penalized."""
        if len(self.changes) <= len(fewer.changes):
            return 0.0
        return max(fewer.criterion - self.criterion + fewer._next_penalty, 0.0)

    def improves_on(self, other: "Model") -> bool:
        """Tell whether this model has the lower criterion."""
        return self.criterion < other.criterion

    @property
    def white(self) -> bool:
        """Whether the noise has no memory."""
        return all(fit.memory.white for fit in self.fits)

    @property
    def is_evident(self) -> bool:
        """Whether steps leave white noise, and are too strong to be the stairs of a slope.

        Splitting a stair gains less than a penalty. Merging two loses 8 times as much of the sum of
        squares, and a deviance grows at most with the square of that.
        """
        least = min(self.strengths, default=0)
        steps = all(change.duration == 1 for change in self.changes)
        return self.white and steps and least > _STAIR * self.penalty(1)

    @cached_property
    def strengths_by_group(self) -> Floats:
        """The deviance that each column gains given the others, as (group, column)."""
        total = np.zeros((len(self.fits), self.fits[0].count))
        for k, fit in enumerate(self.fits):
            ratios = (fit.weighted if self._is_weighted(k) else fit.posterior).ratios
            total[k] = fit.group.r * excess(ratios[: fit.count]) / self.dispersions[k]
        return np.maximum(total - [[fit.group.penalty] for fit in self.fits], 0)

    @property
    def _by_change(self) -> Floats:
        count = len(self.changes)
        width = self.target.width
        own = self.strengths_by_group[:, : count * width]
        return np.asarray(own.reshape(len(own), count, width).sum(axis=2))

    @property
    def strengths(self) -> Floats:
        """The deviance that each change gains, given the others."""
        return np.asarray(self._by_change.sum(axis=0))

    def is_sparse(self, index: int) -> bool:
        """Tell whether features that were picked out give most of one change's evidence."""
        picked = [fit.group.penalty > 0 for fit in self.fits]
        return bool(self._by_change[picked, index].sum() > self.strengths[index] / 2)

    @cached_property
    def likelihood_ratios(self) -> Floats:
        """What each change gains once the noise may take its place, which a strength overstates.

        Among many changes the noise hardly feels the loss of one, which spares a fit for each.
        """
        changes = self.changes
        if len(changes) > _REFITTED:
            return self.strengths
        fewer = [self.with_changes(changes[:k] + changes[k + 1 :]) for k in range(len(changes))]
        return np.array([self.ratio_to(model) for model in fewer])

    @property
    def _scorers(self) -> list[Scorer]:
        """Each group's scorer, in data whose loud innovations are brought down."""
        key = (self.held, *self.fits)
        if key not in self.recent:
            self.recent.clear()
            fits = (f.reweighted() if self._is_weighted(k) else f for k, f in enumerate(self.fits))
            self.recent[key] = [self.target.scorer(f.posterior, f.memory.spectrum) for f in fits]
        return self.recent[key]

    def gains(self, candidates: Ints) -> Floats:
        """Return what each candidate would gain with the noise held, less its surcharge."""
        total = -self._surcharges(candidates)
        for fit, scorer, dispersion in zip(self.fits, self._scorers, self.dispersions, strict=True):
            total += fit.group.r / dispersion * scorer.gains(candidates)
        return total

    @cached_property
    def _best_additions(self) -> list[tuple[float, Change]]:
        """Each segment's best further change with its gain, the best first."""
        candidates, segments = self.places.further(self.changes)
        gains = self.gains(candidates)
        return [
            (gains[k], Change(*candidates[k, :2].tolist())) for k in _best_of_each(gains, segments)
        ]

    def best_addition(self) -> Change | None:
        """Return the best further change however weak, or None if there is no room."""
        return next((change for _, change in self._best_additions), None)

    def additions(self) -> Iterator[Changes]:
        """Propose a change in every promising segment, and then in the best alone.

        The gains hold the noise, which has absorbed part of any change. So a share of the penalty
        is enough for a proposal.
        """
        room = max(self.places.most - len(self.changes), 0)
        for count, share in ((room, 1 / 2), (1, 1 / 4)):
            least = share * self._next_penalty
            new = [change for gain, change in self._best_additions[:count] if gain > least]
            yield tuple(sorted([*self.changes, *new]))

    def moves(self) -> Iterator[Changes]:
        """Propose each change at its best location and duration."""
        changes = list(self.changes)
        for first in range(min(len(changes), 2)):  # every other one, so that none can collide
            candidates = self.places.instead_of(tuple(changes), first)
            for k in _best_of_each(self.gains(candidates), candidates[:, 2]):
                location, duration, index = candidates[k].tolist()
                changes[index] = Change(location, duration)
        yield tuple(changes)

    def removals(self) -> Iterator[Changes]:
        """Propose to drop all but the strong changes, then the weak ones, then the weakest.

        A strength overstates what its change is worth, since the noise could take its place. So
        could a neighbour, by moving or by becoming a ramp.
        """
        if self.is_evident:
            return
        changes = self.changes
        strengths = self.strengths
        yield tuple(compress(changes, strengths > _BOLD * self._next_penalty))
        yield without_weakest(changes, strengths, 2 * self._next_penalty)
        fewer = tuple(compress(changes, strengths > strengths.min(initial=np.inf)))
        yield next(replace(self, held=True).with_changes(fewer).moves())


def _best_of_each(gains: Floats, labels: Ints) -> Ints:
    """Return the index of the largest gain under each label, in descending order of gain."""
    largest = np.full(labels.max(initial=0) + 1, -np.inf)
    np.maximum.at(largest, labels, gains)
    tops = np.flatnonzero(gains == largest[labels])
    tops = tops[np.unique(labels[tops], return_index=True)[1]]
    return np.asarray(tops[np.argsort(-gains[tops])])
