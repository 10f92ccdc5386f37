"""Numbers such as -999 that stand for missing values."""

from collections.abc import Iterable

import numpy as np

from .._machine.types import Floats

_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999)
_HUGE = (1e20, 1e30, 1e36, 9.96921e36)
_CODES = (
    *(sign * size for size in (*_NINES, *_HUGE) for sign in (-1, 1)),
    *(-9, -9.9, -9.99, -888, -8888, -7777, -32767, -32768, 32767, 65535),  # 9.99 is a price
)
# Each code also as it comes back from single precision.
_WRITTEN = {float(kind(code)): float(code) for code in _CODES for kind in (np.float32, float)}
_FEWEST_CELLS = 5  # that an unfamiliar code must fill
_EXAMINED = 20  # unfamiliar values, and columns for each


def find_codes(values: Floats) -> dict[float, tuple[int, int]]:
    """Return each code that lies far from the rest of its column, with one of its cells.

    A familiar code needs one such column. Any other number must be repeated, and stand apart in
    several of the columns that it ends, and in most of them.
    """
    found: dict[float, tuple[int, int]] = {}
    for ends in (np.fmin.reduce(values), np.fmax.reduce(values)):
        distinct, which, n_columns = np.unique(ends, return_inverse=True, return_counts=True)
        n_cells = np.bincount(which, np.sum(values == ends, axis=0))
        shared = np.flatnonzero((n_cells >= _FEWEST_CELLS) & (n_columns > 1))
        commonest = distinct[shared[np.argsort(-n_cells[shared])[:_EXAMINED]]]
        for end in sorted({*commonest.tolist(), *_WRITTEN.keys() & distinct.tolist()}):
            columns = np.flatnonzero(ends == end)
            if end in _WRITTEN:
                apart = [j for j in columns if _stands_apart(values[:, j], end)]
                needed = 1.0
            else:
                columns = columns[:_EXAMINED]
                apart = [j for j in columns if _interrupts(values[:, j], end)]
                needed = max(2, len(columns) / 2)
            if len(apart) >= needed:
                row = np.argmax(values[:, apart[0]] == end)
                found.setdefault(_WRITTEN.get(end, end), (int(row), int(apart[0])))
    return found


def _interrupts(column: Floats, code: float) -> bool:
    """Tell whether a number stands apart from noisy readings, as no level of a step does."""
    rest = column[np.isfinite(column) & (column != code)]
    noisy = len(np.unique(rest)) >= 5 and np.count_nonzero(np.diff(rest)) > len(rest) / 4
    # Zero is the commonest measurement of counts, and of whatever is often absent.
    measured = code == 0 and (np.all(rest % 1 == 0) or len(rest) < len(column) / 2)
    return bool(noisy and not measured and _stands_apart(column, code))


def _stands_apart(column: Floats, code: float) -> bool:
    rest = column[np.isfinite(column) & (column != code)]
    if len(rest) == 0 or (span := np.ptp(rest)) == 0:
        return code <= -99 or code > 1e6  # else it is as likely one level of a step
    gap = np.abs(rest - code).min()
    if code <= -99 and rest.min() >= 0:
        return True
    if (code == -9 or 0 < code < 1e6) and np.all(rest % 1 == 0):
        # Skewed counts reach such a value by chance, but not repeatedly; steps have few moves.
        noisy = np.count_nonzero(np.diff(rest)) > len(rest) / 10
        return bool(noisy and gap > span * (1 if np.sum(column == code) > 2 else 20))
    return bool(gap > span)


def _forms(code: float) -> list[float]:
    """Return a code as it is, and as it comes back from single precision."""
    with np.errstate(over="ignore"):
        single = float(np.float32(code))
    # Large whole numbers round to their neighbours, which are data.
    return [code, single] if np.isfinite(single) and not 2**24 < abs(code) < 2**53 else [code]


def without_codes(values: Floats, codes: Iterable[float]) -> Floats:
    """Return the values with NaN for the codes, even if those went through single precision."""
    for code in codes:
        values = np.where(np.isin(values, _forms(code)), np.nan, values)
    return values


def code_warning(where: str, code: float, codes: list[float]) -> str:
    """Name a `code` that stands `where`, and the argument that reads all the `codes` as missing."""
    text = ", ".join(map(_written, codes))
    return (
        f"The value {_written(code)} in {where} lies far from the others. If it means a missing "
        "value, replace it with NaN, or read the file with "
        f"na_values={text if len(codes) == 1 else f'[{text}]'}."
    )


def _written(code: float) -> str:
    """Write a code briefly, but with enough digits to find it again."""
    texts = (f"{code:.{digits}g}" for digits in range(6, 18))
    return next(text for text in texts if code in _forms(float(text)))
