"""NetCDF and .npy files, which carry their own shape."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr

from .._text.wording import plain_dims
from . import limits
from .file import File
from .limits import within
from .order import candidates, pattern
from .row_labels import NUMBERED

# What the NetCDF library leaves in cells that were never written, by stored type.
_UNWRITTEN = {"f4": 9.969209968386869e36, "f8": 9.969209968386869e36, "i2": -32767, "i4": 1 - 2**31}


@contextmanager
def _parsing(kind: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # each backend has its own ways to fail
        detail = " ".join(str(error).split())[:100]
        raise ValueError(f"the {kind} file is cut off or damaged ({detail}).") from None


def read_npy(file: File, labels: str | int | None, transpose: bool) -> xr.DataArray:
    """Read an array of real numbers, having checked its header first."""
    with file.open() as stream:
        with _parsing(".npy"):
            if np.lib.format.read_magic(stream) == (1, 0):
                shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
            else:
                shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
        if dtype.kind not in "biuf":
            what = "Python objects, which are never unpickled" if dtype.hasobject else f"{dtype}"
            raise ValueError(f"the array holds {what}. Save a plain array of real numbers.")
        if not shape or 0 in shape:
            raise ValueError(f"the array has shape {shape}, so it holds no sequence.")
        within(math.prod(shape), limits.MAX_ARRAY_VALUES, "values")
        stream.seek(0)
        with _parsing(".npy"):
            values = np.lib.format.read_array(stream, allow_pickle=False).astype(float, copy=False)
    if transpose:
        _check_transposable(values.ndim)
        values = values.T
    rows, phrase = np.arange(len(values)), NUMBERED
    if labels == "auto":
        _refuse_counters(values)
    elif labels is not None:
        if values.ndim != 2 or not str(labels).isdecimal() or int(labels) >= values.shape[1]:
            raise ValueError(f"labels={labels!r} is no column of an array of shape {values.shape}.")
        rows, phrase = values[:, int(labels)], f"the column at position {labels}"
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


def _check_transposable(rank: int) -> None:
    if rank != 2:
        raise ValueError(f"transpose=True needs 2 dimensions, and this array has {rank}.")


def read_netcdf(
    file: File, variable: str | None, transpose: bool, doubts: list[str]
) -> xr.DataArray:
    """Load one variable with its coordinates, decoded by the CF conventions."""
    group, _, name = (variable or "").rpartition("/")
    options: dict[str, Any] = {"engine": "scipy"}
    groups: list[str] = []
    if file.format == "netcdf4":
        groups = _survey(file)
        options = {"engine": "h5netcdf", "group": group or None, "phony_dims": "sort"}
    if group.strip("/") and variable and variable.strip("/") not in groups:
        raise ValueError(f"variable={variable!r} is not in the file.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xr.SerializationWarning)
        with _parsing("NetCDF"):
            stored = xr.open_dataset(file.seekable(), decode_cf=False, **options)
        with stored:
            with _parsing("NetCDF"):
                data = xr.decode_cf(stored, decode_times=False, decode_timedelta=False)
            array = data[_choose(data, name or None, groups)]
            size = array.size + sum(coord.size for coord in array.coords.values())
            within(size, limits.MAX_ARRAY_VALUES, "values")
            with _parsing("NetCDF"):
                # A copy lets go of the memory map that the classic format is read through.
                array = array.load().copy() if file.format == "netcdf3" else array.load()
        array = _with_dates(_mask_invalid(array, doubts), doubts)
    if transpose:
        _check_transposable(array.ndim)
        array = array.T
    return array


def _survey(file: File) -> list[str]:
    """List the variables inside groups, and check the coordinates, which load on opening."""
    import h5py

    shapes: dict[str, tuple[int, ...]] = {}

    def visit(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.shape:
            shapes[name] = item.shape

    with _parsing("NetCDF"), h5py.File(file.seekable(), "r") as hdf:
        hdf.visititems(visit)
    longest = max((shape[0] for shape in shapes.values() if len(shape) == 1), default=0)
    within(longest, limits.MAX_ARRAY_VALUES, "values")
    return sorted((name for name in shapes if "/" in name), key=lambda name: -len(shapes[name]))


def _choose(data: xr.Dataset, name: str | None, groups: list[str]) -> str:
    helpers = set()
    for item in data.variables.values():
        for key in ("bounds", "climatology", "grid_mapping", "ancillary_variables"):
            helpers.update(str(item.attrs.get(key, "")).split())
    usable = [str(k) for k, v in data.data_vars.items() if v.ndim and v.dtype.kind in "biuf"]
    if name in usable:
        return str(name)
    main = [k for k in usable if k not in helpers and not k.endswith(("_bnds", "_bounds"))]
    if name is None and len(main) == 1:
        return main[0]
    offer = main or groups
    if not offer:
        raise ValueError("the file holds no variable with a sequence of numbers.")
    problem = "choose a variable" if name is None else f"variable={name!r} holds no data"
    listed = ", ".join(map(repr, offer[:10])) + ", ..." * (len(offer) > 10)
    raise ValueError(f"{problem}: the file has {listed}. Pass one, such as variable={offer[0]!r}.")


def _mask_invalid(array: xr.DataArray, doubts: list[str]) -> xr.DataArray:
    """Blank what the conventions call missing but xarray leaves in."""
    stored = np.dtype(array.encoding.get("dtype", array.dtype))
    scale, offset = array.encoding.get("scale_factor", 1), array.encoding.get("add_offset", 0)
    packed = stored.kind in "iu" and (scale != 1 or offset != 0)
    raw = np.round((array.values - offset) / scale) if packed else array.values
    bad = np.zeros(array.shape, bool)
    if "_FillValue" not in array.encoding and stored.str[1:] in _UNWRITTEN:
        bad |= raw == stored.type(_UNWRITTEN[stored.str[1:]])
    ends = np.ravel(array.attrs.get("valid_range", []))
    if len(ends) != 2:
        ends = np.array([None, None])
    low, high = array.attrs.get("valid_min", ends[0]), array.attrs.get("valid_max", ends[1])
    for end, beyond in ((low, np.less), (high, np.greater)):
        kind = np.asarray(end).dtype.kind
        if kind in "iuf" and "_Unsigned" not in array.encoding:
            # Limits belong in stored units, but many files give them unpacked, as floats.
            bad |= beyond(array.values if kind == "f" else raw, end)
    if not bad.any():
        return array
    doubts.append(
        f"{np.count_nonzero(bad):,} of the values of {array.name!r} were never written or lie "
        "outside its valid range, and are read as missing."
    )
    return array.copy(data=np.where(bad, np.nan, array.values))


def _with_dates(array: xr.DataArray, doubts: list[str]) -> xr.DataArray:
    """Decode each time coordinate by itself, so that an odd one spoils no other."""
    for name, coord in list(array.coords.items()):
        units = str(coord.attrs.get("units", ""))
        if " since " not in units:
            continue
        try:
            dates = xr.decode_cf(xr.Dataset({"dates": coord.variable.to_base_variable()}))["dates"]
            array = array.assign_coords({name: dates.variable.load()})
        except (ValueError, OverflowError, ImportError):
            doubts.append(
                f"{name!r} stays as numbers in {units!r}: these are no fixed units of time, or "
                "their calendar needs the cftime package."
            )
    return array
