"""Dates as people write them."""

import calendar
import datetime as dt
import re
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .grid import show

# Spelled out, since the calendar module's names follow the locale.
_NAMES = "january february march april may june july august september october november december"
MONTHS = {form: k for k, name in enumerate(_NAMES.split(), 1) for form in (name, name[:3])}
MONTHS["sept"] = 9

CLOCK = re.compile(
    r"(?P<H>\d\d?):(?P<M>\d\d)(?::(?P<S>\d\d(?:[.,]\d+)?))?\s*(?P<half>[ap]m)?"
    r"\s*(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
_NAME = rf"(?P<m>{'|'.join(MONTHS)})\.?"
_YEAR = r"(?P<y>\d{4}|\d\d)"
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
_DIGITS = re.compile(r"(?P<y>1[6-9]\d\d|2[01]\d\d)(?P<m>\d\d)(?P<d>\d\d)")

Parts = dict[str, str | None]


class Dates(NamedTuple):
    """Parsed dates, and what had to be assumed."""

    values: NDArray[np.datetime64]
    note: str = ""


def is_date(cell: str) -> bool:
    """Tell whether the cell has the shape of a date."""
    return _parts(cell) is not None


def mostly_dates(cells: list[str]) -> bool:
    """Tell whether most cells at the top of a column have the shape of a date."""
    return 2 * sum(map(is_date, cells[:200])) > len(cells[:200])


def compact_dates(cells: list[str]) -> Dates | None:
    """Read numbers such as 20240131, if all of them are dates."""
    stamps = []
    for cell in cells:
        match = _DIGITS.fullmatch(cell)
        if match is None or (stamp := _stamp(match.groupdict(), False)) is None:
            return None
        stamps.append(stamp)
    return Dates(np.array(stamps, "datetime64[us]"))


def parse_dates(
    cells: list[str], dayfirst: bool | None, place: Callable[[int], str]
) -> Dates | None:
    """Return the column as dates, or None if it is best kept as text."""
    if not mostly_dates(cells):
        return None
    parts = [_parts(cell) for cell in cells]
    found = [p for p in parts if p]
    if _seasons(found):
        return None
    short = any(len(p["y"] or "") == 2 for p in found)
    if short and _year_is_unclear(found, dayfirst):
        return None
    first = _dayfirst(parts, cells, place) if dayfirst is None else dayfirst
    stamps = [_stamp(p, first) if p else None for p in parts]
    good = [stamp for stamp in stamps if stamp]
    if 2 * len(good) <= len(cells) and dayfirst is None:
        return None
    if len(good) < len(cells):
        i = stamps.index(None)
        given = f" with dayfirst={dayfirst}" if dayfirst is not None and parts[i] else ""
        raise ValueError(
            f"{place(i)}: {show(cells[i])} is not a date{given}, unlike others in its column. "
            "Mend or remove that row."
        )
    note = ""
    if short:
        good = _with_centuries(good)
        years = [stamp.year for stamp in good]
        note = f"two-digit years taken as {min(years)} to {max(years)}"
    if len({stamp.utcoffset() for stamp in good}) > 1:
        good = [stamp - (stamp.utcoffset() or dt.timedelta()) for stamp in good]
        note = "in UTC"
    return Dates(np.array([s.replace(tzinfo=None) for s in good], "datetime64[us]"), note)


def _parts(cell: str) -> Parts | None:
    for form in _FORMS:
        if match := form.fullmatch(cell):
            return match.groupdict()
    return None


def _int(parts: Parts, key: str, default: int = 0) -> int:
    text = parts.get(key)
    return default if text is None else MONTHS.get(text.lower()) or int(text)


def _stamp(parts: Parts, dayfirst: bool) -> dt.datetime | None:
    try:
        year, month, day = _int(parts, "y"), _int(parts, "m"), _int(parts, "d", 1)
        if len(parts["y"] or "") == 2:
            year += 2000 if year < 50 else 1900
        if "a" in parts:
            day, month = (_int(parts, key) for key in ("ab" if dayfirst else "ba"))
        if "q" in parts:
            month = 3 * _int(parts, "q") - 2
        hour, zone = _int(parts, "H"), None
        if half := parts.get("half"):
            hour = hour % 12 + 12 * (half.lower() == "pm")
        if offset := parts.get("zone"):
            digits = re.sub(r"\D", "", offset).ljust(4, "0")
            shift = dt.timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
            zone = dt.timezone(-shift if offset[0] == "-" else shift)
        minute, seconds = _int(parts, "M"), float((parts.get("S") or "0").replace(",", "."))
        if hour > 24 or minute > 59 or seconds >= 61:
            return None
        clock = dt.timedelta(hours=hour, minutes=minute, seconds=seconds)
        return dt.datetime(year, month, day, tzinfo=zone) + clock
    except (ValueError, OverflowError):
        return None


def _dayfirst(parts: list[Parts | None], cells: list[str], place: Callable[[int], str]) -> bool:
    """Find the order of day and month from a day past the twelfth."""
    pairs = {i: (_int(p, "a"), _int(p, "b")) for i, p in enumerate(parts) if p and "a" in p}
    day = next((i for i, (a, b) in pairs.items() if b <= 12 < a <= 31), None)
    month = next((i for i, (a, b) in pairs.items() if a <= 12 < b <= 31), None)
    if day is not None and month is not None:
        raise ValueError(
            f"{place(day)}: {show(cells[day])} has the day first, but {show(cells[month])} at "
            f"{place(month)} has the month first. Write all dates one way."
        )
    open_ = next((i for i, (a, b) in pairs.items() if a != b and max(a, b) <= 12), None)
    if day is None and month is None and open_ is not None:
        raise ValueError(
            f"{place(open_)}: {show(cells[open_])} may have the day or the month first. Pass "
            "dayfirst=True or dayfirst=False."
        )
    return day is not None


def _seasons(found: list[Parts]) -> bool:
    """Recognise 2001-02, 2002-03, ..., which are winters or school years."""
    return all("d" not in p and _int(p, "m", -1) == (_int(p, "y") + 1) % 100 for p in found)


def _year_is_unclear(found: list[Parts], dayfirst: bool | None) -> bool:
    """Tell whether the last two digits may be a day, as in 24-01-31 or Jan-05."""
    if all("a" in p for p in found):
        swapped = [(_int(p, "a"), _int(p, "b"), _int(p, "y")) for p in found]
        valid = all(1 <= m <= 12 and 1 <= d <= 31 for _, m, d in swapped)
        # Read from the right, such dates would jump by years from one row to the next.
        jumps = sum(one[2] != two[2] for one, two in pairwise(swapped))
        ordered = swapped in (sorted(swapped), sorted(swapped, reverse=True))
        return dayfirst is None and valid and ordered and 2 * jumps > len(found)
    months = [_int(p, "m") for p in found if "d" not in p]
    return any(one == two for one, two in pairwise(months))


def _with_centuries(stamps: list[dt.datetime]) -> list[dt.datetime]:
    """Undo leaps of a century, so that a record may begin before 1950."""
    years = np.unwrap([stamp.year for stamp in stamps], period=100).astype(int)
    years -= 100 * ((years.max() - 1950) // 100)
    return [
        stamp.replace(year=year, day=min(stamp.day, calendar.monthrange(year, stamp.month)[1]))
        for stamp, year in zip(stamps, years.tolist(), strict=True)
    ]
