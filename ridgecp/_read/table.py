"""A grid of cells to a labelled array."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import xarray as xr

from .cells import MISSING, is_dressed, is_number, is_text, is_total, loose_number
from .columns import Columns, column_key
from .dates import is_date
from .grid import Grid, show, spread
from .header import has_header
from .layout import find_table
from .names import role
from .row_labels import NUMBERED, Labels, choose_labels
from .values import decimal_mark, missing_code, to_numbers

_MOST_TEXT_COLUMNS = 50


@dataclass(frozen=True)
class Options:
    """The validated arguments of `read` that concern tables; `header` is None for "auto"."""

    labels: str | int | None
    drop: list[str | int]
    transpose: bool
    header: bool | None
    skip: int | None
    decimal: str | None
    dayfirst: bool | None
    na_values: list[str]


def to_array(raw: Grid, options: Options, doubts: list[str]) -> xr.DataArray:
    """Interpret the cells as observations by features."""
    missing = MISSING.union(options.na_values)
    layout = find_table(raw, options.skip, None if options.transpose else options.header)
    grid = layout.grid.transposed() if options.transpose else layout.grid
    headed = has_header(grid, layout, missing) if options.header is None else options.header
    names = grid.cells(0) if headed else [""] * len(grid.fields)
    if headed:
        names[0] = names[0].removeprefix("#").strip()
        grid = grid.take(range(1, len(grid.rows)))
    if not grid.rows:
        raise ValueError("there are no rows of numbers. If that is wrong, pass header=False.")

    dropped = {_position("drop", key, names) for key in options.drop}
    given = None
    if options.labels not in ("auto", None):
        given = _position("labels", options.labels, names)
        if given in dropped:
            raise ValueError(f"labels={options.labels!r} is also among the columns to drop.")
    table = _convert(grid, names, headed, dropped, given, options, missing)
    if options.labels is None:
        labels = Labels(np.arange(len(grid.rows)), "row", NUMBERED, [])
    else:
        labels = choose_labels(table, given, options.dayfirst, doubts)
    if layout.gap and labels.phrase == NUMBERED and not options.transpose:
        doubts.append(f"line {layout.gap} is blank and is not counted as a row.")
    if not options.transpose and labels.values.dtype.kind != "M" and _are_times(names[1:]):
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
    _mask_codes(values, table, features, options.na_values, doubts)
    coords = {
        labels.dim: labels.values,
        "feature": _feature_names(names, features) if headed else np.array(features),
    }
    return xr.DataArray(values, coords, (labels.dim, "feature"), attrs={"labels": labels.phrase})


def _are_times(names: list[str]) -> bool:
    years = all(name.isdecimal() and len(name) == 4 and "1800" <= name <= "2100" for name in names)
    return len(names) >= 5 and (years or all(map(is_date, names[-20:])))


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
    aside = sorted(dropped.union(text))
    numeric = sorted(set(range(len(names))).difference(aside))

    def stray(i: int, j: int, cell: str) -> str:
        key = column_key(names, j)
        remedy = f"Mend it, or pass na_values={show(cell)} if it means a missing value."
        row = grid.cells(i)
        if is_total(cell):
            remedy = "Remove that summary from the file."
        elif is_dressed(cell) or not any(map(is_number, grid.column(j))):
            remedy = f"Write this column as plain numbers, or pass drop={key} to leave it out."
        elif i < 50 and not grid.flipped and len(row) > 1 and not any(map(is_number, row)):
            remedy = f"If this line is the header, pass skip={grid.lines[i] - 1}; else remove it."
        elif j == 0 and given is None:
            remedy = f"{remedy[:-1]}, or labels={key} if this column holds labels."
        return f"{grid.place(i, j, names[j])}: {show(cell)} is not a number. {remedy}"

    sheet = grid.sep is None  # whose numbers already have decimal points
    mark = "." if sheet else options.decimal or decimal_mark(grid, aside, missing)
    values = to_numbers(grid, aside, mark, sheet or bool(options.decimal), missing, stray)
    return Columns(grid, names, headed, text, numeric, values, mark, missing)


def _mask_codes(
    values: np.ndarray, table: Columns, features: list[int], codes: list[str], doubts: list[str]
) -> None:
    """Blank the numbers that stand for missing values, and point out likely others."""
    for code in map(loose_number, codes):
        if code is not None:
            values[values == code] = np.nan  # -999 also covers -999.00
    if found := missing_code(values):
        j = features[found[1]]
        doubts.append(
            f"{table.grid.place(found[0], j, table.names[j])}: {values[found]:g} lies far from the "
            f"other values. If it means a missing value, pass na_values={values[found]:g}."
        )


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
