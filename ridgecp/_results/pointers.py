"""Notes that point from a change in mean to the kind of change that the data suggest."""

import numpy as np
from scipy import linalg

from .._machine.types import Floats
from .._save.records import Record
from .._text.wording import label_text
from .kinds.kind import Kind

_KNOTS = 24  # that are tried for a kink


def to_spread(record: Record) -> list[str]:
    """Point to a change in spread, if the noise level changes."""
    if record.options.change_in != "mean" or not record.diagnosis.changing_noise:
        return []
    gaps = " and missing='omit'" if record.options.missing == "mean" else ""
    return [f"The noise level changes. To test and date that, use change_in='spread'{gaps}."]


def _advice(record: Record) -> str:
    return "use change_in='slope'" + (" in place of trend" if record.options.trend > 1 else "")


def to_slope(record: Record) -> list[str]:
    """Point to a change in slope, if the mean drifts."""
    return (
        [f"To look for a change in the rate of drift, {_advice(record)}."] if record.drift else []
    )


def pointers(kind: Kind) -> list[str]:
    """Point to a change in slope, if a search found only drift or a kink, and to one in spread."""
    record = kind.record
    if record.options.change_in != "mean" or record.kept_from:
        return []
    significant = np.flatnonzero(record.pvalues <= record.options.alpha)
    out = to_slope(record)
    if (first := next((j for j in significant.tolist() if _is_kink(kind, j)), None)) is not None:
        label = label_text(record.rows.label(kind.bounds[first + 1]))
        out.append(f"A bent line fits better than a step at {label}; {_advice(record)}.")
    return out + to_spread(record)


def _is_kink(kind: Kind, change: int) -> bool:
    """Tell whether, between a change's neighbours, a line with one kink explains clearly more.

    Features count in their noise SDs. Over m rows, the kink must beat a step in a line by
    log m times the long-run variance of a row, taken as that of an AR(1).
    """
    a, b, c = kind.record.bounds[change : change + 3]
    rows = kind.record.rows.positions[a:c]
    values = kind.values[rows]
    whole = np.ptp(values, axis=0) > 0  # and without gaps
    fixed = linalg.orth(np.c_[np.ones(len(rows)), kind.design[rows]])
    values = _less(values[:, whole] / np.ptp(values[:, whole], axis=0), fixed)
    values /= np.sqrt(np.mean(np.diff(values, axis=0) ** 2, axis=0)) + 1e-9
    lined = linalg.orth(np.c_[fixed, rows - rows[0]])
    values = _less(values, lined)
    stepped = _gains(values, 1.0 * (np.arange(a, c)[:, None] >= b), lined)[0]
    hinges = np.maximum(rows[:, None] - np.linspace(rows[0], rows[-1], _KNOTS)[1:-1], 0)
    best = hinges[:, _gains(values, hinges, lined).argmax()]
    left = _less(values, linalg.orth(np.c_[lined, best]))
    squares = np.sum(left**2) + 1e-9
    rho = np.sum(left[1:] * left[:-1]) / squares
    long_run = squares / len(rows) * max((1 + rho) / (1 - rho), 1)
    return bool(np.sum(values**2) - squares > stepped + np.log(len(rows)) * long_run + 1e-6)


def _less(columns: Floats, basis: Floats) -> Floats:
    return columns - basis @ (basis.T @ columns)


def _gains(values: Floats, columns: Floats, basis: Floats) -> Floats:
    """Return the sum of squares that each of the `columns` explains beside the `basis`."""
    columns = _less(columns, basis)
    return np.asarray(
        np.sum((columns.T @ values) ** 2, axis=1) / (np.sum(columns**2, axis=0) + 1e-9)
    )
