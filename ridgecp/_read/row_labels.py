"""Which column labels the rows, and which others are no features either."""

import re
from collections.abc import Mapping
from functools import cache, partial
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._tables.dates import CLOCK, MONTHS, Dates, assemble, compact_dates, is_date, parse_dates
from .._tables.long import PIVOTED, Wide, repeats
from .._tables.names import is_blank, time_unit
from .._tables.zones import LOCAL, ZONE, in_zone
from .._text.wording import listed, show
from .cells import is_total
from .columns import COUNTER, DATES, NAMED, PART, TEXT, Columns, classify, column_keys
from .long import long_table, pivot, time_columns
from .order import is_sorted

NUMBERED = "none, rows are numbered from 0"

_MOST_WARNINGS = 3
_MIDNIGHT = re.compile(r"[T ]0?0:00(:00)?$")  # as spreadsheets write a date without a time
_REASONS = {
    "counter": "counts in steps of one",
    "part": "looks like part of a date or a position",
    "even": "is evenly spaced",
    "sorted": "only rises or only falls",
    "nearly": "is in order but for a few rows",
    "named": "is named like labels but is not in order",
    "unnamed": "has no name",
}


class Labels(NamedTuple):
    """The labels, the name of their dimension, how they were found, and the columns used up."""

    values: np.ndarray | pd.Index
    dim: str
    phrase: str
    aside: list[int]
    wide: Wide | None = None
    attrs: Mapping[str, str] = {}  # which instants the dates are


def numbered(n: int) -> Labels:
    """Return the labels of a table that has none."""
    return Labels(np.arange(n), "row", NUMBERED, [])


def choose_labels(
    table: Columns, given: int | None, dayfirst: bool | None, across: bool, warnings: list[str]
) -> Labels:
    """Take the labels from column `given` or find them, and set aside other such columns.

    A table with times `across` its columns is not pivoted.
    """
    sure, unsure = classify(table)
    chosen = _likeliest(table, sure, unsure) if given is None else given
    timed = time_columns(table, sure, unsure)
    known = dict.fromkeys(timed, PART) | sure
    values = cache(partial(_values, table, given=given is not None, dayfirst=dayfirst, sure=known))
    clocks = [j for j in timed if table.roles[j] != "chromosome"]
    along = next(iter(clocks), None) if given is None else given
    wide = None
    if along is None:
        if not (across or _names_each_row(table, chosen, sure)):
            long_table(table, [*sure, *unsure], warnings)[0].refuse_crossed()
    elif not across and (along == chosen or repeats(table.frame(timed))):
        used, dates = values(along)
        key = list(dict.fromkeys([along, *timed, *used]))
        wide = pivot(table, key, dates.values, list(known), warnings)
    if wide:
        chosen, sure = along, known | dict.fromkeys([*wide.keys, *table.text], PART)  # flags too
        unsure = {j: why for j, why in unsure.items() if j not in sure}
    _check_ambiguous(table, unsure, chosen, sure, given is not None, warnings)
    if chosen is None:
        return numbered(len(table.values))
    return _described(table, chosen, *values(chosen), sure, wide)


def _likeliest(table: Columns, sure: dict[int, int], unsure: dict[int, str]) -> int | None:
    """Return the column that is plainly the labels. A lone part of a date joins the `unsure`."""
    # Text among the features is more likely a remark than the labels.
    late = _late_text(table, sure)
    unfit = {j for j in late if len(set(table.text[j])) < len(table.values)}
    chosen = min(set(sure) - unfit, key=lambda j: (j in late, sure[j], j), default=None)
    if chosen is not None and sure[chosen] == PART and not _calendar(table, chosen, sure):
        unsure[chosen] = "part"
        return None
    return chosen


def _late_text(table: Columns, sure: dict[int, int]) -> list[int]:
    """Return the columns of plain text to the right of the first feature."""
    first = next((j for j in table.numeric if j not in sure), len(table.names))
    return [j for j in table.text if j > first and sure[j] == TEXT]


def _names_each_row(table: Columns, j: int | None, sure: dict[int, int]) -> bool:
    """Tell whether column `j` has another name or position for every row, and is no counter."""
    return j is not None and sure[j] != COUNTER and table.frame([j])[j].is_unique


def _described(
    table: Columns, j: int, used: list[int], dates: Dates, sure: dict[int, int], wide: Wide | None
) -> Labels:
    """Return the labels from column `j`, with the name of their dimension and their origin."""
    name, values = table.names[j], dates.values
    # The corner of a transposed table tends to name the features, as in "gene".
    nameless = (
        is_blank(name) or name == "feature" or (table.grid.is_transposed and not table.roles[j])
    )
    dim, words = "row" if nameless else name, [table.title(j)]
    if len(used) > 1:
        words = ["dates from " + " and ".join(map(table.title, used))]
        if j not in table.text or used[1] in table.text:  # days joined to hours keep their name
            dim = "date"
    elif table.headed and j == 0 and is_blank(name):
        words = ["column names" if table.grid.is_transposed else "row names"]
    elif sure.get(j) == COUNTER and not table.roles[j]:
        words.append(f"which {_REASONS['counter']}")
    parts = []
    if wide:
        values, used = values[wide.rows], used + wide.keys
        parts.append(f"{PIVOTED} by " + " and ".join(map(table.title, wide.keys)))
    if values.dtype != object and is_sorted(values) and values[0] > values[-1]:
        words.append("descending")
    if extra := sorted(set(sure).difference(used)):
        parts.append(f"left out {listed(map(table.title, extra))}")
    labels, note, attrs = _local(dates._replace(values=values), table.grid.zones.get(j))
    phrase = "; ".join([", ".join(filter(None, [*words, note])), *parts])
    return Labels(labels, dim, phrase, used + extra, wide, attrs)


def _local(dates: Dates, named_zone: Any) -> Dates:
    """Give dates in UTC the zone that the file names, or else their own days if they are days."""
    if ZONE not in dates.attrs:
        return dates
    local = in_zone(pd.Index(dates.values), named_zone or dates.attrs[ZONE])
    if named_zone:
        return Dates(local)
    days = local.tz_localize(None)
    return Dates(days.to_numpy(), "", {LOCAL: dates.attrs[ZONE]}) if days.is_normalized else dates


def _check_ambiguous(
    table: Columns,
    unsure: dict[int, str],
    chosen: int | None,
    sure: dict[int, int],
    given: bool,
    warnings: list[str],
) -> None:
    """Stop at columns whose role the file leaves open, or warn if the rows have their order."""
    # Words among the features may be measurements that went wrong.
    late = _late_text(table, sure if chosen is None else sure | {chosen: NAMED})
    if wordy := [j for j in late if not CLOCK.fullmatch(table.text[j][0])]:
        j = wordy[0]
        i, cell = next((i, c) for i, c in enumerate(table.text[j]) if c not in table.missing)
        raise ValueError(
            f"{table.grid.place(i, j, table.names[j])}: {show(cell)} is not a number. "
            f"Pass drop={column_keys(table.names, wordy)} to leave out the text."
        )
    timed = chosen is not None and (sure.get(chosen) in (DATES, NAMED, PART) or table.roles[chosen])
    unsure = {j: why for j, why in sorted(unsure.items()) if j != chosen}
    for j, why in unsure.items():
        if not (given or (timed and why in ("sorted", "nearly"))):
            raise ValueError(
                f"{table.title(j)} {_REASONS[why]}, so it may be labels or a feature. Pass "
                f"labels={table.key(j)} to label rows with it, drop={table.key(j)} to leave it "
                f"out, or labels={None if chosen is None else table.key(chosen)} to analyse it."
            )
    warnings += [
        f"{table.title(j)} {_REASONS[unsure[j]]} and is analysed as a feature, where it may "
        f"fake a change. Pass drop={table.key(j)} if it is a time or a position."
        for j in list(unsure)[:_MOST_WARNINGS]
    ]


def _values(
    table: Columns, j: int, sure: dict[int, int], given: bool, dayfirst: bool | None
) -> tuple[list[int], Dates]:
    """Return the columns that make up the labels, and the labels, which need not be dates."""
    cells = table.text.get(j) or table.grid.column(j)
    place = partial(table.grid.place, j=j, name=table.names[j])
    if is_total(cells[-1]):
        raise ValueError(
            f"{place(-1)}: {show(cells[-1])} marks a summary. Remove it from the file."
        )
    if not given and (calendar := _calendar(table, j, sure)):
        return calendar[0], Dates(calendar[1])
    used = [j]
    if j in table.text:
        if clocks := _clock_times(table, j, sure):
            days = [_MIDNIGHT.sub("", cell) for cell in cells]
            if is_date(days[0]) and not any(":" in day for day in days):
                used += clocks[0]
                cells = [f"{day} {time}" for day, time in zip(days, clocks[1], strict=True)]
        return used, parse_dates(cells, dayfirst, place) or Dates(np.array(cells, object))
    column = table.numbers(j)
    dates = compact_dates(column)
    dated = "date" in table.names[j].lower() or time_unit(table.names[j]) in ("time", "month")
    if dates is not None and (is_sorted(dates) or dated):
        return used, Dates(dates)
    if not np.all(np.isfinite(column)):
        raise ValueError(
            f"{place(int(np.argmin(np.isfinite(column))))}: the label is missing. Fill it in, or "
            f"pass drop={table.key(j)} to do without these labels."
        )
    if np.all(column == np.round(column)) and np.abs(column).max() < 2**63:
        exact = [int(c) if c.isdecimal() else int(v) for c, v in zip(cells, column, strict=True)]
        return used, Dates(np.array(exact, np.int64))
    return used, Dates(column.copy())


def _clock_times(
    table: Columns, j: int, sure: dict[int, int]
) -> tuple[list[int], list[str]] | None:
    """Return the columns right after `j` that give the time of day, and those times as text."""
    numeric = {(k, table.roles[k]) for k in sure.keys() - table.text.keys()}
    wanted = [(j + 1, "hour"), (j + 2, "minute"), (j + 3, "second")]
    used = [k for k, _ in takewhile(lambda part: part in numeric, wanted)]
    times = table.text.get(j + 1, [""])
    if used and table.numbers(j + 1).max() <= 24:
        rows = table.frame(used).reindex(columns=range(j + 1, j + 4), fill_value=0).to_numpy()
        times = ["{:02g}:{:02g}:{:02g}".format(*row) for row in rows.tolist()]
    return (used or [j + 1], times) if all(map(CLOCK.fullmatch, times)) else None


def _calendar(table: Columns, j: int, sure: dict[int, int]) -> tuple[list[int], np.ndarray] | None:
    """Join columns of year, month, day and so on into dates, if column `j` is one of them."""
    found = {table.roles[k]: k for k in sorted(sure, reverse=True)}
    if not table.headed and sure.get(j + 1) == PART and table.numbers(j + 1).max() == 12:
        found = {"year": j, "month": j + 1}
    units = ["year", "month" if "month" in found else "quarter", "day", "hour", "minute", "second"]
    used = {unit: found[unit] for unit in takewhile(lambda unit: unit in found, units)}
    parts = {}
    for unit, k in used.items():
        months = [MONTHS.get(cell.lower(), np.nan) for cell in table.text.get(k, ())]
        parts[unit] = np.array(months) if months else table.numbers(k)
    if "quarter" in parts:
        parts["month"] = 3 * parts.pop("quarter") - 2
    if (
        len(used) < 2
        or j not in used.values()
        or not all(np.all(x % 1 == 0) for x in parts.values())
    ):
        return None
    dates = assemble(**parts)  # NaT, where the parts make no date, fails both comparisons
    valid = (dates >= np.datetime64("1000")) & (dates < np.datetime64("3000"))
    return (list(used.values()), dates) if valid.all() else None
