"""Delimited text to a grid of cells: the encoding, the separator and quotes."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, filterfalse, islice

from .._text.wording import show
from . import limits
from .cells import COMMENT, is_number, is_word, non_empty
from .file import File
from .grid import GAP, Grid
from .limits import check_limit
from .options import ReadOptions

Lines = Iterator[tuple[int, str]]

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*')
_LONGEST_QUOTE = 20  # lines


def read_text(file: File, options: ReadOptions, warnings: list[str]) -> Grid:
    """Split the file into cells, leaving out empty lines and those that are to be skipped."""
    marked = next((name for mark, name in _MARKS.items() if file.head.startswith(mark)), None)
    codec = marked or options.encoding or _unmarked(file.head)
    try:
        return _grid(_lines(file, codec, options.skip), options.sep, options.decimal)
    except UnicodeError:
        problem = f"line {_first_undecodable(file, codec)} is not valid {codec}"
    if marked:
        raise ValueError(f"{problem}, which its byte-order mark announces. Save the file again.")
    if options.encoding is None and codec == "utf-8":
        with suppress(UnicodeError):
            grid = _grid(_lines(file, "cp1252", options.skip), options.sep, options.decimal)
            # Code pages agree on digits, so only names and labels are at stake.
            warnings.append(
                f"{problem}, so the file was read as Western European text. If names look wrong, "
                "give its code page, such as encoding='cp1250'; encoding='cp1252' confirms."
            )
            return grid
    raise ValueError(f"{problem}. Give the file's code page, such as encoding='cp1250'.")


def _unmarked(head: bytes) -> str:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _numbered(file: File, codec: str, errors: str = "strict") -> Lines:
    with io.TextIOWrapper(file.open(), codec, errors) as stream:
        stream._CHUNK_SIZE = 2**17  # type: ignore[attr-defined]  # twice as fast
        for k, line in enumerate(iter(lambda: stream.readline(limits.MAX_LINE_LENGTH + 1), ""), 1):
            check_limit(len(line), limits.MAX_LINE_LENGTH, "characters on a line")
            check_limit(k, limits.MAX_LINES, "lines")
            yield k, line


def _first_undecodable(file: File, codec: str) -> int:
    with suppress(UnicodeError):  # UTF-16 without its mark fails whatever the error handler
        return next((k for k, line in _numbered(file, codec, "replace") if "\ufffd" in line), 1)
    return 1


def _lines(file: File, codec: str, skip: int | None) -> Lines:
    for number, line in islice(_numbered(file, codec), skip, None):
        if "\0" in line or GAP in line:
            raise ValueError(
                f"line {number} holds binary data, so this is no text table. If it is text "
                "after all, name its encoding, such as encoding='utf-16-le'."
            )
        line = line.replace("\x1a", "")  # the end-of-file mark of DOS
        if not line.isascii():
            line = unicodedata.normalize("NFC", _INVISIBLE.sub("", line))
        if line.strip():
            yield number, line.rstrip("\n")


def _grid(lines: Lines, sep: str | None, decimal: str | None) -> Grid:
    head, size = [], 0
    for item in lines:
        head.append(item)
        size += len(item[1])
        if len(head) == 2000 or (size > 2**20 and len(head) >= 8):
            break
    if head and (declared := _DECLARED.fullmatch(head[0][1])):  # Excel's hint
        sep = sep or declared[1]
        del head[0]
    sep = sep or _separator([line for _, line in head], decimal)
    rows: dict[int, str] = {}  # by line
    count = 0
    rest = chain(head, lines)
    for number, line in rest:
        rows[number] = _row(number, line, rest, sep)
        # Counting is slow, so a sample stops a runaway file here, and `layout` counts in full.
        if len(rows) % 16 == 0:
            count += rows[number].count(GAP) + 1
            check_limit(8 * count, limits.MAX_TEXT_CELLS, "cells")
    return Grid(list(rows.values()), list(rows), sep)


def _row(number: int, line: str, rest: Lines, sep: str) -> str:
    if sep == " ":
        line = line.replace("\t", " ").strip()
    if '"' in line and not line.startswith(("# ", "! ")):
        cells = _quoted(number, line, rest, sep)
    elif sep == " ":
        cells = non_empty(line.split(" "))
    else:
        row = line.replace(sep, GAP)
        if line.isascii() and " " not in row and "\t" not in row:
            return row
        cells = row.split(GAP)
    return GAP.join([cell.strip() for cell in cells])


def _quoted(number: int, line: str, rest: Lines, sep: str) -> list[str]:
    """Parse one record, which may go on over further lines inside quotes."""

    def feed() -> Iterator[str]:
        yield line + "\n"
        if not line.startswith(COMMENT):
            yield from (more + "\n" for _, more in islice(rest, _LONGEST_QUOTE))
        raise csv.Error

    try:
        cells = next(csv.reader(feed(), delimiter=sep, skipinitialspace=True))
        # Two stray quotes would otherwise swallow the rows between them.
        if not any("\n" in c and any(map(is_number, c.split(sep)[1:-1])) for c in cells):
            return [cell.replace("\n", " ") for cell in cells]
    except csv.Error:
        if line.startswith(COMMENT):
            return line.split(sep)
    raise ValueError(
        f"line {number} opens a quote that does not close: {show(line)}. Mend it or, if it stands "
        f"above the table, pass skip={number}."
    )


def _split(line: str, sep: str) -> list[str]:
    try:
        return _row(0, line, iter(()), sep).split(GAP)
    except ValueError:
        return [line]


def _separator(lines: list[str], decimal: str | None) -> str:
    """Choose the separator from the later of the first lines, past any titles."""
    lines = [line[:20_000] for line in lines if not line.startswith(COMMENT)] or lines
    body = lines[len(lines) // 2 :][-100:]
    body = [line for line in body if any(c.isdigit() for c in line)] or body

    def splits(sep: str) -> bool:
        rows = [_split(line, sep) for line in body]
        several = sum(len(row) > 1 for row in rows)
        return 2 * several > len(rows) and any(is_number(cell) for row in rows for cell in row)

    for sep in "\t;|":
        if splits(sep):
            return _unpadded(body) if sep == "\t" else sep
    found = [sep for sep in ", " if splits(sep)]
    if not found:
        counts = {sep: sum(sep in line for line in body) for sep in "\t;,"}
        return max(counts, key=counts.__getitem__) if 2 * max(counts.values()) > len(body) else "\t"
    header = next(filterfalse(_has_number, reversed(lines[: len(lines) // 2 + 1])), "")
    if all(is_number(line.strip()) for line in body) and found[0] not in header:
        if decimal is not None:
            return "\t"
        example = next(line for line in body if found[0] in line)
        raise ValueError(
            f"{show(example)} may be one number or several. Pass sep={found[0]!r} if it is "
            "several; if it is one, name the decimal mark: decimal=',' or decimal='.'."
        )
    if len(found) == 2 and "," not in header:
        cells = [cell for line in body for cell in _split(line, " ") if "," in cell]
        if not any(cell.endswith(",") or is_word(cell) for cell in cells):
            return " "  # every comma lies inside a number
    return found[0]


def _unpadded(body: list[str]) -> str:
    """Return the separator of lines with tabs, which may only be padding."""
    for sep in ",;":
        if all(line.count(sep + "\t") == line.count("\t") for line in body):
            return sep
    spaced = [cell for line in body for cell in _split(line, " ")]
    tabbed = [cell for line in body for cell in _split(line, "\t")]
    return " " if any(map(is_word, tabbed)) and not any(map(is_word, spaced)) else "\t"


def _has_number(line: str) -> bool:
    return any(map(is_number, re.split("[, ]", line)))
