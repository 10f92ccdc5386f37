"""Which column labels the rows, and which others are no features either."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._input.long import repeats
from .cells import is_total
from .columns import COUNTER, DATES, NAMED, PART, TEXT, Columns, classify
from .dates import CLOCK, MONTHS, assemble, compact_dates, is_date, parse_dates
from .grid import show
from .long import pivot, time_columns
from .names import is_blank, role
from .order import is_sorted

NUMBERED = "none, rows are numbered from 0"

_MIDNIGHT = re.compile(r"[T ]0?0:00(:00)?$")  # as spreadsheets write a date without a time
_WHY = {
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

    values: np.ndarray
    dim: str
    phrase: str
    aside: list[int]
    wide: pd.DataFrame | None = None  # the values of a long table, pivoted


def choose_labels(
    table: Columns, given: int | None, dayfirst: bool | None, across: bool, doubts: list[str]
) -> Labels:
    """Take the labels from column `given` or find them, and set aside their likes.

    A table with times `across` its columns is not pivoted.
    """
    sure, unsure = classify(table)
    chosen = given
    if given is None:
        # Text among the features is more likely a remark than the labels.
        first = next((j for j in table.numeric if j not in sure), len(table.names))
        late = {j for j in sure if j > first and sure[j] == TEXT}
        unfit = {j for j in late if len(set(table.text[j])) < len(table.values)}
        chosen = min(set(sure) - unfit, key=lambda j: (j in late, sure[j], j), default=None)
        if chosen is not None and sure[chosen] == PART and not _calendar(table, chosen, sure):
            unsure, chosen = dict(sorted((unsure | {chosen: "part"}).items())), None
    timed = time_columns(table, sure, unsure)
    clocks = [j for j in timed if role(table.names[j]) != "chromosome"]
    along = given if given is not None else next(iter(clocks), chosen)
    wide = None
    if along is not None and not across and repeats(table.frame([along, *timed])):
        known = dict.fromkeys(timed, PART) | sure
        used, values, note = _values(table, along, known, given is not None, dayfirst)
        key = list(dict.fromkeys([along, *timed, *used]))
        if found := pivot(table, key, values, known, given is not None):
            rows, wide, ids = found
            chosen, values = along, values[rows]
            sure = known | dict.fromkeys([*ids, *table.text.keys() - {along}], PART)  # flags too
            unsure = {j: why for j, why in unsure.items() if j not in sure}
    if chosen is not None:
        unsure.pop(chosen, None)
    _settle(table, unsure, chosen, sure, given is not None, doubts)
    if chosen is None:
        return Labels(np.arange(len(table.values)), "row", NUMBERED, [])

    if wide is None:
        ids, (used, values, note) = [], _values(table, chosen, sure, given is not None, dayfirst)
    name = table.names[chosen]
    if len(used) > 1:
        phrase = "dates from " + " and ".join(table.title(j) for j in used)
    elif table.headed and chosen == 0 and is_blank(name):
        phrase = "column names" if table.grid.flipped else "row names"
    else:
        phrase = table.title(chosen)
        if given is None and sure[chosen] == COUNTER and not role(name):
            phrase += f", which {_WHY['counter']}"
    if values.dtype != object and is_sorted(values) and values[0] > values[-1]:
        phrase += ", descending"
    phrase += f", {note}" if note else ""
    if ids:
        phrase += "; long table, pivoted by " + " and ".join(map(table.title, ids))
    extra = [j for j in sorted(sure) if j not in used + ids]
    if extra:
        more = f" and {len(extra) - 5} more" if len(extra) > 5 else ""
        phrase += "; left out " + ", ".join(map(table.title, extra[:5])) + more
    # The corner of a transposed table tends to name the features, as in "gene".
    nameless = is_blank(name) or name == "feature" or (table.grid.flipped and not role(name))
    dim = "date" if len(used) > 1 else "row" if nameless else name
    return Labels(values, dim, phrase, used + ids + extra, wide)


def _settle(
    table: Columns,
    unsure: dict[int, str],
    chosen: int | None,
    sure: dict[int, int],
    given: bool,
    doubts: list[str],
) -> None:
    """Stop at columns whose role the file leaves open, or warn if the rows have their order."""
    first = next((j for j in table.numeric if j not in sure and j != chosen), len(table.names))
    for j, cells in table.text.items():
        # Words among the features may be measurements that went wrong.
        if j != chosen and j > first and sure[j] == TEXT and not CLOCK.fullmatch(cells[0]):
            i = next(i for i, cell in enumerate(cells) if cell not in table.missing)
            raise ValueError(
                f"{table.grid.place(i, j, table.names[j])}: {show(cells[i])} is not a number. "
                f"Pass drop={table.key(j)} to leave out this column of text."
            )
    timed = chosen is not None and (
        sure.get(chosen) in (DATES, NAMED, PART) or bool(role(table.names[chosen]))
    )
    for j, why in unsure.items():
        if given or (timed and why in ("sorted", "nearly")):
            continue
        keep = "labels=None" if chosen is None else f"labels={table.key(chosen)}"
        raise ValueError(
            f"{table.title(j)} {_WHY[why]}, so it may be labels or a feature. Pass "
            f"labels={table.key(j)} to label rows with it, drop={table.key(j)} to leave it out, "
            f"or {keep} to analyse it."
        )
    if unsure:
        j = next(iter(unsure))
        others = f" (and so may {len(unsure) - 1} more)" if len(unsure) > 1 else ""
        doubts.append(
            f"{table.title(j)} {_WHY[unsure[j]]} and is analysed as a feature, where it may fake "
            f"a change{others}. Pass drop={table.key(j)} if it is a time or a position."
        )


def _values(
    table: Columns, j: int, sure: dict[int, int], given: bool, dayfirst: bool | None
) -> tuple[list[int], np.ndarray, str]:
    """Return the columns that make up the labels, the labels, and a note on them."""
    cells = table.text.get(j) or table.grid.column(j)

    def place(i: int) -> str:
        return table.grid.place(i, j, table.names[j])

    if is_total(cells[-1]):
        raise ValueError(
            f"{place(-1)}: {show(cells[-1])} marks a summary. Remove it from the file."
        )
    if not given and (calendar := _calendar(table, j, sure)):
        return *calendar, ""
    used = [j]
    if j in table.text:
        clocks, day = table.text.get(j + 1), _MIDNIGHT.sub("", cells[0])
        if clocks and is_date(day) and all(map(CLOCK.fullmatch, clocks)):
            days = [_MIDNIGHT.sub("", cell) for cell in cells]
            if not any(":" in day for day in days):
                used, cells = [j, j + 1], [f"{a} {b}" for a, b in zip(days, clocks, strict=True)]
        return used, *(parse_dates(cells, dayfirst, place) or (np.array(cells, object), ""))
    column = table.numbers(j)
    dates = compact_dates(column)
    if dates is not None and (is_sorted(dates) or "date" in table.names[j].lower()):
        return used, dates, ""
    if not np.all(np.isfinite(column)):
        raise ValueError(
            f"{place(int(np.argmin(np.isfinite(column))))}: the label is missing. Fill it in, or "
            f"pass drop={table.key(j)} to do without these labels."
        )
    if np.all(column == np.round(column)) and np.abs(column).max() < 2**63:
        exact = [int(c) if c.isdecimal() else int(v) for c, v in zip(cells, column, strict=True)]
        return used, np.array(exact, np.int64), ""
    return used, column.copy(), ""


def _calendar(table: Columns, j: int, sure: dict[int, int]) -> tuple[list[int], np.ndarray] | None:
    """Join columns of year, month, day and so on into dates, if column `j` is one of them."""
    found = {role(table.names[k]): k for k in sorted(sure, reverse=True)}
    if not table.headed and j + 1 in table.numeric and sure.get(j + 1) == PART:
        found = {"year": j, "month": j + 1} if table.numbers(j + 1).max() == 12 else {}
    parts, used = {}, []
    for part in ("year", "month", "day", "hour", "minute", "second"):
        k = found.get(part, found.get("quarter") if part == "month" else None)
        if k is None:
            break
        used.append(k)
        if k in table.text:
            parts[part] = np.array([MONTHS.get(c.lower(), np.nan) for c in table.text[k]])
        else:
            parts[part] = table.numbers(k) if part in found else 3 * table.numbers(k) - 2
    if len(used) < 2 or j not in used or not all(np.all(x % 1 == 0) for x in parts.values()):
        return None
    if not 1000 <= parts["year"].min() <= parts["year"].max() < 3000:
        return None
    dates = assemble(**parts)
    return None if np.isnat(dates).any() else (used, dates)
