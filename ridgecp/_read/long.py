"""A file's table as one that may be long."""

from typing import Any

import numpy as np
import pandas as pd

from .._tables.clock import are_years, is_time
from .._tables.dates import CLOCK
from .._tables.long import LongTable, Wide
from .._tables.names import is_id, time_unit
from .columns import DATES, PART, Columns

_PLACES = ("chromosome", "hour", "minute", "second")
_ENDS = (4, 12, 23, 24, 31, 52, 53, 365, 366)  # of the parts of the calendar


def time_columns(table: Columns, sure: dict[int, int], unsure: dict[int, str]) -> list[int]:
    """Return the columns that place a row in time or on a genome, the likeliest labels first."""
    timed: list[int] = []
    for j in sorted({*sure, *unsure}):
        clock = j in table.text and CLOCK.fullmatch(table.text[j][0])
        named = time_unit(table.names[j]) or table.roles[j] in _PLACES
        if sure.get(j) == DATES or named or clock:
            timed.append(j)
        elif sure.get(j) == PART and _continues(table, j, timed):
            timed += sorted({j - 1, j}.difference(timed))
    return sorted(timed, key=lambda j: (sure.get(j) != DATES, table.roles[j] != "year"))


def _continues(table: Columns, j: int, timed: list[int]) -> bool:
    """Tell whether a column without a telling name counts months, days or hours after another."""
    if len(table.names[j]) > 1 or table.numbers(j).max() not in _ENDS:
        return False
    return j - 1 in timed or (j - 1 in table.numeric and are_years(table.numbers(j - 1)))


def pivot(
    table: Columns, key: list[int], labels: np.ndarray, names: list[int], warnings: list[str]
) -> Wide | None:
    """Pivot a table whose rows are placed by the columns `key`; the first gave the `labels`."""
    long, titles = long_table(table, [*key, *names], warnings)
    times = [titles[j] for j in key]
    long.table[times[0]] = labels
    long.one_time = labels.dtype.kind == "M"
    wide = long.widen(times, is_time(pd.Index(long.table[times[0]])))
    if wide is None:
        return None
    wide.values.columns = pd.Index(map(_name, wide.values.columns), dtype=object)
    return wide._replace(keys=[titles.index(title) for title in wide.keys])


def long_table(
    table: Columns, names: list[int], warnings: list[str]
) -> tuple[LongTable, list[str]]:
    """Return the table as the shared rules take it, and each column's name there.

    The columns `names` are no measurements.
    """
    titles = table.distinct_names(list(range(len(table.names))))
    frame = pd.DataFrame(table.values, columns=[titles[j] for j in table.numeric], copy=False)
    for j, cells in table.text.items():
        frame[titles[j]] = np.array(cells, object)
    ids = [j for j in table.numeric[:20] if is_id(table.names[j])]
    long = LongTable(
        frame,
        [titles[j] for j in sorted({*names, *ids})],
        "pd.read_csv(path)",
        lambda title: f"pass drop={table.key(titles.index(title))}",
        lambda times: f"labels={table.key(titles.index(times[0]))}",
        warnings,
    )
    return long, titles


def _name(head: Any) -> str:
    """Name a feature by its series, after its column of values if there are several."""
    parts = head if isinstance(head, tuple) else [head]
    return " ".join(part if isinstance(part, str) else f"{part:.16g}" for part in parts)
