"""The documentation of options, from the table."""

import inspect
import textwrap
from collections.abc import Mapping

from .table import Option


def described(table: Mapping[str, Option]) -> str:
    """Return the entries of a docstring's parameters for these options."""
    entries = []
    for key, entry in table.items():
        kind, description = inspect.cleandoc(entry.doc).split("\n", 1)
        entries.append(f"{key} : {kind}\n{textwrap.indent(description, '    ')}")
    return "\n".join(entries)
