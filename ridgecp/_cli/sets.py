"""The value of ``--by``: names of dimensions, or a file of sets of features."""

import json
from pathlib import Path
from typing import Any


def parse_by(text: str, x: Any) -> Any:
    """Return what `text` stands for as the argument `by` of `screen`, for the data `x`."""
    path = Path(text).expanduser()
    if path.suffix.lower() not in (".gmt", ".json"):
        return text if text in getattr(x, "coords", ()) else text.split(",")
    content = path.read_text(encoding="utf-8-sig")

    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        sets: dict[str, Any] = {}
        for name, members in pairs:
            if name in sets:
                raise ValueError(f"{text} has two sets named {name!r}. Rename or remove one.")
            sets[name] = members
        return sets

    if path.suffix.lower() == ".gmt":
        lines = [line.split("\t") for line in content.splitlines() if line.strip()]
        if min(map(len, lines), default=0) < 2:
            raise ValueError(
                f"Each line of {text} must hold a name, a description and the features, with tabs "
                "between them."
            )
        return once_each([(name, list(filter(None, rest))) for name, _, *rest in lines])
    wanted = f'{text} must hold one JSON object such as {{"set": ["feature", "other"]}}'
    if not content.lstrip().startswith("{"):
        raise ValueError(f"{wanted}.")
    try:
        return json.loads(content, object_pairs_hook=once_each)
    except json.JSONDecodeError as error:
        raise ValueError(f"{wanted}: {error}.") from None
