"""The one search: add, move and drop changes, whichever statistic scores them."""

from collections.abc import Callable, Iterable
from itertools import compress
from operator import attrgetter
from typing import NamedTuple, Protocol, Self, TypeVar

import numpy as np

from .._machine.types import Floats, Ints

MAX_ROUNDS = 8


class Change(NamedTuple):
    """A change in mean. A gradual one is a straight ramp, with its location in the middle."""

    location: int
    duration: int = 1


Changes = tuple[Change, ...]  # in order


def abrupt(locations: Iterable[int]) -> Changes:
    """Return abrupt changes at the `locations`."""
    return tuple(Change(int(location)) for location in locations)


def bounds_of(changes: Changes, n: int) -> Ints:
    """Return 0, the locations and n."""
    return np.array([0, *(change.location for change in changes), n])


class Segmentation(Protocol):
    """Some changes, scored by the ridge statistic or by the likelihood."""

    @property
    def changes(self) -> Changes:
        """The changes."""

    @property
    def strengths(self) -> Floats:
        """What each change gains, given the others."""

    def with_changes(self, changes: Changes) -> Self:
        """Score other changes."""

    def improves_on(self, other: Self) -> bool:
        """Tell whether the search should step from `other` to this."""

    def additions(self) -> Iterable[Changes]:
        """Propose more changes, the boldest proposal first."""

    def moves(self) -> Iterable[Changes]:
        """Propose each change at its best place between its neighbours."""

    def removals(self) -> Iterable[Changes]:
        """Propose fewer changes, the boldest proposal first."""

    def best_addition(self) -> Change | None:
        """Return the best further change however weak, or None if there is no room."""


Scored = TypeVar("Scored", bound=Segmentation)


def search(current: Scored, rounds: int = MAX_ROUNDS) -> Scored:
    """Drop, move and add changes until no proposal is an improvement."""
    tried = {current.changes}

    def stepped(start: Scored, proposals: Iterable[Changes]) -> Scored:
        for changes in proposals:
            if changes not in tried:
                tried.add(changes)
                if (new := start.with_changes(changes)).improves_on(start):
                    return new
        return start

    for _ in range(rounds):
        before = current
        current = stepped(current, current.additions())
        current = stepped(current, current.moves())
        current = stepped(current, current.removals())
        if current is before:
            break
    return current


def strongest_first(scored: Segmentation) -> list[Change]:
    """Return the changes in descending order of strength."""
    return [scored.changes[k] for k in np.argsort(-scored.strengths)]


def without_weakest(changes: Changes, strengths: Floats, threshold: float) -> Changes:
    """Drop the changes that are below `threshold` and weaker than both their neighbours."""
    padded = np.r_[np.inf, strengths, np.inf]
    weak = (strengths <= threshold) & (strengths <= padded[:-2]) & (strengths < padded[2:])
    return tuple(compress(changes, ~weak))


def pruned(
    current: Scored,
    threshold: float,
    strengths: Callable[[Scored], Floats] = attrgetter("strengths"),
) -> Scored:
    """Drop changes, weakest first, until each gains more than `threshold`."""
    while (
        kept := without_weakest(current.changes, strengths(current), threshold)
    ) != current.changes:
        current = refined(current.with_changes(kept))
    return current


def refined(current: Scored) -> Scored:
    """Move the changes to their best places."""
    moved = current.with_changes(next(iter(current.moves())))
    return moved if moved.improves_on(current) else current


def exactly(current: Scored, count: int, n: int) -> Scored:
    """Drop the weakest change, or add the best, until there are `count` among the n rows."""
    while len(changes := current.changes) != count:
        if len(changes) > count:
            weakest = changes[current.strengths.argmin()]
            changes = tuple(change for change in changes if change != weakest)
        elif best := current.best_addition():
            changes = tuple(sorted([*changes, best]))
        else:  # the changes so far leave no room
            changes = abrupt(np.arange(1, count + 1) * n // (count + 1))
        current = refined(current.with_changes(changes))
    return current
