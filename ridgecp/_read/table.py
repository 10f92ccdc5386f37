"""A grid of cells to a labelled array."""

from collections import Counter
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
import xarray as xr

from .._input.codes import blank_codes, find_codes, written
from .cells import MISSING, is_dressed, is_number, is_text, is_total, loose_number
from .columns import Columns, column_key
from .dates import is_date
from .grid import Grid, show, spread
from .header import has_header
from .layout import Layout, find_table
from .margins import first_table, names_a_time, one_row_of_names
from .names import role
from .row_labels import NUMBERED, Labels, choose_labels
from .values import decimal_mark, to_numbers

_MOST_TEXT_COLUMNS = 50


@dataclass(frozen=True)
class Options:
    """The validated arguments of `read` that concern tables; `header` is None for "auto"."""

    labels: str | int | None
    drop: list[str | int]
    transpose: bool
    header: bool | None
    header_lines: int | None
    skip: int | None
    decimal: str | None
    dayfirst: bool | None
    na_values: list[str]

    @property
    def codes(self) -> list[float]:
        """The numbers among `na_values`."""
        return [code for code in map(loose_number, self.na_values) if code is not None]


def to_array(raw: Grid, options: Options, doubts: list[str]) -> xr.DataArray:
    """Interpret the cells as observations by features."""
    missing, flip = MISSING.union(options.na_values), options.transpose
    header = True if (options.header_lines or raw.fields) and not flip else options.header
    notes: list[str] = []
    layout = Layout(raw, False, None, None)
    if not raw.fields:  # which are known only if the file is nothing but the table
        raw = first_table(raw, doubts)
        layout = find_table(
            raw, options.skip, None if flip else header, options.header_lines, notes
        )
    grid = one_row_of_names(layout.grid.transposed(), missing, notes) if flip else layout.grid
    headed = has_header(grid, layout, missing) if header is None else header
    names = grid.cells(0) if headed else [""] * len(grid.fields)
    if headed:
        names[0] = names[0].removeprefix("#").strip()
        grid = grid.take(range(1, len(grid.rows)))
    if not grid.rows:
        raise ValueError("there are no rows of numbers. If that is wrong, pass header=False.")

    dropped = {_position("drop", key, names) for key in options.drop}
    given = None if options.labels in ("auto", None) else _position("labels", options.labels, names)
    if given in dropped:
        raise ValueError(f"labels={options.labels!r} is also among the columns to drop.")
    table = _convert(grid, names, headed, dropped, given, options, missing)
    times = [names_a_time(names[j]) for j in table.numeric[-20:]]
    across = not flip and sum(times) >= max(5, len(times) - 2)
    if options.labels is None:
        labels = Labels(np.arange(len(grid.rows)), "row", NUMBERED, [])
    else:
        labels = choose_labels(table, given, options.dayfirst, across, doubts)
    if layout.gap and labels.phrase == NUMBERED and not flip:
        doubts.append(f"line {layout.gap} is blank and is not counted as a row.")
    if across and labels.values.dtype.kind != "M":
        doubts.append(
            "the columns are named like times, but each row is read as one observation. Pass "
            "transpose=True if observations run across the columns."
        )

    aside = set(labels.aside)
    if headed:  # spacers
        aside.update(j for j in table.numeric if not names[j] and np.isnan(table.numbers(j)).all())
    slots = [k for k, j in enumerate(table.numeric) if j not in aside]
    if not slots:
        raise ValueError(
            f"no column of numbers is left beside the labels ({labels.phrase}). Name the "
            "separator, such as sep=';', or pass labels=None if there are no labels."
        )
    features = [table.numeric[k] for k in slots]
    values = table.values if len(slots) == len(table.numeric) else table.values.take(slots, axis=1)
    blank_codes(values, options.codes)
    if codes := find_codes(values):
        code, (i, k) = next(iter(codes.items()))
        doubts.append(
            f"{grid.place(i, features[k], names[features[k]])}: {code:g} lies far from the "
            "other values. If it means a missing value, pass "
            f"na_values={written([*options.codes, *codes])}."
        )
    heads = _feature_names(names, features) if headed else np.array(features)
    if labels.wide is not None:
        values, heads = labels.wide.to_numpy(copy=True), labels.wide.columns.to_numpy(object)
        blank_codes(values, options.codes)
    coords = {labels.dim: labels.values, "feature": heads}
    attrs = {"labels": "; ".join([labels.phrase, *notes])}
    return xr.DataArray(values, coords, (labels.dim, "feature"), attrs=attrs)


def _position(option: str, key: str | int | None, names: list[str]) -> int:
    if isinstance(key, str) and key in names:
        if names.count(key) > 1:
            raise ValueError(
                f"several columns are called {show(key)}. Give a position, such as "
                f"{option}={names.index(key)}."
            )
        return names.index(key)
    if str(key).isdecimal() and int(str(key)) < len(names):
        return int(str(key))
    known = ", ".join(show(name) for name in names[:6]) + ", ..." * (len(names) > 6)
    raise ValueError(
        f"{option}={key!r} matches no column. Give a position from 0 to {len(names) - 1}"
        + (f" or a name: {known}." if any(names) else "; the table has no header.")
    )


def _convert(
    grid: Grid,
    names: list[str],
    headed: bool,
    dropped: set[int],
    given: int | None,
    options: Options,
    missing: frozenset[str],
) -> Columns:
    """Sort the columns into text and numbers, and convert the numbers."""
    text: dict[int, list[str]] = {}
    if options.labels is not None:
        rows = [grid.cells(i) for i in spread(len(grid.rows), len(names))]
        for j, cells in enumerate(zip(*rows, strict=True)):
            if j in dropped or len(text) == _MOST_TEXT_COLUMNS:
                continue
            # Labels and chromosomes may mix numbers with words, as in 21, 22, X.
            mixed = j == given or (j < 10 and role(names[j]) == "chromosome")
            if mixed or is_text(list(cells), missing):
                column = grid.column(j)
                if not all(cell in missing or is_number(cell) for cell in column) and (
                    mixed or is_text(column, missing)
                ):
                    text[j] = column
    numeric = sorted(set(range(len(names))).difference(dropped, text))

    def stray(i: int, j: int, cell: str) -> str:
        key = column_key(names, j)
        remedy = f"Mend it, or pass na_values={show(cell)} if it means a missing value."
        row = grid.cells(i)
        if is_number(cell):
            return (
                f"{grid.place(i, j)}: {show(cell)} is no number with decimal={mark!r}. Write every "
                "number with the same decimal mark."
            )
        if is_total(cell):
            remedy = "Remove that summary from the file."
        elif is_dressed(cell) or not any(map(is_number, grid.column(j))):
            remedy = f"Write this column as plain numbers, or pass drop={key} to leave it out."
        elif i < 50 and not grid.flipped and len(row) > 1 and not any(map(is_number, row)):
            remedy = f"If this line is the header, pass skip={grid.lines[i] - 1}"
            if i < 8 and headed and not any(map(is_date, row)) and not options.header_lines:
                more = takewhile(
                    lambda k: not any(map(is_number, grid.cells(k))), range(i, len(grid.rows))
                )
                remedy += f"; if it belongs to the header above it, header_lines={max(more) + 2}"
            remedy += "; else remove it."
        elif j == 0 and given is None:
            remedy = f"{remedy[:-1]}, or labels={key} if this column holds labels."
        return f"{grid.place(i, j, names[j])}: {show(cell)} is not a number. {remedy}"

    sheet = grid.sep is None  # whose numbers already have decimal points
    mark = "." if sheet else options.decimal or decimal_mark(grid, numeric, missing)
    values = to_numbers(grid, numeric, mark, sheet or bool(options.decimal), missing, stray)
    return Columns(grid, names, headed, text, numeric, values, missing)


def _feature_names(names: list[str], features: list[int]) -> np.ndarray:
    """Return distinct names, so that each selects one feature."""
    taken, seen, result = set(names), Counter[str](), []
    for j in features:
        name = base = names[j] or f"column {j}"
        seen[base] += 1
        while seen[base] > 1 and (name := f"{base} ({seen[base]})") in taken:
            seen[base] += 1
        result.append(name)
    return np.array(result, object)
