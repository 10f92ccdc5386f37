"""What every kind of change offers."""

from typing import Protocol

from .._machine.types import Floats, Ints
from .._search.search import Changes
from .posterior import Posterior


class Scorer(Protocol):
    """Further changes beside a fitted model, whose noise is held."""

    def ratios(self, candidates: Ints) -> Floats:
        """Return |sᵀK⁻¹Y|² / sᵀK⁻¹s for each candidate s, without the change that it replaces.

        Candidates are rows of a location, a duration, and that change's index or else -1.
        """

    def decorrelation(self) -> Floats:
        """Return 1 - ρ for each row, with ρ the correlation of its statistic and the next's."""


class Target(Protocol):
    """A kind of change, as the columns that it adds to the design."""

    def columns(self, changes: Changes, n: int) -> Floats:
        """Return the columns of unit changes, in the cosine basis."""

    def scorer(self, fitted: Posterior, spectrum: Floats) -> Scorer:
        """Prepare to score candidates beside the `fitted` columns, in noise of that `spectrum`."""
