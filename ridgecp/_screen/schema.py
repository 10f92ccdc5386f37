"""The format of a saved screen."""

from dataclasses import replace
from typing import Any

import pandas as pd
import xarray as xr

from .._input.convert import Source
from .._options.table import TEST, options_of
from .._save.codec import Arrays, decode, encode
from .._save.schema import ARRAY, LABELLED, LABELS, VALUE, Key, option_values, optional, part
from .groups import Groups
from .record import ScreenRecord
from .source import is_chunked


def put_option(arrays: Arrays, value: Any) -> Any:
    """Store an option whole, even if it holds data, since a series is tested again on demand."""
    if isinstance(value, Source):
        return {"labelled": arrays.put_source(value)}
    if not isinstance(value, pd.Series | pd.DataFrame):
        return encode(value)
    columns = [(value.name, value)] if value.ndim == 1 else list(value.items())
    levels = [value.index.get_level_values(k) for k in range(value.index.nlevels)]
    return {
        "series": value.ndim == 1,
        "index": [[encode(level.name), arrays.put_index(level)] for level in levels],
        "columns": [
            [encode(name), arrays.put_index(pd.Index(c, tupleize_cols=False))]
            for name, c in columns
        ],
    }


def lost_covariates(covariates: Any) -> list[Any]:
    """Name the covariates of which a file of version 2 holds only the printed text."""
    columns = covariates if isinstance(covariates, dict) else {}
    return [name for name, column in columns.items() if isinstance(column, str)]


def _get_option(arrays: Arrays, data: Any) -> Any:
    if not isinstance(data, dict):
        return decode(data)
    if "labelled" in data:
        return arrays.get_source(data["labelled"])
    levels, columns = (
        [arrays.get_index(values).rename(decode(name)) for name, values in data[key]]
        for key in ("index", "columns")
    )
    index = levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)
    series = [pd.Series(column, index, name=column.name) for column in columns]
    return series[0] if data["series"] else pd.concat(series, axis=1)


def _put_data(arrays: Arrays, source: xr.DataArray | xr.Dataset | None) -> Any:
    """Store the data, unless that would gather their chunks."""
    return None if source is None or is_chunked(source) else arrays.put_source(source)


_WHOLE = Key(put_option, _get_option)
SCREEN = part(
    ScreenRecord,
    name=VALUE,
    labels=LABELS,
    groups=part(
        Groups, layout=LABELLED, across=VALUE, shape=VALUE, cells=ARRAY, bounds=ARRAY, single=VALUE
    ),
    options=option_values([*options_of(TEST), "min_size"], _WHOLE),
    correction=VALUE,
    most_resamples=VALUE,
    source=Key(_put_data, optional(LABELLED).read),
    statistics=replace(ARRAY, attribute="statistic"),
    scores=replace(optional(ARRAY), attribute="score"),
    pvalues=replace(ARRAY, attribute="pvalue"),
    qvalues=replace(ARRAY, attribute="qvalue"),
    locations=replace(ARRAY, attribute="location"),
    n_resamples=ARRAY,
    calibrations=replace(ARRAY, attribute="calibration"),
    notes=replace(ARRAY, attribute="note"),
    digests=replace(ARRAY, attribute="digest"),
    changes=_WHOLE,
    warnings=VALUE,
)
