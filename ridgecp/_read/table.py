"""A grid of cells to a labelled array."""

from typing import Any

import numpy as np
import xarray as xr

from .._tables.codes import code_warning, find_codes, without_codes
from .._tables.dates import mostly_dates, name_times
from .._tables.names import is_chromosome
from .._text.wording import listed, show
from .cells import MISSING, is_formatted_number, is_number, is_text, is_total, is_word
from .columns import Columns, column_keys
from .file import NoRowsError
from .grid import Grid, sample_rows
from .header import has_header
from .layout import Layout, find_table
from .margins import first_table, header_advice, one_row_of_names
from .options import ReadOptions, is_position
from .row_labels import NUMBERED, choose_labels, numbered
from .values import decimal_mark, to_numbers

_MOST_TEXT_COLUMNS = 50


def to_array(raw: Grid, options: ReadOptions, warnings: list[str]) -> xr.DataArray:
    """Interpret the cells as observations by features."""
    missing = MISSING.union(options.na_values)
    notes: list[str] = []
    header = options.header
    if not options.transpose and (options.header_lines or raw.fields):
        header = True
    layout = Layout(raw)
    if not raw.fields:  # which are known only if the file is nothing but the table
        layout = find_table(
            first_table(raw, warnings),
            options.skip,
            None if options.transpose else header,
            options.header_lines,
            notes,
        )
    if options.transpose:
        layout = Layout(one_row_of_names(layout.grid.transposed(), missing, notes))
    grid = layout.grid
    headed = has_header(layout, missing) if header is None else header
    names = [""] * len(grid.fields)
    if headed:
        names = grid.cells(0)
        names[0] = names[0].removeprefix("#").strip()
        grid = grid.take(range(1, len(grid.rows)))
    if not grid.rows:
        raise NoRowsError("there are no rows of numbers. If that is wrong, pass header=False.")

    dropped = {_position("drop", key, names) for key in options.drop}
    given = None if options.labels in ("auto", None) else _position("labels", options.labels, names)
    if given in dropped:
        raise ValueError(f"labels={options.labels!r} is also among the columns to drop.")
    table = _convert(grid, names, headed, dropped, given, options, missing)
    across = not options.transpose and name_times([names[j] for j in table.numeric])
    if across and "year" not in table.roles and not any(map(mostly_dates, table.text.values())):
        warnings.append(
            "the columns are named like times, but each row is read as one observation. Pass "
            "transpose=True if observations run across the columns."
        )
    labels = numbered(len(grid.rows))
    if options.labels is not None:
        labels = choose_labels(table, given, options.dayfirst, across, warnings)
    if layout.gap and labels.phrase == NUMBERED:
        warnings.append(
            f"line {layout.gap} is blank and is not counted as a row. Remove it or, if it stands "
            "for missing values, write NA for them."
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
    heads = np.array(table.distinct_names(features), object) if headed else np.array(features)
    if labels.wide:
        values = labels.wide.values.to_numpy(copy=True)
        heads = labels.wide.values.columns.to_numpy(object)
    values = without_codes(values, options.codes)
    if codes := find_codes(values):
        code, (i, k) = next(iter(codes.items()))
        if labels.wide:  # whose cells lie elsewhere in the file
            i, k = np.argwhere((table.values == values[i, k])[:, slots])[0]
        where = grid.place(i, features[k], names[features[k]])
        warnings.append(code_warning(where, code, [*options.codes, *codes]))
    return xr.DataArray(
        values,
        coords={labels.dim: (labels.dim, labels.values, labels.attrs), "feature": heads},
        dims=(labels.dim, "feature"),
        attrs={"labels": "; ".join([labels.phrase, *notes])},
    )


def _position(option: str, key: Any, names: list[str]) -> int:
    if names.count(key) > 1:
        raise ValueError(
            f"several columns are called {show(key)}. Give a position, such as "
            f"{option}={names.index(key)}."
        )
    if key in names:
        return names.index(key)
    if is_position(key, len(names)):
        return int(key)
    raise ValueError(
        f"{option}={key!r} matches no column. Give a position from 0 to {len(names) - 1}"
        + (
            f" or a name: {listed(map(show, names), 6)}."
            if any(names)
            else "; the table has no header."
        )
    )


def _convert(
    grid: Grid,
    names: list[str],
    headed: bool,
    dropped: set[int],
    given: int | None,
    options: ReadOptions,
    missing: frozenset[str],
) -> Columns:
    """Sort the columns into text and numbers, and convert the numbers."""
    text: dict[int, list[str]] = {}
    if options.labels is not None:
        rows = [grid.cells(i) for i in sample_rows(len(grid.rows), len(names))]
        for j, cells in enumerate(zip(*rows, strict=True)):
            if j in dropped or len(text) == _MOST_TEXT_COLUMNS:
                continue
            # Labels and chromosomes may mix numbers with words, as in 21, 22, X.
            mixed = j == given or (j < 10 and is_chromosome(names[j]))
            if mixed or is_text(cells, missing):
                column = grid.column(j)
                if any(map(is_word, set(column) - missing)) if mixed else is_text(column, missing):
                    text[j] = column
    numeric = sorted(set(range(len(names))).difference(dropped, text))

    def is_wordy(j: int) -> bool:
        cells = set(grid.column(j)) - missing
        return bool(cells) and not any(map(is_number, cells))

    def not_a_number(i: int, j: int, cell: str) -> str:
        remedy = f"Mend it, or pass na_values={show(cell)} if it means a missing value."
        if is_number(cell):
            return (
                f"{grid.place(i, j)}: {show(cell)} is no number with decimal={mark!r}. Write every "
                "number with the same decimal mark."
            )
        if is_total(cell):
            remedy = "Remove that summary from the file."
        elif advice := header_advice(grid, i, options.header_lines or int(headed)):
            remedy = advice
        elif is_formatted_number(cell) or is_wordy(j):
            others = filter(is_wordy, range(numeric[0], len(names)))
            keys = column_keys(names, sorted({j, *others} - {given}))
            remedy = f"Write plain numbers, or pass drop={keys} to leave out the text."
        elif j == 0 and given is None:
            remedy = (
                f"{remedy[:-1]}, or labels={column_keys(names, [j])} if this column holds labels."
            )
        return f"{grid.place(i, j, names[j])}: {show(cell)} is not a number. {remedy}"

    known = options.decimal if grid.sep else "."  # a sheet's numbers already have decimal points
    mark = known or decimal_mark(grid, numeric, missing)
    values = to_numbers(grid, numeric, mark, bool(known), missing, not_a_number)
    return Columns(grid, names, headed, text, numeric, values, missing)
