"""What the other assumptions about the noise would answer."""

from dataclasses import replace
from functools import cached_property

from .._calibration.settings import ASSUMPTIONS
from .._core.choice import method_of
from .._core.method import Method
from .._core.problem import Problem
from .._core.ridge_search import few_draws
from .._save.records import Alternative

_LONG = 10_000  # rows
_NO_BLOCKS = (
    "the memory outlasts any band, and the widest is slow in a series this long. To have it all "
    "the same, pass calibration='block'."
)


def _answer(problem: Problem, calibration: str, n_draws: int) -> Alternative:
    """Return what the call with that calibration gives, or why it is refused."""
    try:
        method = method_of(problem, calibration)
        if problem.searching:
            found = method.search(n_draws)
            return Alternative(found.pvalue, found.locations)
        statistic, null = method.test(n_draws)
    except ValueError as error:  # how the package refuses data
        return Alternative(refusal=str(error))
    return Alternative(null.pvalue(statistic))


class OnDemand:
    """The answers under the other assumptions, worked out when they are first asked for.

    The model of noise is large, so a copy of the problem lets go of it. But a long series keeps it
    until then, gets fewer draws, and is spared blocks that cannot hold its memory. So its answers
    cost little more than the fit.
    """

    def __init__(self, chosen: Method) -> None:
        problem = chosen.problem
        self._chosen = chosen.settings.method
        self._problem = replace(problem)
        self._n_draws = problem.options.n_resamples
        self._spared: dict[str, Alternative] = {}
        if problem.places.n > _LONG:
            self._problem = problem
            self._n_draws = few_draws(self._n_draws, problem.options.alpha)
            if problem.noise.diagnosis.beyond_blocks:
                self._spared["block"] = Alternative(refusal=_NO_BLOCKS)

    @cached_property
    def answers(self) -> dict[str, Alternative]:
        """The answer of each calibration."""
        problem = self._problem
        self._problem = replace(problem)
        others = [name for name in ASSUMPTIONS if name not in (self._chosen, *self._spared)]
        return {name: _answer(problem, name, self._n_draws) for name in others} | self._spared
