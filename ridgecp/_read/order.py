"""Patterns that give away a column of numbers as a counter, a time or a position."""

import math

import numpy as np

from .._machine.types import Floats, Ints
from .._tables.clock import are_years


def candidates(values: Floats) -> Ints:
    """Return the columns that mostly move one way, so that `pattern` need not see the rest."""
    rises = np.count_nonzero(values[1:] > values[:-1], axis=0)
    falls = np.count_nonzero(values[1:] < values[:-1], axis=0)
    return np.flatnonzero(np.maximum(rises, falls) >= np.maximum(2.5 * np.minimum(rises, falls), 1))


def is_sorted(column: np.ndarray) -> bool:
    """Tell whether the values never turn back, and are not all alike."""
    return bool(np.any(column[1:] > column[:-1]) != np.any(column[1:] < column[:-1]))


def pattern(column: Floats, n_columns: int) -> str:
    """Return "counter", "cycle", "even", "sorted", "nearly", or "" for no pattern.

    Among `n_columns` some are in order by chance, so more of them call for more rows.
    """
    known = np.isfinite(column)
    x = column[known]
    if len(x) < 3 or 2 * len(x) < len(column):
        return ""
    steps = np.diff(x)
    whole = bool(np.all(x == np.round(x)))
    moves = np.count_nonzero(steps)
    counted = np.copysign(np.diff(np.flatnonzero(known)), steps[0])  # upwards or downwards
    if whole and len(x) >= 4 + math.log2(n_columns) and np.all(steps == counted):
        return "counter"
    if whole and (_cycles(x) or _cycles(x[::-1])):
        return "cycle"
    if is_sorted(x):
        years = whole and are_years(x) and np.abs(steps).max() <= 10
        if years or math.lgamma(moves + 2) > math.log(50 * n_columns**2):
            return "even" if np.ptp(steps) <= 0.02 * abs(steps.mean()) else "sorted"
        return ""
    # Positions that start again on each chromosome, or times with a slip.
    back = min(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0))
    regular = np.mean(np.isclose(steps, np.median(steps), rtol=0.02, atol=0)) > 0.8
    return "nearly" if moves >= 15 and back <= 0.1 * moves and (whole or regular) else ""


def _cycles(x: Floats) -> bool:
    """Recognise months, days or hours: steps of one, then back to 0 or 1."""
    back = np.diff(x) != 1
    if len(x) < 12 or not back.any() or x.min() not in (0, 1) or x.max() < 4:
        return False
    slack = 3 if x.max() >= 28 else 0  # months and years differ in length
    return bool(np.all(x[1:][back] == x.min()) and np.all(x[:-1][back] >= x.max() - slack))
