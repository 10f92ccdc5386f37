"""Whether the first row of a table names its columns."""

import numpy as np

from .._tables.dates import is_date, names_a_time
from .._tables.names import heads_labels, is_blank
from .._text.wording import show
from .cells import is_name, is_number, is_text, is_word, loose_number
from .grid import sample_rows
from .layout import Layout

_WIDEST = 2000  # columns that are looked at


def has_header(layout: Layout, missing: frozenset[str]) -> bool:
    """Decide from the first row, and stop where it could be either names or data."""
    grid = layout.grid
    if layout.short_header:
        return True
    first = ["NA" if cell and cell in missing else cell for cell in grid.cells(0)[:_WIDEST]]
    if len(grid.rows) == 1:
        return not any(map(is_number, first))
    rows = [grid.cells(i + 1)[:_WIDEST] for i in sample_rows(len(grid.rows) - 1, len(grid.fields))]
    columns = [list(column) for column in zip(*rows, strict=True)]
    headed = _is_header(first, columns, missing)
    if headed is None:
        raise ValueError(
            f"{grid.line(0)} ({show(', '.join(first))}) may be names or data. Pass header=True "
            "or header=False."
        )
    if not headed and layout.above:
        line, cells = layout.above
        texts = [cell for cell in cells if cell]
        # A title cannot be told from a faulty header, or from the name of a row without values.
        named = len(cells) > 1 and is_name(first[0])
        if len(texts) > 1 or is_number(texts[0]) or named:
            raise ValueError(
                f"line {line} ({show(', '.join(texts))}) does not match the {len(grid.fields)} "
                f"columns below it. Mend it or, if it is a title, pass skip={line}."
            )
    return headed


def _is_header(first: list[str], columns: list[list[str]], missing: frozenset[str]) -> bool | None:
    numeric = [j for j, column in enumerate(columns) if not is_text(column, missing)]
    words = {first[j] for j in numeric if is_word(first[j])}
    places = [j for j in numeric if is_number(first[j])]
    if len(words) > len(places):
        return True
    corner, below = first[0], columns[0]
    if heads_labels(corner):
        return True
    if all(map(is_date, below)) and (is_name(corner) or not corner):
        return True
    values = np.array([loose_number(first[j]) for j in places], float)
    years = _ordered(values, 5) and all(names_a_time(first[j]) for j in places)
    if years and is_name(corner):
        return True
    keyed = 0 not in numeric or _ordered(_numbers(below), 3)
    if keyed and ((is_blank(corner) and all(below)) or (0 in numeric and is_word(corner))):
        if not is_blank(corner) or 0 not in numeric or _ordered(values, 1):
            return True
        return None
    if words:
        return None

    body = _numbers([cell for j in places for cell in columns[j][:50]])
    with np.errstate(invalid="ignore"):
        stands_out = np.all(values % 1 == 0) and len(body) > 0 and np.mean(body % 1 == 0) < 0.1
    if any(np.array_equal(values, start + np.arange(len(values))) for start in (0, 1)):
        # pandas numbers its columns in this way, with no decimals.
        if stands_out and len(values) >= 3 and len(values) == len(first):
            return True
        if stands_out or len(values) >= 3:
            return None
    if stands_out and len(set(values)) == len(values) >= 3:
        return None
    # Times, wavelengths or positions, unless the next row is in order as well.
    second = _numbers([columns[j][0] for j in places])
    for start in (0, 1):
        if _ordered(values[start:], 6) and not _ordered(second[start:], 2):
            return None
    return False


def _numbers(cells: list[str]) -> np.ndarray:
    return np.array([loose_number(c) for c in cells if is_number(c)], float)


def _ordered(values: np.ndarray, least: int) -> bool:
    rises, falls = values[1:] > values[:-1], values[1:] < values[:-1]
    return len(values) >= least and bool(rises.all() or falls.all())
