"""The likelihood ratio of the model of noise, for a memory that no blocks can hold."""

from functools import cached_property
from operator import attrgetter

import numpy as np

from .._calibration.null import Null, Resampled
from .._calibration.settings import Settings
from .._machine.blas import serial_blas
from .._noise.inference import entry_levels, ratio_null
from .._noise.model import Model
from .._noise.selection import Selection
from .._search.found import Finding, Found
from .._search.search import bounds_of, exactly, pruned
from .method import LikelihoodRecord, Strongest
from .problem import Problem
from .scan import Scanned
from .schemes import paper_scan


class Likelihood:
    """The best model with changes against the best without, each with its own noise."""

    def __init__(self, problem: Problem, reason: str) -> None:
        self.problem = problem
        assumes = "noise that may wander, with a spectrum fitted to it"
        origin = f"draws of the likelihood ratio's null, {reason}"
        self.settings = Settings("likelihood", origin, assumes)

    @cached_property
    def scanned(self) -> Scanned:
        """The paper's D, which is only there to be inspected."""
        return paper_scan(self.problem)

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

    def test(self, n_draws: int) -> tuple[float, Null]:
        """Return the likelihood ratio and its null."""
        uniform = np.random.default_rng(self.problem.options.rng).random(n_draws)
        return self._selection.likelihood_ratio, Resampled(
            ratio_null(self._selection.best, uniform).draws
        )

    def strongest(self, n_draws: int) -> Strongest:
        """Return the ratio, and the location of the strongest change."""
        model = self._selection.changed
        split, sparse = model.places.n // 2, False  # where there is no room for a change
        if model.changes:
            index = model.strengths.argmax()
            split = model.changes[index].location
            sparse = bool(_is_sparse(model)[index])
        record = LikelihoodRecord(ratio=self._selection.likelihood_ratio, sparse=sparse)
        return Strongest(np.full(len(self.scanned.table.ridge), split), likelihood=record)

    @serial_blas()
    def search(self, n_draws: int, *, place: bool = True) -> Found:
        """Return the changes that each pass the critical value, or the best `n_changes`."""
        ratio, null = self.test(n_draws)
        model, count = self._selection.changed, self.problem.options.n_changes
        threshold, n = null.critical_value(self.problem.options.alpha), model.places.n
        if count is None and ratio <= threshold:
            return Found([], ratio, null)
        if (
            count is None
            and (kept := pruned(model, threshold, attrgetter("likelihood_ratios"))).changes
        ):
            model, strengths = kept, kept.likelihood_ratios
        else:  # if the changes pass only together, the strongest stands for them all
            model = exactly(model, 1 if count is None else count, n)
            strengths = np.array([ratio]) if count is None else model.likelihood_ratios
        statistics, bounds = np.minimum(strengths, ratio), bounds_of(model.changes, n)
        sparse = _is_sparse(model)
        findings = [
            Finding(
                change,
                statistics[j],
                sparse=sparse[j],
                first=bounds[j],
                levels=entry_levels(model, j),
            )
            for j, change in enumerate(model.changes)
        ]
        return Found(findings, ratio, null)

    def warnings(self) -> list[str]:
        """Name the options that have no effect, and changes that could not be reported."""
        options, best = self.problem.options, self.problem.noise.selection.best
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
                "long, and there may be more. Analyse it in parts."
            )
        return out


def _is_sparse(model: Model) -> np.ndarray:
    """Tell for each column whether features that were picked out give most of its evidence."""
    picked = [fit.group.penalty > 0 for fit in model.fits]
    return np.asarray(model.strengths_by_group[picked].sum(axis=0) > model.column_strengths / 2)
