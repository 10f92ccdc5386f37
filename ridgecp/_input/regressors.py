"""The columns whose coefficients may change: time for a slope, or else the covariates."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._machine.types import Floats
from .._options.table import Options
from .._tables.clock import DAY, as_dates, elapsed, instants
from .._text.wording import label_text
from .covariates import aligned, as_numbers
from .design import design_of
from .frames import is_numeric
from .prepare import Data

_DAYS_A_YEAR = {"360_day": 360.0, "noleap": 365.0, "all_leap": 366.0}  # in models' calendars


@dataclass(frozen=True)
class BreakColumns:
    """Columns over all the rows of the input, in the user's units."""

    values: Floats
    names: tuple[str, ...]  # of the covariates, or of the unit of time
    others: Floats  # the rest of the design, whose coefficients stay the same


def time_of(data: Data, options: Options) -> BreakColumns:
    """Return the elapsed time."""
    rows = data.rows
    others = design_of(replace(options, trend=0), data.source, rows.labels, rows.positions)
    time = elapsed(rows.labels)
    unit, length = _unit(rows.labels, time) if rows.dim in data.source.indexes else ("row", 1.0)
    return BreakColumns(time[:, None] / length, (unit,), others.columns)


def _unit(labels: pd.Index, time: Floats) -> tuple[str, float]:
    """Name the unit that a slope is given in, and return its length in elapsed `time`."""
    if (times := instants(labels)) is None or not np.array_equal(time, times):
        return "row", 1.0
    dates = as_dates(labels)
    if dates is None and not isinstance(labels, pd.TimedeltaIndex):
        name = str(labels.name)
        return name if name.lower() in ("row", "year", "day") else f"unit of {name}", 1.0
    year = DAY * _DAYS_A_YEAR.get(getattr(dates, "calendar", ""), 365.25)
    units = [("year", year), ("day", DAY), ("hour", 3600.0)]
    return next((unit for unit in units if np.ptp(time) >= 2 * unit[1]), ("second", 1.0))


def covariates_of(data: Data, options: Options) -> BreakColumns:
    """Return the covariates that vary. A category has an indicator for each level but the first."""
    labels, positions = data.rows.labels, data.rows.positions
    others = design_of(replace(options, covariates=None), data.source, labels, positions)
    columns: list[tuple[str, Floats]] = []
    for name, column in aligned(options.covariates, data.source, labels, positions).items():
        values = as_numbers(column, positions).T
        if is_numeric(column):
            columns.append((str(name), values[0]))
        else:
            levels = [f"{name}={label_text(level)}" for level in column.dropna().unique()]
            columns += list(zip(levels, values, strict=True))[1:]
    columns = [(name, values) for name, values in columns if np.ptp(values[positions]) > 0]
    if not columns:
        raise ValueError(
            "change_in='coefficients' needs a covariate that varies. For a change in the "
            "intercept alone, use change_in='mean'."
        )
    names, parts = zip(*columns, strict=True)
    return BreakColumns(np.column_stack(parts), names, others.columns)


REGRESSORS = {"slope": time_of, "coefficients": covariates_of}
