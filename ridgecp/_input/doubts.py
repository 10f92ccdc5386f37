"""Doubts about the input as it was given: its labels, its values and its units."""

import numpy as np

from .._machine.types import Floats, Ints
from .._text.wording import count
from .convert import Source
from .features import feature_labels
from .label_doubts import label_doubts
from .value_doubts import value_doubts

_SPREAD_RANGE = (1e-140, 1e140)  # λ is in squared units and must stay a normal float


def input_doubts(source: Source, dim: str, dim_was_given: bool) -> list[str]:
    """Point out data that are not what they seem, beginning with what `read` found."""
    known = str(source.attrs.get("warnings", ""))
    found = label_doubts(source, dim, dim_was_given or "transpose=True" in known)
    return known.splitlines() + found + value_doubts(source, dim, "na_values=" not in known)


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
