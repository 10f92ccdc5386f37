"""Doubts about the input as it was given: its order and its units."""

import numpy as np
import pandas as pd

from .._machine.types import Floats, Ints
from .._text.wording import count, label_text
from .convert import Source, is_dated
from .features import feature_labels

_SPREAD_RANGE = (1e-140, 1e140)  # λ is in squared units and must stay a normal float


def order_doubts(labels: pd.Index, dim: str) -> list[str]:
    """Point out dates that are out of order."""
    written = labels.inferred_type == "string" and labels.str.match(r"\d{4}-\d\d").all()
    if not (written or is_dated(labels)):
        return []
    known = labels.dropna()
    if known.is_monotonic_increasing:
        return []
    at = int(np.argmax(np.asarray(known[1:] < known[:-1])))
    return [
        f"The dates along {dim!r} are out of order: {label_text(known[at + 1])} follows "
        f"{label_text(known[at])}. Rows are taken as given; sort them if time is the order."
    ]


def scale_doubts(matrix: Floats, source: Source, dim: str, columns: Ints) -> list[str]:
    """Point out features that swamp the rest, and refuse units too extreme to compute in."""
    with np.errstate(over="ignore"):
        steps = np.diff(matrix, axis=0)  # differences, so that a shift is not taken for scale
    spread = max(steps.max(), -steps.min())
    if not _SPREAD_RANGE[0] < spread < _SPREAD_RANGE[1]:
        raise ValueError(
            f"x varies by about {spread:.0e}, outside the supported {_SPREAD_RANGE[0]:.0e} to "
            f"{_SPREAD_RANGE[1]:.0e}. Change its units, or use standardize=True."
        )
    variance = np.einsum("ij,ij->j", steps, steps)
    top = np.argsort(variance)[::-1][: max(1, len(variance) // 20)]
    share = variance[top].sum() / variance.sum()
    if share < 0.8 or variance[top[0]] < 100 * np.quantile(variance, 0.5, method="lower"):
        return []
    (largest,) = feature_labels(source, dim, columns[top[:1]])
    return [
        f"The scale of {count(len(top), 'feature')} out of {len(variance)} swamps the rest, with "
        f"{share:.0%} of the variance (the largest is {largest!r}). If the features have "
        "different units, use standardize=True."
    ]
