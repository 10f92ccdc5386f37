"""A worksheet to a grid of cells."""

import datetime as dt
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import IO, Any

from .._text.wording import listed, show
from . import limits
from .cells import AMBIGUOUS, OTHER_MARK, is_number, number
from .file import File, parsing
from .grid import GAP, Grid
from .limits import check_limit
from .options import ReadOptions, is_position


def read_sheet(file: File, options: ReadOptions, _: list[str]) -> Grid:
    """Return the sheet's cells as text, numbers with a decimal point and dates in ISO form."""
    with file.open() as stream:
        _check_archive(stream)
        with _workbook(stream, stored=False) as book:
            title = _choose(book, options.sheet)
            scan = _Scan(book[title], options.decimal, options.skip, set())

        def again(mark: str | None) -> _Scan:
            with _workbook(stream, stored=True) as book:
                return _Scan(book[title], mark, options.skip, scan.formulas)

        scan = again(options.decimal) if scan.formulas else scan
        if scan.unclear:
            if len(scan.marks) != 1:
                raise ValueError(
                    f"{scan.unclear} is stored as text, and may be a decimal or thousands. Pass "
                    "decimal='.' or decimal=','."
                )
            scan = again(scan.marks.pop())
    if not scan.rows:
        raise ValueError(f"sheet {title!r} holds no data.")
    width = max(row.count(GAP) for row in scan.rows.values())
    check_limit(len(scan.rows) * (width + 1), limits.MAX_SHEET_CELLS, "cells in a sheet")
    padded = [row + GAP * (width - row.count(GAP)) for row in scan.rows.values()]
    return Grid(padded, list(scan.rows), None)


def _check_archive(stream: IO[bytes]) -> None:
    with parsing("workbook or zip"), zipfile.ZipFile(stream) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
    if "xl/workbook.xml" not in sizes:
        raise ValueError(
            "this is a zip archive but no .xlsx workbook. Unpack it, or save the data as .xlsx, "
            "CSV or .npy."
        )
    check_limit(sum(sizes.values()), limits.MAX_BYTES, "bytes when unpacked")


@contextmanager
def _workbook(stream: IO[bytes], stored: bool) -> Iterator[Any]:
    """Open the workbook to give either its formulas or their `stored` results."""
    try:
        import openpyxl
    except ImportError:
        raise ImportError("Reading .xlsx needs openpyxl: pip install openpyxl.") from None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        with parsing("workbook"):
            book = openpyxl.load_workbook(stream, read_only=True, data_only=stored)
        with closing(book):
            yield book


def _rows(page: Any) -> Iterator[tuple[Any, ...]]:
    page.reset_dimensions()  # some programs record too small a range, which would cut the table
    with parsing("workbook"):
        yield from page.iter_rows()


def _choose(book: Any, sheet: str | int | None) -> str:
    titles: list[str] = [page.title for page in book.worksheets]
    if sheet is None:
        visible = [page for page in book.worksheets if page.sheet_state == "visible"]
        used = [page.title for page in visible if len(visible) == 1 or _has_table(page)]
        if not used:
            raise ValueError("no visible sheet holds a table of numbers.")
        if len(used) > 1:
            raise ValueError(
                f"several sheets hold data: {listed(map(repr, used), 10)}. Choose one, such as "
                f"sheet={used[0]!r}."
            )
        sheet = used[0]
    if sheet in titles:
        return str(sheet)
    if is_position(sheet, len(titles)):
        return titles[int(sheet)]
    raise ValueError(f"sheet={sheet!r} is not among {listed(map(repr, titles), 10)}.")


def _has_table(page: Any) -> bool:
    """Tell a sheet of data from one of notes, by three rows with a number or a formula."""
    found = (
        any(cell.data_type == "f" or is_number(str(cell.value)) for cell in row)
        for row in islice(_rows(page), 2000)
    )
    return len(list(islice(filter(None, found), 3))) == 3


class _Scan:
    """One pass over a sheet, in which the cells `expected` must hold the results of formulas."""

    def __init__(
        self, page: Any, decimal: str | None, skip: int | None, expected: set[tuple[int, int]]
    ) -> None:
        self.rows: dict[int, str] = {}
        self.formulas: set[tuple[int, int]] = set()
        self.marks: set[str] = set()  # the decimal marks of numbers stored as text
        self.unclear = ""  # the first such number that does not show its mark
        count = 0
        for i, cells in enumerate(_rows(page), 1):
            count += len(cells)
            check_limit(count, limits.MAX_SHEET_CELLS, "cells in a sheet")
            check_limit(i, limits.MAX_LINES, "rows")
            if i <= (skip or 0):
                continue
            for j, cell in enumerate(cells):
                if cell.data_type == "f":
                    self.formulas.add((i, j))
                elif cell.value is None and cell.data_type == "n" and (i, j) in expected:
                    raise ValueError(
                        f"row {i}, column {j + 1} holds a formula with no stored result. Open "
                        "the workbook in a spreadsheet program and save it."
                    )
            if row := GAP.join([self._text(cell, decimal) for cell in cells]).rstrip(GAP):
                self.rows[i] = row

    def _text(self, cell: Any, decimal: str | None) -> str:
        value = cell.value
        if isinstance(value, dt.date | dt.time):
            return value.isoformat()
        if not isinstance(value, str):
            return "" if value is None else str(value)
        text = value.replace(GAP, " ").replace("\n", " ").strip()
        if "," not in text and "." not in text:
            return text
        if decimal is None and AMBIGUOUS.fullmatch(text):
            self.unclear = self.unclear or f"{show(text)} in cell {cell.coordinate}"
            return text
        for mark in decimal or OTHER_MARK:
            if (typed := number(text, mark)) is not None:
                self.marks.add(mark)
                return text if mark == "." else repr(typed)
        return text
