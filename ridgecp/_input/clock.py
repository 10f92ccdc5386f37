"""Read time, and the phase within a cycle, from the rows' labels."""

import numpy as np
import pandas as pd
import xarray as xr

from .._machine.types import Floats
from .convert import is_dated

_DAY = 86400.0  # seconds
_ON_GRID = 0.9  # of the labels must lie on one grid, for a row of that grid to be the unit


def _dates(labels: pd.Index) -> pd.Index | None:
    """Return dated labels as wall-clock times, or None if they are no dates."""
    if not is_dated(labels):
        return None
    if labels.hasnans:
        at = int(np.argmax(labels.isna()))
        raise ValueError(f"A trend or a period needs every row's date; row {at} has none. Drop it.")
    if isinstance(labels, xr.CFTimeIndex):
        return labels
    dates = (
        labels.to_timestamp() if isinstance(labels, pd.PeriodIndex) else pd.DatetimeIndex(labels)
    )
    return dates.tz_localize(None)


def elapsed(labels: pd.Index) -> Floats:
    """Return each row's time: its label, for dates or increasing numbers, or else its place."""
    dates = _dates(labels)
    if dates is not None or isinstance(labels, pd.TimedeltaIndex):
        times = labels if dates is None else dates
        return np.asarray(pd.to_timedelta(times - times[0]).total_seconds(), dtype=float)
    if labels.dtype.kind in "iuf" and labels.is_monotonic_increasing and labels.is_unique:
        return np.asarray(labels - labels[0], dtype=float)
    return np.arange(len(labels), dtype=float)


def _months(dates: pd.Index) -> Floats | None:
    """Return each row's month, counted from year 0, if the rows are months or more apart."""
    months = 12.0 * np.asarray(dates.year) + np.asarray(dates.month)
    return months if np.median(np.abs(np.diff(elapsed(dates)))) > 27 * _DAY else None


def row_numbers(labels: pd.Index) -> Floats:
    """Count the rows as if none were absent, where the labels lie on a grid that shows gaps."""
    times, dates = elapsed(labels), _dates(labels)
    if dates is not None and (months := _months(dates)) is not None:
        times = months
    elif isinstance(dates, pd.DatetimeIndex) and (dates.day_of_week < 5).all():
        days = dates.to_numpy().astype("M8[D]")
        if len(np.unique(days)) == len(days):  # business days
            times = np.busday_count(days[0], days).astype(float)
    steps = np.abs(np.diff(times))
    numbers = (times - times[0]) / (np.quantile(steps, 0.25, method="lower") or np.inf)
    regular = np.mean(np.abs(np.diff(numbers) - np.diff(numbers).round()) < 0.1) >= _ON_GRID
    if regular and len(labels) / 2 < np.ptp(numbers) < 2 * len(labels):
        return np.r_[0, np.cumsum(np.diff(numbers).round())]
    return np.arange(len(labels), dtype=float)


def cycles(labels: pd.Index, period: float | str) -> Floats:
    """Return how many cycles have passed at each row; the fraction is its phase."""
    if not isinstance(period, str):
        return row_numbers(labels) / period
    dates = _dates(labels)
    if dates is None:
        raise ValueError(
            f"period={period!r} needs dates for labels; got {labels[0]!r}. Give the number of rows "
            "in a cycle, such as period=12."
        )
    seconds = (
        3600.0 * np.asarray(dates.hour) + 60 * np.asarray(dates.minute) + np.asarray(dates.second)
    )
    if period != "year":
        return np.asarray(elapsed(dates) + seconds[0]) / (_DAY if period == "day" else 7 * _DAY)
    if (months := _months(dates)) is not None:
        return months / 12
    if isinstance(dates, xr.CFTimeIndex):
        starts = [date.replace(month=1, day=1) for date in dates]
        lengths = np.array([(first.replace(year=first.year + 1) - first).days for first in starts])
        day = [date.dayofyr for date in dates]
    else:
        lengths, day = 365 + dates.is_leap_year, dates.day_of_year
    days = np.asarray(day) - 1 + seconds / _DAY
    return np.asarray(np.asarray(dates.year) + days / lengths)
