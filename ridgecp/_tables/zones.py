"""Time zones: which instant a label means, and the zone that some offsets from UTC belong to.

The dates that `read` returns have no zone, which NetCDF could not hold. If the file had offsets, an
attribute of the dates says which instants they are.
"""

from collections.abc import Mapping
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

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
    if LOCAL in attrs and labels.dtype.kind == "M" and labels.tz is None:
        first = np.ones(len(labels), bool)  # a day begins at the first of two midnights
        labels = labels.tz_localize(attrs[LOCAL], ambiguous=first, nonexistent="shift_forward")
    return in_zone(labels, attrs.get(ZONE))
