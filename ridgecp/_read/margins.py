"""What agencies put around a table: further headers, columns of description, tables below."""

from collections.abc import Iterable
from itertools import accumulate, pairwise, takewhile

from .._tables.dates import is_date, names_a_time
from .._tables.names import is_unit, role
from .._text.wording import listed, show
from .cells import COMMENT, MISSING, is_name, is_number, is_text, is_word
from .grid import GAP, Grid

_LEAST_ROWS = 3
_MOST_HEADER_LINES = 8
_LATEST_HEADER = 50  # rows


def first_table(raw: Grid, warnings: list[str]) -> Grid:
    """Cut the rows off at a blank line that rows of data precede and words follow."""
    rows = [i for i, row in enumerate(raw.rows) if row.strip(GAP)]
    after_blank = [
        k for k in range(1, len(rows)) if raw.lines[rows[k]] > raw.lines[rows[k - 1]] + 1
    ]
    for top, k in pairwise([0, *after_blank]):
        last = [raw.cells(i) for i in rows[top:k][-_LEAST_ROWS:]]
        if sum(map(_is_data, last)) < _LEAST_ROWS:
            continue
        # Lines such as "Height,408" above a table are many fewer than its rows.
        if is_name(last[-1][0]) and (k - top < len(rows) - k or len(last[-1]) < 3):
            continue
        rest = (i for i in rows[k:] if not raw.rows[i].startswith(COMMENT))
        if (start := next(rest, None)) is None or not _breaks(raw.cells(start), last[-1]):
            continue
        data = [n for n in range(k, min(k + 100, len(rows))) if _is_data(raw.cells(rows[n]))]
        if data:
            warnings.append(
                f"the table ends at {raw.line(rows[k - 1])}, and the numbers further down are left "
                f"out. Pass skip={raw.lines[rows[data[0] - 1]] - 1} to read those instead."
            )
        return raw.take(range(rows[k]))
    return raw


def _is_data(cells: list[str]) -> bool:
    numbers, names = (sum(map(test, cells[-200:])) for test in (is_number, is_name))
    return numbers >= max(names, 1) and not cells[0].startswith(COMMENT)


def _breaks(cells: list[str], data: list[str]) -> bool:
    """Tell whether the cells are a title or a header rather than a further row like `data`."""
    own = [cell for cell, above in zip(cells, data, strict=False) if is_number(above)]
    alone = is_name(cells[0]) and not any(cells[1:]) and (" " in cells[0] or len(cells) == 1)
    return len(data) > 1 and (alone or sum(map(is_word, own)) > sum(map(is_number, own)))


def are_units(cells: list[str]) -> bool:
    """Tell whether the cells are mostly common units, or all dashes."""
    units = [cell for cell in cells if cell not in MISSING]
    if any(map(is_number, units)) or any(map(is_date, units[:1])):
        return False
    return 2 * sum(map(is_unit, units)) > len(units) or set(cells) <= {"", "-", "--", "---"}


def count_header_lines(grid: Grid, numeric: list[int]) -> int:
    """Count the header and the lines of units, codes or further names that plainly go with it."""
    rows = [grid.cells(i) for i in range(min(len(grid.rows), _MOST_HEADER_LINES + _LEAST_ROWS))]
    own = [[row[j] for j in numeric[:2000]] for row in rows]
    if any(map(is_number, own[0])) or not any(map(is_word, own[0])):
        return 1
    keys = [row[0] for row in rows[-_LEAST_ROWS:]]
    keyed = all(map(is_date, keys)) or (all(map(is_number, keys)) and bool(role(rows[0][0])))
    count = 1
    for row, cells in zip(rows[1:-1], own[1:], strict=False):
        coded = keyed and is_name(row[0]) and not any(map(str.isdigit, row[0]))
        worded = any(map(is_word, cells)) or set(row) <= {"", "-", "--", "---"}
        if not (coded or (worded and not any(map(is_number, row)) and not is_date(row[0]))):
            break
        count += 1
    # Two lines of words may also be a title and the header.
    plain = (
        not all(map(is_name, rows[count - 1]))
        or are_units(rows[1])
        or (any(map(role, rows[0])) and not any(map(role, rows[count - 1])))
        or len(set(rows[0])) < len(rows[0])
    )
    return count if plain and count <= _MOST_HEADER_LINES else 1


def merge_header(grid: Grid, count: int, notes: list[str]) -> Grid:
    """Make one line of the first `count`, joining as many as it takes to tell the names apart."""
    if count >= len(grid.rows):
        raise ValueError(f"header_lines={count} leaves no rows of numbers. Pass a smaller number.")
    lines, used = [grid.cells(i) for i in range(count)], 1
    names = lines[0]
    named = [j for j in range(1, len(grid.fields)) if any(x[j] for x in lines)]
    while used < count and len({names[j] for j in named} - {""}) < len(named):
        # The name of a group stands over its first column only.
        groups: Iterable[str] = accumulate(names[1:], lambda before, name: name or before)
        joined = [f"{a} {b}".strip() for a, b in zip(groups, lines[used][1:], strict=True)]
        names, used = [names[0] or lines[used][0], *joined], used + 1
    # pandas gives the name of its index a line of its own.
    if is_name(lines[-1][0]) and set(lines[-1][1:]) == {""}:
        names[0] = lines[-1][0]
    else:
        notes += [
            f"passed over {grid.line(i)} ({show(', '.join(lines[i]))})" for i in range(used, count)
        ]
    return grid.take([0, *range(count, len(grid.rows))]).with_first(names)


def header_advice(grid: Grid, i: int, above: int) -> str:
    """Say how to read the table if row `i`, which does not fit, comes just before a line of names.

    `above` counts the lines of the header that are no longer in the grid.
    """
    near = range(i, min(i + _MOST_HEADER_LINES, len(grid.rows), _LATEST_HEADER))
    found = [k for k in near if _is_header(grid.cells(k))]
    if grid.is_transposed or not found:
        return ""
    k = min(found, key=lambda k: (are_units(grid.cells(k)), -k))
    advice = f"If {grid.line(k)} is the header, pass skip={grid.lines[k] - 1}"
    if above and found == list(range(len(found))):
        advice += f"; if it belongs to the header above it, header_lines={above + len(found)}"
    return f"{advice}; else mend or remove {grid.line(i)}."


def _is_header(cells: list[str]) -> bool:
    return sum(map(is_name, cells)) > 1 and not any(map(is_number, cells)) and not is_date(cells[0])


def one_row_of_names(grid: Grid, missing: frozenset[str], notes: list[str]) -> Grid:
    """Reduce the rows of a transposed table that describe its features to one row of names."""
    heads = grid.column(0)

    def worded(i: int) -> bool:
        return is_text(grid.cells(i)[1:], missing)

    extra = [i for i, head in enumerate(heads) if not names_a_time(head)]
    if len(heads) - len(extra) < max(3, len(extra) / 2):
        extra = list(takewhile(worded, range(len(heads))))
    if not 1 < len(extra) < len(heads):
        return grid
    words = list(filter(worded, extra)) or extra[:1]
    varied = [i for i in words if len(set(grid.cells(i)[1:])) > 1] or words[:1]
    used = [i for i in varied if len(set(grid.cells(i))) == len(grid.fields)][:1] or varied
    names = [" ".join(filter(None, cells)) for cells in zip(*map(grid.cells, used), strict=True)]
    if unused := [show(heads[i]) for i in extra if i not in used]:
        notes.append(f"left out {listed(unused)}")
    return grid.take([used[0], *sorted(set(range(len(heads))).difference(extra))]).with_first(names)
