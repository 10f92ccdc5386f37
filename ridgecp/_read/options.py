"""The arguments of `read`, validated."""

import codecs
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from .._options import checks
from .cells import loose_number

_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "\\s+": " "}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The arguments of one call; `header` is None for "auto"."""

    labels: str | int | None = None
    drop: tuple[str | int, ...] = ()
    variable: str | None = None
    sheet: str | int | None = None
    transpose: bool
    header: bool | None
    skip: int | None = None  # None, unlike 0, leaves titles to be detected
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    dayfirst: bool | None = None
    na_values: tuple[str, ...] = ()
    header_lines: int | None = None

    @property
    def codes(self) -> list[float]:
        """The numbers among `na_values`."""
        return [code for code in map(loose_number, self.na_values) if code is not None]


def validated(transpose: Any, header: Any, **given: Any) -> ReadOptions:
    """Check the arguments. Those that are None keep the defaults of `ReadOptions`."""
    options = ReadOptions(
        transpose=checks.flag("transpose", transpose),
        header=_header(header),
        **{name: _CHECKS[name](name, value) for name, value in given.items() if value is not None},
    )
    if options.header_lines and options.header is False and not transpose:
        raise ValueError(
            f"header_lines={options.header_lines} contradicts header=False. Pass only one."
        )
    return options


def is_position(key: Any, count: int) -> bool:
    """Tell whether a `key`, which the command gives as text, numbers one of `count` things."""
    return str(key).isdecimal() and int(key) < count


def _each(name: str, value: Any, check: Callable[[str, Any], Any]) -> tuple[Any, ...]:
    items = value if isinstance(value, list | tuple | range | set | np.ndarray) else [value]
    return tuple(check(name, item) for item in items)


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be text; got {value!r}.")
    return str(value)


def _key(name: str, value: Any) -> str | int:
    if isinstance(value, str):
        return str(value)
    try:
        return checks.integer(name, value, 0)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name} must be a name or a position from 0; got {value!r}.") from None


def _code(name: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise TypeError(f"{name} must be words or numbers; got {value!r}.")
    return str(value).strip()


def _header(value: Any) -> bool | None:
    # pandas' header=0 and header=None mean the opposite of their truth values, so are refused.
    if not isinstance(value, str):
        return checks.flag("header, unless it is 'auto',", value)
    checks.choice("header, unless it is True or False,", value, ["auto"])
    return None


def _separator(name: str, value: Any) -> str:
    sep = _SEPARATORS.get(_text(name, value), value)
    if not re.fullmatch(r'_|[^\w.+\-"\r\n\0]', sep):
        raise ValueError(
            f"{name} must be one character that is no part of a number, or 'tab'; got {value!r}."
        )
    return str(sep)


def _encoding(name: str, value: Any) -> str:
    try:
        "0".encode(codecs.lookup(_text(name, value)).name)
    except (LookupError, ValueError):
        raise ValueError(
            f"{name} must name a text encoding, such as 'cp1252'; got {value!r}."
        ) from None
    return str(value)


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "labels": _key,
    "drop": partial(_each, check=_key),
    "variable": _text,
    "sheet": _key,
    "skip": partial(checks.integer, low=0),
    "sep": _separator,
    "decimal": partial(checks.choice, options=(".", ",")),
    "encoding": _encoding,
    "dayfirst": checks.flag,
    "na_values": partial(_each, check=_code),
    "header_lines": partial(checks.integer, low=1),
}
