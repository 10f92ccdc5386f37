"""Tables and words for the features that moved."""

from typing import Any

import numpy as np
import pandas as pd

from .._input.features import feature_labels
from .._machine.types import Floats, Ints
from .._save.records import ChangesRecord
from .._text.wording import label_text
from .effects import Effects

_NAMED, _MAX_CHARACTERS = 3, 30  # in the printout


def ranking(record: ChangesRecord, effects: Effects, sizes: Floats, most: int) -> pd.DataFrame:
    """List the `most` features with the largest effect `sizes` at each change."""
    rows: list[tuple[Any, ...]] = []
    for change, (size, shift, stderr, pvalue) in enumerate(zip(sizes, *effects, strict=True)):
        top = np.lexsort((-np.abs(shift), -np.abs(size)))[:most]
        top = top[~np.isnan(size[top])]
        names = feature_labels(record.source, record.rows.dim, top)
        ranked = zip(names, shift[top], size[top], stderr[top], pvalue[top], strict=True)
        rows += [(change, rank, *values) for rank, values in enumerate(ranked, start=1)]
    columns = ["change", "rank", "feature", "shift", "effect_size", "stderr", "pvalue"]
    return pd.DataFrame(rows, columns=columns).set_index(["change", "rank"])


def in_words(record: ChangesRecord, found: Ints) -> str:
    """Write how many features were `found`, with the names of as many as there is room for."""
    if not found.size:
        return "none"
    names = [label_text(n) for n in feature_labels(record.source, record.rows.dim, found[:_NAMED])]
    while len(names) > 1 and len("; ".join(names)) > _MAX_CHARACTERS:
        names.pop()
    if len(names[0]) > _MAX_CHARACTERS:
        names[0] = names[0][: _MAX_CHARACTERS - 3] + "..."
    if len(names) < len(found):
        names.append("...")
    return f"{len(found)} ({'; '.join(names)})"
