"""The method that a calibration names, or that the noise calls for."""

import math
from dataclasses import replace

import numpy as np

from .._input.repair import gaps_are_exchangeable
from .._input.scales import residual_scale
from .._noise.constants import WIDEST_BAND
from .._noise.diagnostics import Noise
from .._search.search import bounds_of
from .._targets.mean import Mean
from .likelihood import Likelihood
from .method import Method
from .problem import Problem
from .ridge import Ridge
from .schemes import block_signs, gaussian_limit, permutation

_QUIET = 10  # a ratio of variances, which the ridge statistic ignores and the likelihood weighs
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
        (_drowns_a_change(noise), "likelihood", "loud rows would drown a change in quiet ones"),
        (found.findings, "block", found.findings),
        (runs, "block", "gaps come in runs"),
        (_inflates_scales(problem), "block", "changes inflate the standard deviations"),
    ]
    for holds, calibration, reason in choices:
        if holds:
            return calibration, f"since {reason}"
    return "permutation", "since rows look independent, with one noise level"


def _drowns_a_change(noise: Noise) -> bool:
    """Tell whether the rows on both sides of a change are far quieter than some others."""
    squares = noise.diagnosis.noise_level**2
    bounds = bounds_of(noise.selection.best.changes, len(squares))
    variances = np.add.reduceat(squares, bounds[:-1]) / np.diff(bounds)
    around = np.maximum(variances[:-1], variances[1:])
    return noise.diagnosis.changing_noise and bool((_QUIET * around < variances.max()).any())


def _inflates_scales(problem: Problem) -> bool:
    """Tell whether a change would hide in the order-blind scales that permutation needs."""
    if not problem.options.standardize:
        return False
    between = residual_scale(problem.matrix, problem.noise.diagnosis.bounds, problem.design)
    return bool((problem.matrix.std(axis=0) > 2 * between).any())
