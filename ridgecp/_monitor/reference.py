"""Fit each feature's baseline in the reference, and check that the reference can serve."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._api.trial import Trial
from .._input.convert import Source
from .._input.features import feature_labels
from .._input.prepare import prepare
from .._machine.types import Floats, Ints
from .._options.table import Options
from .._text.wording import label_text, listed
from .contrasts import FEWEST_VALUES
from .products import FEWEST_ROWS, can_be_learned
from .whitener import regress, without_outliers

_ROWS_A_COLUMN = 4
_LARGEST = 1e100  # of a residual in SDs, whose square must still be finite
_ROUNDING = 1e-13  # of a feature's fitted size
_WARNING_LEVEL = 0.01  # the rate at which a good reference is warned of


@dataclass(frozen=True, kw_only=True, eq=False)
class ReferenceFit:
    """Each feature's level and fit to the design, in the units of the data."""

    columns: Ints  # of the monitored features, among all
    level: Floats
    slopes: Floats  # on the design
    noise: Floats  # standard deviations
    unit: Floats  # what the watched rows are measured in

    @np.errstate(over="ignore")
    def watched(self, matrix: Floats, design: Floats) -> Floats:
        """Return the rows whose mean is watched: the features less their fit, in `unit`.

        The statistics and the alarms see the data through this alone.
        """
        scaled = (matrix[:, self.columns] - self.level - design @ self.slopes) / self.unit
        return np.asarray(np.clip(scaled, -_LARGEST, _LARGEST))

    @property
    def resolution(self) -> Floats:
        """The difference between watched values that rounding can make."""
        size = np.abs(self.level) + np.abs(self.slopes).sum(axis=0)
        return np.asarray(_ROUNDING * size / self.unit + 1 / _LARGEST)


def check_cells(
    matrix: Floats, columns: Ints, labels: pd.Index, layout: Source, missing: str
) -> None:
    """Refuse an infinite value in these `columns`, and a missing one unless it is to be omitted."""
    cells = matrix[:, columns]
    refused = ~np.isfinite(cells) if missing == "raise" else np.isinf(cells)
    if refused.any():
        i, j = np.argwhere(refused)[0]
        (feature,) = feature_labels(layout, str(labels.name), columns[[j]])
        raise ValueError(
            f"The row {label_text(labels[i])} has the value {cells[i, j]} in feature {feature!r}. "
            "Correct it, or pass it as NaN to a monitor with missing='omit'."
        )


def check_length(n: int, n_columns: int = 1, n_cycles: float = np.inf) -> None:
    """Refuse a reference with too few rows to hold some out, beside the design's columns."""
    fewest = max(FEWEST_ROWS, _ROWS_A_COLUMN * n_columns)
    if n < fewest:
        raise ValueError(
            f"The reference is too short: it has {n} rows with values, and needs at least {fewest}"
            f", or {_ROWS_A_COLUMN} for each column of any trend, period and covariates if that is "
            "more. Give it more rows. Until they exist, find_changes can search those that do."
        )
    if n < (fewest := 2 * round((n - 1) / n_cycles)):
        raise ValueError(
            f"The reference is too short for its period: it must hold two whole cycles, about "
            f"{fewest} rows; got {n}. Give it more rows."
        )


def fit_baseline(matrix: Floats, design: Floats, standardize: bool) -> ReferenceFit:
    """Fit the reference without its wild cells, and without features that it hardly holds."""
    fewest = max(FEWEST_VALUES, 2 * design.shape[1])
    columns = np.flatnonzero(np.isfinite(matrix).sum(axis=0) >= fewest)
    if not columns.size:
        raise ValueError(
            f"No feature has {fewest} values in the reference, so the noise cannot be learned. "
            "Give it more rows."
        )
    level = np.nanmedian(matrix[:, columns], axis=0)
    values = without_outliers(matrix[:, columns] - level)
    # A large cycle or trend hides outliers, which its residuals show.
    detrended = without_outliers(values - design @ regress(values, design)[0])
    values[np.isnan(detrended)] = np.nan
    slopes = regress(values, design)[0]
    noise = deviation(values - design @ slopes, design.shape[1])
    unit = noise if standardize else np.full_like(noise, noise.mean())
    return ReferenceFit(
        columns=columns, level=level, slopes=slopes, noise=noise, unit=np.where(unit > 0, unit, 1.0)
    )


def deviation(residuals: Floats, n_fitted: int) -> Floats:
    """Return each feature's standard deviation, in a way that spares the squares an overflow."""
    largest = np.fmax(np.fmax.reduce(np.abs(residuals)), np.finfo(float).tiny)
    return np.asarray(largest * pd.DataFrame(residuals / largest).std(ddof=n_fitted).to_numpy())


def change_warnings(
    rows: Floats,
    design: Floats,
    resolution: Floats,
    positions: Ints,
    labels: pd.Index,
    kind: str,
    rng: int,
) -> list[str]:
    """Warn of changes in the watched `rows` of the reference, which lie at these `positions`."""
    usable = can_be_learned(rows, resolution)
    locations = _changes(rows[:, usable], design[:, 1:], kind, rng) if usable.any() else []
    if not locations:
        return []
    found = positions[locations]
    places = listed(map(label_text, labels[found]))
    return [
        f"The reference may itself hold a change in {kind}, at {places}. The monitor takes that "
        "for noise, so it may miss a change of that size, and alpha may not hold. Unless such "
        f"changes are normal, take the rows from position {found[-1]} on as the reference, once "
        f"there are at least {FEWEST_ROWS}, or another stretch without a change."
    ]


def _changes(rows: Floats, covariates: Floats, kind: str, rng: int) -> list[int]:
    """Return the locations of changes, by the core's search."""
    options = Options(
        covariates=covariates if covariates.size else None,
        change_in=kind,
        alpha=_WARNING_LEVEL,
        standardize=True,
        missing="omit",
        rng=rng,
    )
    data = prepare(without_outliers(rows), options)
    found = Trial(data, options, searching=True).method.search(round(2 / _WARNING_LEVEL) - 1)
    return [int(data.rows.positions[k]) for k in found.locations]
