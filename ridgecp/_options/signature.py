"""Give a public function its keyword arguments, and their documentation, from the table."""

import functools
import inspect
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from .table import Option, Options, options_of, validated

Returned = TypeVar("Returned")


def described(table: Mapping[str, Option]) -> str:
    """Return the entries of a docstring's parameters for these options."""
    entries = []
    for key, entry in table.items():
        kind, description = inspect.cleandoc(entry.doc).split("\n", 1)
        entries.append(f"{key} : {kind}\n{textwrap.indent(description, '    ')}")
    return "\n".join(entries)


def takes_options(function: Callable[[Any, Options], Returned]) -> Callable[..., Returned]:
    """Turn ``function(x, options)`` into ``function(x, *, dim=None, ...)``.

    The line ``{options}`` of its docstring becomes their description.
    """
    name, table = function.__name__, options_of(function.__name__)
    parameter = inspect.Parameter
    keywords = [
        parameter(key, parameter.KEYWORD_ONLY, default=o.default) for key, o in table.items()
    ]
    signature = inspect.Signature([parameter("x", parameter.POSITIONAL_OR_KEYWORD), *keywords])

    @functools.wraps(function, assigned=("__module__", "__name__", "__qualname__"))
    def public(*args: Any, **kwargs: Any) -> Returned:
        try:
            given = signature.bind(*args, **kwargs).arguments
        except TypeError as error:
            raise TypeError(f"{name}() {error}") from None
        x = given.pop("x")
        return function(x, validated(name, **given))

    public.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("{options}", described(table))
    public.__signature__ = signature  # type: ignore[attr-defined]
    return public
