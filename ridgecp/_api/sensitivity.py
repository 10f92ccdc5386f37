"""What the other assumptions about the noise would answer."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._calibration.settings import ASSUMPTIONS
from .._core.choice import method_of
from .._core.method import Method
from .._core.problem import Problem
from .._save.records import Alternative
from .._statistic.forms import segment_sums
from .._text.wording import count

_EXPLAINS = {
    "permutation": "independent rows",
    "block": "a short memory",
    "likelihood": "wandering noise",
}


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


def stricter_lines(chosen: Method, answer: Alternative) -> list[str]:
    """Say so if a stricter assumption finds far more, on rows that do not look independent.

    To save time, it gets few draws, and a short memory is tried only where blocks can hold it.
    """
    problem = chosen.problem
    options = problem.options
    found = problem.noise.diagnosis
    stricter = {"likelihood": ["permutation"], "block": []}
    if found.serial:
        stricter["block"] = ["permutation"]
    if found.serial and not found.beyond_blocks:
        stricter["likelihood"] = ["block", "permutation"]
    rejects = answer.pvalue <= options.alpha
    if options.n_changes is not None or (rejects and not problem.searching):
        return []
    n_draws = min(options.n_resamples, math.ceil(5 / options.alpha) - 1)
    for method in stricter.get(chosen.settings.method, []):
        other = _answer(problem, method, n_draws, place=False)
        far_more = len(other.splits) >= 2 * len(answer.splits) + 3
        if other.pvalue <= options.alpha and (far_more or not rejects):
            relation = "≤" if other.pvalue * (1 + n_draws) < 2 else "="
            shown = max(other.pvalue, 1 / (1 + n_draws))  # a closed form's goes lower
            changes = f", {count(len(other.splits), 'change')}" if problem.searching else ""
            moves = f"There is more change in {options.change_in}"
            size = ""
            if options.change_in == "mean":
                moves = "The mean does move by more"
                size = f", in one feature by {_travel(problem):.1f} noise SDs"
            return [
                f"{moves} than {_EXPLAINS[method]} would explain "
                f"(p {relation} {shown:.2g}{changes}){size}. "
                f"But {_what_explains(chosen)} explains that "
                "too; the result's sensitivity compares the assumptions. If the rows are known to "
                "be independent, use calibration='permutation'."
            ]
    return []


def _what_explains(chosen: Method) -> str:
    found = chosen.problem.noise.diagnosis
    if chosen.settings.method == "likelihood" and (found.trend or found.period):
        return "a trend" if found.trend else "a cycle"
    return _EXPLAINS[chosen.settings.method]


def _travel(problem: Problem) -> float:
    """Return the largest range of a feature's means over tenths of the rows, in its noise."""
    matrix = problem.matrix
    tenths = np.unique(np.linspace(0, len(matrix), 11).astype(int))
    means = segment_sums(matrix, tenths) / np.diff(tenths)[:, None]
    return float(
        (np.ptp(means, axis=0) / (np.diff(matrix, axis=0).std(axis=0) / np.sqrt(2) + 1e-300)).max()
    )
