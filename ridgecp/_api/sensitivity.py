"""What the other assumptions about the noise would answer."""

from dataclasses import dataclass, replace
from functools import cached_property

from .._calibration.settings import ASSUMPTIONS
from .._core.choice import method_of
from .._core.problem import Problem
from .._save.records import Alternative


def _answer(problem: Problem, calibration: str, n_draws: int, *, place: bool) -> Alternative:
    """Return what the call with that calibration gives, or why it is refused."""
    try:
        method = method_of(problem, calibration)
        if problem.searching:
            found = method.search(n_draws, place=place)
            return Alternative(found.pvalue, found.locations)
        statistic, null = method.test(n_draws)
    except ValueError as error:  # how the package refuses data
        return Alternative(refusal=str(error))
    return Alternative(null.pvalue(statistic))


@dataclass(frozen=True)
class OnDemand:
    """The answers under the other assumptions, worked out when they are first asked for."""

    problem: Problem
    chosen: str

    @cached_property
    def answers(self) -> dict[str, Alternative]:
        """The answer of each calibration. The model of noise is large, so it is not kept."""
        problem = replace(self.problem)
        return {
            calibration: _answer(problem, calibration, problem.options.n_resamples, place=True)
            for calibration in ASSUMPTIONS
            if calibration != self.chosen
        }
