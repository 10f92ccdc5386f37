"""Saved results: a NetCDF file with a readable summary at its root and the exact state below."""

import io
import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .._machine.atomic import replacing
from .._text.wording import label_text
from .._version import __version__
from .codec import Arrays
from .migrations import FORMAT_VERSION, migrate
from .names import free_name
from .schema import Key


def save(record: Any, schema: Key, summary: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write `record` to `path` under its `summary`, whole or not at all."""
    arrays = Arrays()
    document = json.dumps(schema.write(arrays, record), allow_nan=False)
    state = arrays.dataset.assign(json=("byte", np.frombuffer(document.encode(), dtype=np.uint8)))
    root = _portable(summary).assign_attrs(
        ridgecp_format=FORMAT_VERSION, ridgecp_result=record.function, ridgecp_version=__version__
    )
    # The checksum makes damage an error instead of a wrong number.
    encoding = {name: {"fletcher32": True, "_FillValue": None} for name in state}
    encoding["json"]["zlib"] = True
    # HDF5 crashes the interpreter after a write that fails, so it writes only to memory.
    image: Any = io.BytesIO()
    root.to_netcdf(image, engine="h5netcdf")
    state.to_netcdf(image, mode="a", group="state", engine="h5netcdf", encoding=encoding)
    with replacing(path) as draft:
        draft.write_bytes(image.getbuffer())


def load(path: str | os.PathLike[str], schemas: Mapping[str, Key]) -> Any:
    """Read the record in a file of any format version so far, by the schema of its function."""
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
        if 1 <= version <= FORMAT_VERSION:
            arrays = Arrays(xr.load_dataset(file, group="state", **options))
            document = json.loads(arrays.dataset["json"].values.tobytes())
    except (OSError, KeyError, TypeError, ValueError, RuntimeError, AttributeError) as error:
        raise ValueError(
            f"{path} is truncated or damaged. Copy it again, or repeat the analysis."
        ) from error
    if version < 1:
        raise ValueError(foreign)
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, from a newer ridgecp; this one reads up to "
            f"version {FORMAT_VERSION}. Upgrade ridgecp."
        )
    try:
        return schemas[attrs["ridgecp_result"]].read(arrays, migrate(document, version))
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise ValueError(
            f"{path} passes its checksums, but cannot be restored here: {error!r:.200}. Open it "
            f"with ridgecp {attrs.get('ridgecp_version')} and the libraries that saved it."
        ) from error


def _portable(dataset: xr.Dataset) -> xr.Dataset:
    """Return `dataset` with only the names, values and attributes that NetCDF can hold."""
    names: dict[Any, str] = {}
    for name in dict.fromkeys([*dataset.variables, *dataset.dims]):
        names[name] = free_name(
            re.sub(r"[^\w .-]", "_", str(name)).strip(" .-") or "_", names.values()
        )

    def text(value: Any) -> str:
        return label_text(value).replace("\0", "").encode(errors="replace").decode()

    def convert(variable: xr.Variable) -> tuple[Any, ...]:
        values = variable.data
        if getattr(values, "tz", None):  # NetCDF has no zones
            values = values.tz_convert(None)
        values = np.asarray(values)
        if values.dtype == "M8[ns]":  # of which xarray cannot write more than 292 years
            values = values.astype("M8[us]")
        if values.dtype.kind not in "biufMm" or (values.dtype.kind in "Mm" and not values.size):
            values = np.array([text(v) for v in values.ravel()], dtype=str).reshape(values.shape)
        kept = ["long_name", "standard_name"]
        if values.dtype.kind in "iuf":
            kept.append("units")
        attrs = {key: text(variable.attrs[key]) for key in kept if key in variable.attrs}
        return [names[dim] for dim in variable.dims], values, attrs

    return xr.Dataset(
        {names[name]: convert(v.variable) for name, v in dataset.data_vars.items()},
        {names[name]: convert(v.variable) for name, v in dataset.coords.items()},
        {key: text(v) if isinstance(v, str) else v for key, v in dataset.attrs.items()},
    )
