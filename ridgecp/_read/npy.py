"""NumPy's .npy files."""

import math
from typing import Any

import numpy as np
import xarray as xr

from .._text.wording import plain_dims
from . import limits
from .file import File, parsing
from .limits import check_limit
from .options import is_position
from .order import candidates, pattern
from .row_labels import NUMBERED


def read_npy(file: File, labels: str | int | None, transpose: bool) -> xr.DataArray:
    """Read an array of real numbers, having checked its header first."""
    with file.open() as stream:
        with parsing(".npy"):
            if np.lib.format.read_magic(stream) == (1, 0):
                shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
            else:
                shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
        if dtype.kind not in "biuf":
            what = "Python objects, which are never unpickled" if dtype.hasobject else f"{dtype}"
            raise ValueError(f"the array holds {what}. Save a plain array of real numbers.")
        if not shape or 0 in shape:
            raise ValueError(f"the array has shape {shape}, so it holds no sequence.")
        check_limit(math.prod(shape), limits.MAX_ARRAY_VALUES, "values")
        stream.seek(0)
        with parsing(".npy"):
            values = np.lib.format.read_array(stream, allow_pickle=False).astype(float, copy=False)
    values = transposed(values) if transpose else values
    rows, phrase = np.arange(len(values)), NUMBERED
    if labels == "auto":
        _refuse_counters(values)
    elif labels is not None:
        if values.ndim != 2 or not is_position(labels, values.shape[1]):
            raise ValueError(f"labels={labels!r} is no column of an array of shape {values.shape}.")
        rows = values[:, int(labels)]
        phrase = f"the column at position {labels}"
        if np.all((rows == np.round(rows)) & (np.abs(rows) < 2**63)):
            rows = rows.astype(np.int64)
        values = np.delete(values, int(labels), axis=1)
    return xr.DataArray(values, {"row": rows}, plain_dims(values.ndim), attrs={"labels": phrase})


def _refuse_counters(values: np.ndarray) -> None:
    if values.ndim != 2 or values.shape[1] < 2:
        return
    for j in candidates(values):
        shape = pattern(values[:, j], 1 if j == 0 else values.shape[1])
        if shape in ("counter", "even") or (shape and j == 0):
            raise ValueError(
                f"the column at position {j} is in order, so it may be labels or a feature. Pass "
                f"labels={j} to label rows with it, or labels=None to analyse it."
            )


def transposed(array: Any) -> Any:
    """Swap the two dimensions of an array."""
    if array.ndim != 2:
        raise ValueError(f"transpose=True needs 2 dimensions, and this array has {array.ndim}.")
    return array.T
