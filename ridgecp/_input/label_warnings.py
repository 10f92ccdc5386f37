"""Warnings about the labels: their order, their spacing, and times along the wrong dimension."""

import numpy as np
import pandas as pd
import xarray as xr

from .._text.wording import label_text
from .frames import is_crossed
from .times import is_dated, is_iso_text, is_time, is_written_time

_CYCLIC = ("quarter", "month", "week", "day", "doy", "hour", "minute", "second")
# Spacing is uneven where this many steps in a window are that far from the median step.
_UNEVEN_STEPS, _WINDOW, _FACTOR = 12, 15, 5
_UNSTACK = (
    "If these are several series, give each its own column (unstack or pivot in pandas), or "
    "their differences will pass for changes."
)


def label_warnings(source: xr.DataArray | xr.Dataset, dim: str, dim_is_settled: bool) -> list[str]:
    """Point out labels that do not describe one evenly spaced sequence."""
    labels = source.indexes.get(dim)
    if labels is not None and is_crossed(labels):
        return [crossed_warning(dim)]
    if labels is not None and labels.nlevels == 1:
        timed = is_time(labels)
        if timed or (dim == "row" and labels.dtype.kind == "f" and np.any(labels % 1 > 0)):
            known = labels.dropna() if labels.hasnans else labels
            found = (_order(known, dim) if timed else []) or _spacing(known, dim)
            if timed or found:
                return found
    return [] if dim_is_settled else _times_across(source, dim)


def crossed_warning(dim: str) -> str:
    """Say that the levels of the index run through each other's values."""
    return f"The labels along {dim!r} have levels that start again. {_UNSTACK}"


def _order(labels: pd.Index, dim: str) -> list[str]:
    dated = is_dated(labels) or is_iso_text(labels)
    if not (dated or labels.dtype.kind in "iufm") or len(labels) < 2:
        return []
    if labels.is_monotonic_increasing and labels.is_unique:
        return []
    falls, rises = np.asarray(labels[1:] < labels[:-1]), np.asarray(labels[1:] > labels[:-1])
    turns = falls if falls.sum() <= rises.sum() else rises
    repeated = labels.duplicated().mean()
    cyclic = not dated and dim.lower().endswith(_CYCLIC) and labels.max() in (4, 7, 12, 23, 24, 31)
    if repeated >= 0.2 and 0 < turns.sum() <= len(labels) / 4 and not cyclic:
        at = int(turns.argmax())
        return [
            f"The labels along {dim!r} start again: {label_text(labels[at + 1])} follows "
            f"{label_text(labels[at])}, at position {at + 1}. {_UNSTACK}"
        ]
    if dated and falls.any():
        at = int(falls.argmax())
        return [
            f"The dates along {dim!r} are out of order: {label_text(labels[at + 1])} follows "
            f"{label_text(labels[at])}. Rows are taken as given; sort them if time is the order."
        ]
    if dated and repeated >= 0.45:
        return [
            f"The dates along {dim!r} repeat: {len(labels)} rows have {labels.nunique()} dates. "
            "If these are several series, give each its own column (unstack or pivot in pandas); "
            "if they are repeated readings, average those of each date."
        ]
    return []


def _spacing(labels: pd.Index, dim: str) -> list[str]:
    """Find a stretch of rows much closer together, or further apart, than is usual."""
    if len(labels) < 2 * _WINDOW:
        return []
    times = labels
    if is_iso_text(labels) or labels.inferred_type in ("date", "datetime"):
        times = pd.to_datetime(labels, errors="coerce", utc=True, format="ISO8601")
    in_days = times.dtype.kind in "mM" or is_dated(times)
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if isinstance(times, pd.DatetimeIndex | pd.TimedeltaIndex):
        steps = np.asarray((times[1:] - times[:-1]) / pd.Timedelta(days=1))
    elif hasattr(times, "asi8") and in_days:  # other calendars, in microseconds
        steps = np.diff(times.asi8) / 86_400e6
    elif times.dtype.kind in "iuf":
        steps = np.diff(times.to_numpy(float))
    else:
        return []
    steps = np.abs(steps)
    usual = np.median(steps)
    if not usual > 0:
        return []
    for odd in (steps < usual / _FACTOR, steps > usual * _FACTOR):
        if odd.sum() < _UNEVEN_STEPS:
            continue
        full = np.convolve(odd, np.ones(_WINDOW), "valid") >= _UNEVEN_STEPS
        if full.any():
            start = int(full.argmax())
            stop = start + int(np.append(full[start:], False).argmin()) + _WINDOW - 1
            inside = start + np.flatnonzero(odd[start:stop])
            local, unit = np.median(steps[inside]), " days" * in_days
            return [
                f"The spacing along {dim!r} is very uneven: rows are {local:.3g}{unit} apart from "
                f"{label_text(labels[inside[0]])} to {label_text(labels[inside[-1] + 1])}, but "
                f"usually {usual:.3g}. Close readings are alike, which can pass for changes. Keep "
                f"one row, or the mean, for each interval of {max(local, usual):.3g}{unit}."
            ]
    return []


def _times_across(source: xr.DataArray | xr.Dataset, dim: str) -> list[str]:
    for other, names in source.indexes.items():
        if other == dim or other not in source.dims or len(names) < 5 or names.nlevels > 1:
            continue
        if is_dated(names) or all(map(is_written_time, names)):
            return [
                f"The labels along {other!r} are dates or years, but the sequence is taken to run "
                f"along {dim!r}. Pass dim={other!r}, or transpose x, if it runs through time; "
                f"dim={dim!r} confirms the present choice."
            ]
    return []
