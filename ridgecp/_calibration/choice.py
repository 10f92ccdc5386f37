"""Which calibration runs, and with what band and blocks."""

from dataclasses import dataclass

from .._options import checks
from .._options.table import Options
from .residuals import default_block_length


@dataclass(frozen=True)
class Calibration:
    """A calibration as it is run; never ``"auto"``."""

    method: str
    bandwidth: int | None = None
    block_length: int | None = None


def check_band(options: Options, n: int) -> None:
    """Refuse a band or blocks too wide for n rows."""
    if options.bandwidth is not None:
        checks.integer(f"With {n} rows, bandwidth", options.bandwidth, 0, (n - 2) // 4)
    if options.block_length is not None:
        checks.integer(f"With {n} rows, block_length", options.block_length, 1, n // 2)


def decide(options: Options, exchangeable: bool, bandwidth: int) -> Calibration:
    """Settle the calibration, given what the rows look like and the band that they call for."""
    by_hand = options.bandwidth is not None or options.block_length is not None
    method = options.calibration
    if method == "auto":
        method = "permutation" if exchangeable and not by_hand else "block"
    if method != "block":
        return Calibration(method)
    bandwidth = bandwidth if options.bandwidth is None else options.bandwidth
    return Calibration(method, bandwidth, options.block_length or default_block_length(bandwidth))
