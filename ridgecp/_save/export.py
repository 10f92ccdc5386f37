"""Tables and JSON for other programs."""

import math
import os
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._machine.atomic import replacing
from .._text.wording import label_text

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write `table`, with an apostrophe before any text that a spreadsheet would run."""

    def cell(value: Any) -> Any:
        if isinstance(value, Real) or pd.isna(value) is True:  # what is missing stays empty
            return value
        text = label_text(value)
        return "'" + text if text.lstrip(" ").startswith(_FORMULA_STARTS) else text

    cells = table.reset_index().astype(object).map(cell).rename(columns=cell)
    with replacing(path) as draft:
        cells.to_csv(draft, index=False)


def as_json(result: Any) -> dict[str, Any]:
    """Return a result's `_document` in JSON's types. What is not finite becomes null."""
    return {key: _plain(value) for key, value in result._document().items()}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, int | str | None) else label_text(value)
