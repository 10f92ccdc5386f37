"""What `ridge_test` and `find_changes` share: settings, the choice of calibration, and doubts."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import _checks
from ._numerics.arrays import Floats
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
        alpha=_checks.between("alpha", alpha, 0, 1),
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


def check_ridge(ridge: Any) -> Floats | None:
    """Return the user's values of λ, sorted and without duplicates."""
    if ridge is None:
        return None
    message = f"ridge must be one or more positive, finite numbers; got {ridge!r:.80}."
    try:
        values = np.asarray(ridge)
    except ValueError:
        raise TypeError(message) from None
    if values.dtype.kind not in "iuf":
        raise TypeError(message)
    if values.ndim > 1 or not values.size or not (np.isfinite(values) & (values > 0)).all():
        raise ValueError(f"{message} The limits 0 and infinity are in ridgecp.baselines.")
    return np.unique(values.astype(float))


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


def doubts(settings: Settings, diagnosis: Diagnosis, n: int) -> list[str]:
    """List the reasons not to trust the calibration."""
    out = []
    if settings.calibration != "block" and findings(diagnosis):
        out.append(
            f"calibration={settings.calibration!r} assumes independent rows with one noise level, "
            f"but {findings(diagnosis)}. P-values may be far too small; use calibration='auto'."
        )
    elif settings.bandwidth is not None and 2 * settings.bandwidth < diagnosis.bandwidth:
        out.append(
            f"bandwidth={settings.bandwidth} is narrow for rows whose dependence calls for "
            f"{diagnosis.bandwidth}. P-values may be far too small; widen it or leave it unset."
        )
    if diagnosis.period:
        out.append(
            f"The rows look seasonal: they resemble those {diagnosis.period} rows earlier. No "
            "calibration allows for that. Analyse anomalies from the seasonal mean, or seasonal "
            "differences, unless that cycle is the change you are looking for."
        )
    elif diagnosis.trend:
        out.append(
            "A smooth trend fits these data better than abrupt changes do. It will be reported "
            "as changes whose locations mean little. Analyse differences, or anomalies from the "
            "trend."
        )
    elif diagnosis.persistent:
        out.append(
            f"The rows are too persistent, or {n} of them too few, to tell changes from wandering "
            "as of a random walk, so no p-value here is reliable. Analyse differences, or "
            "anomalies from any trend or season."
        )
    return out + _reach_doubts(settings, n)


def _reach_doubts(settings: Settings, n: int) -> list[str]:
    alpha = settings.alpha
    if 1 / (1 + settings.n_resamples) > alpha:
        return [
            f"alpha={alpha:g} is out of reach with n_resamples={settings.n_resamples}, so nothing "
            f"can be rejected. Use n_resamples={math.ceil(1 / alpha) - 1} or more."
        ]
    if settings.block_length is not None:
        n_blocks = n // settings.block_length
        if n_blocks < 8 or 2.0 ** (1 - n_blocks) > alpha / 4:
            return [
                f"The series is too short for its dependence: {n} rows make only {n_blocks} blocks "
                f"of {settings.block_length}, so the p-value is rough and alpha={alpha:g} may be "
                "out of reach. Use more rows, or analyse differences or anomalies."
            ]
    elif (
        settings.calibration == "permutation" and 2 / math.comb(min(n, 60), min(n, 60) // 2) > alpha
    ):
        return [
            f"alpha={alpha:g} is out of reach with {n} rows: too few of their orders differ for "
            "even a perfect step to be rejected. Use more rows or a larger alpha."
        ]
    return []
