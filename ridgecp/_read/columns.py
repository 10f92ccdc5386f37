"""The columns of a table, and which of them cannot be features."""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._machine.types import Floats
from .._tables.dates import compact_dates, mostly_dates
from .._tables.names import is_blank, roles
from .._text.wording import show
from .grid import Grid
from .order import candidates, is_sorted, pattern

# Kinds of column that are surely no features, the best labels first. A PART, such as the month
# or the chromosome, places a row only together with another column.
DATES, NAMED, TEXT, COUNTER, PART = range(5)

_LARGEST = {
    "quarter": 4,
    "month": 12,
    "day": 366,
    "week": 366,
    "hour": 2400,
    "minute": 59,
    "second": 60,
}
# A part of the clock need not move one way if it follows the next larger part.
_FOLLOWS = {("day", "hour"), ("key", "hour"), ("hour", "minute"), ("minute", "second")}


@dataclass
class Columns:
    """The body of a table, with its columns of numbers converted."""

    grid: Grid
    names: list[str]  # empty strings if there is no header
    headed: bool
    text: dict[int, list[str]]
    numeric: list[int]
    values: Floats
    missing: frozenset[str]

    def numbers(self, j: int) -> Floats:
        """Return the values of a column of numbers."""
        return self.values[:, bisect_left(self.numeric, j)]

    @cached_property
    def roles(self) -> list[str]:
        """What each column's name suggests."""
        return roles(self.names)

    def distinct_names(self, columns: list[int]) -> list[str]:
        """Name some columns so that each name selects one of them."""
        taken, seen, result = set(self.names), Counter[str](), []
        for j in columns:
            name = base = self.names[j] or f"column {j}"
            seen[base] += 1
            while seen[base] > 1 and (name := f"{base} ({seen[base]})") in taken:
                seen[base] += 1
            result.append(name)
        return result

    def frame(self, columns: list[int]) -> pd.DataFrame:
        """Return some columns, under their positions."""
        return pd.DataFrame(
            {j: self.text.get(j) or self.numbers(j) for j in columns},
            pd.RangeIndex(len(self.values)),
        )

    def key(self, j: int) -> str:
        """Return what selects the column in an option."""
        return column_keys(self.names, [j])

    def title(self, j: int) -> str:
        """Name the column in a sentence."""
        kind = "row" if self.grid.is_transposed else "column"
        if self.names[j]:
            return f"{kind} {show(self.names[j])}"
        return f"the first {kind}" if j == 0 else f"the {kind} at position {j}"


def column_keys(names: list[str], columns: list[int]) -> str:
    """Return what selects these columns in an option: names where they will do, else positions."""
    keys = [
        names[j] if 0 < len(names[j]) <= 40 and names.count(names[j]) == 1 else j for j in columns
    ]
    return repr(keys[0] if len(keys) == 1 else keys)


def classify(table: Columns) -> tuple[dict[int, int], dict[int, str]]:
    """Return the kinds of the columns that are no features, and why others may be none."""
    sure, unsure = {}, {}
    named = {j for j, role in enumerate(table.roles) if role}
    for j, cells in table.text.items():
        kind = PART if table.roles[j] in ("chromosome", "month") else TEXT
        sure[j] = DATES if mostly_dates(cells) else kind
    moving = {table.numeric[k] for k in candidates(table.values)}
    # Order in the first column, or under a telling name, needs fewer rows to rule out chance.
    expected = {*named, min(set(table.numeric) - named, default=0)}
    for j in sorted((moving | named | {0}).intersection(table.numeric)):
        n_columns = 1 if j in expected else len(table.numeric)
        shape = pattern(table.numbers(j), n_columns) if j in moving else ""
        verdict = _kind_or_reason(table, j, shape, j in moving, j - 1 in sure)
        if isinstance(verdict, int):
            sure[j] = verdict
        elif verdict:
            unsure[j] = verdict
    return sure, unsure


def _kind_or_reason(
    table: Columns, j: int, shape: str, moving: bool, after_labels: bool
) -> int | str:
    """Weigh a column's name against its values: return its kind, a reason, or "" for a feature."""
    column = table.numbers(j)
    name = table.names[j]
    kind = table.roles[j]
    known = column[np.isfinite(column)]
    if len(known) == 0:
        return ""
    whole = np.all(known == np.round(known))
    ordered = is_sorted(known)
    constant = np.ptp(known) == 0
    if whole and 0 <= known.min() <= known.max() <= _LARGEST.get(kind, -1):
        if ordered and len(set(known)) == len(known):
            return NAMED
        follows = after_labels and (table.roles[j - 1], kind) in _FOLLOWS and name.lower() != "hr"
        if constant or follows or (moving and (len(name) > 3 or len(known) >= 12)):
            return PART
        return "named" if len(name) > 3 else ""  # "hr" is also heart rate, "mm" also rainfall
    if kind == "chromosome" or (kind == "year" and constant):
        return PART
    if table.headed and is_blank(name) and (j == 0 or name != ""):
        return COUNTER if ordered else "unnamed"
    if shape == "counter":
        return COUNTER if known.min() <= 1 and kind != "year" else NAMED
    if kind and ordered and (kind != "hint" or shape or len(known) < 6):
        return NAMED
    if kind in ("key", "hint") and whole and "chromosome" in table.roles:
        return NAMED
    if shape == "cycle":
        return PART
    if shape and compact_dates(column[:50]) is not None:
        return DATES
    return "named" if kind == "year" or (kind == "key" and (whole or moving)) else shape
