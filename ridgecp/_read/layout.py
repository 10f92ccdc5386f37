"""Finding the table among titles, comments, footnotes and empty margins."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from .._tables.dates import is_date
from .._text.wording import count as counted
from .._text.wording import show
from . import limits
from .cells import COMMENT, MISSING, is_name, is_number, is_text, is_word, non_empty
from .file import NoRowsError
from .grid import GAP, Grid, sample_rows
from .limits import check_limit
from .margins import are_units, count_header_lines, header_advice, merge_header


class Layout(NamedTuple):
    """A rectangular table, and what was seen around it."""

    grid: Grid
    short_header: bool = False  # one name fewer than columns, as R's write.table leaves it
    above: tuple[int, list[str]] | None = None  # the last line passed over, and its cells
    gap: int | None = None  # a blank line inside it, which may stand for missing values


def find_table(
    raw: Grid, skip: int | None, header: bool | None, header_lines: int | None, notes: list[str]
) -> Layout:
    """Cut the table out of `raw`. With `skip` given, nothing is taken for a title."""
    filled = [i for i, row in enumerate(raw.rows) if row.strip(GAP)]
    if not filled:
        raise NoRowsError("the file holds no data.")
    plain = [i for i in filled if not raw.rows[i].startswith(COMMENT)]
    shape = _Shape(raw, plain if len(plain) > min(len(filled) / 2, 3) else filled)
    # A mark may also begin the header or a label, unless a header comes after it.
    top = min(plain, default=0)
    headed = shape.numbers_and_words(raw.cells(top))[1] > 0 and not are_units(raw.cells(top))
    kept = [i for i in filled if not shape.is_comment(raw.rows[i], headed and i < top)]
    while len(kept) > 1 and shape.is_footnote(raw.cells(kept[-1])):
        kept.pop()
    if not kept:
        raise ValueError("the file holds only comments.")
    start = 0 if skip is not None else shape.start(raw.take(kept[:2000]))
    above = (raw.lines[kept[start - 1]], raw.cells(kept[start - 1])) if start else None
    kept = kept[start:]
    grid = raw.take(kept)

    earlier = [i for i in filled[:5000] if i < kept[0]]
    if earlier and above is None and header is not False:
        names = _commented_names(raw.cells(earlier[-1]), shape)
        if names and not shape.numbers_and_words(grid.cells(0))[1]:
            grid = raw.take([earlier[-1], *kept]).with_first(names)
    first = grid.cells(0)
    detect = header is not False and header_lines is None
    if detect and len(grid.rows) > 2 and not shape.numbers_and_words(first)[0]:
        second = grid.cells(1)  # between spaces, a column without a unit leaves no field
        if are_units(second) and not shape.fits(second):
            grid = grid.take([0, *range(2, len(grid.rows))])
    short = header is not False and shape.is_short_header(first)
    if short:
        grid = grid.with_first(["", *first])
    blank = (i for i in range(kept[min(1, len(kept) - 1)], kept[-1]) if not raw.rows[i].strip(GAP))
    gap = next((raw.lines[i] for i in blank), None)
    if gap is None and shape.count == 1:  # in one column, a missing value leaves an empty line
        gap = next((a + 1 for a, b in pairwise(raw.lines[kept[0] + 1 :]) if b > a + 1), None)
    grid = _rectangle(grid, shape)
    if detect:
        numeric = [j + 1 - grid.fields[0] for j in shape.numeric if j + 1 in grid.fields]
        header_lines = count_header_lines(grid, numeric)
    if header_lines and header_lines > 1:
        grid = merge_header(grid, header_lines, notes)
    return Layout(grid, short, above, gap)


class _Shape:
    """What the rows of data look like, from those past the top of the file."""

    def __init__(self, raw: Grid, body: list[int]) -> None:
        later = body[len(body) // 3 :] if len(body) > 2 else body[-1:]
        width = raw.rows[later[len(later) // 2]].count(GAP) + 1
        rows = [raw.cells(later[k]) for k in sample_rows(len(later), width)]
        rows = [row for row in rows if any(map(is_number, row))] or rows
        self.count = Counter(map(len, rows)).most_common(1)[0][0]
        columns = list(zip(*(row for row in rows if len(row) == self.count), strict=True))
        used = [j for j, column in enumerate(columns) if any(column)]
        self.left = used[0]
        self.reach = used[-1] + 1
        self.used = len(used)
        self.numeric = [j for j in used if not is_text(columns[j], MISSING)]
        self.named_rows = self.left not in self.numeric[:1] and not is_date(columns[self.left][0])

    def fits(self, cells: list[str]) -> bool:
        return len(cells) >= self.reach and not any(cells[self.count :])

    def numbers_and_words(self, cells: list[str]) -> tuple[int, int]:
        """Count the numbers and the words that stand where data have numbers."""
        own = [cells[j] for j in self.numeric[:2000] if j < len(cells)]
        return sum(map(is_number, own)), sum(map(is_word, own))

    def is_comment(self, row: str, above_header: bool) -> bool:
        if not row.startswith(COMMENT):
            return False
        if above_header and row.startswith(("!", "#" + GAP)):
            return True
        # "#N/A", "#12" and "#chrom" begin rows of the table.
        cells = row.split(GAP)
        spaced = cells[0].startswith(("# ", "##", "! ")) and cells[0].strip("#") != ""
        return spaced or not self.fits(cells) or (len(non_empty(cells)) == 1 and is_word(cells[0]))

    def is_footnote(self, cells: list[str]) -> bool:
        texts = non_empty(cells)
        if self.used == 1 or not is_name(texts[0]):
            return False
        if self.named_rows and len(texts) == 1:
            return " " in texts[0] or ":" in texts[0] or not texts[0][0].isalnum()
        if self.fits(cells) and len(texts) > 1:
            return False
        return sum(map(is_word, texts)) > sum(map(is_number, texts)) and not texts[0][0].isdigit()

    def is_short_header(self, cells: list[str]) -> bool:
        texts = non_empty(cells)
        if len(texts) != self.reach - 1 or len(cells) >= self.count or not all(cells[: len(texts)]):
            return False
        if self.named_rows and is_number(texts[0]):
            return True
        return 2 * sum(map(is_word, texts)) > len(texts) and not is_date(texts[0])

    def start(self, top: Grid) -> int:
        """Return the first row that is the header or data."""
        headers: dict[int, int] = {}  # by row, how well it names the columns
        for i in range(len(top.rows)):
            cells = top.cells(i)
            texts, fits = non_empty(cells), self.fits(cells)
            numbers, words = self.numbers_and_words(cells)
            blank_corner = not cells[0] and len(texts) == self.used - 1  # labels without a name
            full = fits and (2 * len(texts) > self.used or blank_corner)
            keyed = not (words or is_name(texts[0])) and len(texts) <= self.count
            if (full and numbers > words) or keyed:
                lone = len(texts) == 1 < self.used  # such as a year or a date, as a title
                if fits or not lone:
                    return max(headers, key=headers.__getitem__, default=i)
            elif full or self.is_short_header(cells):
                # A title with commas gives way to a line that names the columns better, and
                # above one column to any later line. The labels need no name.
                named = len(non_empty(cells[1:]) if self.left == 0 else texts)
                headers[i] = i if self.used == 1 else named
        return max(headers, key=headers.__getitem__, default=0)


def _commented_names(comment: list[str], shape: _Shape) -> list[str] | None:
    """Return the names of the columns if a comment holds them, as numpy.savetxt writes it."""
    names = [comment[0].lstrip("#! "), *comment[1:]]
    if not names[0] and len(names) > shape.count:
        del names[0]
    numbers, words = shape.numbers_and_words(names)
    complete = shape.fits(names) and len(non_empty(names)) >= shape.used
    return names if complete and words and not numbers else None


def _rectangle(grid: Grid, shape: _Shape) -> Grid:
    """Check that rows are equally long, and trim the empty columns on either side."""
    counts = [row.count(GAP) + 1 for row in grid.rows]
    check_limit(max(counts), limits.MAX_COLUMNS, "columns")
    check_limit(sum(counts), limits.MAX_TEXT_CELLS, "cells")
    reaches = [
        n - len(row) + len(row.rstrip(GAP)) for n, row in zip(counts, grid.rows, strict=True)
    ]
    usual = (reach for reach, count in zip(reaches, counts, strict=True) if count <= shape.count)
    width = max(usual, default=shape.reach)
    left = min(len(row) - len(row.lstrip(GAP)) for row in grid.rows)
    for i, (row, count) in enumerate(zip(grid.rows, counts, strict=True)):
        if count < width or reaches[i] > width:
            remedy = header_advice(grid, max(i, 1), 0) or (
                f"Mend it or, if it is no part of the table, pass skip={grid.lines[0]}."
                if i == 0
                else f"Mend that line, or name the separator if it is not sep={grid.sep!r}."
            )
            raise ValueError(
                f"{grid.line(i)} has {counted(count, 'field')} where most have {width}: "
                f"{show(row.replace(GAP, grid.sep or ' '))}. {remedy}"
            )
        grid.rows[i] = row[left : len(row) - (count - width)]
    return replace(grid, fields=range(left + 1, width + 1))
