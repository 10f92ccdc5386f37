"""Columns of text to numbers: the decimal mark, thousands and missing values."""

import io
import re
from collections.abc import Callable
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from .._machine.types import Floats
from .cells import OTHER, TWO_WAYS, is_number, number
from .grid import GAP, Grid, show

_WHOLE = re.compile(r"[+-]?[0-9]+")
_BLOCK = 2_500_000  # cells parsed at a time

Stray = Callable[[int, int, str], str]


def decimal_mark(grid: Grid, columns: list[int], missing: frozenset[str]) -> str:
    """Find the decimal mark from the first number that can be read in one way only."""
    unclear: dict[str, tuple[int, int, str]] = {}
    whole = False
    marked = [i for i, row in enumerate(grid.rows) if "." in row or "," in row]
    for i in marked:
        cells = grid.cells(i)
        for j in columns:
            if cells[j] in missing or not ("." in cells[j] or "," in cells[j]):
                # A first column of whole numbers is likely a counter.
                whole = whole or (j > 0 and cells[j] not in missing)
            elif TWO_WAYS.fullmatch(cells[j]):
                unclear.setdefault(cells[j][-4], (i, j, cells[j]))
            elif marks := [mark for mark in OTHER if number(cells[j], mark) is not None]:
                return marks[0]
    if unclear and not whole:
        rest = map(grid.cells, set(range(len(grid.rows))).difference(marked))
        whole = any(_WHOLE.fullmatch(cells[j]) for cells in rest for j in columns[1:])
    usual = "," if grid.sep == ";" else "."
    # Thousands would leave some values below 1000 without the mark.
    if not unclear or (list(unclear) == [usual] and (grid.sep in (",", " ") or not whole)):
        return usual
    i, j, cell = unclear.get(OTHER[usual]) or unclear[usual]
    mark = cell[-4]
    raise ValueError(
        f"{grid.place(i, j)}: {show(cell)} may be a decimal or thousands. Pass decimal={mark!r} to "
        f"read {cell.replace(',', '.')} or decimal={OTHER[mark]!r} to read "
        f"{cell.replace(mark, '')}."
    )


class _Stream(io.TextIOBase):
    """Rows as a file, a few at a time, which spares copies of the whole."""

    def __init__(self, rows: list[str]) -> None:
        self._rows = iter(rows)

    def read(self, size: int | None = None) -> str:
        # The first separator keeps pandas from passing over an empty row.
        return f"\n{GAP}".join(["", *islice(self._rows, 16)])


@cache
def _exact() -> dict[str, Any]:
    """Ask for correct rounding where pandas does not give it unasked; newer releases do."""
    numbers = np.random.default_rng(0).normal(size=50).tolist()
    parsed = pd.read_csv(io.StringIO("\n".join(map(repr, numbers))), header=None)
    return {} if parsed[0].tolist() == numbers else {"float_precision": "round_trip"}


def to_numbers(
    grid: Grid, columns: list[int], mark: str, sure: bool, missing: frozenset[str], stray: Stray
) -> Floats:
    """Convert the given columns. The user has confirmed the mark if `sure`."""
    values = np.empty((len(grid.rows), len(columns)), order="F")  # as pandas holds them
    lone: dict[int, tuple[int, str]] = {}  # by column, a cell such as 1.234 read as thousands
    grouped = set()  # columns with a cell such as 1.234,5
    step = max(200, _BLOCK // len(grid.fields))
    for start in range(0, len(values) if columns else 0, step):
        rows = grid.rows[start : start + step]
        block = pd.read_csv(
            _Stream(rows),
            **{"sep": GAP, "header": None, "usecols": [j + 1 for j in columns], "quoting": 3},
            **{"decimal": mark, "na_values": [cell for cell in missing if not is_number(cell)]},
            **{"keep_default_na": False, "low_memory": False, **_exact()},
        )
        plain = np.array([dtype.kind in "iuf" for dtype in block.dtypes])
        part = values[start : start + step]
        if plain.all():
            part[:] = block.to_numpy(float)
        else:
            part[:, plain] = block.loc[:, plain]
        others = np.flatnonzero(~plain).tolist()
        for i, row in enumerate(rows if others else [], start):
            cells = row.split(GAP)
            for k in others:
                cell = cells[columns[k]]
                value = np.nan if cell in missing else number(cell, mark)
                if value is None:
                    raise ValueError(stray(i, columns[k], cell))
                values[i, k] = value
                if OTHER[mark] in cell and TWO_WAYS.fullmatch(cell) and cell not in missing:
                    lone.setdefault(k, (i, cell))
                elif OTHER[mark] in cell and cell not in missing:
                    grouped.add(k)
    for k, (i, cell) in lone.items():
        # Among fractions, one whole number of thousands is more likely a slip of the mark.
        if not sure and k not in grouped and np.any(np.modf(values[:, k])[0] ** 2 > 0):
            raise ValueError(
                f"{grid.place(i, columns[k])}: {show(cell)} would be thousands, though others in "
                f"its column have decimals. Mend it, or confirm with decimal={mark!r}."
            )
    return values
