"""Tables and JSON for other programs."""

import math
import os
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._machine.atomic import replacing
from .._results.changes import ChangesAnswers
from .._results.test import RidgeTestAnswers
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
    """Return the main results in JSON's types. What is not finite becomes null.

    A result other than a test or a search lists its own entries, in its method `_document`.
    """
    document: dict[str, Any]
    if not isinstance(result, RidgeTestAnswers | ChangesAnswers):
        return {key: _plain(value) for key, value in result._document().items()}
    if isinstance(result, RidgeTestAnswers):
        names = ("statistic", "pvalue", "critical_value", "reject", "location", "label", "evidence")
        document = {name: getattr(result, name) for name in names}
        document["ridge"] = result.argmax["ridge"]
    else:
        document = {"locations": result.locations, "labels": result.labels}
        document["changes"] = result.summary().to_dict("records")
        document["critical_value"] = result.critical_value
    document["sensitivity"] = result.sensitivity.to_dict("index")
    document["remarks"] = list(result._record.remarks)
    document |= result._attrs() | result._settings()
    document |= {"seed": result.seed, "labels_from": result._record.rows.origin or None}
    document |= {"notes": list(result._record.rows.notes), "warnings": list(result.warnings)}
    return {key: _plain(value) for key, value in document.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else label_text(value)
