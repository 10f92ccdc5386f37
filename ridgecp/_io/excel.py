"""A worksheet to a grid of cells."""

import datetime as dt
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO, Any

from . import source as limits
from .cells import TWO_WAYS, number
from .grid import GAP, Grid, show
from .source import Source, within


def read_sheet(source: Source, sheet: str | int | None, decimal: str | None, skip: int) -> Grid:
    """Return the sheet's cells as text, numbers with a decimal point and dates in ISO form."""
    target = source.seekable()
    with target.open("rb") if isinstance(target, Path) else target as stream:
        _check_archive(stream)
        with _workbook(stream, stored=False) as book:
            title = _choose(book, sheet)
            rows, formulas = _grid(book[title], decimal, skip)
        if formulas:
            with _workbook(stream, stored=True) as book:
                rows, _ = _grid(book[title], decimal, skip, formulas)
    if not rows:
        raise ValueError(f"sheet {title!r} holds no data.")
    width = max(row.count(GAP) for row in rows.values())
    within(len(rows) * (width + 1), limits.MAX_SHEET_CELLS, "cells in a sheet")
    return Grid([row + GAP * (width - row.count(GAP)) for row in rows.values()], list(rows), None)


def _check_archive(stream: IO[bytes]) -> None:
    try:
        with zipfile.ZipFile(stream) as archive:
            sizes = {member.filename: member.file_size for member in archive.infolist()}
    except zipfile.BadZipFile:
        raise ValueError("the workbook or zip archive is cut off or damaged.") from None
    if "xl/workbook.xml" not in sizes:
        raise ValueError(
            "this is a zip archive but no .xlsx workbook. Unpack it, or save the data as .xlsx, "
            "CSV or .npy."
        )
    within(sum(sizes.values()), limits.MAX_BYTES, "bytes when unpacked")


@contextmanager
def _workbook(stream: IO[bytes], stored: bool) -> Iterator[Any]:
    """Open the workbook to give either its formulas or their `stored` results."""
    try:
        import openpyxl
    except ImportError:
        raise ImportError("Reading .xlsx needs openpyxl: pip install 'ridgecp[excel]'.") from None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        try:
            book = openpyxl.load_workbook(stream, read_only=True, data_only=stored)
        except Exception as error:  # openpyxl lets through whatever its parsers raise
            raise ValueError(f"the workbook is damaged ({show(str(error))}).") from None
        with closing(book):
            yield book


def _rows(page: Any) -> Iterator[tuple[Any, ...]]:
    page.reset_dimensions()  # some programs record too small a range, which would cut the table
    try:
        yield from page.iter_rows()
    except Exception as error:
        raise ValueError(f"sheet {page.title!r} is damaged ({show(str(error))}).") from None


def _choose(book: Any, sheet: str | int | None) -> str:
    titles: list[str] = [page.title for page in book.worksheets]
    if sheet is None:
        visible = [page for page in book.worksheets if page.sheet_state == "visible"]
        used = [
            page.title
            for page in visible
            if any(cell.value is not None for row in _rows(page) for cell in row)
        ]
        if not used:
            raise ValueError("no visible sheet holds data.")
        if len(used) == 1:
            return str(used[0])
        raise ValueError(
            f"several sheets hold data: {', '.join(map(repr, used[:10]))}. Choose one, such as "
            f"sheet={used[0]!r}."
        )
    if isinstance(sheet, str) and sheet in titles:
        return sheet
    if str(sheet).isdecimal() and int(sheet) < len(titles):
        return titles[int(sheet)]
    raise ValueError(f"sheet={sheet!r} is not among {', '.join(map(repr, titles[:10]))}.")


def _grid(
    page: Any, decimal: str | None, skip: int, expected: set[tuple[int, int]] | None = None
) -> tuple[dict[int, str], set[tuple[int, int]]]:
    """Return the filled rows by number, and where formulas are; `expected` must have results."""
    rows, formulas, count = {}, set(), 0
    for i, cells in enumerate(_rows(page), 1):
        count += len(cells)
        within(count, limits.MAX_SHEET_CELLS, "cells in a sheet")
        within(i, limits.MAX_LINES, "rows")
        if i <= skip:
            continue
        texts = []
        for j, cell in enumerate(cells):
            if cell.data_type == "f":
                formulas.add((i, j))
            elif expected and (i, j) in expected and cell.value is None and cell.data_type == "n":
                raise ValueError(
                    f"row {i}, column {j + 1} holds a formula with no stored result. Open the "
                    "workbook in a spreadsheet program and save it."
                )
            texts.append(_text(cell, decimal))
        if row := GAP.join(texts).rstrip(GAP):
            rows[i] = row
    return rows, formulas


def _text(cell: Any, decimal: str | None) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if not isinstance(value, str):
        return str(value)
    text = value.replace(GAP, " ").replace("\n", " ").strip()
    if decimal is None and TWO_WAYS.fullmatch(text):
        raise ValueError(
            f"cell {cell.coordinate} holds {show(text)} as text, which may be a decimal or "
            "thousands. Pass decimal='.' or decimal=','."
        )
    if decimal != "." and ("," in text or "." in text):
        typed = number(text, ",")
        if typed is not None:
            return repr(typed)
    return text
