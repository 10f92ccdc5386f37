"""One explanation of the data, and the criterion under which explanations compete.

A reading is a set of changes, perhaps a drift or a cycle, and the noise fitted beside them::

    criterion = Σ over groups (deviance - plain deviance) / dispersion + price of changes and curves
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import lgamma
from operator import attrgetter

import numpy as np

from .._machine.types import Floats, Ints
from .._search.partition import weakest
from .constants import FURTHER_CHANGE_PRICE, MODEST
from .groups import Group
from .likelihood import Fit, step_columns
from .posterior import excess

_MAX_ROUNDS = 8
by_criterion = attrgetter("criterion")


@dataclass(frozen=True)
class Curves:
    """Smooth columns in the cosine basis, each with a random coefficient, and their price."""

    columns: Floats
    price: float = 0.0
    degrees: tuple[int, ...] = ()  # of a drift's columns
    period: float = 0.0

    @property
    def drift(self) -> bool:
        """Whether the columns are powers of time."""
        return bool(self.degrees)


def most_changes(n: int) -> int:
    """Return the most changes that one reading may have, for time and memory."""
    return int(np.clip(1e7 / n, 12, 300))


class Reading:
    """Changes at `bounds`, some `curves`, and the noise that is left.

    Its `plain` reading, with neither, sets the dispersions. Each spectrum starts from `start`'s.
    """

    def __init__(
        self, groups: list[Group], bounds: Ints, curves: Curves,
        plain: "Reading | None" = None, start: "Reading | None" = None,
    ) -> None:  # fmt: skip
        self.bounds, self.curves, self._plain = bounds, curves, plain
        self.n, self.count = int(bounds[-1]), len(bounds) - 2
        self.size = sum(group.r for group in groups)
        columns = np.hstack([step_columns(bounds[1:-1], self.n), curves.columns])
        if start and curves is start.curves and np.array_equal(bounds, start.bounds):
            self.fits: list[Fit] = start.fits  # only the dispersions can differ
            return
        self.fits = [
            Fit.best(
                group,
                columns,
                start.fits[k].memory if start else None,
                plain.fits[k].deviance if plain else np.inf,
            )
            for k, group in enumerate(groups)
        ]

    @property
    def plain(self) -> "Reading":
        """The reading without changes or curves. It does not hold itself, so it can be freed."""
        return self._plain or self

    def but(self, bounds: Ints, curves: Curves | None = None, *, afresh: bool = False) -> "Reading":
        """Return the reading with other changes or curves, and the noise fitted again."""
        groups = [fit.group for fit in self.fits]
        return Reading(groups, bounds, curves or self.curves, self.plain, None if afresh else self)

    def price(self, count: int) -> float:
        """Return the price of `count` changes: twice the log of the ways to place them."""
        return 2 * (lgamma(self.n + 1) - lgamma(count + 1) - lgamma(max(self.n - count, 0) + 1))

    @cached_property
    def uneven(self) -> list[bool]:
        """For each group, whether its noise is uneven. Changes cannot make it so, if it was not."""
        return [fit.uneven.gain > 0 for fit in self.plain.fits]

    @cached_property
    def dispersions(self) -> list[float]:
        """For each group, what its deviance is divided by."""
        if self is self.plain:
            return [
                fit.dispersion(uneven) for fit, uneven in zip(self.fits, self.uneven, strict=True)
            ]
        # Several changes may have absorbed the very directions that disperse their evidence.
        return [
            plain
            if fit.memory.white
            else max(fit.step_dispersion(uneven), plain * (self.count > 1))
            for fit, uneven, plain in zip(
                self.fits, self.uneven, self.plain.dispersions, strict=True
            )
        ]

    @cached_property
    def _deviances(self) -> Floats:
        pairs = zip(self.fits, self.uneven, strict=True)
        return np.array(
            [fit.deviance - (fit.uneven.gain if uneven else 0) for fit, uneven in pairs]
        )

    def _total(self, parts: Iterable[Floats]) -> Floats:
        return np.asarray(sum(part / d for part, d in zip(parts, self.dispersions, strict=True)))

    @cached_property
    def criterion(self) -> float:
        """What the contest minimises; zero for the plain reading."""
        gains, dispersions = self.plain._deviances - self._deviances, np.array(self.dispersions)
        price = self.price(self.count) + self.curves.price
        # Past twice the price a gain is no accident of dispersion, and counts in full.
        gain = float(np.maximum(gains / dispersions, gains - 2 * price * (dispersions - 1)).sum())
        # With few features, two or three modest steps mimic wandering all too well.
        modest = int((self.strengths < MODEST * self.price(1)).sum())
        further = FURTHER_CHANGE_PRICE * min(max(modest - 1, 0), 2) / self.size
        return price + further - gain

    @property
    def white(self) -> bool:
        """Whether the noise has no memory."""
        return all(fit.memory.white for fit in self.fits)

    @property
    def strengths(self) -> Floats:
        """Those of the changes."""
        return self.all_strengths[: self.count]

    @cached_property
    def all_strengths(self) -> Floats:
        """What each change or curve takes off the criterion before its price, given the others."""
        return self._total(self.undivided_strengths)

    @property
    def undivided_strengths(self) -> list[Floats]:
        """The same for each group, before its dispersion divides them."""
        return [
            fit.group.r * excess((fit.uneven if uneven else fit).posterior.ratios[: fit.count])
            for fit, uneven in zip(self.fits, self.uneven, strict=True)
        ]

    def gains(self, a: int, c: int, moved: int | None = None) -> Floats:
        """Return the same for a step at each row after a and before c, as `Fit.gains` does."""
        return self._total([fit.gains(a, max(c, a + 1), moved) for fit in self.fits])

    def candidates(self, min_size: int) -> tuple[Ints, Floats]:
        """Return the best split of each segment that has room for one, and its gain."""
        wide = [(a, c) for a, c in pairwise(self.bounds.tolist()) if c - a >= 2 * min_size]
        gains = [self.gains(a + min_size - 1, c - min_size + 1) for a, c in wide]
        splits = [a + min_size + gain.argmax() for (a, _), gain in zip(wide, gains, strict=True)]
        return np.array(splits, dtype=int), np.array([gain.max() for gain in gains])

    def added(self, min_size: int, least: float) -> Ints:
        """Return the bounds with the candidates that gain more than `least`."""
        splits, gains = self.candidates(min_size)
        return np.union1d(self.bounds, splits[gains > least])

    def moved(self, min_size: int) -> Ints:
        """Return the bounds with each change at its best row."""
        bounds = self.bounds.copy()
        for j in range(self.count):
            gain = self.gains(bounds[j] + min_size - 1, bounds[j + 2] - min_size + 1, j)
            if gain.any():
                bounds[j + 1] = bounds[j] + min_size + gain.argmax()
        return bounds

    def dropped(self, least: float) -> Ints:
        """Return the bounds without the changes that are below `least` and their neighbours."""
        return np.delete(self.bounds, weakest(self.strengths, least))

    def improved(self, min_size: int) -> "Reading":
        """Drop, move and add changes while the criterion falls."""
        best, seen = self, {self.bounds.tobytes()}
        for _ in range(_MAX_ROUNDS):
            before = best
            for move in ("drop", "move", "add"):
                for bounds in best._nominees(move, min_size):
                    if len(bounds) <= most_changes(self.n) and bounds.tobytes() not in seen:
                        seen.add(bounds.tobytes())
                        new = (
                            best.but(bounds) if len(bounds) > 2 or best.curves.price else best.plain
                        )
                        if new.criterion < best.criterion:
                            best = new
                            break
            if best is before:
                break
        return best

    def _nominees(self, move: str, min_size: int) -> list[Ints]:
        """Return a bold step and a timid one. Gains hold the noise fixed, so they only nominate."""
        price = self.price(self.count + 1) - self.price(self.count)
        if move == "move":
            return [self.moved(min_size)]
        if move == "drop":
            return [self.dropped(2 * price), self.dropped(price)]
        return [self.added(min_size, price / 2), self.added(min_size, 2 * price)]
