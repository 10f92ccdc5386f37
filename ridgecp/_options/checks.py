"""Validators for arguments: each names the argument, the value received and what is allowed.

NumPy is imported only where it is used, since ``ridgecp --help`` loads this module.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from contextlib import suppress
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, get_args

from .choices import Cycle, ScanKind

if TYPE_CHECKING:
    from .._machine.types import Floats

SCANS = get_args(ScanKind)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """Return `value` if it is one of the strings `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}.")
    return str(value)


def flag(name: str, value: Any) -> bool:
    """Return `value` if it is True or False."""
    import numpy as np

    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def integer(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """Return `value` if it is a whole number from `low` to `high`, both included."""
    allowed = f"of at least {low}" if high == math.inf else f"from {low} to {high}"
    message = f"{name} must be an integer {allowed}; got {value!r}."
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(message)
    if not low <= int(value) <= high:
        raise ValueError(message)
    return int(value)


def between(name: str, value: Any, low: float, high: float = math.inf) -> float:
    """Return `value` if it is a number strictly between `low` and `high`."""
    allowed = f"above {low}" if high == math.inf else f"strictly between {low} and {high}"
    return _number(name, value, allowed, lambda number: low < number < high)


def non_negative(name: str, value: Any) -> float:
    """Return `value` if it is a finite number, zero or more."""
    return _number(name, value, "of zero or more", lambda number: 0 <= number < math.inf)


def _number(name: str, value: Any, allowed: str, accept: Callable[[float], bool]) -> float:
    message = f"{name} must be a finite number {allowed}; got {value!r}."
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(message)
    with suppress(OverflowError):  # an integer too large to be a float
        if accept(float(value)):
            return float(value)
    raise ValueError(message)


def finite_array(name: str, value: Any) -> Floats:
    """Return `value` as an array of finite real numbers."""
    import numpy as np

    array = _real_array(name, value, "an array of real numbers")
    if not np.isfinite(array).all():
        where = tuple(np.argwhere(np.atleast_1d(~np.isfinite(array)))[0].tolist())
        raise ValueError(f"{name} must be finite; got {np.atleast_1d(array)[where]} at {where}.")
    return array


def workers(value: Any) -> int | None:
    """Return a number of workers as joblib counts them, or None for joblib's default."""
    import joblib

    if value is None:
        return None
    if integer("n_jobs", value, -joblib.cpu_count()) == 0:
        raise ValueError("n_jobs must be a number of workers, or -1 for every core; got 0.")
    return int(value)


def scan(value: Any) -> str:
    """Return the name of a scanning set."""
    return choice("scan", value, SCANS)


def trim(value: Any) -> float:
    """Return the shortest segment's share of the rows."""
    return between("trim", value, 0, 0.5)


def alpha(value: Any) -> float:
    """Return a test's level."""
    return between("alpha", value, 0, 1)


def fewest_resamples(level: float) -> int:
    """Return the fewest draws with which a p-value can reach `level`."""
    return math.ceil(1 / level) - 1


def enough_resamples(value: Any, level: float) -> int:
    """Return a number of draws with which a p-value can reach `level`."""
    return integer(f"n_resamples, at alpha={level},", value, fewest_resamples(level))


def ridge(value: Any, *, limits: bool = False) -> Floats:
    """Return values of λ, sorted and without duplicates; with `limits`, 0 and ∞ are allowed."""
    import numpy as np

    allowed = "numbers, zero or more" if limits else "positive, finite numbers"
    values = _real_array("ridge", value, f"one or more {allowed}")
    message = f"ridge must be one or more {allowed}; got {value!r:.80}."
    if values.ndim > 1 or not values.size or not (values >= 0).all():
        raise ValueError(message)
    if not limits and not (np.isfinite(values) & (values > 0)).all():
        raise ValueError(f"{message} For the limits 0 and infinity, see baselines and theory.snr.")
    return np.unique(values)


def periods(name: str, value: Any) -> tuple[float | str, ...] | None:
    """Return one or several lengths of cycles, each a number of rows or a word."""
    several = (
        not isinstance(value, str) and hasattr(value, "__len__") and getattr(value, "ndim", 1) > 0
    )
    found: list[float | str] = []
    for item in value if several else [value]:
        if isinstance(item, str):
            found.append(choice(f"{name}, if a word,", item, get_args(Cycle)))
        else:
            found.append(
                _number(name, item, "of 2 rows or more", lambda rows: 2 <= rows < math.inf)
            )
    return tuple(dict.fromkeys(found)) or None


def labels(name: str, value: Any) -> tuple[Any, ...]:
    """Return one label or several as a tuple."""
    import numpy as np
    import pandas as pd

    if getattr(value, "ndim", 1) == 0:  # a scalar of NumPy or xarray
        value = np.asarray(value)[()]
    found = (
        tuple(pd.Index(value, tupleize_cols=False))
        if pd.api.types.is_list_like(value)
        else (value,)
    )
    if not found or any(pd.isna(label) is True or isinstance(label, bool) for label in found):
        raise ValueError(f"{name} must be one label of a row or several; got {value!r:.80}.")
    return found


def _real_array(name: str, value: Any, wanted: str) -> Floats:
    import numpy as np

    with suppress(ValueError):  # rows of different lengths
        array = np.asarray(value)
        if array.dtype.kind in "iuf":
            return np.asarray(array, dtype=float)
    raise TypeError(f"{name} must be {wanted}; got {value!r:.80}.")


def seed(rng: Any) -> int:
    """Turn SciPy's kinds of `rng` into one integer, which repeats the run when given as `rng`."""
    import numpy as np

    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**63, dtype=np.int64))
    if not isinstance(rng, bool):
        if isinstance(rng, Integral):
            return integer("rng", rng, 0)
        with suppress(TypeError, ValueError):
            return int(np.random.default_rng(rng).integers(2**63))
    raise TypeError(
        f"rng must be a non-negative integer, a numpy.random.Generator or None; got {rng!r}."
    )
