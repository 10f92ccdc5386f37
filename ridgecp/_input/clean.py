"""Drop what is empty or constant, and deal with missing values."""

import numpy as np
import pandas as pd

from .._machine.types import Floats, Ints
from .._text.wording import count, label_text
from .convert import Source
from .features import feature_labels, flatten

_MIN_ROWS = 4
_GAP_NOTES = {"omit": "omitted", "mean": "filled with feature means"}  # of gaps that stay


def _check_rows(n: int, dim: str, which: str) -> None:
    if n < _MIN_ROWS:
        raise ValueError(
            f"x has too few rows: {n}{which} along {dim!r}, and at least {_MIN_ROWS} are needed. "
            "If the observations run along another dimension, name it with dim= or transpose x."
        )


def clean(
    source: Source, dim: str, labels: pd.Index, missing: str
) -> tuple[Floats, Ints, Ints, list[str]]:
    """Return the usable matrix, its rows' and columns' positions, and notes on the rest.

    Gaps that are to be omitted or filled are still NaN.
    """
    _check_rows(len(labels), dim, "")
    matrix = flatten(source, dim)
    if matrix.shape[1] == 0:
        raise ValueError("x has no features. Pass at least one column of numbers.")
    rows = np.arange(len(matrix))
    columns = np.arange(matrix.shape[1])

    def first_cell(mask: np.ndarray) -> str:
        i, j = np.unravel_index(mask.argmax(), mask.shape)
        (feature,) = feature_labels(source, dim, columns[[j]])
        return f"{dim}={label_text(labels[rows[i]])} (position {rows[i]}), feature {feature!r}"

    high, low = np.fmax.reduce(matrix), np.fmin.reduce(matrix)
    if np.isinf([high, low]).any():
        infinite = np.isinf(matrix)
        raise ValueError(
            f"x has {count(infinite.sum(), 'infinite value')}, the first at {first_cell(infinite)}."
            " Replace them with NaN and set missing=, or remove them."
        )
    empty, constant = np.isnan(high), high == low
    if (empty | constant).all():
        what = "NaN" if empty.all() else "constant"
        raise ValueError(f"Every feature of x is {what}, so no mean can change. Check the input.")
    notes = [
        f"{count(mask.sum(), kind + ' feature')} dropped"
        for mask, kind in ((empty, "empty"), (constant, "constant"))
        if mask.any()
    ]
    if notes:
        columns = columns[~(empty | constant)]
        matrix = matrix[:, columns]
    gaps = np.isnan(matrix)
    blank = gaps.all(axis=1)
    if blank.any():
        notes.append(f"{count(blank.sum(), 'empty row')} dropped")
        rows, matrix, gaps = rows[~blank], matrix[~blank], gaps[~blank]
        _check_rows(len(rows), dim, " that are not empty")
    if gaps.any():
        incomplete = gaps.any(axis=0)
        if missing == "raise":
            raise ValueError(
                f"x has {count(gaps.sum(), 'missing value')} (NaN), the first at "
                f"{first_cell(gaps)}. Use missing='omit' to take each feature where it was "
                f"observed, missing='drop' to drop the {count(incomplete.sum(), 'feature')} "
                "affected, or missing='mean' to fill with means."
            )
        if missing in _GAP_NOTES:
            notes.append(f"{count(gaps.sum(), 'missing value')} {_GAP_NOTES[missing]}")
        elif incomplete.all():
            raise ValueError(
                "missing='drop' leaves nothing, as every feature of x has a missing value. "
                "Use missing='omit' or missing='mean', or drop the incomplete rows."
            )
        else:
            columns, matrix = columns[~incomplete], matrix[:, ~incomplete]
            notes.append(f"{count(incomplete.sum(), 'incomplete feature')} dropped")
    return matrix, rows, columns, notes
