"""One model of the data, and the criterion by which models are compared.

A model is a set of changes, perhaps a trend or a cycle, and the noise fitted beside them::

    criterion = penalty - Σ over groups of max((null deviance - deviance) / dispersion, 0)
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from math import lgamma, log
from operator import attrgetter

import numpy as np

from .._machine.types import Floats, Ints
from .._search.places import Places
from .._search.search import Change, Changes, without_weakest
from .._targets.posterior import excess
from .._targets.target import Scorer, Target
from .constants import END_PENALTY, LONG_RAMP, RAMP_PENALTY, SHARED_DISPERSION
from .likelihood import Fit
from .spectra import Memory

_REFITTED = 8  # changes
_BOLD = 6  # times its penalty: the boldest proposal drops every change that gains less
_STAIR = 20  # times its penalty: a stair of a smooth curve gains less, or it would be split

by_criterion = attrgetter("criterion")


@dataclass(frozen=True)
class Curves:
    """The columns of a trend or a cycle in the cosine basis, and their penalty."""

    columns: Floats
    penalty: float = 0.0
    orders: tuple[int, ...] = ()  # each column's degree, or its harmonic
    period: float = 0.0

    @classmethod
    def none(cls, n: int) -> "Curves":
        """Return no columns, for n rows."""
        return cls(np.empty((n - 1, 0)))


@dataclass(frozen=True, eq=False)
class Model:
    """Changes and curves, with a fit for each group beside its `null` fit, which has neither."""

    null: tuple[Fit, ...]
    fits: tuple[Fit, ...]
    dispersion: float  # that of the pooled group
    target: Target
    places: Places
    curves: Curves
    changes: Changes = ()
    held: bool = False  # whether the spectra stay as they are when the changes are altered

    @property
    def dispersions(self) -> Floats:
        """What each group's deviance is divided by.

        A single series shows no dispersion. But if the rest has some, then the series is only a
        rough part of a noise that the model misses, and shares it up to a limit.
        """
        shared = min(self.dispersion, SHARED_DISPERSION)
        return np.append(np.full(len(self.fits) - 1, shared), self.dispersion)

    def with_changes(self, changes: Changes) -> "Model":
        """Return the model with other changes, and the noise fitted again from where it is."""
        if changes == self.changes:
            return self
        columns = self._columns(changes, self.curves)
        method = Fit.held if self.held else Fit.best
        fits = [method(fit.group, columns, fit.memory) for fit in self.fits]
        return self._with(fits, changes, self.curves)

    def refitted(self, changes: Changes, curves: Curves) -> "Model":
        """Return the model with other changes and curves, and the noise fitted from the start."""
        columns = self._columns(changes, curves)
        fits = [Fit.best(fit.group, columns) for fit in self.null]
        return replace(self, held=False)._with(fits, changes, curves)

    def holding(self, memories: list[Memory]) -> "Model":
        """Return the model with its spectra held at `memories`."""
        columns = self._columns(self.changes, self.curves)
        pairs = zip(self.null, memories, strict=True)
        fits = tuple(Fit.held(fit.group, columns, memory) for fit, memory in pairs)
        return replace(self, fits=fits, held=True)

    def _columns(self, changes: Changes, curves: Curves) -> Floats:
        return np.hstack([self.target.columns(changes, self.places.n), curves.columns])

    def _with(self, fits: list[Fit], changes: Changes, curves: Curves) -> "Model":
        for k, (fit, null) in enumerate(zip(fits, self.null, strict=True)):
            if fit.deviance > null.deviance and not self.held:  # the iteration has stalled
                again = Fit.held(fit.group, fit.posterior.columns[:, : fit.count], null.memory)
                fits[k] = min(fit, again, key=lambda each: each.deviance)
        return replace(self, fits=tuple(fits), changes=changes, curves=curves)

    def penalty(self, count: int) -> float:
        """Return the penalty of m = `count` abrupt changes: 2 log(m² C(n, m)) + m · groups.

        The first term is for the choice of their number, with chances like 1 / m², and their rows.
        """
        n = self.places.n
        ways = lgamma(n + 1) - lgamma(count + 1) - lgamma(max(n - count, 0) + 1)
        return 2 * (ways + 2 * log(max(count, 1))) + count * len(self.fits)

    def _surcharges(self, changes: Ints) -> Floats:
        """Return the further penalty of each change that is gradual, or near an end.

        A long ramp mimics wandering or a trend, so its penalty grows with its duration.
        The cosine basis mirrors the series at its ends. Within the order of the autoregression from
        them, that misjudges the noise, by a deviance that grows with r.
        """
        distance = np.minimum(changes[:, 0], self.places.n - changes[:, 0])
        length = np.maximum(changes[:, 1] / (LONG_RAMP * self.places.n), 1)
        out = np.where(changes[:, 1] > 1, RAMP_PENALTY * length, 0.0)
        for fit in self.null:
            out[distance < fit.memory.order] += END_PENALTY * fit.group.r
        return out

    @property
    def _next_penalty(self) -> float:
        return self.penalty(len(self.changes) + 1) - self.penalty(len(self.changes))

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
        gain = gains.sum()
        if not self.held:  # the columns must earn the gain, not a luckier fit of the spectrum
            gain = min(np.maximum(gains, 0).sum(), self.column_strengths.sum())
        penalty = self.penalty(len(self.changes)) + self.curves.penalty
        penalty += self._surcharges(np.array(self.changes).reshape(-1, 2)).sum()
        return penalty - float(gain)

    def improves_on(self, other: "Model") -> bool:
        """Tell whether this model has the lower criterion."""
        return self.criterion < other.criterion

    @property
    def white(self) -> bool:
        """Whether the noise has no memory."""
        return all(fit.memory.white for fit in self.fits)

    @property
    def plain(self) -> bool:
        """Whether the noise is white, and every change a step too strong for a curve to explain."""
        abrupt = np.array([change.duration == 1 for change in self.changes], dtype=bool)
        return self.white and bool((abrupt & (self.strengths > _STAIR * self.penalty(1))).all())

    @property
    def column_strengths(self) -> Floats:
        """The deviance that each change and then each curve gains, given the others."""
        return np.asarray(self.strengths_by_group.sum(axis=0))

    @cached_property
    def strengths_by_group(self) -> Floats:
        """The same, as (group, column)."""
        total = np.zeros((len(self.fits), self.fits[0].count))
        for k, fit in enumerate(self.fits):
            ratios = (fit.weighted if self._is_weighted(k) else fit).posterior.ratios
            total[k] = fit.group.r * excess(ratios[: fit.count]) / self.dispersions[k]
        return np.maximum(total - [[fit.group.penalty] for fit in self.fits], 0)

    @property
    def strengths(self) -> Floats:
        """Those of the changes."""
        return self.column_strengths[: len(self.changes)]

    @cached_property
    def likelihood_ratios(self) -> Floats:
        """What each change gains once the noise may take its place, which a strength overstates.

        Among many changes the noise hardly feels the loss of one, which spares a fit for each.
        """
        changes, count = self.changes, len(self.changes)
        if self.held or count > _REFITTED:
            return self.strengths
        fewer = [self.with_changes(changes[:k] + changes[k + 1 :]) for k in range(count)]
        leads = np.array([model.criterion - self.criterion for model in fewer])
        return np.maximum(leads + self.penalty(count) - self.penalty(max(count - 1, 0)), 0)

    @cached_property
    def _views(self) -> list[list[Scorer]]:
        """The fits that propose changes: evened, and as they are, since a jump is loud itself."""
        evened = [fit.evened if self._is_weighted(k) else fit for k, fit in enumerate(self.fits)]
        views = [evened]
        if any(map(self._is_weighted, range(len(evened)))):
            views.append(list(self.fits))
        return [
            [self.target.scorer(f.posterior, f.memory.spectrum) for f in view] for view in views
        ]

    def gains(self, candidates: Ints, view: int = 0) -> Floats:
        """Return what each candidate would gain with the noise held, less its surcharge."""
        sizes = [fit.group.r for fit in self.fits] / self.dispersions
        total = sizes @ [excess(scorer.ratios(candidates)) for scorer in self._views[view]]
        return np.asarray(total - self._surcharges(candidates))

    def best_additions(self) -> Iterator[list[tuple[float, Change]]]:
        """Yield, for each view, each segment's best further change with its gain; best first."""
        candidates, segments = self.places.further(self.changes)
        for view in range(len(self._views)):
            gains = self.gains(candidates, view)
            best = _best_of_each(gains, segments)
            yield [(gains[k], Change(*candidates[k, :2].tolist())) for k in best]

    def best_addition(self) -> Change | None:
        """Return the best further change however weak, or None if there is no room."""
        return next((change for _, change in next(self.best_additions())), None)

    def additions(self) -> Iterator[Changes]:
        """Propose a change in every promising segment, and then in the best alone.

        The gains hold the noise, which has absorbed part of any change. So a share of the penalty
        is enough for a proposal.
        """
        for best in self.best_additions():
            for count, share in ((self.places.most - len(self.changes), 1 / 2), (1, 1 / 4)):
                new = [
                    change
                    for gain, change in best[: max(count, 0)]
                    if gain > share * self._next_penalty
                ]
                yield tuple(sorted([*self.changes, *new]))

    def moves(self) -> Iterator[Changes]:
        """Propose each change at its best location and duration."""
        for view in range(len(self._views)):
            changes = list(self.changes)
            for first in range(min(len(changes), 2)):  # every other one, so that none can collide
                candidates = self.places.instead_of(tuple(changes), first)
                for k in _best_of_each(self.gains(candidates, view), candidates[:, 2]):
                    location, duration, index = candidates[k].tolist()
                    changes[index] = Change(location, duration)
            yield tuple(changes)

    def removals(self) -> Iterator[Changes]:
        """Propose to drop all but the strong changes, then the weak ones, then the weakest.

        A strength overstates what its change is worth, since the noise could take its place.
        """
        changes, strengths, penalty = self.changes, self.strengths, self._next_penalty
        yield tuple(compress(changes, strengths > _BOLD * penalty))
        for multiple in (2, 1):
            yield without_weakest(changes, strengths, multiple * penalty)
        yield tuple(compress(changes, strengths > strengths.min(initial=np.inf)))


def _best_of_each(gains: Floats, labels: Ints) -> Ints:
    """Return the index of the largest gain under each label, in descending order of gain."""
    largest = np.full(labels.max(initial=0) + 1, -np.inf)
    np.maximum.at(largest, labels, gains)
    tops = np.flatnonzero(gains == largest[labels])
    tops = tops[np.unique(labels[tops], return_index=True)[1]]
    return np.asarray(tops[np.argsort(-gains[tops])])
