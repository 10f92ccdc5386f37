"""Numbers such as -999 that stand for missing values."""

import numpy as np

from .._machine.types import Floats

_NINES = (9.99, 99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999)
_HUGE = (1e20, 1e30, 1e36, 9.96921e36)
_CODES = [sign * size for size in (*_NINES, *_HUGE) for sign in (-1, 1)]
_CODES += [-9, -9.9, -888, -8888, -7777, -32767, -32768, 32767, 65535]
_CODES.remove(9.99)  # a price
# Each code also as it comes back from single precision.
_WRITTEN = {float(kind(code)): float(code) for code in _CODES for kind in (np.float32, float)}


def find_codes(values: Floats) -> dict[float, tuple[int, int]]:
    """Return each code that lies far from the rest of its column, with its first cell."""
    found: dict[float, tuple[int, int]] = {}
    for extremes in (np.fmin.reduce(values), np.fmax.reduce(values)):
        for j, extreme in enumerate(extremes.tolist()):
            code = _WRITTEN.get(extreme)
            if code is not None and code not in found and _stands_apart(values[:, j], extreme):
                found[code] = int(np.argmax(values[:, j] == extreme)), j
    return found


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


def blank_codes(values: Floats, codes: list[float]) -> None:
    """Replace the codes by NaN in place, whether or not they went through single precision."""
    with np.errstate(over="ignore"):
        for code in codes:
            single = float(np.float32(code))
            # Large whole numbers round to their neighbours, which are data.
            rounded = single if np.isfinite(single) and not 2**24 < abs(code) < 2**53 else code
            values[(values == code) | (values == rounded)] = np.nan


def written(codes: list[float]) -> str:
    """Write the codes as the value of an argument."""
    text = ", ".join(f"{code:g}" for code in codes)
    return text if len(codes) == 1 else f"[{text}]"
