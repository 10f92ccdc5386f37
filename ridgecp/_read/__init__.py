"""The public reader: checks the options and hands the file to the reader of its format."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import xarray as xr

from .._tables.codes import without_codes
from .._text.warnings import warn
from .._text.wording import with_causes
from .excel import read_sheet
from .file import File, NoRowsError
from .netcdf import read_netcdf
from .npy import read_npy, transposed
from .options import ReadOptions, validated
from .parquet import read_parquet
from .table import to_array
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
_GRIDS = {"text": read_text, "xlsx": read_sheet, "parquet": read_parquet}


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
    options = validated(
        labels=labels,
        drop=drop,
        variable=variable,
        sheet=sheet,
        transpose=transpose,
        header=header,
        skip=skip,
        sep=sep,
        decimal=decimal,
        encoding=encoding,
        dayfirst=dayfirst,
        na_values=na_values,
        header_lines=header_lines,
    )
    path = Path(path).expanduser()
    warnings: list[str] = []
    try:
        array = _read(File(path), options, warnings)
    except ValueError as error:
        kind = NoRowsError if isinstance(error, NoRowsError) else ValueError
        raise kind(f"{path.name}: {with_causes(error, warnings)}") from None
    if warnings:
        warnings = [f"{path.name}: {warning}" for warning in warnings]
        array.attrs["warnings"] = "\n".join(warnings)
        warn(warnings)
    return array


def _read(file: File, options: ReadOptions, warnings: list[str]) -> xr.DataArray:
    what, allowed = _FORMATS[file.format]
    for name, value in vars(options).items():
        # An option that would be ignored is refused, since its user expects it to act.
        if name not in {"transpose", "na_values", *allowed} and value not in (None, (), "auto"):
            raise ValueError(f"{name}={value!r} does not apply to {what}.")
    if file.format in _GRIDS:
        grid = _GRIDS[file.format](file, options, warnings)
        return to_array(grid, options, warnings).rename(file.stem)
    if file.format == "npy":
        array = read_npy(file, options.labels, options.transpose).rename(file.stem)
    else:
        array = read_netcdf(file, options.variable, warnings)
        array = transposed(array) if options.transpose else array
    if options.na_values:
        if len(options.codes) < len(options.na_values):
            raise ValueError(f"na_values must be numbers for an array; got {options.na_values}.")
        array = array.copy(data=without_codes(array.values.astype(float), options.codes))
    return array
