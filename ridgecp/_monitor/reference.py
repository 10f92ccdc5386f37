"""Fit each feature's baseline in the reference, and refuse a reference that cannot serve."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._api.find_changes import find_changes
from .._input.prepare import Rows
from .._machine.types import Floats, Ints
from .._text.warnings import AssumptionWarning
from .._text.wording import label_text, listed
from .null import Null, folds_of, longest_band
from .whitener import Whitener, regress, without_outliers

FEWEST_ROWS = 50
_ROWS_A_COLUMN = 4
_FEWEST_SPANS = 25  # times that a reference must hold a memory that may be wandering
_NAMED = 3
_LARGEST = 1e100  # of a residual in SDs, whose square must still be finite
# A good reference is refused at the first rate, and warned of at the second.
_REFUSAL_LEVEL, _WARNING_LEVEL = 0.002, 0.01


@dataclass(frozen=True, kw_only=True, eq=False)
class Baseline:
    """Each feature's level and course in the reference, in the units of the data."""

    columns: Ints  # of the monitored features, among all
    level: Floats
    slopes: Floats  # on the design
    noise: Floats  # standard deviations
    unit: Floats  # what residuals are measured in

    def residuals(self, matrix: Floats, design: Floats) -> Floats:
        """Return the monitored features less their fit, in `unit`."""
        with np.errstate(over="ignore"):
            scaled = (matrix[:, self.columns] - self.level - design @ self.slopes) / self.unit
        return np.asarray(np.clip(scaled, -_LARGEST, _LARGEST))


def check_length(n: int, n_columns: int) -> None:
    """Refuse a reference with too few rows to hold some out, beside the design's columns."""
    fewest = max(FEWEST_ROWS, _ROWS_A_COLUMN * n_columns)
    if n < fewest:
        raise ValueError(
            f"The reference is too short: it has {n} rows with values, and needs at least {fewest}"
            f", or {_ROWS_A_COLUMN} for each column of any trend, period and covariates if that is "
            "more. Give it more rows. Until they exist, find_changes can search those that do."
        )


def fit_baseline(matrix: Floats, columns: Ints, design: Floats, standardize: bool) -> Baseline:
    """Fit the reference without its wild cells, and without features that cannot be learned."""
    level = np.nanmedian(matrix[:, columns], axis=0)
    values = without_outliers(matrix[:, columns] - level)
    # A large cycle or trend hides outliers, which its residuals show.
    detrended = without_outliers(values - design @ regress(values, design)[0])
    values[np.isnan(detrended)] = np.nan
    usable = _can_be_learned(values)
    if not usable.any():
        raise ValueError(
            "Every feature of the reference is mostly missing or hardly ever varies, so the noise "
            "cannot be learned. Choose other rows, or add up neighbouring rows of rare events."
        )
    slopes = regress(values[:, usable], design)[0]
    residuals = values[:, usable] - design @ slopes
    largest = np.nanmax(np.abs(residuals), axis=0)  # spares the squares an overflow
    noise = largest * np.nanstd(residuals / largest, axis=0, ddof=design.shape[1])
    unit = noise if standardize else np.full_like(noise, noise.mean())
    return Baseline(
        columns=columns[usable], level=level[usable], slopes=slopes, noise=noise, unit=unit
    )


def _can_be_learned(values: Floats) -> np.ndarray:
    """Tell which features are mostly observed, and vary whichever fold is held out."""
    parts = [np.delete(values, fold, axis=0) for fold in folds_of(len(values))]
    varying = [np.fmax.reduce(part) > np.fmin.reduce(part) for part in parts]
    return np.asarray(np.all(varying, axis=0) & (np.isfinite(values).mean(axis=0) >= 0.5))


def check_changes(
    residuals: Floats, design: Floats, rows: Rows, rng: int
) -> tuple[bool, list[str]]:
    """Refuse a reference with a change. Return whether it wanders, and a warning of a faint one."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AssumptionWarning)  # their advice is for another call
        fit = find_changes(
            without_outliers(residuals),
            covariates=design[:, 1:] if design.shape[1] > 1 else None,
            alpha=_WARNING_LEVEL,
            n_resamples=round(1 / _REFUSAL_LEVEL) - 1,
            standardize=True,
            missing="omit",
            rng=rng,
        )
    messages = []
    if fit.locations:
        pvalue = fit.table["pvalue"].min()
        places = listed([label_text(rows.label(k)) for k in rows.positions[fit.locations]])
        remedy = (
            f"Take the rows from position {rows.positions[fit.locations[-1]]} on as the reference, "
            f"once there are at least {FEWEST_ROWS}, or another stretch without a change."
        )
        if pvalue <= _REFUSAL_LEVEL:
            raise ValueError(
                f"The reference itself holds a change in mean, at {places} (p = {pvalue:.2g}), so "
                f"it has no one level to compare new rows with. {remedy}"
            )
        messages.append(
            f"The reference may itself hold a change in mean, at {places} (p = {pvalue:.2g}), "
            f"which could raise an alarm though the new rows are steady. {remedy}"
        )
    return fit.diagnostics["noise"].item() == "wandering", messages


def check_memory(wandering: bool, whitener: Whitener, null: Null, features: list[Any]) -> None:
    """Refuse memory that passes the longest band, or that wanders and is long beside the rows.

    A search also calls some short memories wandering, since for it that is the cautious choice.
    """
    most = whitener.memory.max()
    spans = null.n * (1 - most) / ((1 + most) * null.long_run)
    if null.band == longest_band(null.n) or (wandering and spans < _FEWEST_SPANS):
        slowest = [repr(features[j]) for j in np.argsort(-whitener.memory)[:_NAMED]]
        raise ValueError(
            "The noise in the reference wanders: its memory is too long for these rows to show how "
            "far it can drift, so false alarms cannot be held to alpha. The slowest features are "
            f"{listed(slowest)}. Leave out those that drift, allow for any trend, period or "
            "covariates that they follow, or give a longer reference. With check=False the monitor "
            "runs anyway, and drift may raise its alarm."
        )
