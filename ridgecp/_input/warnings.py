"""Warnings about the input as it was given: its labels, its values and its units."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from .._machine.types import Floats, Ints
from .._text.wording import count, with_causes
from .convert import Source
from .features import feature_labels
from .label_warnings import label_warnings
from .value_warnings import value_warnings

_SPREAD_RANGE = (1e-140, 1e140)  # λ is in squared units and must stay a normal float


def input_warnings(source: Source, dim: str, dim_was_given: bool) -> list[str]:
    """Point out data that are not what they seem, beginning with what `read` found."""
    found = list(layout_warnings(source, dim, dim_was_given))
    return [*found, *value_warnings(source, dim, "na_values=" not in " ".join(found))]


def layout_warnings(source: Source, dim: str, dim_was_given: bool) -> Iterator[str]:
    """Yield what `read` found, and the warnings about the labels, once they are asked for."""
    known = str(source.attrs.get("warnings", ""))
    yield from known.splitlines()
    yield from label_warnings(source, dim, dim_was_given or "transpose=True" in known)


@contextmanager
def explaining(warnings: Iterable[str]) -> Iterator[None]:
    """Add to an error the `warnings`, which may name its true cause."""
    try:
        yield
    except ValueError as error:
        error.args = (with_causes(error, warnings),)
        raise


def scale_warnings(matrix: Floats, source: Source, dim: str, columns: Ints) -> list[str]:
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
    order = np.argsort(variance)[::-1]
    top = order[: 1 + np.searchsorted(np.cumsum(variance[order]), 0.8 * variance.sum())]
    share = variance[top].sum() / variance.sum()
    # The fewer the features that hold most of the variance, the less they need to stand out.
    ratio = 100 if len(top) <= max(1, len(variance) // 20) else 1000
    if variance[top[0]] < ratio * np.quantile(variance, 0.5, method="lower"):
        return []
    (largest,) = feature_labels(source, dim, columns[top[:1]])
    return [
        f"The scale of {count(len(top), 'feature')} out of {len(variance)} swamps the rest, with "
        f"{share:.0%} of the variance (the largest is {largest!r}). If the features have "
        "different units, use standardize=True."
    ]
