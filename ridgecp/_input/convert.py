"""Turn whatever holds the user's numbers into a float DataArray or Dataset, labels intact."""

import os
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._machine.limits import check_work
from .._tables.clock import is_dated
from .._tables.dates import name_times
from .._tables.names import time_unit
from .._text.wording import plain_dims
from .frames import as_pandas, made_wide, row_dim, with_labels

Source = xr.DataArray | xr.Dataset

_SMALLER = "Select fewer rows or features, or average neighbouring ones."
# Which dimension is time, if several are named so: the smallest rank. Other units have rank 3.
_RANKS = {"time": 1, "year": 2, "month": 2, "week": 2, "day": 2, "": 4}


def convert(x: Any, dim: Hashable | None) -> tuple[Source, str]:
    """Return a float64 copy of `x` with named dimensions, and the ordered one, named by text."""
    source, dim = labelled(x, dim)
    n = source.sizes[dim]
    check_shape("x", n, sum(variable.size for variable in variables_of(source)) // max(n, 1))
    return as_floats(source if isinstance(dim, str) else source.rename({dim: str(dim)})), str(dim)


def check_shape(what: str, n: int, p: int) -> None:
    """Refuse data whose copies, or whose decomposition, would not fit in memory."""
    check_work(
        f"{what}, with {n:,} rows and {p:,} features,",
        _SMALLER,
        n_bytes=max(32.0 * n * p, 40.0 * min(n, p) ** 2),
    )


def variables_of(source: Source) -> list[xr.DataArray]:
    """Return a Dataset's data variables, or the one DataArray."""
    return [source] if isinstance(source, xr.DataArray) else list(source.data_vars.values())


def name_of(source: Source) -> str:
    """Name the data in a printout, by their variables."""
    return " + ".join("x" if v.name is None else str(v.name) for v in variables_of(source))


def labelled(x: Any, dim: Hashable | None) -> tuple[Source, Hashable]:
    """Return `x` with named dimensions, and the ordered one. Arrays are not copied or loaded."""
    if isinstance(x, str | bytes | os.PathLike):
        raise TypeError(f"x must be the data; got the text {x!r}. Open a file with ridgecp.read.")
    if hasattr(x, "toarray"):
        raise TypeError("x is a sparse matrix. Centring makes it dense, so pass x.toarray().")
    if isinstance(x, xr.Dataset):
        return _from_dataset(x, dim)
    if isinstance(x, xr.DataArray):
        return _unstacked(x, ordered_dim(x, dim))
    x = as_pandas(x)
    if isinstance(x, pd.Series | pd.DataFrame):
        x, attrs = made_wide(with_labels(x, dim), dim)
        array = _from_pandas(x).assign_attrs(attrs)
        return array, ordered_dim(array, 0 if dim is None else dim)
    # xarray holds the arrays of NumPy and Dask as they are, but not lists or masked arrays.
    plain = type(x) is np.ndarray or hasattr(x, "chunksize")
    values = x if plain and x.ndim else _floats(x, "x")
    array = xr.DataArray(values, dims=plain_dims(values.ndim)).rename(None)
    return array, ordered_dim(array, dim)


def as_floats(source: Source) -> Source:
    """Return a copy in memory, in float64."""
    if isinstance(source, xr.DataArray):
        return source.copy(deep=False, data=_floats(source.data, "x"))
    return source.copy(
        deep=False,
        data={name: _floats(v.data, f"Variable {name!r} of x") for name, v in source.items()},
    )


def ordered_dim(source: Source, dim: Hashable | None) -> Hashable:
    """Return the dimension that `dim` names; by default the one most like time, or the first."""
    dims = list(source.sizes)
    if not dims:
        raise ValueError("x has no dimension. Pass a sequence of observations.")
    if dim is None:
        ranks = [_time_rank(source, d) for d in dims]
        return dims[ranks.index(min(ranks))] if ranks.count(min(ranks)) == 1 else dims[0]
    if dim in dims:
        return dim
    if type(dim) is int and -len(dims) <= dim < len(dims):
        return dims[dim]
    raise ValueError(f"dim must be one of the dimensions of x, {tuple(dims)}; got {dim!r}.")


def _time_rank(source: Source, dim: Hashable) -> int:
    labels = source.get_index(dim)
    attrs = source.coords.variables.get(dim, xr.Variable((), 0)).attrs
    if is_dated(labels):
        return 0
    if attrs.get("axis") == "T" or labels.dtype.kind == "m":
        return _RANKS["time"]
    return _RANKS.get(time_unit(dim), 3)


def _unstacked(x: xr.DataArray, dim: Hashable) -> tuple[xr.DataArray, Hashable]:
    """Pivot an array whose rows are stacked from times and series."""
    if x.ndim > 2 or not isinstance(x.get_index(dim), pd.MultiIndex):
        return x, dim
    _check_size(x.size)
    table, attrs = made_wide(x.transpose(dim, ...).to_pandas(), None)
    if "labels" in attrs:
        x = _from_pandas(table).rename(x.name)
        dim = x.dims[0]
    return x.assign_attrs(attrs), dim


def _from_dataset(x: xr.Dataset, dim: Hashable | None) -> tuple[xr.Dataset, Hashable]:
    bounds = {v.attrs.get("bounds", v.encoding.get("bounds")) for v in x.variables.values()}
    x = x.drop_vars(bounds.intersection(x.data_vars))
    if not x.data_vars:
        raise ValueError("x is a Dataset without data variables. Pass one that has some.")
    dim = ordered_dim(x, dim)
    kept = [name for name, v in x.data_vars.items() if dim in v.dims]
    if not kept:
        raise ValueError(f"No variable of x runs along dim={dim!r}. Choose another dim.")
    return x[kept], dim


def _from_pandas(x: pd.Series | pd.DataFrame) -> xr.DataArray:
    _check_size(x.size)
    frame = pd.DataFrame(x)
    if all(isinstance(t, np.dtype) and t.kind in "biuf" for t in set(frame.dtypes)):
        values = frame.to_numpy(dtype=float)
    else:
        values = np.column_stack([_column(frame, j) for j in range(frame.shape[1])])
    rows, features = frame.index.to_flat_index(), frame.columns.to_flat_index()
    dim = row_dim(rows)
    if isinstance(x, pd.Series):
        return xr.DataArray(values[:, 0], {dim: rows.rename(dim)}, [dim], name=x.name)
    across = "feature" if features.name is None else str(features.name)
    if across == dim:
        across += "_"
    return xr.DataArray(
        values, {dim: rows.rename(dim), across: features.rename(across)}, [dim, across]
    )


def _column(frame: pd.DataFrame, j: int) -> np.ndarray:
    name = frame.columns[j]
    how = f"dim={name!r} (or set_index in pandas)" if isinstance(name, str) else "set_index"
    try:
        return _floats(
            frame.iloc[:, j], f"Column {name!r} of x", f"Drop it, or make it the labels with {how}."
        )
    except TypeError as error:
        if name_times(frame.columns):
            error.args = (
                f"{error} If time runs across the columns, pass x.set_index({name!r}).T.",
            )
        raise


def _check_size(size: int) -> None:
    check_work(f"x, with {size:,} values,", _SMALLER, n_bytes=32.0 * size)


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
    np.copyto(out, np.nan, where=missing)
    return out
