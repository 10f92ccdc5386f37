"""Tables and words for the features that moved."""

from typing import Any

import numpy as np
import pandas as pd

from .._input.features import feature_labels
from .._machine.types import Ints
from .._save.records import ChangesRecord
from .._text.wording import label_text, shortened
from .kinds.kind import Kind, Means

_NAMED, _MAX_CHARACTERS = 3, 30  # in the printout


def ranking(kind: Kind, most: int) -> pd.DataFrame:
    """List the `most` cells with the largest scores at each change."""
    places = [
        (change, rank, cell)
        for change in range(len(kind.record.locations))
        for rank, cell in enumerate(kind.ranked(change)[:most], 1)
    ]
    changes, ranks, cells = np.array(places, dtype=int).reshape(-1, 3).T
    shift, stderr, pvalue, lower, upper, _ = (values[changes, cells] for values in kind.effects)
    columns: dict[str, Any] = kind.names(cells) | {
        "shift": shift,
        "effect_size": kind.effect_sizes[changes, cells],
        "stderr": stderr,
        "pvalue": pvalue,
    }
    if not isinstance(kind, Means):
        columns["before"] = kind.estimates[changes, cells]
        columns["after"] = kind.estimates[changes + 1, cells]
    return pd.DataFrame(
        columns | {"lower": lower, "upper": upper},
        index=pd.MultiIndex.from_arrays([changes, ranks], names=["change", "rank"]),
    )


def in_words(record: ChangesRecord, found: Ints) -> str:
    """Write how many features were `found`, with the names of as many as there is room for."""
    if not found.size:
        return "none"
    names = [label_text(n) for n in feature_labels(record.source, record.rows.dim, found[:_NAMED])]
    while len(names) > 1 and len("; ".join(names)) > _MAX_CHARACTERS:
        names.pop()
    names[0] = shortened(names[0], _MAX_CHARACTERS)
    if len(names) < len(found):
        names.append("...")
    return f"{len(found)} ({'; '.join(names)})"
