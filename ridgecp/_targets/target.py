"""What every kind of change offers."""

from typing import Protocol

from .._machine.types import Floats, Ints
from .._search.places import Places
from .._search.search import Changes
from .posterior import Posterior


class Scorer(Protocol):
    """Further changes beside a fitted model, whose noise is held."""

    def gains(self, candidates: Ints) -> Floats:
        """Return the deviance that each candidate gains in one component.

        Candidates are rows of a location, a duration, and the change that they replace or else -1.
        """

    def trials(self, places: Places, score: float) -> float:
        """Return how many independent tests the `places` amount to, at `score` SDs."""


class Target(Protocol):
    """A kind of change, as the columns that it adds to the design."""

    @property
    def width(self) -> int:
        """The columns of one change."""

    def places(self, n: int, min_size: int) -> Places:
        """Return where such changes are sought, and with what durations."""

    def columns(self, changes: Changes, n: int) -> Floats:
        """Return the columns of unit changes in the cosine basis, change by change."""

    def beside(self, changes: Changes, design: Floats) -> tuple[Changes, Floats]:
        """Return the steps and the orthonormal design that together fit these changes."""

    def scorer(self, fitted: Posterior, spectrum: Floats) -> Scorer:
        """Prepare to score candidates beside the `fitted` columns, in noise of that `spectrum`."""
