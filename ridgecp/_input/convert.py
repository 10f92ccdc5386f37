"""Turn whatever holds the user's numbers into a float DataArray or Dataset, labels intact."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._machine.limits import check_work
from .._text.wording import plain_dims
from .frames import as_pandas, is_crossed, made_wide, with_labels
from .label_warnings import crossed_warning
from .times import is_dated

Source = xr.DataArray | xr.Dataset

SMALLER = "Select fewer rows or features, or average neighbouring ones."
_TIME_NAMES = {"time", "date", "datetime", "timestamp", "year", "month", "week", "day"}


def convert(x: Any, dim: Hashable | None) -> tuple[Source, Hashable]:
    """Return a float64 copy of `x` with named dimensions, and the name of the ordered one."""
    source, dim = labelled(x, dim)
    n = source.sizes[dim]
    arrays = [source] if isinstance(source, xr.DataArray) else source.data_vars.values()
    p = sum(array.size for array in arrays) // max(n, 1)
    check_work(f"x, with {n:,} rows and {p:,} features,", SMALLER, n_bytes=40.0 * min(n, p) ** 2)
    return source, dim


def labelled(x: Any, dim: Hashable | None) -> tuple[Source, Hashable]:
    """Return a float64 copy of `x` with named dimensions, and the name of the ordered one."""
    if isinstance(x, str | bytes) or hasattr(x, "__fspath__"):
        raise TypeError(f"x must be the data; got the text {x!r}. Open a file with ridgecp.read.")
    if hasattr(x, "toarray"):
        raise TypeError("x is a sparse matrix. Centring makes it dense, so pass x.toarray().")
    if isinstance(x, xr.Dataset):
        return _from_dataset(x, dim)
    if isinstance(x, xr.DataArray):
        array = _with_floats(x, "x")
        along = _ordered_dim(array, dim)
        if array.ndim > 2 or not isinstance(array.indexes.get(along), pd.MultiIndex):
            return array, along
        x, note = made_wide(array.transpose(along, ...).to_pandas(), None)
        if not note:
            return array, along
        array = _from_pandas(x).rename(array.name).assign_attrs(labels=note)
        return array, array.dims[0]
    x = as_pandas(x)
    if isinstance(x, pd.Series | pd.DataFrame):
        _check_size(x.size)
        x, note = made_wide(with_labels(x, dim), dim)
        array = _from_pandas(x).assign_attrs({"labels": note} if note else {})
        if is_crossed(x.index):  # the levels' names, which show this, are not kept
            array.attrs["warnings"] = crossed_warning(str(array.dims[0]))
    else:
        values = _floats(x, "x")
        array = xr.DataArray(values, dims=plain_dims(values.ndim))
    if dim is None and isinstance(x, pd.DataFrame):
        dim = array.dims[0]
    return array, _ordered_dim(array, dim)


def _ordered_dim(source: Source, dim: Hashable | None) -> Hashable:
    dims = list(source.sizes)
    if not dims:
        raise ValueError("x has no dimension. Pass a sequence of observations.")
    if dim is None:
        dated = [d for d in dims if d in source.indexes and is_dated(source.indexes[d])]
        named = [d for d in dims if str(d).lower() in _TIME_NAMES or _is_time_axis(source, d)]
        timelike = dated or named
        return timelike[0] if len(timelike) == 1 else dims[0]
    if dim in dims:
        return dim
    if isinstance(dim, int) and not isinstance(dim, bool) and -len(dims) <= dim < len(dims):
        return dims[dim]
    raise ValueError(f"dim must be one of the dimensions of x, {tuple(dims)}; got {dim!r}.")


def _is_time_axis(source: Source, dim: Hashable) -> bool:
    labels = source.coords.variables.get(dim)
    return labels is not None and (labels.attrs.get("axis") == "T" or labels.dtype.kind == "m")


def _from_dataset(x: xr.Dataset, dim: Hashable | None) -> tuple[xr.Dataset, Hashable]:
    bounds = {v.attrs.get("bounds", v.encoding.get("bounds")) for v in x.variables.values()}
    x = x.drop_vars([name for name in x.data_vars if name in bounds])
    if not x.data_vars:
        raise ValueError("x is a Dataset without data variables. Pass one that has some.")
    dim = _ordered_dim(x, dim)
    kept = {name: v for name, v in x.data_vars.items() if dim in v.dims}
    if not kept:
        raise ValueError(f"No variable of x runs along dim={dim!r}. Choose another dim.")
    _check_size(sum(v.size for v in kept.values()))
    converted = {name: _with_floats(v, f"Variable {name!r} of x") for name, v in kept.items()}
    return x[list(kept)].assign(converted), dim


def _from_pandas(x: pd.Series | pd.DataFrame) -> xr.DataArray:
    frame = x.to_frame() if isinstance(x, pd.Series) else x
    if all(isinstance(t, np.dtype) and t.kind in "biuf" for t in set(frame.dtypes)):
        values = _floats(frame.to_numpy(dtype=float), "x")
    else:
        # Dates come first, since they are the likeliest labels, and a long table's remedy.
        for name, column in frame.items():
            if column.dtype.kind in "MO" and is_dated(pd.Index(column)):
                _column(name, column)
        values = np.column_stack([_column(name, column) for name, column in frame.items()])
    rows, features = flat(frame.index), flat(frame.columns)
    dim = str(rows.name) if rows.name is not None else "time" if is_dated(rows) else "row"
    if isinstance(x, pd.Series):
        return xr.DataArray(values[:, 0], {dim: rows.rename(dim)}, [dim], name=x.name)
    across = "feature" if features.name is None else str(features.name)
    across += "_" * (across == dim)
    coords = {dim: rows.rename(dim), across: features.rename(across)}
    return xr.DataArray(values, coords, [dim, across])


def _column(name: Hashable, column: pd.Series) -> np.ndarray:
    how = f"dim={name!r} (or set_index in pandas)" if isinstance(name, str) else "set_index"
    return _floats(column, f"Column {name!r} of x", f"Drop it, or make it the labels with {how}.")


def flat(index: pd.Index) -> pd.Index:
    """Return the labels with one level, as tuples if they had several."""
    return index.to_flat_index() if isinstance(index, pd.MultiIndex) else index


def _with_floats(array: xr.DataArray, what: str) -> xr.DataArray:
    _check_size(array.size)
    return array.copy(deep=False, data=_floats(array.data, what))


def _check_size(size: int) -> None:
    check_work(f"x, with {size:,} values,", SMALLER, n_bytes=32.0 * size)


def _floats(values: Any, what: str, remedy: str = "Convert it to numbers.") -> np.ndarray:
    """Return a float64 copy with NaN for every kind of missing value."""
    if isinstance(getattr(values, "size", None), int):
        _check_size(values.size)
    if hasattr(values, "compute"):
        values = values.compute()
    if isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        raise TypeError(f"{what} holds categories, which have no mean. {remedy}")
    try:
        masked = np.ma.asarray(np.asarray(values) if hasattr(values, "to_numpy") else values)
    except ValueError as error:
        raise ValueError(
            f"{what} has rows of different lengths. Give every row one value for each feature."
        ) from error
    if masked.ndim == 0:
        raise TypeError(
            f"{what} must be an array, list, Series, DataFrame, DataArray or Dataset of "
            f"observations; got {type(values).__name__}."
        )
    data, missing = np.asarray(masked.data), np.ma.getmask(masked)
    if data.dtype.kind == "O":
        missing = missing | pd.isna(data)
        data = np.where(missing, np.nan, data)
        for position, value in np.ndenumerate(data):
            number = hasattr(value, "__float__") and getattr(value, "ndim", 0) == 0
            if isinstance(value, str | bytes | complex) or not number:
                kind = "text" if isinstance(value, str | bytes) else type(value).__name__
                where = ", ".join(map(str, position))
                raise TypeError(
                    f"{what} must be numeric, but holds the {kind} {value!r} at position {where}. "
                    + remedy
                )
    elif data.dtype.kind == "c":
        raise TypeError(f"{what} is complex. Pass real and imaginary parts as separate features.")
    elif data.dtype.kind not in "biuf":
        kind = {"M": "dates", "m": "durations", "V": "records"}.get(data.dtype.kind, "text")
        raise TypeError(f"{what} must be numeric, but holds {kind} ({data.dtype}). {remedy}")
    out = np.array(data, dtype=float, order="C")
    if np.any(missing):
        out[missing] = np.nan
    return out
