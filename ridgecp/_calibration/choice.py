"""Which calibration runs, and with what band and blocks."""

from dataclasses import dataclass

from .._options import checks
from .._options.table import Options


@dataclass(frozen=True)
class Calibration:
    """A calibration as it is run; never ``"auto"``."""

    method: str
    bandwidth: int | None = None
    block_length: int | None = None
    least_pvalue: float = 0.0  # what a memory too faint to be seen could explain
    by_likelihood: bool = False  # the memory is too long for blocks, so the criterion judges


def check_band(options: Options, n: int) -> None:
    """Refuse a band or blocks too wide for n rows."""
    if options.bandwidth is not None:
        checks.integer(f"With {n} rows, bandwidth", options.bandwidth, 0, (n - 2) // 4)
    if options.block_length is not None:
        checks.integer(f"With {n} rows, block_length", options.block_length, 1, n // 2)
