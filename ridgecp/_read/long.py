"""Tables with a row for each time and series."""

from typing import Any

import numpy as np
import pandas as pd

from .._input.long import NotPlainError, widen
from .._input.times import is_time_name
from .columns import DATES, PART, Columns
from .dates import CLOCK
from .names import role


def time_columns(table: Columns, sure: dict[int, int], unsure: dict[int, str]) -> list[int]:
    """Return the columns that place a row in time or on a genome, the likeliest labels first."""
    roles = {j: role(table.names[j]) for j in sorted({*sure, *unsure})}
    timed = [
        j
        for j, kind in roles.items()
        if sure.get(j) == DATES
        or kind not in ("", "key", "hint")
        or is_time_name(table.names[j])
        or (j in table.text and CLOCK.fullmatch(table.text[j][0]))
    ]
    return sorted(timed, key=lambda j: (sure.get(j) != DATES, roles[j] != "year"))


def pivot(
    table: Columns, key: list[int], labels: np.ndarray, sure: dict[int, int], given: bool
) -> tuple[np.ndarray, pd.DataFrame, list[int]] | None:
    """Pivot a table whose rows are placed by the columns `key`; the first gave the `labels`."""
    title = table.names[key[0]]
    after = key[0] + 1  # years may be followed by months that have no name
    if sure.get(after) == PART and after not in key and len(table.names[after]) < 2:
        key = [*key, after]
    times = pd.concat([pd.Series(labels, name=key[0]), table.frame(key[1:])], axis=1)
    others = [j for j in sorted({*table.text, *table.numeric}) if j not in key]
    names = [
        j
        for j in others
        if j in sure or (table.names[j].lower().endswith("id") and role(table.names[j]))
    ]
    timed = labels.dtype.kind == "M" or is_time_name(title) or role(title) == "year"
    try:
        found = widen(times, table.frame(names), table.frame([j for j in others if j not in names]))
    except NotPlainError as error:
        if not timed:
            return None
        raise ValueError(
            f"the table is long, with series named by {table.title(error.key)}, but {error}. Give "
            "each series a column, as pandas' pivot_table does, or pass "
            f"drop={table.key(error.key)} if the rows are one sequence."
        ) from None
    if found and not (timed or given):
        raise ValueError(
            f"the table is long, with a row for each pair of {table.title(key[0])} and "
            f"{table.title(found[2][0])}. Name the one that the sequence runs along, such as "
            f"labels={table.key(key[0])}."
        )
    if found:
        found[1].columns = pd.Index([_name(table, head, found[2]) for head in found[1].columns])
    return found


def _name(table: Columns, head: Any, ids: list[int]) -> str:
    """Name a feature by its series, after its column of values if there are several."""
    parts = list(head) if isinstance(head, tuple) else [head]
    if len(parts) > len(ids):
        parts[0] = table.names[parts[0]] or f"column {parts[0]}"
    return " ".join(part if isinstance(part, str) else f"{part:.16g}" for part in parts)
