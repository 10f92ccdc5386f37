"""The calibrations, one class each, and the choice among them."""

from ..._input.repair import gaps_are_exchangeable
from ..._input.scales import residual_scale
from ..._noise.constants import WIDEST_BAND
from ..._options.table import Options
from ..analysis import Analysis
from .base import Calibration
from .likelihood import Likelihood
from .ridge import Asymptotic, Block, Permutation

_BY_NAME = {kind.name: kind for kind in (Permutation, Block, Likelihood, Asymptotic)}


def calibrate(analysis: Analysis, options: Options) -> Calibration:
    """Return the calibration that the `options` name, or that the noise calls for."""
    gaps = analysis.data.gaps
    runs = options.missing == "omit" and gaps.any() and not gaps_are_exchangeable(gaps)
    method, reason = options.calibration, "as requested"
    if method == "auto":
        method, reason = _automatic(analysis, options, bool(runs))
    if runs and method == "permutation":
        raise ValueError(
            f"calibration={method!r} needs rows that are alike, but the gaps in x come in runs. "
            "With missing='omit', use calibration='auto'."
        )
    return _BY_NAME[method](analysis, options, reason)


def _automatic(analysis: Analysis, options: Options, runs: bool) -> tuple[str, str]:
    """Return the strictest assumption that the noise allows, and the reason for it."""
    if options.bandwidth is not None or options.block_length is not None:
        return "block", "as requested"
    noise, found = analysis.noise, analysis.noise.diagnosis
    choices = [
        (
            found.beyond_blocks or found.bandwidth > WIDEST_BAND,
            "likelihood",
            "the memory is too long for blocks",
        ),
        (found.trend or found.period, "likelihood", "a trend or a cycle must be allowed for"),
        (any(change.duration > 1 for change in noise.clear), "likelihood", "a change is gradual"),
        (found.findings, "block", found.findings),
        (runs, "block", "gaps come in runs"),
        (_inflates_scales(analysis), "block", "changes inflate the standard deviations"),
    ]
    for holds, method, reason in choices:
        if holds:
            return method, f"since {reason}"
    return "permutation", "since rows look independent, with one noise level"


def _inflates_scales(analysis: Analysis) -> bool:
    """Tell whether a change would hide in the order-blind scales that permutation needs."""
    if not analysis.options.standardize:
        return False
    matrix, bounds = analysis.matrix, analysis.noise.diagnosis.bounds
    return bool(
        (matrix.std(axis=0) > 2 * residual_scale(matrix, bounds, analysis.data.basis)).any()
    )
