"""Labels and attributes of any kind, as JSON beside plain numeric arrays. Nothing is pickled."""

import datetime as dt
import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from pathlib import Path, PurePath
from typing import Any
from uuid import UUID

import numpy as np
import pandas as pd
import xarray as xr

from .._input.convert import variables_of


def _array_json(value: np.ndarray | np.generic) -> list[Any]:
    array = np.asarray(value)
    items = (array.astype(np.int64) if array.dtype.kind in "Mm" else array).ravel().tolist()
    return [array.dtype.str, array.shape, [encode(item) for item in items]]


def _array(dtype: str, shape: list[int], items: list[Any]) -> np.ndarray:
    stored_as = np.int64 if np.dtype(dtype).kind in "Mm" else dtype
    return np.fromiter(map(decode, items), stored_as).astype(dtype).reshape(shape)


def _stamp_json(stamp: pd.Timestamp) -> list[Any]:
    return [encode(stamp.to_datetime64()), _zone(stamp)]


def _stamp(instant: Any, zone: str | float | None) -> pd.Timestamp:
    return _in_zone(pd.Timestamp(decode(instant)), zone)


# Each kind of value: its type, and how it goes to JSON and back. The first match is used.
_KINDS: dict[str, tuple[type, Callable[[Any], Any], Callable[[Any], Any]]] = {
    "NaT": (type(pd.NaT), lambda _: None, lambda _: pd.NaT),
    "NA": (type(pd.NA), lambda _: None, lambda _: pd.NA),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "array": (np.ndarray, _array_json, lambda v: _array(*v)),
    "scalar": (np.generic, _array_json, lambda v: _array(*v)[()]),
    "timestamp": (pd.Timestamp, _stamp_json, lambda v: _stamp(*v)),
    "datetime": (
        dt.datetime,
        lambda v: _stamp_json(pd.Timestamp(v)),
        lambda v: _stamp(*v).to_pydatetime(),
    ),
    "dict": (dict, lambda v: list(map(encode, v.items())), lambda v: dict(map(decode, v))),
    "tuple": (tuple, lambda v: list(map(encode, v)), lambda v: tuple(map(decode, v))),
    "list": (list, lambda v: list(map(encode, v)), lambda v: list(map(decode, v))),
    "set": (set, lambda v: list(map(encode, v)), lambda v: set(map(decode, v))),
    "duration": (
        pd.Timedelta,
        lambda v: encode(v.to_timedelta64()),
        lambda v: pd.Timedelta(decode(v)),
    ),
    "interval": (
        pd.Interval,
        lambda v: encode((v.left, v.right, v.closed)),
        lambda v: pd.Interval(*decode(v)),
    ),
    "float": (float, repr, float),  # only NaN and the infinities
    "decimal": (Decimal, str, Decimal),
    "complex": (complex, lambda v: encode((v.real, v.imag)), lambda v: complex(*decode(v))),
    "fraction": (Fraction, Fraction.as_integer_ratio, lambda v: Fraction(*v)),
    "range": (range, lambda v: [v.start, v.stop, v.step], lambda v: range(*v)),
    "path": (PurePath, PurePath.as_posix, Path),
    "uuid": (UUID, str, UUID),
    "date": (dt.date, dt.date.isoformat, dt.date.fromisoformat),
    "time": (dt.time, dt.time.isoformat, dt.time.fromisoformat),
    "timedelta": (
        dt.timedelta,
        lambda v: [v.days, v.seconds, v.microseconds],
        lambda v: dt.timedelta(*v),
    ),
    "period": (
        pd.Period,
        lambda v: [v.ordinal, v.freqstr],
        lambda v: pd.Period(ordinal=v[0], freq=v[1]),
    ),
}


def encode(value: Any) -> Any:
    """Return `value` as JSON: itself if it is plain, else ``[kind, content]``."""
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, float) and not isinstance(value, np.generic) and math.isfinite(value):
        return value
    for kind, (cls, to_json, _) in _KINDS.items():
        if isinstance(value, cls):
            return [kind, to_json(value)]
    if type(value).__module__.startswith("cftime"):
        import cftime

        return ["cftime", [list(cftime.to_tuple(value)), value.calendar, value.has_year_zero]]
    raise TypeError(
        f"A label, attribute or covariate of the class {type(value).__qualname__} ({value!r:.40}) "
        "cannot be stored whole. Convert it to text, a number or a date, or remove it, and repeat "
        "the analysis."
    )


def _zone(stamp: pd.Timestamp) -> str | float | None:
    """Name a time zone, or give its offset in seconds if it has no name."""
    if stamp.tz is None:
        return None
    name = getattr(stamp.tz, "key", getattr(stamp.tz, "zone", None))
    return str(name) if name else stamp.utcoffset().total_seconds()


def _in_zone(instants: Any, zone: str | float | None) -> Any:
    """Return `instants` of UTC in the `zone` that `_zone` gave, if there was one."""
    if zone is None:
        return instants
    tz = zone if isinstance(zone, str) else dt.timezone(dt.timedelta(seconds=zone))
    return instants.tz_localize("UTC").tz_convert(tz)


def decode(data: Any) -> Any:
    """Undo `encode`."""
    if not isinstance(data, list):
        return data
    kind, content = data
    if kind == "cftime":
        import cftime

        fields, calendar, has_year_zero = content
        epoch = cftime.num2date(0, "days since 2000-01-01", calendar, has_year_zero=has_year_zero)
        cls: Any = type(epoch)  # each calendar has its own
        return cls(*fields, calendar=calendar, has_year_zero=has_year_zero)
    return _KINDS[kind][2](content)


def _head(array: xr.DataArray) -> dict[str, Any]:
    """Return the JSON of all but the values of a variable or a coordinate."""
    return {"name": encode(array.name), "dims": encode(array.dims), "attrs": encode(array.attrs)}


class Arrays:
    """The numeric arrays of one file, which its JSON refers to by name."""

    def __init__(self, dataset: xr.Dataset | None = None) -> None:
        self.dataset = xr.Dataset() if dataset is None else dataset

    def put(self, values: np.ndarray) -> Any:
        """Store an array, and return the JSON that stands for it."""
        if values.dtype.kind not in "biufMm" or not (values.size and values.ndim):
            return encode(values)
        name = f"a{len(self.dataset)}"
        stored_as = {"M": "i8", "m": "i8", "b": "i1", "f": "f8"}.get(
            values.dtype.kind, values.dtype
        )
        self.dataset[name] = (
            [f"{name}_{axis}" for axis in range(values.ndim)],
            values.astype(stored_as),
        )
        return {"name": name, "dtype": values.dtype.str}

    def get(self, data: Any) -> np.ndarray:
        """Undo `put`."""
        if isinstance(data, dict):
            return np.asarray(self.dataset[data["name"]].values.astype(data["dtype"]))
        return np.asarray(decode(data))

    def put_index(self, index: pd.Index) -> dict[str, Any]:
        """Store labels, and return the JSON that stands for them."""
        if isinstance(index, pd.RangeIndex):
            return {"kind": "range", "range": [index.start, index.stop, index.step]}
        if isinstance(index, pd.CategoricalIndex):
            return {
                "kind": "categories",
                "ordered": bool(index.ordered),
                "codes": self.put(index.codes),
                "categories": self.put_index(index.categories),
            }
        if isinstance(index, pd.DatetimeIndex):
            zone = _zone(pd.Timestamp(0, tz=index.tz))
            values = self.put((index if zone is None else index.tz_convert(None)).to_numpy())
            return {"kind": "dates", "values": values, "zone": zone, "freq": index.freqstr}
        plain = isinstance(index.dtype, np.dtype)
        return {
            "kind": "cftime" if isinstance(index, xr.CFTimeIndex) else "values",
            "values": self.put(index.to_numpy() if plain else index.to_numpy(dtype=object)),
            "dtype": str(index.dtype),
        }

    def get_index(self, data: dict[str, Any]) -> pd.Index:
        """Undo `put_index`."""
        if data["kind"] == "range":
            return pd.RangeIndex(*data["range"])
        if data["kind"] == "categories":
            return pd.CategoricalIndex(
                pd.Categorical.from_codes(
                    self.get(data["codes"]), self.get_index(data["categories"]), data["ordered"]
                )
            )
        values = self.get(data["values"])
        if data["kind"] == "cftime":
            return xr.CFTimeIndex(values)
        if data["kind"] == "dates":
            index = _in_zone(pd.DatetimeIndex(values), data["zone"])
            try:
                return pd.DatetimeIndex(index, freq=data["freq"])
            except ValueError:  # a custom calendar, which its name does not restore
                return index
        # Before pandas 3, "str" means text in an object array.
        dtype = None if data["dtype"] == "str" else data["dtype"]
        try:
            return pd.Index(values, dtype=dtype, tupleize_cols=False)
        except (TypeError, NotImplementedError):  # some of Arrow's types cannot be had by name
            return pd.Index(values, tupleize_cols=False)

    def put_source(self, source: xr.DataArray | xr.Dataset) -> dict[str, Any]:
        """Store labelled data, and return the JSON that stands for them."""
        coords, stacked = [], {}
        for name, coord in source.coords.items():
            index = source.indexes.get(name)
            if isinstance(index, pd.MultiIndex) and name in source.dims:
                stacked[name] = list(index.names)
            elif isinstance(index, pd.MultiIndex) or index is None or coord.dtype.kind == "U":
                coords.append(_head(coord) | {"values": self.put(coord.values)})
            else:
                coords.append(_head(coord) | {"index": self.put_index(index)})
        return {
            "variables": [_head(v) | {"values": self.put(v.values)} for v in variables_of(source)],
            "coords": coords,
            "stacked": encode(stacked),
            "attrs": None if isinstance(source, xr.DataArray) else encode(source.attrs),
        }

    def get_source(self, data: dict[str, Any]) -> xr.DataArray | xr.Dataset:
        """Undo `put_source`."""

        def variables(entries: list[dict[str, Any]]) -> dict[Any, Any]:
            return {
                decode(entry["name"]): (
                    decode(entry["dims"]),
                    self.get_index(entry["index"])
                    if "index" in entry
                    else self.get(entry["values"]),
                    decode(entry["attrs"]),
                )
                for entry in entries
            }

        coords, stacked = variables(data["coords"]), decode(data["stacked"])
        if data["attrs"] is not None:
            dataset = xr.Dataset(variables(data["variables"]), coords, decode(data["attrs"]))
            return dataset.set_index(stacked)
        ((name, (dims, values, attrs)),) = variables(data["variables"]).items()
        return xr.DataArray(values, coords, dims, name, attrs).set_index(stacked)
