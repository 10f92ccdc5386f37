"""Names that stay distinct from the user's."""

from typing import Any


def free_name(name: str, taken: Any) -> str:
    """Return the user's `name`, with underscores added while it is one of ours."""
    while name in taken:
        name += "_"
    return name
