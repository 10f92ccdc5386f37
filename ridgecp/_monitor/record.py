"""What a monitor keeps, and how new rows advance it."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._input.convert import Source
from .._input.features import feature_labels
from .._machine.blas import serial_blas
from .._machine.types import Floats
from .._text.wording import label_text
from .arrivals import convert_rows, next_labels
from .design import Design, covariate_table
from .null import Null
from .reference import Baseline
from .whitener import Latest, Whitener
from .windows import Windows


@dataclass(frozen=True, kw_only=True, eq=False)
class Alarm:
    """The first alarm, as it stood when it was raised. Rows count from the reference's first."""

    row: int  # the number seen
    location: int
    shifts: Floats  # of the monitored features, in the units of the data


@dataclass(frozen=True, kw_only=True, eq=False)
class MonitorRecord:
    """What `monitor` keeps. Only `history` grows, by a label and a number a row."""

    function: ClassVar[str] = "monitor"

    name: str
    labels: pd.Index  # of the reference
    layout: Source  # its first row
    notes: tuple[str, ...]
    design_words: tuple[str, ...]
    horizon: int
    alpha: float
    missing: str
    threshold: float
    baseline: Baseline
    whitener: Whitener
    null: Null
    warnings: tuple[str, ...]

    design: Design
    latest: Latest
    windows: Windows
    residuals: Floats  # of the rows in `windows`
    weights: Floats  # that bounded them
    history: tuple[pd.Series, ...]  # the statistic, in pieces of decreasing length
    alarm: Alarm | None

    @property
    def dim(self) -> str:
        """The ordered dimension."""
        return str(self.labels.name)

    @property
    def seen(self) -> int:
        """The number of rows so far, the reference's included."""
        return len(self.labels) + sum(map(len, self.history))

    @property
    def statistic(self) -> pd.Series:
        """The statistic at every new row."""
        return pd.concat(self.history or [pd.Series([], self.labels[:0], float)])


@serial_blas()
def advanced(record: MonitorRecord, x: Any, covariates: Any) -> MonitorRecord:
    """Return the record after the rows `x`."""
    source, matrix, given = convert_rows(x, record.layout, record.dim)
    if not len(matrix):
        return record
    seen = [record.labels, *(piece.index for piece in record.history)]
    labels = next_labels(given, len(matrix), seen)
    _check_cells(record, matrix, labels)
    used = np.flatnonzero(np.isfinite(matrix[:, record.baseline.columns]).any(axis=1))
    table = covariate_table(covariates, source, labels, used)
    design, columns = record.design.continued(
        record.labels, seen[-1][-1:].append(labels), table, used
    )

    residuals = record.baseline.residuals(matrix, columns)
    whitened, latest = record.whitener.apply(residuals, columns, record.latest)
    errors = record.whitener.errors(residuals, columns)
    rows, errors, weights = record.null.bounded(whitened, errors)
    windows, scores, lengths = record.windows.advanced(rows, errors, record.null)

    kept = len(record.weights)
    residuals = np.vstack([record.residuals, residuals])
    weights = np.r_[record.weights, weights]
    alarm = record.alarm
    passed = np.flatnonzero(scores > record.threshold)
    if alarm is None and passed.size:
        end = int(passed[0]) + 1
        row = record.seen + end
        length = min(int(lengths[end - 1]), row - len(record.labels))
        window = slice(kept + end - length, kept + end)
        shifts = _weighted_means(residuals[window], weights[window]) * record.baseline.unit
        alarm = Alarm(row=row, location=row - length, shifts=shifts)
    return replace(
        record,
        design=design,
        latest=latest,
        windows=windows,
        residuals=residuals[-kept:].copy(),
        weights=weights[-kept:].copy(),
        history=_appended(record.history, pd.Series(scores, labels)),
        alarm=alarm,
    )


def _check_cells(record: MonitorRecord, matrix: Floats, labels: pd.Index) -> None:
    columns = record.baseline.columns
    cells = matrix[:, columns]
    refused = ~np.isfinite(cells) if record.missing == "raise" else np.isinf(cells)
    if refused.any():
        i, j = np.argwhere(refused)[0]
        (feature,) = feature_labels(record.layout, record.dim, columns[[j]])
        raise ValueError(
            f"The new row {label_text(labels[i])} has the value {cells[i, j]} in feature "
            f"{feature!r}. Correct it, or pass it as NaN to a monitor with missing='omit'."
        )


def _weighted_means(residuals: Floats, weights: Floats) -> Floats:
    """Return each feature's mean, in which a wild row counts little; NaN if it was never seen."""
    with np.errstate(invalid="ignore"):
        return np.asarray(weights @ np.nan_to_num(residuals) / (weights @ np.isfinite(residuals)))


def _appended(history: tuple[pd.Series, ...], piece: pd.Series) -> tuple[pd.Series, ...]:
    """Join pieces as a binary counter carries, so that an update need not copy all before it."""
    while history and len(history[-1]) < 2 * len(piece):
        history, piece = history[:-1], pd.concat([history[-1], piece])
    return (*history, piece)
