"""Dates as people write them."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import timezone
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._text.wording import show
from .zones import LOCAL, ZONE, zone_of

# Spelled out, since the calendar module's names follow the locale.
_NAMES = "january february march april may june july august september october november december"
MONTHS = {form: k for k, name in enumerate(_NAMES.split(), 1) for form in (name, name[:3])}
MONTHS["sept"] = 9

CLOCK = re.compile(
    r"(?P<H>\d\d?):(?P<M>\d\d)(?::(?P<S>\d\d(?:[.,]\d+)?))?\s*(?P<half>[ap]m)?"
    r"\s*(?:(?P<utc>z|utc|gmt)|(?P<sign>[+-])(?P<zoneH>\d\d)(?::?(?P<zoneM>\d\d))?)?",
    re.IGNORECASE,
)
_NAME = rf"(?P<m>{'|'.join(MONTHS)})\.?"
_YEAR = r"(?:(?P<y>\d{4})|(?P<yy>\d\d))"
_DAY = r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
# Where the order of day and month is open, they are the groups a and b.
_FORMS = [
    re.compile(rf"{_WEEKDAY}{form}(?:(?:T|,? +){CLOCK.pattern})?", re.IGNORECASE)
    for form in (
        r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)",
        rf"(?P<a>\d\d?)(?:[-/]|\. ?)(?P<b>\d\d?)(?:[-/]|\. ?){_YEAR}",
        rf"{_DAY}[-/ ]?{_NAME},?[-/ ]?{_YEAR}",
        rf"{_NAME}[-/ ]{_DAY}(?:, ?|[-/ ]){_YEAR}",
        rf"(?P<y>\d{{4}})[-/ ]{_NAME}(?:[-/ ](?P<d>\d\d?))?",
        r"(?P<y>[12]\d{3})[-/m](?P<m>\d\d?)",
        r"(?P<m>\d\d?)[-/](?P<y>[12]\d{3})",
        rf"{_NAME},?[-/ ]?{_YEAR}",
        r"(?P<y>\d{4})[-: ]?q(?P<q>[1-4])",
        r"q(?P<q>[1-4])[-/ ](?P<y>\d{4})",
    )
]
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?)?")
_PARTS = list(dict.fromkeys(part for form in _FORMS for part in form.groupindex))
_WORDS = MONTHS | {"am": 0, "pm": 12, "+": 1, "-": -1, "z": 0, "utc": 0, "gmt": 0}
# Years and dates as names of columns: 1960, 1960 [YR1960], X1960, 1960.5, 1960Q1
_HEADING = re.compile(r"[XY]?(1[6-9]|2[01])\d\d( \[.*\]|[-/.MQ]\d.*|-Q\d)?")


class Dates(NamedTuple):
    """A column of text as dates."""

    values: np.ndarray
    note: str = ""  # what had to be assumed
    attrs: Mapping[str, str] = {}  # which instants they are, if they had offsets from UTC


def is_date(cell: str) -> re.Match[str] | None:
    """Match the cell if it has the shape of a date."""
    return next(filter(None, (form.fullmatch(cell) for form in _FORMS)), None)


def mostly_dates(cells: list[str]) -> bool:
    """Tell whether most cells at the top of a column have the shape of a date."""
    return 2 * sum(bool(is_date(cell)) for cell in cells[:200]) > len(cells[:200])


def names_a_time(name: str) -> bool:
    """Tell whether a column is named after a year or a date."""
    return bool(_HEADING.fullmatch(name) or is_date(name))


def name_times(names: Sequence[Any]) -> bool:
    """Tell whether five or more columns, and most of them, are named after years or dates."""
    found = [names_a_time(str(name)) for name in names[:: len(names) // 20 + 1]]
    return sum(found) >= max(5, 0.6 * len(found))


def assemble(
    year: Any, month: Any, day: Any = 1, hour: Any = 0, minute: Any = 0, second: Any = 0
) -> np.ndarray:
    """Join arrays of parts into dates, with NaT where they make none."""
    months = np.asarray(12.0 * (year - 1970) + month - 1).astype("M8[M]")
    days = months + np.asarray(day - 1.0).astype("m8[D]")
    valid = (days.astype("M8[M]") == months) & (year > 0) & (month >= 1) & (month <= 12)
    valid &= (hour <= 24) & (minute < 60) & (second < 61)
    clock = np.round(1e6 * np.asarray(3600 * hour + 60 * minute + second)).astype("m8[us]")
    return np.where(valid, days + clock, np.datetime64("NaT", "us"))


def compact_dates(numbers: np.ndarray) -> np.ndarray | None:
    """Read numbers such as 20240131, or months such as 202401, if all of them are dates."""
    if np.all(numbers < 22e4):
        numbers = 100.0 * numbers + 1
    if not np.all((numbers > 16e6) & (numbers < 22e6) & (numbers == np.round(numbers))):
        return None
    dates = assemble(numbers // 10_000, numbers // 100 % 100, numbers % 100)
    return None if np.isnat(dates).any() else dates


def parse_dates(
    cells: list[str], dayfirst: bool | None, place: Callable[[int], str]
) -> Dates | None:
    """Return the column as dates, or None if it is best as text."""
    if not mostly_dates(cells):
        return None
    if all(map(_ISO.fullmatch, cells)):
        with suppress(ValueError):  # a faulty date is located below
            return Dates(np.array(cells, "M8[us]"))
    rows, distinct = pd.factorize(np.array(cells, object))
    parts = (
        pd.DataFrame(map(_parts, distinct), columns=_PARTS, dtype=float)
        .iloc[rows]
        .reset_index(drop=True)
    )
    year = parts.y.fillna(parts.yy + np.where(parts.yy < 50, 2000, 1900))
    found = parts[year.notna()]
    if (found.d.isna() & (found.m == (year.dropna() + 1) % 100)).all():
        return None  # seasons, such as 2001-02 and 2002-03
    note = ""
    if parts.yy.notna().any():
        if _year_is_unclear(found, dayfirst):
            return None
        # Undo leaps of a century, so that a record may begin before 1950.
        years = np.unwrap(year.dropna(), period=100)
        years -= 100 * ((years.max() - 1950) // 100)
        year[year.notna()] = years
        note = f"two-digit years taken as {years.min():.0f} to {years.max():.0f}"
    first = _dayfirst(parts.a, parts.b, cells, place) if dayfirst is None else dayfirst
    day, month = (parts.a, parts.b) if first else (parts.b, parts.a)
    month = month.fillna(parts.m).fillna(3 * parts.q - 2)
    day = day.fillna(parts.d).fillna(1)
    hour = (parts.H % 12 + parts.half).fillna(parts.H)
    dates = assemble(year, month, day, *(x.fillna(0) for x in (hour, parts.M, parts.S)))
    bad = np.isnat(dates)
    if bad.mean() >= 0.5 and dayfirst is None:
        return None
    if bad.any():
        i = int(bad.argmax())
        given = f" with dayfirst={dayfirst}" if dayfirst is not None and is_date(cells[i]) else ""
        raise ValueError(
            f"{place(i)}: {show(cells[i])} is not a date{given}, unlike others in its column. "
            "Mend or remove that row."
        )
    offsets = (parts.sign * (60 * parts.zoneH + parts.zoneM.fillna(0))).fillna(parts.utc)
    if offsets.isna().all():
        return Dates(dates, note)
    if offsets.isna().any() and offsets.any():
        i = int(offsets.isna().argmax())
        raise ValueError(
            f"{place(i)}: {show(cells[i])} has no offset from UTC, unlike others in its column. "
            "Write all times one way."
        )
    minutes = offsets.fillna(0).to_numpy().astype("m8[m]")
    if not np.ptp(minutes):
        return Dates(dates, note, {LOCAL: str(timezone(minutes[0].item()))})
    return Dates(dates - minutes, "in UTC", {ZONE: zone_of(dates - minutes, dates) or "UTC"})


def _parts(cell: str) -> dict[str, float]:
    groups = match.groupdict() if (match := is_date(cell.lower())) else {}
    return {k: float(_WORDS.get(v, v.replace(",", "."))) for k, v in groups.items() if v}


def _dayfirst(a: pd.Series, b: pd.Series, cells: list[str], place: Callable[[int], str]) -> bool:
    """Find the order of day and month from a day past the twelfth."""
    day = np.flatnonzero((b <= 12) & a.between(13, 31))
    month = np.flatnonzero((a <= 12) & b.between(13, 31))
    either = np.flatnonzero((a != b) & (a <= 12) & (b <= 12))
    if len(day) and len(month):
        raise ValueError(
            f"{place(day[0])}: {show(cells[day[0]])} has the day first, but {show(cells[month[0]])}"
            f" at {place(month[0])} has the month first. Write all dates one way."
        )
    if len(either) and not len(day) and not len(month):
        raise ValueError(
            f"{place(either[0])}: {show(cells[either[0]])} may have the day or the month first. "
            "Pass dayfirst=True or dayfirst=False."
        )
    return len(day) > 0


def _year_is_unclear(found: pd.DataFrame, dayfirst: bool | None) -> bool:
    """Tell whether the last two digits may be a day, as in 24-01-31 or Jan-05."""
    if found.a.isna().any():
        return bool((found.m[found.d.isna()].diff() == 0).any())
    swapped = 10_000 * found.a + 100 * found.b + found.yy
    valid = found.b.between(1, 12).all() and found.yy.between(1, 31).all()
    ordered = swapped.is_monotonic_increasing or swapped.is_monotonic_decreasing
    # Read from the right, such dates would jump by years from one row to the next.
    jumps = np.count_nonzero(np.diff(found.yy))
    return bool(dayfirst is None and valid and ordered and 2 * jumps > len(found))
