"""Which calibration ran, why, and with what band and blocks."""

from dataclasses import dataclass

from .._options import checks
from .._options.table import Options

# What each calibration takes the noise to be, from the strictest assumption down.
ASSUMPTIONS = {
    "permutation": "independent rows, with one noise level",
    "block": "a short memory at most, and a noise level that may change",
    "likelihood": "noise that may wander",
}


@dataclass(frozen=True)
class Settings:
    """A calibration as it is run; never ``"auto"``."""

    method: str
    origin: str  # of the null draws, and the reason for it
    assumes: str = ""  # empty for the paper's own assumption
    bandwidth: int | None = None
    block_length: int | None = None


def check_band(options: Options, n: int) -> None:
    """Refuse a band or blocks too wide for n rows."""
    if options.bandwidth is not None:
        checks.integer(f"With {n} rows, bandwidth", options.bandwidth, 0, (n - 2) // 4)
    if options.block_length is not None:
        checks.integer(f"With {n} rows, block_length", options.block_length, 1, n // 2)
