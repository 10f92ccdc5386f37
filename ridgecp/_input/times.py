"""Which labels are times."""

import re
from collections.abc import Hashable

import pandas as pd
import xarray as xr

_TIME = re.compile(
    r"(\w*[_ ])?(t|time|dates?|datetime|timestamp|years?|yr|quarter|months?|weeks?|days?|doy|hours?"
    r"|minutes?|seconds?|period|season|step|m?jd)([_ ]?\(.*\))?",
    re.IGNORECASE,
)
# 1960, 1960 [YR1960], X1960, 1960-01-31, 1960Q1, 1/31/60
_WRITTEN = re.compile(
    r"[XY]?(1[6-9]|2[01])\d\d( \[.*\]|[-/.MQ]\d.*|-Q\d)?|\d\d?[/.]\d\d?[/.]\d\d(\d\d)?"
)


def is_dated(index: pd.Index) -> bool:
    """Tell whether the labels are dates of any kind."""
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | xr.CFTimeIndex) or (
        index.inferred_type in ("date", "datetime", "datetime64")
    )


def is_iso_text(index: pd.Index) -> bool:
    """Tell whether the labels are dates as text that sorts in their order."""
    return index.inferred_type == "string" and bool(index.str.match(r"\d{4}-\d\d").all())


def is_written_time(label: Hashable) -> bool:
    """Tell whether a column's name is a year or a date."""
    return bool(_WRITTEN.fullmatch(str(label)))


def are_years(index: pd.Index) -> bool:
    """Tell whether the labels are whole numbers in the range of recorded years."""
    return index.dtype.kind in "iu" and len(index) > 0 and 1800 <= index.min() <= index.max() < 2200


def is_time_name(name: Hashable) -> bool:
    """Tell whether a column or a level is named as times are."""
    return bool(_TIME.fullmatch(str(name)))


def is_time(index: pd.Index) -> bool:
    """Tell whether the labels are times or parts of times, by their name or their values."""
    return bool(
        is_time_name(index.name)
        or is_dated(index)
        or index.inferred_type in ("time", "timedelta", "timedelta64")
        or is_iso_text(index)
        or (index.name in (None, "row") and are_years(index))
    )
