"""The method that a calibration names, or that the noise calls for."""

import math
from dataclasses import replace

from .._input.repair import gaps_are_exchangeable
from .._input.scales import residual_scale
from .._noise.constants import WIDEST_BAND
from .._targets.mean import Mean
from .likelihood import Likelihood
from .method import Method
from .problem import Problem
from .ridge import Ridge
from .schemes import block_signs, gaussian_limit, permutation

_SCHEMES = {"permutation": permutation, "block": block_signs, "asymptotic": gaussian_limit}
REACH = {"permutation": 0, "block": WIDEST_BAND, "likelihood": math.inf}


def method_of(problem: Problem, calibration: str) -> Method:
    """Return the method of that `calibration`, which may be ``"auto"``."""
    gaps = problem.gaps
    runs = problem.options.missing == "omit" and gaps.any() and not gaps_are_exchangeable(gaps)
    reason = "as requested"
    if calibration == "auto":
        calibration, reason = _automatic(problem, bool(runs))
    if runs and calibration == "permutation":
        raise ValueError(
            f"calibration={calibration!r} needs rows that are alike, but the gaps in x come in "
            "runs. With missing='omit', use calibration='auto'."
        )
    if not isinstance(problem.target, Mean):  # the likelihood serves, under each assumption
        if problem.reach != REACH[calibration]:
            problem = replace(problem, reach=REACH[calibration])
        return Likelihood(problem, calibration, reason)
    if calibration == "likelihood":
        return Likelihood(problem, calibration, reason)
    return Ridge(problem, _SCHEMES[calibration](problem, reason))


def _automatic(problem: Problem, runs: bool) -> tuple[str, str]:
    """Return the strictest assumption that the noise allows, and the reason for it."""
    if problem.options.bandwidth is not None or problem.options.block_length is not None:
        return "block", "as requested"
    noise = problem.noise
    found = noise.diagnosis
    choices = [
        (not isinstance(problem.target, Mean), "likelihood", "it allows for any memory"),
        (
            found.beyond_blocks or found.bandwidth > WIDEST_BAND,
            "likelihood",
            "the memory is too long for blocks",
        ),
        (found.trend or found.period, "likelihood", "a trend or a cycle must be allowed for"),
        (any(change.duration > 1 for change in noise.clear), "likelihood", "a change is gradual"),
        (found.findings, "block", found.findings),
        (runs, "block", "gaps come in runs"),
        (_inflates_scales(problem), "block", "changes inflate the standard deviations"),
    ]
    for holds, calibration, reason in choices:
        if holds:
            return calibration, f"since {reason}"
    return "permutation", "since rows look independent, with one noise level"


def _inflates_scales(problem: Problem) -> bool:
    """Tell whether a change would hide in the order-blind scales that permutation needs."""
    if not problem.options.standardize:
        return False
    between = residual_scale(problem.matrix, problem.noise.diagnosis.bounds, problem.design)
    return bool((problem.matrix.std(axis=0) > 2 * between).any())
