"""The likelihood ratio of the model of noise, for a memory that no blocks can hold."""

from dataclasses import replace
from functools import cached_property
from operator import attrgetter

import numpy as np

from .._calibration.null import ClosedForm
from .._calibration.settings import ASSUMPTIONS, Settings
from .._machine.blas import serial_blas
from .._noise.inference import finding, ratio_null
from .._noise.model import Model
from .._noise.selection import Selection
from .._search.found import Finding, Found
from .._search.search import Changes, exactly, pruned, strongest_first
from .known import Known, certain
from .method import LikelihoodRecord, Strongest
from .problem import Problem
from .scan import Scanned


class Likelihood:
    """The best model with changes against the best without, each with its own noise."""

    def __init__(self, problem: Problem, calibration: str, reason: str) -> None:
        self.problem = problem
        origin = f"approximate likelihood ratio, {reason}"
        self.settings = Settings(calibration, origin, ASSUMPTIONS[calibration])

    @cached_property
    def scanned(self) -> Scanned:
        """The paper's D, which is only there to be inspected."""
        return Scanned(self.problem)

    @cached_property
    @serial_blas()
    def _selection(self) -> Selection:
        """The models whose changes keep to the problem's places."""
        return self.problem.noise.selection.within(self.problem.places)

    @property
    def trimmed(self) -> list[int]:
        """The clear changes that lie too near an end."""
        places = self.problem.places
        return [k for k, _ in self.problem.noise.clear if min(k, places.n - k) < places.margin]

    def test(self, n_draws: int) -> tuple[float, ClosedForm]:
        """Return the likelihood ratio and its null."""
        return self._selection.likelihood_ratio, self._null(self._selection.changed, n_draws)

    def _null(self, model: Model, n_draws: int) -> ClosedForm:
        return ratio_null(model, np.random.default_rng(self.problem.options.rng).random(n_draws))

    def strongest(self, n_draws: int) -> Strongest:
        """Return the ratio, and the location of the strongest change."""
        model = self._selection.changed
        split, sparse = model.places.n // 2, False  # where there is no room for a change
        ratio = self._selection.likelihood_ratio
        profile = np.full(model.places.n + 1, np.nan)
        if model.changes:
            index = int(model.strengths.argmax())
            split = model.changes[index].location
            sparse = model.is_sparse(index)
            # The ratio with that change at each row, while the rest of the model is held.
            candidates = model.places.around(model.changes, index)
            np.fmax.at(profile, candidates[:, 0], model.gains(candidates))
            profile = np.clip(ratio + profile - profile[split], 0, ratio)
        record = LikelihoodRecord(ratio=ratio, sparse=sparse, profile=profile)
        return Strongest(np.full(len(self.scanned.table.ridge), split), likelihood=record)

    @serial_blas()
    def search(self, n_draws: int, *, place: bool = True) -> Found:
        """Return the changes that pass the critical value, alone or as a set, or `n_changes`."""
        if at := self.problem.places.at:
            return self._at_known(at, n_draws)
        ratio, null = self.test(n_draws)
        model = self._selection.changed
        count = self.problem.options.n_changes
        threshold = null.critical_value(self.problem.options.alpha)
        if count is not None:
            return Found(_findings(exactly(model, count, model.places.n), ratio), ratio, null)
        if ratio <= threshold:
            return Found(
                [],
                ratio,
                null,
                candidate=strongest_first(model)[0].location if model.changes else 0,
            )
        kept = pruned(model, threshold, attrgetter("likelihood_ratios"))
        joint = _joint_ratio(model, kept, null.scale) if kept.changes else ratio
        if kept.changes and min(joint, ratio) <= threshold:
            return Found(_findings(kept, ratio), ratio, null)
        # The changes that were pruned hold only together, each taking the others from the noise.
        findings = _findings(model, ratio)
        others = {min(model.changes, key=lambda c: abs(c.location - k)) for k, _ in kept.changes}
        together = [j for j, change in enumerate(model.changes) if change not in others]
        for j in together:
            findings[j] = replace(findings[j], ceiling=min(joint, ratio))
        return Found(findings, ratio, null, tuple(together))

    def _at_known(self, at: Changes, n_draws: int) -> Known:
        """Test each change given the others. One row is tried, so the null has one trial."""
        model = self.problem.noise.selection.at(at)
        null = replace(self._null(model, n_draws), trials=1.0)
        # The leading factor's credit is for a search's critical value, and would pass this one.
        ratios = np.minimum(model.likelihood_ratios, model.strengths)
        findings = [
            certain(Finding(change, ratio, np.inf, sparse=model.is_sparse(j)))
            for j, (change, ratio) in enumerate(zip(at, ratios, strict=True))
        ]
        own = np.array([null.pvalue(finding.statistic) for finding in findings])
        return Known(findings, np.nan, null, own=own)

    def warnings(self) -> list[str]:
        """Name the options that have no effect, and changes that could not be reported."""
        options = self.problem.options
        best = self.problem.noise.selection.best
        out = []
        given = {
            f"scan={options.scan!r}": options.scan != "disc",
            "ridge": options.ridge is not None,
        }
        if unused := [name for name, is_set in given.items() if is_set]:
            out.append(
                f"{' and '.join(unused)} had no effect on the answer, which is the likelihood "
                "ratio's. Only the ridge statistic D uses that."
            )
        if len(best.changes) >= best.places.most:
            out.append(
                f"The likelihood's search stops at {best.places.most} changes in a series this "
                "long, and there may be more. If the rows are independent, use "
                "calibration='permutation', which has no such limit."
            )
        return out


def _joint_ratio(model: Model, kept: Model, inflation: float) -> float:
    """Return what two or more changes gain beside the `kept` ones, which pass by themselves.

    They were picked from what a strong signal left, so their penalty is inflated as the null is.
    """
    further = model.penalty(len(model.changes)) - model.penalty(len(kept.changes) + 1)
    return model.ratio_to(kept) - (inflation - 1) * further if further > 0 else 0.0


def _findings(model: Model, ceiling: float) -> list[Finding]:
    return [finding(model, j, own, ceiling) for j, own in enumerate(model.likelihood_ratios)]
