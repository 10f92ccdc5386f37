"""What a search reports, whichever statistic it used."""

from dataclasses import dataclass, field

import numpy as np

from .._calibration.null import Null
from .._machine.types import Floats, Ints
from .search import Change


@dataclass(frozen=True, eq=False)
class Finding:
    """One change, and the evidence for it."""

    change: Change
    statistic: float
    ceiling: float  # the statistic of the test that let it in, than which it is no surer
    ridge: float = np.nan  # its best λ
    sparse: bool = False  # whether a few features give the stronger evidence
    first: int = 0  # the row at which `levels` begin
    # The confidence level above which each row enters the change's set.
    levels: Floats = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True)
class Found:
    """The changes, with the `statistic` of there being any beyond the clear ones."""

    findings: list[Finding]
    statistic: float
    null: Null
    together: tuple[int, ...] = ()  # the findings that are significant only as a set
    candidate: int = 0  # the best split, where there is no finding

    @property
    def pvalues(self) -> Floats:
        """Each change's p-value."""
        return np.array([self.null.pvalue(min(f.statistic, f.ceiling)) for f in self.findings])

    @property
    def pvalue(self) -> float:
        """The p-value of there being any change."""
        return float(self.pvalues.min(initial=self.null.pvalue(self.statistic)))

    @property
    def locations(self) -> tuple[int, ...]:
        """The rows before each change."""
        return tuple(finding.change.location for finding in self.findings)

    def bounds(self, n: int) -> Ints:
        """Return 0, the locations and n."""
        return np.array([0, *self.locations, n])

    def entry_levels(self, n: int) -> Floats:
        """Return the changes' levels between their neighbours, as (2, n + 1).

        Even changes are in the first row and odd ones in the second. Other rows have level 1.
        """
        out = np.ones((2, n + 1))
        bounds = self.bounds(n)
        for j, finding in enumerate(self.findings):
            rows = finding.first + np.arange(len(finding.levels))
            inside = (bounds[j] < rows) & (rows < bounds[j + 2])
            out[j % 2, rows[inside]] = finding.levels[inside]
        return out
