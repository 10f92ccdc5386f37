"""What a method offers, whichever assumption about the noise it rests on."""

from dataclasses import dataclass
from typing import Protocol

from .._calibration.null import Null
from .._calibration.settings import Settings
from .._machine.types import Floats, Ints
from .._search.found import Found
from .problem import Problem
from .scan import Scanned


@dataclass(frozen=True, kw_only=True, eq=False)
class SparseRecord:
    """The sparse statistic of a test, on the scale of D."""

    profile: Floats  # (kind, n + 1)
    split: int


@dataclass(frozen=True, kw_only=True, eq=False)
class LikelihoodRecord:
    """The likelihood ratio of a test, which then takes the place of D."""

    ratio: float
    sparse: bool  # whether a few features give most of it
    profile: Floats  # with the strongest change at each of n + 1 rows; empty in a file of version 3


@dataclass(frozen=True)
class Strongest:
    """Where a test puts the change, and the statistics other than D that it used."""

    splits: Ints  # for each λ
    sparse: SparseRecord | None = None
    likelihood: LikelihoodRecord | None = None


class Method(Protocol):
    """A test and a search of one `Problem`."""

    @property
    def problem(self) -> Problem:
        """What is tested or searched."""

    @property
    def settings(self) -> Settings:
        """The calibration, as it is run."""

    @property
    def scanned(self) -> Scanned:
        """D over the scanning set."""

    @property
    def trimmed(self) -> list[int]:
        """The clear changes that `trim` hides from the test."""

    def test(self, n_draws: int) -> tuple[float, Null]:
        """Return the statistic and its null. Draws that an earlier call made are used again."""

    def strongest(self, n_draws: int) -> Strongest:
        """Return the test's strongest change."""

    def search(self, n_draws: int, *, place: bool = True) -> Found:
        """Find the changes and, with `place`, their confidence sets."""

    def warnings(self) -> list[str]:
        """List the reasons not to trust this method here."""
