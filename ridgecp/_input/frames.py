"""Tables of any library, long or wide, as a wide pandas table."""

from collections.abc import Hashable
from typing import Any, TypeAlias

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_numeric_dtype

from .._tables.clock import are_years, is_dated, is_time
from .._tables.long import PIVOTED, LongTable
from .._tables.names import is_chromosome, is_id
from .._text.wording import listed
from .label_warnings import UNSTACK

Table: TypeAlias = pd.Series | pd.DataFrame

# What pandas calls a column of objects that are all numbers or missing.
_NUMBERS = ("decimal", "floating", "integer", "mixed-integer-float", "boolean", "empty")


def as_pandas(x: Any) -> Any:
    """Return a table or column of Polars, Arrow and the like in pandas, and all else as it is."""
    if isinstance(x, Table):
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
    if zone := getattr(column.dtype, "time_zone", None):
        utc = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
        return _series(utc).dt.tz_localize("UTC").dt.tz_convert(zone)
    values = column.to_numpy()
    return pd.Series(values if values.ndim == 1 else list(values), name=column.name or None)


def is_numeric(column: pd.Series) -> bool:
    """Tell whether a column holds numbers, which may be decimals, objects or all missing."""
    return is_numeric_dtype(column) or infer_dtype(column.dropna()) in _NUMBERS


def row_dim(index: pd.Index) -> str:
    """Name the dimension that the rows of a table become."""
    if index.name is not None:
        return str(index.name)
    return "time" if is_dated(index) else "row"


def with_labels(x: Table, dim: Hashable | None) -> Table:
    """Make the column that `dim` names the index, unless `dim` is a dimension as things stand."""
    if not isinstance(x, pd.DataFrame) or not isinstance(dim, str):
        return x
    taken = dim in (row_dim(x.index), *x.index.names, x.columns.name or "feature")
    return x if taken or list(x.columns).count(dim) != 1 else x.set_index(dim)


def made_wide(x: Table, dim: Hashable | None) -> tuple[Table, dict[str, str]]:
    """Return a long table in its wide form, and any other as it is, with notes as attributes."""
    if len(x) < 2:  # which spares a monitor's single rows the search
        return x, {}
    frame, index = pd.DataFrame(x), x.index
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    timed = _time_levels(levels, dim)
    if index.nlevels > 1 and not timed:
        return x, _check_crossed(index, frame.shape[1])
    titles = list(pd.DataFrame(index=index[:0]).reset_index(allow_duplicates=True))
    columns = pd.Index([*titles, *frame.columns], dtype=object, tupleize_cols=False)
    others = frame.select_dtypes(exclude=["number", "bool"])
    # Such a table cannot be pivoted. Whatever else is wrong with it is said when it is converted.
    if not columns.is_unique or any(infer_dtype(column) == "mixed" for _, column in others.items()):
        return x, {}
    parts = [*map(pd.Series, levels), frame.reset_index(drop=True)]
    words = [name for name, column in others.items() if not is_numeric(column)]
    ids = list(filter(is_id, frame.columns[:20]))
    long = LongTable(
        pd.concat(parts, axis=1, ignore_index=True).set_axis(columns, axis=1),
        list(dict.fromkeys([*titles, *words, *ids])),
        "x.reset_index()",
        lambda key: f"leave out {key!r}",
        lambda keys: f"dim={keys[0]!r}" if len(keys) == 1 else f"with x.set_index({keys!r})",
        one_time=bool(words) or any(map(is_dated, levels)),
    )
    wide = long.widen([titles[k] for k in timed])
    attrs = {"warnings": "\n".join(long.warnings)} if long.warnings else {}
    if wide is None:
        return x, attrs
    labels = index[wide.rows].droplevel([k for k in range(index.nlevels) if k not in timed])
    attrs["labels"] = f"{PIVOTED} (unstacked) by {' and '.join(map(repr, wide.keys))}"
    if unused := [repr(name) for name in dict.fromkeys(words + ids) if name not in wide.keys]:
        attrs["labels"] += f"; left out {listed(unused)}"
    return wide.values.set_axis(labels), attrs


def _check_crossed(index: pd.MultiIndex, n_columns: int) -> dict[str, str]:
    """Refuse or point out levels, none of them time, that run through each other's values."""
    counts = np.array([index.get_level_values(k).nunique() for k in range(index.nlevels)])
    crossed = 1 < np.sort(counts)[-2] <= counts.max() <= len(index) / 2
    if not (crossed and index.is_unique) or any(map(is_chromosome, index.names)):
        return {}
    if n_columns == 1:
        raise ValueError(
            "x is a long table, with several series one after another, and no level of its "
            "index is plainly time. Pass x.unstack(level) with the level that names the "
            "series, or x.reset_index(drop=True) if the rows are one sequence."
        )
    return {"warnings": f"The labels of the rows have levels that start again. {UNSTACK}"}


def _time_levels(levels: list[pd.Index], dim: Hashable | None) -> list[int]:
    """Return the levels that together place a row in the sequence."""
    named = [k for k, level in enumerate(levels) if dim is not None and level.name == dim]
    timed = named or [k for k, level in enumerate(levels) if is_time(level)]
    # Grouping by year and month, quarter or week leaves the second level without a name.
    if len(levels) > 1 and timed == [0]:
        inner = levels[1]
        unnamed_counter = inner.name is None and inner.dtype.kind in "iu"
        ends = [(1, last) for last in (4, 12, 52, 53, 365, 366)]
        if unnamed_counter and are_years(levels[0]) and (inner.min(), inner.max()) in ends:
            return [0, 1]
    genome = [k for k, level in enumerate(levels) if is_chromosome(level.name)]
    return sorted({*genome, *timed}) if timed else []
