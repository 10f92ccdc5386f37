"""Whether the first row of a table names its columns."""

from collections.abc import Sequence

import numpy as np

from .._tables.dates import is_date, names_a_time
from .._tables.names import heads_labels, is_blank
from .._text.wording import show
from .cells import is_name, is_number, is_text, is_word, loose_number, non_empty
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
    headed = _is_header(first, list(zip(*rows, strict=True)), missing)
    if headed is None:
        raise ValueError(
            f"{grid.line(0)} ({show(', '.join(first))}) may be names or data. Pass header=True "
            "or header=False."
        )
    if not headed and layout.above:
        line, cells = layout.above
        texts = non_empty(cells)
        # A title cannot be told from a faulty header, or from the name of a row without values.
        if len(texts) > 1 or is_number(texts[0]) or (len(cells) > 1 and is_name(first[0])):
            raise ValueError(
                f"line {line} ({show(', '.join(texts))}) does not match the {len(grid.fields)} "
                f"columns below it. Mend it or, if it is a title, pass skip={line}."
            )
    return headed


def _is_header(
    first: list[str], columns: list[Sequence[str]], missing: frozenset[str]
) -> bool | None:
    numeric = [j for j, column in enumerate(columns) if not is_text(column, missing)]
    words = {first[j] for j in numeric if is_word(first[j])}
    places = [j for j in numeric if is_number(first[j])]
    corner, below = first[0], columns[0]
    if len(words) > len(places) or heads_labels(corner):
        return True
    values = _numbers([first[j] for j in places])
    years = _ordered(values, 5) and all(names_a_time(first[j]) for j in places)
    if is_name(corner) and (years or all(map(is_date, below))):
        return True
    unnamed = is_blank(corner) and all(below)
    if 0 not in numeric:
        if unnamed:
            return True
    elif _ordered(_numbers(below), 3) and (unnamed or is_word(corner)):
        return None if is_blank(corner) and not _ordered(values, 1) else True
    if words:
        return None

    body = _numbers([cell for j in places for cell in columns[j][:50]])
    with np.errstate(invalid="ignore"):
        stands_out = np.all(values % 1 == 0) and np.sum(body % 1 == 0) < len(body) / 10
    if any(np.array_equal(values, start + np.arange(len(values))) for start in (0, 1)):
        # pandas numbers its columns in this way, with no decimals.
        if stands_out and len(first) == len(values) >= 3:
            return True
        if stands_out or len(values) >= 3:
            return None
    if stands_out and len(set(values)) == len(values) >= 3:
        return None
    # Times, wavelengths or positions, unless the next row is in order as well.
    second = _numbers([columns[j][0] for j in places])
    if any(_ordered(values[k:], 6) and not _ordered(second[k:], 2) for k in (0, 1)):
        return None
    return False


def _numbers(cells: Sequence[str]) -> np.ndarray:
    return np.array([loose_number(c) for c in cells if is_number(c)], float)


def _ordered(values: np.ndarray, least: int) -> bool:
    return len(values) >= least and (all(values[1:] > values[:-1]) or all(values[1:] < values[:-1]))
