"""Line the covariates up with the rows, and turn text and categories into indicators."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._machine.limits import check_work
from .._machine.types import Floats, Ints
from .._text.wording import label_text
from .convert import flat


def covariate_columns(
    covariates: Any, labels: pd.Index, labelled: bool, positions: Ints
) -> tuple[Floats, tuple[str, ...]]:
    """Return numeric columns over all the rows, and the covariates' names.

    They are aligned by label if the data are `labelled` and they are too. Only the rows at
    `positions`, which are analysed, must be complete.
    """
    frame, indexed = _as_frame(covariates, str(labels.name))
    index = flat(frame.index)
    if labelled and indexed and not index.equals(labels):
        if not index.is_unique:
            raise ValueError(
                f"covariates has the label {label_text(index[index.duplicated()][0])} more than "
                "once, so it cannot be aligned with x. Pass its values, in the order of the rows."
            )
        found = index.get_indexer(labels)
        if (absent := positions[found[positions] < 0]).size:
            raise ValueError(
                f"covariates does not line up with x: it lacks {len(absent)} of the labels, the "
                f"first {label_text(labels[absent[0]])}. Give it the labels of x, or pass its "
                "values, in the order of the rows."
            )
        frame = frame.reset_index(drop=True).reindex(found)
    if len(frame) != len(labels):
        raise ValueError(
            f"covariates does not line up with x: it has {len(frame)} rows, and x has "
            f"{len(labels)}. Give it one row for each observation."
        )
    parts = [_numbers(name, column, labels, positions) for name, column in frame.items()]
    return np.hstack([np.empty((len(labels), 0)), *parts]), tuple(map(str, frame.columns))


def _as_frame(covariates: Any, dim: str) -> tuple[pd.DataFrame, bool]:
    """Return the covariates as a table, and whether its index is theirs."""
    if isinstance(covariates, xr.Dataset):
        covariates = xr.Dataset.to_dataframe(covariates.reset_coords(drop=True))
    if isinstance(covariates, xr.DataArray) and 0 < covariates.ndim <= 2:
        along = dim if dim in covariates.dims else covariates.dims[0]
        table = pd.DataFrame(covariates.transpose(along, ...).to_pandas())
        names = [covariates.name or "covariate"] if covariates.ndim == 1 else table.columns
        return table.set_axis(names, axis=1), along in covariates.indexes
    if isinstance(covariates, pd.Series):
        return covariates.to_frame(
            "covariate" if covariates.name is None else covariates.name
        ), True
    if isinstance(covariates, pd.DataFrame):
        return covariates, True
    if hasattr(covariates, "__arrow_c_stream__") and hasattr(covariates, "to_pandas"):
        return pd.DataFrame(covariates.to_pandas()), False
    if isinstance(covariates, dict):
        return pd.DataFrame(covariates), any(isinstance(v, pd.Series) for v in covariates.values())
    if np.ndim(covariates) not in (1, 2):
        raise TypeError(
            "covariates must be an array, Series, DataFrame or DataArray with one row for each "
            f"observation; got {covariates!r:.60}."
        )
    table = pd.DataFrame(covariates).infer_objects()
    return table.rename(
        columns=lambda k: f"covariate {k}" if table.shape[1] > 1 else "covariate"
    ), False


def _numbers(name: Any, column: pd.Series, labels: pd.Index, positions: Ints) -> Floats:
    column = column.infer_objects()
    if column.dtype.kind in "Mm":
        raise TypeError(
            f"The covariate {name!r} holds times. Use trend= for time, or make it text."
        )
    if pd.api.types.is_numeric_dtype(column):
        values = column.to_numpy(dtype=float, na_value=np.nan)[:, None]
    else:
        codes, levels = pd.factorize(column)
        remedy = "Convert it to numbers, or merge its levels."
        check_work(f"The covariate {name!r}", remedy, n_bytes=32.0 * len(codes) * len(levels))
        values = np.where(
            codes[:, None] < 0, np.nan, codes[:, None] == np.arange(max(len(levels), 1))
        )
    if (bad := positions[~np.isfinite(values[positions]).all(axis=1)]).size:
        raise ValueError(
            f"The covariate {name!r} is missing (NaN) or infinite in {len(bad)} of the rows, the "
            f"first at {labels.name}={label_text(labels[bad[0]])}. Fill it, or drop those rows."
        )
    return np.asarray(values, dtype=float)
