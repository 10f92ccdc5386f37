"""Saved results: a NetCDF file with a readable summary at its root and the exact state below."""

import dataclasses
import json
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .._atomic import replacing
from .._input.prepare import Rows
from .._numerics.diagnostics import Diagnosis
from .._numerics.segments import Scan
from .._results.base import Result, free_name
from .._results.changes import ChangesResult
from .._results.cube import Cube
from .._results.test import RidgeTestResult
from .._settings import Settings
from .._version import __version__
from .._wording import label_text
from .codec import Arrays, decode, encode

FORMAT_VERSION = 1
_KINDS: dict[str, Any] = {"ridge_test": RidgeTestResult, "find_changes": ChangesResult}
# The fields of these classes, without leading underscores, are the format's keys. Changing one
# needs a new format version and a migration.
_PARTS: dict[str, Any] = {
    "rows": Rows,
    "settings": Settings,
    "diagnosis": Diagnosis,
    "cube": Cube,
    "scan": Scan,
}


def save(result: Result, path: str | os.PathLike[str]) -> None:
    """Write `result` to `path`, whole or not at all."""
    arrays = Arrays()
    document = json.dumps(_dump(result, arrays), allow_nan=False)
    state = arrays.dataset.assign(json=("byte", np.frombuffer(document.encode(), dtype=np.uint8)))
    kind = next(name for name, cls in _KINDS.items() if isinstance(result, cls))
    stamp = {"ridgecp_format": FORMAT_VERSION, "ridgecp_result": kind}
    root = _portable(result.to_dataset()).assign_attrs(stamp, ridgecp_version=__version__)
    # The checksum makes damage an error instead of a wrong number.
    encoding = {name: {"fletcher32": True, "_FillValue": None} for name in state}
    encoding["json"]["zlib"] = True
    with replacing(path) as draft:
        root.to_netcdf(draft, engine="h5netcdf")
        state.to_netcdf(draft, mode="a", group="state", engine="h5netcdf", encoding=encoding)


def load(path: str | os.PathLike[str]) -> RidgeTestResult | ChangesResult:
    """Restore a result that was written by its ``save`` method.

    Parameters
    ----------
    path : str or path
        The NetCDF file.

    Returns
    -------
    RidgeTestResult or ChangesResult
        The result as it was saved, with its labels, ``D`` and plots.

    Raises
    ------
    ValueError
        If the file is damaged, is not a saved result, or comes from a newer ridgecp.

    Examples
    --------
    >>> import tempfile
    >>> import ridgecp as rcp
    >>> fit = rcp.find_changes(rcp.simulate.sample(100, 40, locations=[30]).x)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fit.save(f"{folder}/changes.nc")
    ...     rcp.load(f"{folder}/changes.nc").locations
    [30]
    """
    file = Path(path).expanduser()
    foreign = f"{path} is not a result saved by ridgecp. To open data, use ridgecp.read."
    with file.open("rb") as stream:
        signature = stream.read(8)
    if not b"\x89HDF\r\n\x1a\n".startswith(signature):
        raise ValueError(foreign)
    options: dict[str, Any] = {"engine": "h5netcdf", "decode_cf": False, "phony_dims": "sort"}
    try:
        with xr.open_dataset(file, **options) as root:
            attrs = root.attrs
        version = int(attrs.get("ridgecp_format", 0))
        if version == FORMAT_VERSION:
            arrays = Arrays(xr.load_dataset(file, group="state", **options))
            document = json.loads(arrays.dataset["json"].values.tobytes())
            result: RidgeTestResult | ChangesResult
            result = _restore(_KINDS[attrs["ridgecp_result"]], document, arrays)
            return result
    except (OSError, KeyError, TypeError, ValueError, RuntimeError, AttributeError) as error:
        raise ValueError(
            f"{path} is truncated or damaged. Copy it again, or repeat the analysis."
        ) from error
    if version < FORMAT_VERSION:
        raise ValueError(foreign)
    raise ValueError(
        f"{path} has format version {version}, from a newer ridgecp; this one reads up to version "
        f"{FORMAT_VERSION}. Upgrade ridgecp."
    )


def _dump(part: Any, arrays: Arrays) -> dict[str, Any]:
    document = {}
    for field in dataclasses.fields(part):
        key, value = field.name.lstrip("_"), getattr(part, field.name)
        if key == "rows" and isinstance(part, Cube):
            continue  # the result's own
        if key in _PARTS:
            document[key] = _dump(value, arrays)
        elif key == "labels":
            document[key] = arrays.put_index(value)
        elif key == "source":
            document[key] = arrays.put_source(value)
        else:
            document[key] = arrays.put(value) if isinstance(value, np.ndarray) else encode(value)
    return document


def _restore(cls: Any, document: dict[str, Any], arrays: Arrays, rows: Rows | None = None) -> Any:
    values: dict[str, Any] = {}
    for field in dataclasses.fields(cls):
        key = field.name.lstrip("_")
        if key == "rows":
            value: Any = rows or _restore(Rows, document[key], arrays)
            rows = value
        elif key in _PARTS:
            value = _restore(_PARTS[key], document[key], arrays, rows)
        elif key == "labels":
            value = arrays.get_index(document[key]).rename(document["dim"])
        elif key == "source":
            value = arrays.get_source(document[key])
        else:
            stored = isinstance(document[key], dict)
            value = arrays.get(document[key]) if stored else decode(document[key])
        values[field.name] = value
    return cls(**values)


def _portable(dataset: xr.Dataset) -> xr.Dataset:
    """Return `dataset` with only the names, values and attributes that NetCDF can hold."""
    names: dict[Any, str] = {}
    for name in [*dataset.variables, *dataset.dims]:
        if name not in names:
            names[name] = free_name(
                re.sub(r"[^\w .-]", "_", str(name)).strip(" .-") or "_", names.values()
            )

    def text(value: Any) -> str:
        return label_text(value).replace("\0", "").encode(errors="replace").decode()

    def convert(variable: xr.Variable) -> tuple[Any, ...]:
        values = np.asarray(variable.values)
        if values.dtype.kind not in "biufMm" or (values.dtype.kind in "Mm" and not values.size):
            values = np.array([text(v) for v in values.ravel()], dtype=str).reshape(values.shape)
        kept = ("long_name", "standard_name") + ("units",) * (values.dtype.kind in "iuf")
        attrs = {key: text(variable.attrs[key]) for key in kept if key in variable.attrs}
        return [names[dim] for dim in variable.dims], values, attrs

    return xr.Dataset(
        {names[name]: convert(v.variable) for name, v in dataset.data_vars.items()},
        {names[name]: convert(v.variable) for name, v in dataset.coords.items()},
        {key: text(v) if isinstance(v, str) else v for key, v in dataset.attrs.items()},
    )
