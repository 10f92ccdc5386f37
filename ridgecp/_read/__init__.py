"""The public reader: checks the options and hands the file to the reader of its format."""

from __future__ import annotations

import codecs
import os
from collections.abc import Sequence
from numbers import Real
from pathlib import Path
from typing import Any, Literal

import numpy as np
import xarray as xr

from .._input.codes import blank_codes
from .._options import checks
from .._text.warnings import warn
from .excel import read_sheet
from .file import File
from .netcdf import read_netcdf
from .npy import read_npy, transposed
from .parquet import read_parquet
from .table import Options, to_array
from .text import read_text

_TABLE = {"labels", "drop", "header", "header_lines", "skip", "decimal", "dayfirst"}
_FORMATS = {
    "text": ("a text table", _TABLE | {"sep", "encoding"}),
    "xlsx": ("a workbook", _TABLE | {"sheet"}),
    "parquet": ("a Parquet file", {"labels", "drop", "dayfirst"}),
    "npy": ("a .npy file", {"labels"}),
    "netcdf3": ("a NetCDF file", {"variable"}),
    "netcdf4": ("a NetCDF file", {"variable"}),
}
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "\\s+": " "}


def read(
    path: str | os.PathLike[str],
    *,
    labels: str | int | None = "auto",
    drop: str | int | Sequence[str | int] | None = None,
    variable: str | None = None,
    sheet: str | int | None = None,
    transpose: bool = False,
    header: bool | Literal["auto"] = "auto",
    skip: int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    dayfirst: bool | None = None,
    na_values: str | float | Sequence[str | float] | None = None,
    header_lines: int | None = None,
) -> xr.DataArray:
    r"""Read a text table, an Excel sheet, a Parquet file, a NetCDF variable or a ``.npy`` array.

    Whatever the file makes plain is detected. Where it can be read in two ways, the error
    names the place and the option that settles it. Nothing is ever unpickled.

    Parameters
    ----------
    path : str or path-like
        A local file, which may be compressed with gzip, bzip2 or xz. Its content decides
        the format.
    labels : str, int or None, default "auto"
        The column that labels the rows, by name or 0-based position. "auto" looks for dates,
        times, positions, names or a counter. Further columns that are plainly of these kinds
        are left out as well. With None there are no labels and every column is a feature.
    drop : str, int or a list of them, optional
        Columns to leave out, by name or 0-based position.
    variable : str, optional
        The NetCDF variable, as ``"name"`` or ``"group/name"``; needed if there are several.
    sheet : str or int, optional
        The worksheet, by name or 0-based position; needed if several hold data.
    transpose : bool, default False
        Whether observations run across the file's columns. `labels`, `drop` and `header` then
        refer to the transposed table.
    header : bool or "auto", default "auto"
        Whether the table's first row names its columns.
    skip : int, optional
        The number of lines above the table. By default titles are detected.
    sep : str, optional
        The character between fields. A space stands for any run of spaces and tabs.
    decimal : {".", ","}, optional
        The decimal mark. The other of the two may separate thousands.
    encoding : str, optional
        The encoding of a text file that has no byte-order mark.
    dayfirst : bool, optional
        Whether 01/02/2024 is the first of February; needed if no date in the column shows it.
    na_values : str, float or a list of them, optional
        Words or numbers that mean a missing value, besides the usual spellings.
    header_lines : int, optional
        The number of lines that the header takes, units included; detected where it is plain.

    Returns
    -------
    xarray.DataArray
        For a table, floats with the dimensions (name of the label column or ``"row"``,
        ``"feature"``), NaN for missing values, and rows in the file's order. A long table
        (date, id, value) is pivoted to a feature for each id.
        ``attrs["labels"]`` says where the labels came from and what else was left out.
        A NetCDF variable keeps its own name, dimensions and coordinates.

    Raises
    ------
    ValueError
        If the file is ambiguous, damaged or too large, or has a word among its numbers.

    Warns
    -----
    AssumptionWarning
        If something in the file deserves a look, such as a value of -999. The messages are
        also the lines of ``attrs["warnings"]``.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> import ridgecp as rcp
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "rain.csv")
    ...     _ = path.write_text("year;north;south\n2001;1,5;2,25\n2002;0,5;NA\n2003;1;3\n")
    ...     x = rcp.read(path)
    >>> x.dims, x.attrs["labels"]
    (('year', 'feature'), "column 'year'")
    >>> x.sel(feature="south").values
    array([2.25,  nan, 3.  ])
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file name; got a {type(path).__name__}.")
    options = Options(
        labels=None if labels is None else _key("labels", labels),
        drop=[_key("drop", key) for key in _listed(drop)],
        transpose=checks.flag("transpose", transpose),
        header=_header(header),
        header_lines=None
        if header_lines is None
        else checks.integer("header_lines", header_lines, 1),
        skip=None if skip is None else checks.integer("skip", skip, 0),
        decimal=None if decimal is None else checks.choice("decimal", decimal, (".", ",")),
        dayfirst=None if dayfirst is None else checks.flag("dayfirst", dayfirst),
        na_values=[_code(code) for code in _listed(na_values)],
    )
    if header_lines and options.header is False and not transpose:
        raise ValueError(f"header_lines={header_lines} contradicts header=False. Pass only one.")
    sheet = None if sheet is None else _key("sheet", sheet)
    sep = None if sep is None else _separator(sep)
    if variable is not None and not isinstance(variable, str):
        raise TypeError(f"variable must be a name; got {variable!r}.")
    if encoding is not None:
        _check_encoding(encoding)
    given = vars(options) | {"variable": variable, "sheet": sheet, "sep": sep, "encoding": encoding}

    path = Path(path).expanduser()
    doubts: list[str] = []
    try:
        file = File(path)
        _check_applicable(file.format, given)
        if file.format.startswith("netcdf"):
            array = read_netcdf(file, variable, doubts)
            array = transposed(array) if transpose else array
        elif file.format == "npy":
            array = read_npy(file, options.labels, options.transpose).rename(file.stem)
        else:
            if file.format == "xlsx":
                grid = read_sheet(file, sheet, decimal, skip or 0)
            elif file.format == "parquet":
                grid = read_parquet(file)
            else:
                grid = read_text(file, sep, decimal, encoding, skip or 0, doubts)
            array = to_array(grid, options, doubts).rename(file.stem)
        if options.na_values and file.format in ("npy", "netcdf3", "netcdf4"):
            if len(options.codes) < len(options.na_values):
                raise ValueError(f"na_values must be numbers for an array; got {na_values!r}.")
            array = array.copy(data=array.values.astype(float))
            blank_codes(array.values, options.codes)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None
    if doubts:
        doubts = [f"{path.name}: {doubt}" for doubt in doubts]
        array.attrs["warnings"] = "\n".join(doubts)
        warn(doubts)
    return array


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple | range | set | np.ndarray) else [value]


def _key(name: str, value: Any) -> str | int:
    if isinstance(value, str):
        return str(value)
    try:
        return checks.integer(name, value, 0)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name} must be a name or a position from 0; got {value!r}.") from None


def _code(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise TypeError(f"na_values must be words or numbers; got {value!r}.")
    return str(value).strip()


def _header(value: Any) -> bool | None:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str) and value == "auto":
        return None
    # pandas' header=0 and header=None mean the opposite of their truth values.
    kind = ValueError if isinstance(value, str) else TypeError
    raise kind(f"header must be True, False or 'auto'; got {value!r}.")


def _separator(value: Any) -> str:
    message = f"sep must be one character that is no part of a number, or 'tab'; got {value!r}."
    if not isinstance(value, str):
        raise TypeError(message)
    sep = _SEPARATORS.get(value, value)
    if len(sep) != 1 or sep.isalnum() or sep in '.+-"\r\n\0':
        raise ValueError(message)
    return sep


def _check_encoding(value: Any) -> None:
    message = f"encoding must name a text encoding, such as 'cp1252'; got {value!r}."
    if not isinstance(value, str):
        raise TypeError(message)
    try:
        "0".encode(codecs.lookup(value).name)
    except (LookupError, ValueError):
        raise ValueError(message) from None


def _check_applicable(form: str, given: dict[str, Any]) -> None:
    """Refuse an option that would be ignored, since its user expects it to act."""
    what, allowed = _FORMATS[form]
    for name, value in given.items():
        unset = value is None or value == [] or (name, value) == ("labels", "auto")
        if not unset and name not in {"transpose", "na_values", *allowed}:
            raise ValueError(f"{name}={value!r} does not apply to {what}.")
