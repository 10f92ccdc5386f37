"""Columns of text to numbers: the decimal mark, thousands and missing values."""

import csv
import io
import re
from collections.abc import Callable
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from .._machine.types import Floats
from .._text.wording import show
from .cells import AMBIGUOUS, OTHER_MARK, is_number, number
from .grid import GAP, Grid

_WHOLE = re.compile(r"[+-]?[0-9]+")
_BLOCK = 2_500_000  # cells parsed at a time


def decimal_mark(grid: Grid, columns: list[int], missing: frozenset[str]) -> str:
    """Find the decimal mark from the first number that can be read in one way only."""
    unclear: dict[str, tuple[int, int, str]] = {}
    for i, row in enumerate(grid.rows):
        if "." not in row and "," not in row:
            continue
        for j, cell in _cells(row, columns, missing):
            marks = [mark for mark in OTHER_MARK if number(cell, mark) is not None]
            if AMBIGUOUS.fullmatch(cell):
                unclear.setdefault(cell[-4], (i, j, cell))
            elif len(marks) == 1:
                return marks[0]
    usual = "," if grid.sep == ";" else "."
    # Thousands would leave some values below 1000 without the mark. A first column of whole
    # numbers is likely a counter.
    later = [j for j in columns if j]
    whole = (_WHOLE.fullmatch(cell) for row in grid.rows for _, cell in _cells(row, later, missing))
    if not unclear or (list(unclear) == [usual] and (grid.sep in (",", " ") or not any(whole))):
        return usual
    i, j, cell = unclear.get(OTHER_MARK[usual]) or unclear[usual]
    mark = cell[-4]
    raise ValueError(
        f"{grid.place(i, j)}: {show(cell)} may be a decimal or thousands. Pass decimal={mark!r} to "
        f"read {cell.replace(',', '.')} or decimal={OTHER_MARK[mark]!r} to read "
        f"{cell.replace(mark, '')}."
    )


def _cells(row: str, columns: list[int], missing: frozenset[str]) -> list[tuple[int, str]]:
    """Return a row's cells in these `columns` with their positions, other than missing values."""
    cells = row.split(GAP)
    return [(j, cells[j]) for j in columns if cells[j] not in missing]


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
    grid: Grid,
    columns: list[int],
    mark: str,
    confirmed: bool,
    missing: frozenset[str],
    not_a_number: Callable[[int, int, str], str],
) -> Floats:
    """Convert the given columns. A `mark` that is not `confirmed` was detected."""
    values = np.full((len(grid.rows), len(columns)), np.nan, order="F")  # as pandas holds them
    lone: dict[int, tuple[int, str]] = {}  # by column, a cell such as 1.234 read as thousands
    grouped = set()  # columns with a cell such as 1.234,5
    step = max(200, _BLOCK // len(grid.fields))
    for start in range(0, len(values) if columns else 0, step):
        rows = grid.rows[start : start + step]
        block = pd.read_csv(
            _Stream(rows),
            sep=GAP,
            header=None,
            usecols=[j + 1 for j in columns],
            quoting=csv.QUOTE_NONE,
            decimal=mark,
            na_values=[cell for cell in missing if not is_number(cell)],
            keep_default_na=False,
            low_memory=False,
            **_exact(),
        )
        plain = np.array([dtype.kind in "iuf" for dtype in block.dtypes])
        part = values[start : start + step]
        if plain.all():
            part[:] = block.to_numpy(float)
        else:
            part[:, plain] = block.loc[:, plain]
        others = {columns[k]: k for k in np.flatnonzero(~plain).tolist()}
        for i, row in enumerate(rows if others else [], start):
            for j, cell in _cells(row, list(others), missing):
                if (value := number(cell, mark)) is None:
                    raise ValueError(not_a_number(i, j, cell))
                values[i, others[j]] = value
                if OTHER_MARK[mark] not in cell:
                    continue
                if AMBIGUOUS.fullmatch(cell):
                    lone.setdefault(others[j], (i, cell))
                else:
                    grouped.add(others[j])
    for k, (i, cell) in lone.items():
        # Among fractions, one whole number of thousands is more likely a slip of the mark.
        if not confirmed and k not in grouped and np.any(np.modf(values[:, k])[0] ** 2 > 0):
            raise ValueError(
                f"{grid.place(i, columns[k])}: {show(cell)} would be thousands, though others in "
                f"its column have decimals. Mend it, or confirm with decimal={mark!r}."
            )
    return values
