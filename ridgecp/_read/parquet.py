"""A Parquet file to a grid of cells."""

from typing import Any

import pandas as pd

from . import limits
from .file import File, NoRowsError, parsing
from .grid import GAP, Grid
from .limits import check_limit


def read_parquet(file: File, *_: Any) -> Grid:
    """Return the names and then the rows, a stored pandas index first, as exact text."""
    try:
        from pyarrow import array, compute, parquet
    except ImportError:
        raise ImportError("Reading Parquet needs pyarrow: pip install pyarrow.") from None
    with parsing("Parquet"):
        shape = parquet.read_metadata(file.seekable())
    check_limit(shape.num_rows * shape.num_columns, limits.MAX_TEXT_CELLS, "cells")
    with parsing("Parquet"), parquet.ParquetFile(file.seekable()) as source:
        frame = source.read().to_pandas()
    if frame.empty:
        raise NoRowsError("the file holds no data.")
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame]
    if frame.index.name or not frame.index.equals(pd.RangeIndex(len(frame))):
        names = [str(name or "") for name in frame.index.names] + names
        frame = frame.reset_index(allow_duplicates=True)
    cells = []
    for _, column in frame.items():
        if pd.api.types.infer_dtype(column) in ("floating", "boolean"):
            column = column.astype(float)
        elif column.dtype.kind not in "iu":
            column = (
                column.astype(str)
                .str.replace(f"[{GAP}\r\n\0]", " ", regex=True)
                .where(column.notna())
            )
        cells.append(array(column).cast("string"))
    rows = compute.binary_join_element_wise(*cells, GAP, null_handling="replace").to_pylist()
    return Grid(
        [GAP.join(names), *rows],
        lines=range(len(rows) + 1),
        sep=None,
        fields=range(1, len(names) + 1),
        zones={j: getattr(dtype, "tz", None) for j, dtype in enumerate(frame.dtypes)},
    )
