"""One variable of a NetCDF file, with its coordinates and its missing values."""

from contextlib import ExitStack
from typing import Any
from warnings import catch_warnings

import numpy as np
import xarray as xr

from .._text.wording import listed
from . import limits
from .file import DAMAGED, File, parsing
from .limits import check_limit

Variables = dict[Any, xr.Variable]

# What the NetCDF library leaves in cells that were never written, by stored type.
# Bytes have no such value, since all 256 are likely data.
_UNWRITTEN = {
    **{"i2": 1 - 2**15, "i4": 1 - 2**31, "i8": 2 - 2**63},
    **{"u2": 2**16 - 1, "u4": 2**32 - 1, "u8": 2**64 - 2},
    **dict.fromkeys(["f4", "f8"], 15 * 2**119),
}
_FIRST_PLUGIN = 256  # HDF5 has the filters below it built in
_FILTERS = {307: "bzip2", 32001: "Blosc", 32004: "LZ4", 32015: "zstd"}


def read_netcdf(file: File, variable: str | None, warnings: list[str]) -> xr.DataArray:
    """Load one variable with its coordinates, decoded by the CF conventions."""
    path = (variable or "").strip("/")
    *groups, name = path.split("/")
    stored = _stored(file) if file.format == "netcdf4" else {}
    nested = [key for key in stored if "/" in key]
    if groups and path not in nested:
        raise ValueError(f"variable={variable!r} is not in the file.")
    with ExitStack() as stack, catch_warnings(action="ignore", category=xr.SerializationWarning):
        visible: Variables = {}
        with parsing("NetCDF"):
            # Unlike open_dataset, a store loads no coordinate, so the size can be checked first.
            for depth in range(len(groups) + 1):
                own, attrs = stack.enter_context(_store(file, groups[:depth])).load()
                visible |= own
        coords = {k for k, v in visible.items() if k in v.dims}
        for holder in (attrs, *(v.attrs for v in visible.values())):
            coords.update(str(holder.get("coordinates", "")).split())
        name = _choose(own, coords, name, nested)
        kept = {k: v for k, v in visible.items() if k in {name, *coords} and _fits(v, own[name])}
        check_limit(sum(v.size for v in kept.values()), limits.MAX_ARRAY_VALUES, "values")
        problem = DAMAGED
        if plugins := stored.get("/".join([*groups, name])):
            problem = (
                f"compressed with {plugins[-1]}, which h5py could not unpack; try "
                "xarray.open_dataset(path, engine='netcdf4')"
            )
        with parsing("NetCDF", problem):
            raw = xr.Dataset({k: v.load().copy() for k, v in kept.items()}).set_coords(
                set(kept) - {name}
            )
            array = xr.decode_cf(raw, decode_times=False, decode_timedelta=False)[name].load()
        bad = _missing(raw[name], array.values)
        if unseen := np.count_nonzero(bad & ~np.isnan(array.values)):
            array = array.copy(data=np.where(bad, np.nan, array.values))
            warnings.append(
                f"{unseen:,} of the values of {name!r} were never written, are marked as missing "
                "or lie outside its valid range, and are read as missing. If they are measurements,"
                " open the file with xarray.open_dataset, which keeps them."
            )
        return _with_dates(array, warnings)


def _store(file: File, groups: list[str]) -> Any:
    if file.format == "netcdf3":
        return xr.backends.ScipyDataStore(file.seekable())
    return xr.backends.H5NetCDFStore.open(
        file.seekable(), group="/".join(groups), phony_dims="sort"
    )


def _fits(coord: xr.Variable, variable: xr.Variable) -> bool:
    """Tell whether a coordinate runs only along the dimensions of a `variable`."""
    # The last dimension of text counts the letters of a word.
    dims = coord.dims[:-1] if coord.dtype == "S1" else coord.dims
    return all(coord.sizes[dim] == variable.sizes.get(dim) for dim in dims)


def _stored(file: File) -> dict[str, list[str]]:
    """List the variables, those of most dimensions first, each with the plugins that it needs."""
    import h5py

    def plugins(item: Any) -> list[str]:
        pipeline = item.id.get_create_plist()
        codes = [pipeline.get_filter(k)[0] for k in range(pipeline.get_nfilters())]
        return [_FILTERS.get(c, f"HDF5's filter {c}") for c in codes if c >= _FIRST_PLUGIN]

    items: dict[str, Any] = {}
    with parsing("NetCDF"), h5py.File(file.seekable(), "r") as hdf:
        hdf.visititems(items.__setitem__)
        ranks = {name: getattr(item, "ndim", 0) for name, item in items.items()}
        names = sorted(filter(ranks.get, ranks), key=lambda name: -ranks[name])
        return {name: plugins(items[name]) for name in names}


def _choose(own: Variables, coords: set[str], name: str, groups: list[str]) -> str:
    keys = ("bounds", "climatology", "grid_mapping", "ancillary_variables")
    helpers = {w for v in own.values() for key in keys for w in str(v.attrs.get(key, "")).split()}
    usable = [k for k, v in own.items() if k not in coords and v.ndim and v.dtype.kind in "biuf"]
    main = [k for k in usable if k not in helpers and not k.endswith(("_bnds", "_bounds"))]
    if name in usable or (not name and len(main) == 1):
        return name or main[0]
    offer = main or groups
    if not offer:
        raise ValueError("the file holds no variable with a sequence of numbers.")
    problem = f"variable={name!r} holds no data" if name else "choose a variable"
    raise ValueError(
        f"{problem}: the file has {listed(map(repr, offer), 10)}. Pass one, such as "
        f"variable={offer[0]!r}."
    )


def _missing(raw: xr.DataArray, unpacked: np.ndarray) -> np.ndarray:
    """Mark what the conventions call missing, which they define on the stored values."""
    attrs, kind = raw.attrs, raw.dtype
    unsigned = kind.kind == "i" and str(attrs.get("_Unsigned")).lower() == "true"
    values = raw.values.astype(f"u{kind.itemsize}") if unsigned else raw.values

    def numbers(key: str) -> list[Any]:
        given = np.ravel(attrs.get(key, []))
        if given.dtype.kind not in "iuf":
            return []
        with np.errstate(over="ignore"):  # a double on single precision means its nearest value
            cast = kind.kind == "f" or (unsigned and given.dtype.kind == "i")
            return list(given.astype(values.dtype) if cast else given)

    codes = numbers("missing_value") + numbers("_FillValue")
    if "_FillValue" not in attrs and kind.str[1:] in _UNWRITTEN:
        codes.append(kind.type(_UNWRITTEN[kind.str[1:]]).astype(values.dtype))
    bad = np.any([values == code for code in codes], axis=0)
    ends = numbers("valid_range")
    if len(ends) != 2:
        ends = [next(iter(numbers("valid_min")), -np.inf), next(iter(numbers("valid_max")), np.inf)]
    outside, other = (bad | (v < ends[0]) | (v > ends[1]) for v in (values, unpacked))
    # Many files give the limits unpacked, as floats. Taken as stored, they would leave little.
    floats = any(np.ravel(v).dtype.kind == "f" for k, v in attrs.items() if k.startswith("valid_"))
    return other if floats and 2 * np.sum(~outside) < np.sum(~other) else outside


def _with_dates(array: xr.DataArray, warnings: list[str]) -> xr.DataArray:
    """Decode each time coordinate by itself, so that an odd one spoils no other."""
    for name, coord in list(array.coords.items()):
        units = str(coord.attrs.get("units", ""))
        if " since " not in units:
            continue
        try:
            dates = xr.decode_cf(xr.Dataset({"dates": coord.variable.to_base_variable()}))["dates"]
            array = array.assign_coords({name: dates.variable.load()})
        except (ValueError, OverflowError, ImportError):
            warnings.append(
                f"{name!r} stays as numbers in {units!r}: these are no fixed units of time, or "
                "their calendar needs the cftime package. Give any period in rows."
            )
    return array
