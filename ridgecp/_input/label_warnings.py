"""Warnings about the labels: their order, their spacing, and times along the wrong dimension."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import xarray as xr

from .._machine.types import Floats
from .._tables.clock import DAY, as_dates, instants, is_dated, is_time
from .._tables.dates import name_times
from .._tables.names import time_unit
from .._text.wording import label_text

# The last value of each unit that starts again in one sequence.
_CYCLIC = {
    "quarter": [4],
    "month": [12],
    "week": [6, 7, 52, 53, 365, 366],
    "day": [7, 31],
    "hour": [23, 24],
    "minute": [59],
    "second": [59],
}
# Spacing is uneven where this many steps in a window are that far from the median step.
_UNEVEN_STEPS, _WINDOW, _FACTOR = 12, 15, 5
UNSTACK = (
    "If these are several series, give each its own column (unstack or pivot in pandas), or "
    "their differences will pass for changes."
)


def label_warnings(source: xr.DataArray | xr.Dataset, dim: str, dim_is_known: bool) -> list[str]:
    """Point out labels that do not describe one evenly spaced sequence."""
    labels = source.get_index(dim).to_flat_index().dropna().rename(dim)
    if not dim_is_known and (across := times_across(source, dim)):
        return across
    fractional = dim == "row" and labels.dtype.kind == "f" and np.any(labels % 1 > 0)
    times = instants(labels) if len(labels) > 1 and (is_time(labels) or fractional) else None
    return [] if times is None else _order(labels, times) or _spacing(labels, times)


def _order(labels: pd.Index, times: Floats) -> list[str]:
    falls = np.diff(times) < 0
    turns = min(falls, np.diff(times) > 0, key=np.sum)
    repeated = pd.Index(times).duplicated().mean()
    dated = labels.dtype.kind not in "iufm"
    cyclic = not dated and labels.max() in _CYCLIC.get(time_unit(labels.name), [])

    def first(steps: np.ndarray) -> str:
        at = int(steps.argmax()) + 1
        return f"{label_text(labels[at])} follows {label_text(labels[at - 1])}, at position {at}"

    along = f"along {labels.name!r}"
    if repeated >= 0.2 and 0 < turns.sum() <= len(labels) / 4 and not cyclic:
        return [f"The labels {along} start again: {first(turns)}. {UNSTACK}"]
    if dated and falls.any():
        return [
            f"The dates {along} are out of order: {first(falls)}. Rows are taken as given; sort "
            "them if time is the order."
        ]
    if dated and repeated >= 0.45:
        return [
            f"The dates {along} repeat: {len(labels)} rows have {labels.nunique()} dates. "
            "If these are several series, give each its own column (unstack or pivot in pandas); "
            "if they are repeated readings, average those of each date."
        ]
    return []


def _spacing(labels: pd.Index, times: Floats) -> list[str]:
    """Find a stretch of rows much closer together, or further apart, than is usual."""
    numbers = labels.dtype.kind in "iuf" and as_dates(labels) is None
    scale, unit = (1.0, "") if numbers else (DAY, " days")
    steps = np.abs(np.diff(times)) / scale
    usual = np.median(steps)
    if len(labels) < 2 * _WINDOW or not usual > 0:
        return []
    for odd in (steps < usual / _FACTOR, steps > usual * _FACTOR):
        full = np.convolve(odd, np.ones(_WINDOW), "valid") >= _UNEVEN_STEPS
        if full.any():
            start = int(full.argmax())
            stop = start + int(np.append(full[start:], False).argmin()) + _WINDOW - 1
            inside = start + np.flatnonzero(odd[start:stop])
            local = np.median(steps[inside])
            return [
                f"The spacing along {labels.name!r} is very uneven: rows are {local:.3g}{unit} "
                f"apart from {label_text(labels[inside[0]])} to "
                f"{label_text(labels[inside[-1] + 1])}, but usually {usual:.3g}. Close readings "
                "are alike, which can pass for changes. Keep one row, or the mean, for each "
                f"interval of {max(local, usual):.3g}{unit}."
            ]
    return []


def times_across(source: xr.DataArray | xr.Dataset, dim: Hashable) -> list[str]:
    """Point out another dimension that holds times, if the ordered one holds none."""
    if is_time(source.get_index(dim).to_flat_index().rename(dim)):
        return []
    for other in source.dims:
        labels = source.get_index(other)
        if other == dim or len(labels) < 5:
            continue
        if time_unit(other) or is_dated(labels) or name_times(labels):
            return [
                f"The labels along {other!r} are times, but the sequence is taken to run along "
                f"{dim!r}. Pass dim={other!r}, or transpose x, if it runs through time; "
                f"dim={dim!r} confirms the present choice."
            ]
    return []
