"""Tables of any library, long or wide, as a wide pandas table."""

from collections.abc import Hashable
from typing import Any, TypeAlias

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from .long import NotPlainError, repeats, widen
from .times import are_years, is_dated, is_time

Table: TypeAlias = pd.Series | pd.DataFrame

_GENOME = {"chr", "chrom", "chromosome", "seqnames", "contig"}


def as_pandas(x: Any) -> Any:
    """Return a table or column of Polars, Arrow and the like in pandas, and all else as it is."""
    if isinstance(x, np.ndarray | list | pd.Series | pd.DataFrame):
        return x
    if type(x).__module__.startswith("pyarrow") and hasattr(x, "to_pandas"):
        return x.to_pandas()  # which also restores an index that came from pandas
    table = nw.from_native(x, pass_through=True, allow_series=True)
    if isinstance(table, nw.LazyFrame):
        table = table.collect()
    if isinstance(table, nw.Series):
        return _series(table)
    if not isinstance(table, nw.DataFrame):
        return x
    if table.implementation.is_polars():  # whose own conversion needs pyarrow
        return pd.DataFrame({column.name: _series(column) for column in table.iter_columns()})
    return table.to_pandas()


def _series(column: Any) -> pd.Series:
    zone = getattr(column.dtype, "time_zone", None)
    if zone:
        column = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    values = column.to_numpy()
    series = pd.Series(values if values.ndim == 1 else list(values), name=column.name or None)
    return series.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else series


def with_labels(x: Table, dim: Hashable | None) -> Table:
    """Make the column that `dim` names the index, unless `dim` is a dimension as things stand."""
    if not isinstance(x, pd.DataFrame) or not isinstance(dim, str):
        return x
    rows = x.index.name or ("time" if is_dated(x.index) else "row")
    taken = dim in (rows, *x.index.names, x.columns.name or "feature")
    return x if taken or list(x.columns).count(dim) != 1 else x.set_index(dim)


def made_wide(x: Table, dim: Hashable | None) -> tuple[Table, str]:
    """Return a long table in its wide form with a note that says so, and any other as it is."""
    index = x.index
    if index.nlevels == 1 and index.is_unique:
        return x, ""
    frame = x.to_frame() if isinstance(x, pd.Series) else x
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    timed = _time_levels(levels, dim)
    if not timed:
        if frame.shape[1] == 1 and is_crossed(index):
            raise ValueError(
                "x is a long table, with several series one after another, and no level of its "
                "index is plainly time. Pass x.unstack(level) with the level that names the "
                "series, or x.reset_index(drop=True) if the rows are one sequence."
            )
        return x, ""
    times = pd.DataFrame({k: levels[k] for k in timed})
    if not repeats(times) or not frame.columns.is_unique:
        return x, ""
    frame = frame.reset_index(drop=True).set_axis(frame.columns.to_flat_index(), axis=1)
    words = [
        name
        for name, column in frame.items()
        if isinstance(column.dtype, pd.CategoricalDtype) or pd.api.types.is_string_dtype(column)
    ]
    others = {_title(levels[k], k): levels[k] for k in range(len(levels)) if k not in timed}
    names = pd.DataFrame(others | {name: frame[name] for name in words}, frame.index)
    values = frame.drop(columns=words)
    if values.empty or any(dtype.kind not in "biuf" for dtype in values.dtypes):
        return x, ""
    try:
        found = widen(times, names, values.astype(float))
    except NotPlainError as error:
        when = [_title(levels[k], k if len(levels) > 1 else None) for k in timed]
        raise ValueError(
            f"x is a long table, with series named by {error.key!r}, but {error}. Make it wide "
            f"yourself, as with x.reset_index().pivot_table(index={when!r}, columns="
            f"{error.key!r}, values={list(values.columns[:5])!r}) in pandas, which averages."
        ) from None
    if found is None:
        return x, ""
    rows, wide, keys = found
    wide.index = index[rows].droplevel([k for k in range(len(levels)) if k not in timed])
    note = f"long table, pivoted (unstacked) by {' and '.join(map(repr, keys))}"
    unused = [name for name in words if name not in keys]
    return wide, note + f"; left out {', '.join(map(repr, unused))}" * bool(unused)


def is_crossed(index: pd.Index) -> bool:
    """Tell whether the levels of an index, none of them time, run through each other's values."""
    if index.nlevels == 1 or any(str(name).lower() in _GENOME for name in index.names):
        return False
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    counts = [level.nunique() for level in levels]
    crossed = sum(count > 1 for count in counts) > 1 and 2 * max(counts) <= len(index)
    return crossed and index.is_unique and not _time_levels(levels, None)


def _title(level: pd.Index, position: int | None) -> Hashable:
    """Name a level as reset_index does."""
    unnamed = "index" if position is None else f"level_{position}"
    return unnamed if level.name is None else level.name


def _time_levels(levels: list[pd.Index], dim: Hashable | None) -> list[int]:
    """Return the levels that together place a row in the sequence."""
    named = [k for k, level in enumerate(levels) if dim is not None and level.name == dim]
    timed = named or [k for k, level in enumerate(levels) if is_time(level)]
    if len(levels) > 1 and timed == [0] and are_years(levels[0]):
        # Grouping by year and month, quarter or week leaves the second level without a name.
        inner = levels[1]
        whole = inner.name is None and inner.dtype.kind in "iu"
        if whole and inner.min() == 1 and inner.max() in (4, 12, 52, 53, 365, 366):
            return [0, 1]
    genome = [k for k, level in enumerate(levels) if str(level.name).lower() in _GENOME]
    return sorted({*genome, *timed}) if timed else []
