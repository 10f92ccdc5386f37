"""The ridge statistic as a method, under any scheme."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from operator import attrgetter

import numpy as np

from .._calibration.null import Resampled
from .._calibration.resample import settle_ties
from .._calibration.settings import Settings
from .._machine.types import Floats
from .._noise.inference import finding
from .._options import checks
from .._search.found import Finding, Found
from .._search.gains import Gains
from .._sparse.excess import Scale
from .known import RidgeAtKnown
from .method import SparseRecord, Strongest
from .problem import Problem
from .ridge_search import RidgeSearch
from .scan import Scanned
from .schemes import Scheme
from .sparse_scan import SparseScan


@dataclass(frozen=True)
class Ridge:
    """The paper's test, and our search by the same statistic."""

    problem: Problem
    scheme: Scheme

    @property
    def settings(self) -> Settings:
        """The scheme's."""
        return self.scheme.settings

    @cached_property
    def scanned(self) -> Scanned:
        """The scheme's D."""
        return Scanned(self.problem, self.scheme.known, self.scheme.model)

    @property
    def trimmed(self) -> list[int]:
        """None: the splits near an end still feel a change beyond them."""
        return []

    @cached_property
    def _maxima(self) -> Callable[[int], Floats]:
        return self.scheme.maxima(self.scanned, self.problem.options.rng)

    def _pooled(self, sparse: SparseScan, n_draws: int) -> Floats:
        """Return the observed maxima and then the draws, as (draw, dense and sparse kinds)."""
        return np.vstack([np.r_[self.scanned.table.maximum, sparse.maxima], self._maxima(n_draws)])

    def test(self, n_draws: int) -> tuple[float, Resampled]:
        """Return the largest value of either kind, and its null."""
        if self.scanned.sparse:
            pooled = self._pooled(self.scanned.sparse, n_draws)
            maxima = Scale.of(pooled).combined(pooled, self.problem.options.shift == "any")
        else:
            maxima = np.r_[self.scanned.table.maximum, self._maxima(n_draws)]
        return float(maxima[0]), Resampled(settle_ties(maxima[1:], maxima[0]))

    def strongest(self, n_draws: int) -> Strongest:
        """Return, for each λ, the best of all rows between the winning start and stop."""
        table = self.scanned.table
        sparse = self.scanned.sparse
        gains = cache(Gains(self.scanned.model.observed, self.problem.design).of_window)
        winners = map(table.best, range(len(table.ridge)))
        splits = [a + 1 + gains(a, c)[lam, a + 1 : c].argmax() for lam, a, _, c in winners]
        if not sparse:
            return Strongest(np.array(splits))
        scale = Scale.of(self._pooled(sparse, n_draws))
        found = SparseRecord(profile=sparse.profile(scale), split=sparse.split(scale))
        return Strongest(np.array(splits), found)

    def search(self, n_draws: int, *, place: bool = True) -> Found:
        """Search for steps, and report those that make up one gradual change as that change."""
        if self.problem.places.at:
            return RidgeAtKnown(self.problem, self.settings, n_draws).run(self.scheme.known, place)
        evident = self.problem.noise.selection.best.is_evident  # which spares two rounds of draws
        known = self.problem.clear_steps if evident else self.scheme.known
        found = RidgeSearch(self.problem, self.settings, n_draws).run(known, place)
        return replace(found, findings=self._with_ramps(found.findings))

    def _with_ramps(self, findings: list[Finding]) -> list[Finding]:
        noise = self.problem.noise
        places = self.problem.places
        for ramp in [change for change in noise.clear if change.duration > 1]:
            reach = ramp.duration / 2 + places.min_size
            steps = [each for each in findings if abs(each.change.location - ramp.location) < reach]
            room = min(ramp.location, places.n - ramp.location) >= reach
            if room and (len(steps) == 1 or (steps and self.problem.options.n_changes is None)):
                model = noise.selection.best
                strongest = max(steps, key=attrgetter("statistic"))
                merged = finding(
                    model, model.changes.index(ramp), strongest.statistic, strongest.ceiling
                )
                rest = [each for each in findings if each not in steps]
                findings = sorted(
                    [*rest, replace(merged, ridge=strongest.ridge, sparse=strongest.sparse)],
                    key=attrgetter("change"),
                )
        return findings

    def warnings(self) -> list[str]:
        """Point out too few draws, and then the scheme's doubts."""
        alpha = self.problem.options.alpha
        n_resamples = self.problem.options.n_resamples
        if 1 / (1 + n_resamples) <= alpha:
            return self.scheme.warnings()
        message = (
            f"alpha={alpha:g} is out of reach with n_resamples={n_resamples}, so nothing can be "
            f"rejected. Use n_resamples={checks.fewest_resamples(alpha)} or more."
        )
        return [message, *self.scheme.warnings()]
