"""The one reckoning of time: what labels say of elapsed time, absent rows and phases.

Elapsed time and numbers of rows go by instants, and named cycles by the wall clock.
"""

from contextlib import suppress

import numpy as np
import pandas as pd
import xarray as xr

from .._machine.types import Floats
from .dates import compact_dates, mostly_dates, parse_dates
from .names import time_unit
from .zones import zoned

DAY = 86400.0  # seconds
_ON_GRID = 0.9  # of the steps must be whole numbers of rows, for absent rows to be counted


def is_dated(labels: pd.Index) -> bool:
    """Tell whether the labels are dates of any kind, other than text."""
    dated = labels.inferred_type in ("date", "datetime", "datetime64", "period")
    return dated or isinstance(labels, xr.CFTimeIndex)


def are_years(labels: pd.Index | Floats) -> bool:
    """Tell whether the labels are numbers in the range of recorded years."""
    return labels.dtype.kind in "iuf" and 1800 <= labels.min() <= labels.max() < 2200


def is_time(labels: pd.Index) -> bool:
    """Tell whether the labels are times or parts of times, by their name or their values."""
    return bool(
        time_unit(labels.name)
        or is_dated(labels)
        or labels.inferred_type in ("time", "timedelta", "timedelta64")
        or (labels.inferred_type == "string" and mostly_dates(list(map(str, labels[:200]))))
        or (labels.name in (None, "row") and are_years(labels))
    )


def as_dates(labels: pd.Index) -> pd.Index | None:
    """Return dated labels, written ones too, as a DatetimeIndex or a CFTimeIndex; else None."""
    if isinstance(labels, pd.DatetimeIndex | xr.CFTimeIndex):
        return labels
    if isinstance(labels, pd.PeriodIndex):
        return labels.to_timestamp()
    if labels.dtype.kind in "iuf":
        dates = compact_dates(labels.to_numpy(float, na_value=np.nan))
        return None if dates is None else pd.DatetimeIndex(dates)
    with suppress(ValueError):  # text that can be read in two ways stays text
        if is_time(labels) and (found := parse_dates(list(map(str, labels)), None, str)):
            return zoned(pd.DatetimeIndex(found.values), found.attrs)
    return None


def like(labels: pd.Index, reference: pd.Index) -> pd.Index:
    """Return labels as dates or as whole numbers, if the `reference` has them so and they can be.

    A few rows may not show which they are: 202401 is a month, or a week, or a count.
    """
    if labels.dtype.kind == "f" and reference.dtype.kind in "iuM" and np.all(labels % 1 == 0):
        labels = labels.astype(np.int64)
    if isinstance(reference, pd.DatetimeIndex) and (dates := as_dates(labels)) is not None:
        return dates
    if isinstance(labels, pd.DatetimeIndex) and reference.dtype.kind in "iu":
        numbers = labels.strftime("%Y%m%d").str[: len(str(reference[0]))].astype(np.int64)
        return numbers if labels.equals(as_dates(numbers)) else labels
    return labels


def instants(labels: pd.Index) -> Floats | None:
    """Return dates and durations as seconds since the first, and numbers likewise; else None."""
    times = labels if isinstance(labels, pd.TimedeltaIndex) else as_dates(labels)
    if times is not None:
        return _seconds(times)
    return np.asarray(labels - labels.min(), dtype=float) if labels.dtype.kind in "iuf" else None


def _seconds(times: pd.Index) -> Floats:
    """Return the seconds since the first time. A difference in nanoseconds ends at 292 years."""
    if isinstance(times, xr.CFTimeIndex):
        return np.array([(time - times[0]).total_seconds() for time in times])
    ticks = np.timedelta64(1, "s") // np.timedelta64(1, times.unit)
    whole, rest = np.divmod(times.asi8, ticks)
    return np.where(times.isna(), np.nan, whole - whole[0] + (rest - rest[0]) / ticks)


def elapsed(labels: pd.Index) -> Floats:
    """Return each row's time: its label, for dates or increasing numbers, or else its place."""
    times = instants(labels)
    if times is None or (labels.dtype.kind in "iuf" and not np.all(np.diff(times) > 0)):
        return np.arange(len(labels), dtype=float)
    return times


def _wall_clock(dates: pd.Index) -> tuple[Floats, Floats]:
    """Return the days since the first midnight, and the years, by the clock on the wall."""
    of_day = np.asarray(3600.0 * dates.hour + 60 * dates.minute + dates.second) / DAY
    if isinstance(dates, xr.CFTimeIndex):
        starts = [date.replace(month=1, day=1) for date in dates]
        lengths = np.array([(first.replace(year=first.year + 1) - first).days for first in starts])
        day = [date.dayofyr for date in dates]
    else:
        dates = dates.tz_localize(None)
        lengths, day = 365 + dates.is_leap_year, dates.day_of_year
    years = np.asarray(dates.year) + (np.asarray(day) - 1 + of_day) / lengths
    return _seconds(dates) / DAY + of_day[0], np.asarray(years)


def _counts(labels: pd.Index, known: int | None) -> tuple[str, Floats]:
    """Return the unit in which the most steps between rows are equal, and the times in it.

    Months and working days are counted twice: as they fall, and from the nearest start of one,
    since a first of the month that was stored in UTC can fall on the evening before.
    """
    counts, dates = [], as_dates(labels)
    if dates is not None:
        days, years = _wall_clock(dates)
        counts = [
            ("day", days),
            ("month", 12.0 * np.asarray(dates.year) + np.asarray(dates.month)),
            ("month", np.round(12 * years)),
        ]
    if isinstance(dates, pd.DatetimeIndex):
        first = np.datetime64(dates[0].date())
        for whole in np.array([np.floor(days), np.round(days)], int):
            counts.append(("working day", np.busday_count(first, first + whole).astype(float)))
    distinct = [(unit, times) for unit, times in counts if np.diff(times[:known]).all()]
    return max(
        [("", elapsed(labels)), *distinct],
        key=lambda count: np.isclose(_steps(count[1][:known]), 1, rtol=1e-3).sum(),
    )


def _steps(times: Floats, known: int | None = None) -> Floats:
    """Return the lengths of the steps between rows, in rows."""
    row = np.quantile(np.abs(np.diff(times[:known])), 0.25, method="lower")
    return np.abs(np.diff(times)) / (row or np.inf)


def row_numbers(labels: pd.Index, known: int | None = None) -> Floats | None:
    """Count the rows as if none were absent; or return None if the labels lie on no grid.

    If only the first labels are `known`, they alone decide on the grid, and the rest follow it.
    """
    times = _counts(labels, known)[1]
    steps = _steps(times, known)
    # Where the clocks change, a step of two hours lasts one or three, and is still one row.
    whole = np.maximum(np.ceil(steps - 0.5), 1)
    numbers = np.r_[0, np.cumsum(whole * np.sign(np.diff(times)))]
    n = len(labels[:known])
    regular = np.mean(np.abs(steps - steps.round())[: n - 1] < 0.1) >= _ON_GRID
    return numbers if regular and n / 2 < np.ptp(numbers[:n]) < 2 * n else None


def cycles(labels: pd.Index, period: float | str, known: int | None = None) -> Floats:
    """Return how many cycles have passed at each row; the fraction is its phase."""
    if not isinstance(period, str):
        numbers = row_numbers(labels, known)
        return (np.arange(len(labels)) if numbers is None else numbers) / period
    dates = as_dates(labels)
    if dates is None:
        raise ValueError(
            f"period={period!r} needs dates for labels; got {labels[0]!r}. Give the number of rows "
            "in a cycle, such as period=12."
        )
    days, years = _wall_clock(dates)
    unit, months = _counts(dates, known)
    years = months / 12 if unit == "month" else years
    return {"day": days, "week": days / 7, "year": years}[period]
