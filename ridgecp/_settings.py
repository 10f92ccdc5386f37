"""The settings that `ridge_test` and `find_changes` share, and the choice of calibration."""

from dataclasses import dataclass, replace
from typing import Any

from . import _checks
from ._numerics.diagnostics import Diagnosis
from ._numerics.residuals import default_block_length

_MAX_RESAMPLES = 10**7


@dataclass(frozen=True)
class Settings:
    """The arguments that both functions take, validated."""

    alpha: float
    requested: str  # the calibration asked for
    calibration: str  # the one used, once `decide` has run
    n_resamples: int
    bandwidth: int | None
    block_length: int | None
    standardize: bool
    missing: str
    seed: int


def check_settings(
    calibrations: tuple[str, ...],
    alpha: Any,
    calibration: Any,
    n_resamples: Any,
    bandwidth: Any,
    block_length: Any,
    standardize: Any,
    missing: Any,
    rng: Any,
) -> Settings:
    """Validate the shared arguments, as far as that is possible without the data."""
    calibration = _checks.choice("calibration", calibration, calibrations)
    for name, value in (("bandwidth", bandwidth), ("block_length", block_length)):
        if value is not None and calibration not in ("auto", "block"):
            raise ValueError(
                f"{name}={value!r} applies only to calibration='block'; got "
                f"calibration={calibration!r}. Leave out one of the two."
            )
    return Settings(
        alpha=_checks.alpha(alpha),
        requested=calibration,
        calibration=calibration,
        n_resamples=_checks.integer("n_resamples", n_resamples, 1, _MAX_RESAMPLES),
        bandwidth=None if bandwidth is None else _checks.integer("bandwidth", bandwidth, 0),
        block_length=(
            None if block_length is None else _checks.integer("block_length", block_length, 1)
        ),
        standardize=standardize,
        missing=missing,
        seed=_checks.seed(rng),
    )


def check_band(bandwidth: int | None, block_length: int | None, n: int) -> None:
    """Refuse a band or blocks too wide for n rows."""
    if bandwidth is not None:
        _checks.integer(f"With {n} rows, bandwidth", bandwidth, 0, (n - 2) // 4)
    if block_length is not None:
        _checks.integer(f"With {n} rows, block_length", block_length, 1, n // 2)


def decide(settings: Settings, diagnosis: Diagnosis) -> Settings:
    """Settle the calibration, and the band and blocks that go with it."""
    by_hand = settings.bandwidth is not None or settings.block_length is not None
    calibration = settings.requested
    if calibration == "auto":
        calibration = "block" if by_hand or findings(diagnosis) else "permutation"
    if calibration != "block":
        return replace(settings, calibration=calibration)
    bandwidth = diagnosis.bandwidth if settings.bandwidth is None else settings.bandwidth
    block_length = settings.block_length or default_block_length(bandwidth)
    return replace(settings, calibration="block", bandwidth=bandwidth, block_length=block_length)


def findings(diagnosis: Diagnosis) -> str:
    """Say why the rows are not exchangeable, or return an empty string."""
    found = ["rows are serially dependent"] * diagnosis.serial
    return " and ".join(found + ["the noise level changes"] * diagnosis.changing_noise)
