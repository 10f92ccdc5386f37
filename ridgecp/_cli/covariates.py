"""The value of ``--covariates``: columns or variables of the data's file, or a table of its own."""

from functools import partial
from pathlib import Path
from typing import Any

import ridgecp as rcp


def read_with_covariates(file: str, text: str, reading: dict[str, Any]) -> tuple[Any, Any]:
    """Return the data in `file`, and the covariates that `text` names."""
    from .._read.file import File

    if is_table(text):
        x = rcp.read(file, **reading)
        return x, from_table(text, x)
    names = text.split(",")
    if File(Path(file).expanduser()).format.startswith("netcdf"):
        columns = {name: rcp.read(file, variable=name).to_series() for name in names}
        return rcp.read(file, **reading), columns
    dropped = [*reading.get("drop", ()), *names]
    read: Any = partial(rcp.read, file, **reading)
    x = read(drop=dropped)
    # As the labels, a column may hold text as well as numbers.
    if reading.get("labels") is not None:
        dropped.append(reading["labels"])
    tables = {name: read(labels=name, drop=[k for k in dropped if k != name]) for name in names}
    return x, {name: table[table.dims[0]].values for name, table in tables.items()}


def for_example(text: str, x: Any) -> Any:
    """Return the covariates of an example, which has no columns of its own to name."""
    if not is_table(text) and not Path(text).expanduser().exists():
        raise ValueError(
            f"An example has no column {text!r}. With --example, give --covariates a .csv or .tsv "
            "table that has a line for each row."
        )
    return from_table(text, x)


def is_table(text: str) -> bool:
    """Tell whether `text` names a file, rather than columns."""
    return Path(text).suffix.lower() in (".csv", ".tsv")


def from_table(text: str, x: Any) -> Any:
    """Read a plain table. A column named as the labels of `x` aligns it; else its order does."""
    import pandas as pd

    from .._tables.clock import like

    path = Path(text).expanduser()
    table = pd.read_csv(path, sep="," if path.suffix.lower() == ".csv" else "\t")
    if len(table.columns) == 1 and ";" in table.columns[0]:
        raise ValueError(f"{text} must have commas between its columns, and decimal points.")
    dim = next((dim for dim in x.indexes if dim in table.columns), None)
    if dim is None:
        return {name: column.to_numpy() for name, column in table.items()}
    return table.drop(columns=dim).set_axis(like(pd.Index(table[dim]), x.get_index(dim)))
