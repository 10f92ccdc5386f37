"""Cells of text that remember where in the file they came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from .._text.wording import show

# A row is one string with this between its cells: a string a cell would take four times the memory.
GAP = "\x1f"


def sample_rows(count: int, width: int) -> range:
    """Return evenly spread row positions, fewer the wider the rows are."""
    wanted = min(1000, max(6, 50_000 // max(width, 1)))
    return range(0, count, max(1, count // wanted))


@dataclass(frozen=True)
class Grid:
    """Rows of trimmed cells.

    `lines` and `fields` number the rows and columns as the file does, from 1. After `transposed`
    they number the file's columns and lines. `sep` is None for a worksheet.
    """

    rows: list[str]
    lines: Sequence[int]
    sep: str | None
    fields: Sequence[int] = ()
    is_transposed: bool = False
    zones: Mapping[int, Any] = field(default_factory=dict)  # by column, where the file names them

    def cells(self, i: int) -> list[str]:
        """Return row `i`."""
        return self.rows[i].split(GAP)

    def column(self, j: int) -> list[str]:
        """Return column `j`."""
        return [row.split(GAP, j + 1)[j] for row in self.rows]

    def take(self, positions: Sequence[int]) -> "Grid":
        """Return the grid of the given rows."""
        return replace(
            self, rows=[self.rows[i] for i in positions], lines=[self.lines[i] for i in positions]
        )

    def with_first(self, cells: list[str]) -> "Grid":
        """Return the grid with other cells in its first row."""
        return replace(self, rows=[GAP.join(cells), *self.rows[1:]])

    def transposed(self) -> "Grid":
        """Swap rows and columns, a million cells at a time."""
        step = max(1, 1_000_000 // len(self.fields))
        parts = []
        for start in range(0, len(self.rows), step):
            block = [row.split(GAP) for row in self.rows[start : start + step]]
            parts.append([GAP.join(cells) for cells in zip(*block, strict=True)])
        rows = [GAP.join(pieces) for pieces in zip(*parts, strict=True)]
        return Grid(rows, self.fields, self.sep, self.lines, not self.is_transposed)

    @property
    def _line(self) -> str:
        return "line" if self.sep else "row"

    def line(self, i: int) -> str:
        """Say where row `i` is."""
        return f"{'column' if self.is_transposed else self._line} {self.lines[i]}"

    def place(self, i: int, j: int, name: str = "") -> str:
        """Say where a cell is, in the file's own orientation."""
        line, column = self.lines[i], self.fields[j]
        if self.is_transposed:
            line, column = column, line
        named = f" ({show(name)})" if name else ""
        return f"{self._line} {line}, column {column}{named}"
