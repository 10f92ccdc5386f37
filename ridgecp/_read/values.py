"""Columns of text to numbers: the decimal mark, thousands and missing values."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from .._machine.types import Floats
from .cells import OTHER, TWO_WAYS, is_number, number
from .grid import GAP, Grid, show

# Python's float() reads a row of these characters just as `number` does, and much faster.
_SIMPLE = {mark: (f"0123456789+-eEna{mark}{GAP}").encode() for mark in OTHER}
_WHOLE = re.compile(r"[+-]?[0-9]+")
_CODES = [-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -32768]
_CODES += [999, 999.9, 9999, 99999, 1e20, -1e20, 1e30, -1e30, 9.96921e36, -9.96921e36]

Stray = Callable[[int, int, str], str]


def decimal_mark(grid: Grid, aside: Sequence[int], missing: frozenset[str]) -> str:
    """Find the decimal mark from the first number that can be read in one way only."""
    columns = _others(grid, aside)
    unclear: dict[str, tuple[int, int, str]] = {}
    whole = False
    for i, cells in enumerate(grid.without(aside)):
        text = "".join(cells)
        if "." not in text and "," not in text:
            whole = whole or any(_WHOLE.fullmatch(cell) for cell in cells[1:])
            continue
        for k, cell in enumerate(cells):
            if cell in missing:
                continue
            if TWO_WAYS.fullmatch(cell):
                unclear.setdefault(cell[-4], (i, columns[k], cell))
            elif "." in cell or "," in cell:
                for mark in OTHER:
                    if number(cell, mark) is not None:
                        return mark
            elif columns[k] > 0:  # a first column of whole numbers is likely a counter
                whole = True
    usual = "," if grid.sep == ";" else "."
    # Thousands would leave some values below 1000 without the mark.
    if not unclear or (list(unclear) == [usual] and (grid.sep in (",", " ") or not whole)):
        return usual
    i, j, cell = unclear.get(OTHER[usual]) or unclear[usual]
    raise ValueError(_two_ways(grid.place(i, j), cell))


def to_numbers(
    grid: Grid,
    aside: Sequence[int],
    mark: str,
    sure: bool,
    missing: frozenset[str],
    stray: Stray,
) -> Floats:
    """Convert all columns but those set `aside`. The user has confirmed the mark if `sure`."""
    columns = _others(grid, aside)
    values = np.empty((len(grid.rows), len(columns)))
    blanks = dict.fromkeys(missing, "nan")
    lone: dict[int, tuple[int, str]] = {}  # by column, a cell such as 1.234 read as thousands
    grouped = set()  # columns with a cell such as 1.234,5
    for i, cells in enumerate(grid.without(aside)):
        if not missing.isdisjoint(cells):
            cells = [blanks.get(cell, cell) for cell in cells]
        text = GAP.join(cells)
        if not text.encode().translate(None, _SIMPLE[mark]):
            try:
                plain = cells if mark == "." else text.replace(",", ".").split(GAP)
                values[i] = np.fromiter(map(float, plain), float, len(columns))
                continue
            except ValueError:
                pass
        for k, cell in enumerate(cells):
            value = np.nan if cell == "nan" else number(cell, mark)
            if value is None:
                if is_number(cell):
                    raise ValueError(
                        f"{grid.place(i, columns[k])}: {show(cell)} is no number with "
                        f"decimal={mark!r}. Write every number with the same decimal mark."
                    )
                raise ValueError(stray(i, columns[k], cell))
            values[i, k] = value
            if OTHER[mark] in cell:
                if TWO_WAYS.fullmatch(cell):
                    lone.setdefault(k, (i, cell))
                else:
                    grouped.add(k)
    for k, (i, cell) in lone.items():
        # Among fractions, one whole number of thousands is more likely a slip of the mark.
        if not sure and k not in grouped and np.any(np.modf(values[:, k])[0] ** 2 > 0):
            raise ValueError(
                f"{grid.place(i, columns[k])}: {show(cell)} would be thousands, though others in "
                f"its column have decimals. Mend it, or confirm with decimal={mark!r}."
            )
    return values


def missing_code(values: Floats) -> tuple[int, int] | None:
    """Locate a value such as -999 that lies far outside the rest of its column."""
    for extreme in (np.fmin.reduce(values), np.fmax.reduce(values)):
        for k in np.flatnonzero(np.isin(extreme, _CODES)):
            column = values[:, k]
            rest = column[np.isfinite(column) & (column != extreme[k])]
            if len(rest) == 0 or np.abs(rest - extreme[k]).min() > np.ptp(rest):
                return int(np.argmax(column == extreme[k])), int(k)
    return None


def _others(grid: Grid, aside: Sequence[int]) -> list[int]:
    return sorted(set(range(len(grid.fields))).difference(aside))


def _two_ways(place: str, cell: str) -> str:
    mark = cell[-4]
    return (
        f"{place}: {show(cell)} may be a decimal or thousands. Pass decimal={mark!r} to read "
        f"{cell.replace(',', '.')} or decimal={OTHER[mark]!r} to read {cell.replace(mark, '')}."
    )
