"""Validators for arguments: each names the argument, the value received and what is allowed."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """Return `value` if it is one of the strings `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}.")
    return str(value)


def flag(name: str, value: Any) -> bool:
    """Return `value` if it is True or False."""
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
    message = f"{name} must be a finite number {allowed}; got {value!r}."
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(message)
    if not low < float(value) < high:
        raise ValueError(message)
    return float(value)


def seed(rng: Any) -> int:
    """Turn SciPy's kinds of `rng` into one integer, which repeats the run when given as `rng`."""
    if isinstance(rng, Integral) and not isinstance(rng, bool):
        return integer("rng", rng, 0)
    try:
        if isinstance(rng, np.random.RandomState):
            return int(rng.randint(2**63, dtype=np.int64))
        if not isinstance(rng, bool):
            return int(np.random.default_rng(rng).integers(2**63))
    except (TypeError, ValueError):
        pass
    raise TypeError(
        f"rng must be a non-negative integer, a numpy.random.Generator or None; got {rng!r}."
    )
