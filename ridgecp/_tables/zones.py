"""Time zones: which instant a label means, and the zone that some offsets from UTC belong to.

The dates that `read` returns have no zone, which NetCDF could not hold. If the file had offsets, an
attribute of the dates says which instants they are.
"""

from collections.abc import Mapping, Sequence
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
import xarray as xr

from .._text.wording import label_text

ZONE = "time_zone"  # an attribute of dates in UTC: the zone whose clock they were taken by
LOCAL = "local_zone"  # an attribute of dates as they were written: the zone whose clock they show

# Many zones change their clocks together. These are the names that people know them by.
_COMMON = (
    *("Europe/London", "Europe/Berlin", "Europe/Athens", "Atlantic/Azores"),
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"),
    *("America/Anchorage", "America/Halifax", "Australia/Sydney", "Australia/Adelaide"),
    *("Pacific/Auckland", "America/Santiago", "America/St_Johns"),
)
_AREAS = ("Africa/", "America/", "Asia/", "Atlantic/", "Australia/", "Europe/", "Pacific/")


def zone_of(utc: np.ndarray, wall: np.ndarray) -> str | None:
    """Return a time zone whose clocks showed `wall` at the instants `utc`. Any such will do."""
    instants = pd.to_datetime(utc, utc=True)
    names = available_timezones()
    cities = sorted(name for name in names if name.startswith(_AREAS))
    for name in filter(names.__contains__, [*_COMMON, *cities]):
        zone = ZoneInfo(name)
        starts_right = instants[0].astimezone(zone).replace(tzinfo=None) == wall[0]
        if starts_right and np.all(instants.tz_convert(zone).tz_localize(None) == wall):
            return name
    return None


def in_zone(labels: pd.Index, zone: Any) -> pd.Index:
    """Return dates in UTC as those of a time zone, if there is one."""
    if zone and isinstance(labels, pd.DatetimeIndex):
        return pd.to_datetime(labels, utc=True).tz_convert(zone)
    return labels


def zoned(labels: pd.Index, attrs: Mapping[Any, Any]) -> pd.Index:
    """Return dates with the zone that their attributes give them, if any."""
    if attrs.get(LOCAL) and labels.dtype.kind == "M" and labels.tz is None:
        first = np.ones(len(labels), bool)  # a day begins at the first of two midnights
        labels = labels.tz_localize(attrs[LOCAL], ambiguous=first, nonexistent="shift_forward")
    return in_zone(labels, attrs.get(ZONE))


def comparable(first: pd.Index, x: Any, second: pd.Index, y: Any) -> tuple[pd.Index, pd.Index]:
    """Return the labels of `x` and of `y` as instants if both can be, and else as they are."""

    def instants(labels: pd.Index, holder: Any) -> pd.Index:
        coord = getattr(holder, "coords", {}).get(labels.name)
        return zoned(labels, getattr(coord, "attrs", {}))

    pair = instants(first, x), instants(second, y)
    return pair if all(getattr(each, "tz", None) for each in pair) else (first, second)


def on_one_clock(
    seen: Sequence[pd.Index], labels: Any, start: xr.DataArray
) -> tuple[Sequence[pd.Index], Any]:
    """Return the labels `seen` so far and new `labels`, all written by one clock.

    `start` is the first label as it was given. Unless it names a zone, only offsets are known. When
    those change, all labels move to a zone that explains them.
    """
    first, attrs = start.to_index(), start.attrs
    if not isinstance(labels, pd.DatetimeIndex) or not isinstance(first, pd.DatetimeIndex):
        return seen, labels
    zone = seen[0].tz or zoned(first, attrs).tz
    # Format 3 kept no record of whether a file's times had an offset.
    if zone is None and (labels.tz is None or LOCAL in attrs):
        return seen, labels.tz_localize(None)
    if zone is None or labels.tz is None:
        which = "the reference has" if labels.tz is None else "the new rows have"
        raise ValueError(
            f"Only {which} a time zone or an offset from UTC, so {label_text(labels[0])} cannot "
            "be placed in time. Give the new rows their times in the form of the reference's, "
            "as with tz_localize in pandas."
        )
    named = first.tz is not None and first.tz.utcoffset(None) is None
    if not named and not labels.tz_convert(zone).tz_localize(None).equals(labels.tz_localize(None)):
        parts = [*(zoned(part, attrs) for part in seen), labels]
        utc = np.concatenate([part.tz_convert(None) for part in parts])
        wall = np.concatenate([part.tz_localize(None) for part in parts])
        if found := zone_of(utc, wall):
            *seen, labels = (part.tz_convert(found) for part in parts)
    if seen[0].tz is None:
        return seen, labels.tz_convert(attrs.get(LOCAL) or "UTC").tz_localize(None)
    return seen, labels.tz_convert(seen[0].tz)
