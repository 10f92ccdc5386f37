"""Stack all but the ordered dimension into features, and name a feature again."""

import math
from typing import Any

import numpy as np
import xarray as xr

from .._machine.types import Floats, Ints
from .convert import Source, variables_of


def flatten(source: Source, dim: str) -> Floats:
    """Return `source` as a matrix with `dim` down the rows and all else stacked into features."""
    arrays = [np.moveaxis(v.values, v.dims.index(dim), 0) for v in variables_of(source)]
    parts = [a.reshape(len(a), math.prod(a.shape[1:])) for a in arrays]
    return parts[0] if len(parts) == 1 else np.hstack(parts)


def feature_labels(source: Source, dim: str, columns: Ints) -> list[Any]:
    """Name columns of `flatten`: by their label, or by their labels in words if they have more."""
    variables = variables_of(source)
    starts = np.cumsum([0, *(v.size // v.sizes[dim] for v in variables)])
    names = []
    for column in columns:
        which = int(np.searchsorted(starts, column, side="right")) - 1
        variable = variables[which]
        dims = [d for d in variable.dims if d != dim]
        at = np.unravel_index(column - starts[which], tuple(variable.sizes[d] for d in dims))
        found = {d: variable.get_index(d)[i] for d, i in zip(dims, at, strict=True)}
        if isinstance(source, xr.DataArray) and len(found) == 1:
            (label,) = found.values()
            names.append(label.item() if isinstance(label, np.generic) else label)
        else:
            words = [f"{d}={label}" for d, label in found.items()]
            if isinstance(source, xr.Dataset) or not found:
                words.insert(0, str(variable.name or "x"))
            names.append(", ".join(words))
    return names
