"""The columns of a table, and which of them cannot be features."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._machine.types import Floats
from .dates import compact_dates, mostly_dates
from .grid import Grid, show
from .names import is_blank, role
from .order import candidates, is_sorted, pattern

# Kinds of column that are surely no features, the best labels first. A PART, such as the month
# or the chromosome, places a row only together with another column.
DATES, NAMED, TEXT, COUNTER, PART = range(5)

_LARGEST = {"quarter": 4, "month": 12, "day": 366, "week": 366}
_LARGEST |= {"hour": 2400, "minute": 59, "second": 60}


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

    def frame(self, columns: list[int]) -> pd.DataFrame:
        """Return some columns, under their positions."""
        content = {j: self.text.get(j) or self.numbers(j) for j in columns}
        return pd.DataFrame(content, pd.RangeIndex(len(self.values)))

    def key(self, j: int) -> str:
        """Return what selects the column in an option."""
        return column_key(self.names, j)

    def title(self, j: int) -> str:
        """Name the column in a sentence."""
        kind = "row" if self.grid.flipped else "column"
        if self.names[j]:
            return f"{kind} {show(self.names[j])}"
        return f"the first {kind}" if j == 0 else f"the {kind} at position {j}"


def column_key(names: list[str], j: int) -> str:
    """Return what selects column `j` in an option: its name if that will do, else its position."""
    name = names[j]
    return repr(name) if name and len(name) <= 40 and names.count(name) == 1 else str(j)


def classify(table: Columns) -> tuple[dict[int, int], dict[int, str]]:
    """Return the kinds of the columns that are no features, and reasons to doubt others."""
    sure, unsure = {}, {}
    roles = {j: r for j, name in enumerate(table.names) if name and (r := role(name))}
    for j, cells in table.text.items():
        dated = mostly_dates(cells)
        sure[j] = DATES if dated else PART if roles.get(j) in ("chromosome", "month") else TEXT
    genomic = "chromosome" in roles.values()
    moving = {table.numeric[k] for k in candidates(table.values)}
    lead = next((j for j in table.numeric if j not in roles), None)
    for j in sorted((moving | set(roles) | {0}).intersection(table.numeric)):
        rivals = 1 if j == lead or j in roles else len(table.numeric)
        shape = pattern(table.numbers(j), rivals) if j in moving else ""
        verdict = _judge(table, j, roles.get(j, ""), shape, j in moving, genomic)
        if isinstance(verdict, int):
            sure[j] = verdict
        elif verdict:
            unsure[j] = verdict
    return sure, unsure


def _judge(table: Columns, j: int, kind: str, shape: str, moving: bool, genomic: bool) -> int | str:
    """Weigh a column's name against its values: return its kind, a doubt, or "" for a feature."""
    column, name = table.numbers(j), table.names[j]
    known = column[np.isfinite(column)]
    if len(known) == 0:
        return ""
    whole, ordered = bool(np.all(known == np.round(known))), is_sorted(known)
    constant = len(known) > 1 and np.ptp(known) == 0
    if kind in _LARGEST and whole and known.min() >= 0 and known.max() <= _LARGEST[kind]:
        if ordered and len(set(known)) == len(known):
            return NAMED
        if constant or (moving and (len(name) > 3 or len(known) >= 12)):
            return PART
        return "named" if len(name) > 3 else ""  # "hr" is also heart rate, "mm" also rainfall
    if kind == "chromosome" or (kind == "year" and constant):
        return PART
    counts = shape == "counter" and known.min() <= 1
    if kind and ordered and (kind != "hint" or shape or len(known) < 6):
        return COUNTER if counts and kind != "year" else NAMED
    if kind in ("key", "hint") and genomic and whole:
        return NAMED
    if table.headed and is_blank(name) and (j == 0 or name != ""):
        return COUNTER if ordered else "unnamed"
    if shape == "counter":
        return COUNTER if counts else NAMED
    if shape == "cycle":
        return PART
    if shape and compact_dates(column[:50]) is not None:
        return DATES
    return "named" if kind == "year" or (kind == "key" and (whole or moving)) else shape
