"""Choose the calibration, from the options and from what the noise is like."""

from .._calibration.choice import Calibration
from .._calibration.residuals import default_block_length
from .._input.prepare import Data
from .._input.repair import scattered
from .._options.table import Options


def decide(options: Options, data: Data) -> Calibration:
    """Settle the calibration, and the band and blocks that go with it."""
    diagnosis, method = data.noise.diagnosis, options.calibration
    by_hand = options.bandwidth is not None or options.block_length is not None
    free = method == "auto" and not by_hand
    runs = options.missing == "omit" and data.gaps.any() and not scattered(data.gaps)
    if method == "auto":
        method = "block" if by_hand or runs or diagnosis.findings else "permutation"
    if runs and method != "block":
        raise ValueError(
            f"calibration={method!r} needs rows that are alike, but the gaps in x come in runs. "
            "With missing='omit', use calibration='auto'."
        )
    least = data.noise.least_pvalue if free else 0.0
    if method != "block":
        return Calibration(method, least_pvalue=least)
    bandwidth = diagnosis.bandwidth if options.bandwidth is None else options.bandwidth
    block_length = options.block_length or default_block_length(bandwidth)
    return Calibration(method, bandwidth, block_length, least, free and diagnosis.beyond_blocks)
