"""Line the covariates up with the rows, and turn text and categories into indicators."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._machine.types import Floats, Ints
from .._tables.zones import comparable
from .._text.wording import label_text
from .convert import Source
from .frames import as_pandas, is_numeric


def aligned(covariates: Any, source: Source, labels: pd.Index, positions: Ints) -> pd.DataFrame:
    """Return the covariates as a table with the rows and the `labels` of the data.

    They are aligned by label if both have labels. Only the rows at `positions`, which are
    analysed, must be present. Without covariates the table has no columns.
    """
    if covariates is None:
        return pd.DataFrame(index=labels)
    frame, indexed = _as_frame(covariates, str(labels.name))
    own = source.get_index(labels.name).to_flat_index()
    index, own = comparable(frame.index.to_flat_index(), covariates, own, source)
    if labels.name in source.indexes and indexed and not index.equals(own):
        if not index.is_unique:
            raise ValueError(
                f"covariates has the label {label_text(index[index.duplicated()][0])} more than "
                "once, so it cannot be aligned with x. Pass its values, in the order of the rows."
            )
        found = index.get_indexer(own)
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
    return frame.infer_objects().set_axis(labels)


def _as_frame(covariates: Any, dim: str) -> tuple[pd.DataFrame, bool]:
    """Return the covariates as a table, and whether its index is theirs."""
    if isinstance(covariates, xr.Dataset):
        covariates = xr.Dataset.to_dataframe(covariates.reset_coords(drop=True))
    indexed = isinstance(covariates, pd.Series | pd.DataFrame)
    if isinstance(covariates, xr.DataArray) and 0 < covariates.ndim <= 2:
        along = dim if dim in covariates.dims else covariates.dims[0]
        indexed = along in covariates.indexes
        covariates = covariates.transpose(along, ...).to_pandas()
    if isinstance(covariates, dict):
        indexed = any(isinstance(column, pd.Series) for column in covariates.values())
        return pd.DataFrame({k: _unlabelled(column) for k, column in covariates.items()}), indexed
    covariates = as_pandas(covariates)
    if isinstance(covariates, pd.DataFrame):
        return covariates, indexed
    if np.ndim(covariates) not in (1, 2):
        raise TypeError(
            "covariates must be an array, Series, DataFrame or DataArray with one row for each "
            f"observation; got {covariates!r:.60}."
        )
    table = pd.DataFrame(covariates)
    name = getattr(covariates, "name", None)
    if table.shape[1] == 1:
        return table.set_axis(["covariate" if name is None else name], axis=1), indexed
    return table.add_prefix("covariate "), indexed


def _unlabelled(column: Any) -> Any:
    """Return a column of Polars or Arrow as an array, which pandas aligns by its order."""
    converted = as_pandas(column)
    return column if converted is column else converted.array


def n_columns(column: pd.Series) -> int:
    """Return the number of columns that a covariate takes in the design."""
    return 1 if is_numeric(column) else column.nunique()


def as_numbers(column: pd.Series, positions: Ints) -> Floats:
    """Return a covariate as one column of numbers, or as an indicator for each of its levels."""
    if column.dtype.kind in "Mm":
        raise TypeError(
            f"The covariate {column.name!r} holds times. Use trend= for time, or make it text."
        )
    if is_numeric(column):
        values = column.to_numpy(dtype=float, na_value=np.nan)[:, None]
    else:
        codes, levels = pd.factorize(column)
        values = np.where(codes[:, None] < 0, np.nan, codes[:, None] == np.arange(len(levels)))
    if (bad := positions[~np.isfinite(values[positions]).all(axis=1)]).size:
        raise ValueError(
            f"The covariate {column.name!r} is missing (NaN) or infinite in {len(bad)} of the rows,"
            f" the first at {column.index.name}={label_text(column.index[bad[0]])}. Fill it, or "
            "drop those rows."
        )
    return np.asarray(values, dtype=float)


def levels_of(column: pd.Series, positions: Ints) -> tuple[str | None, ...]:
    """Name the indicators of `as_numbers`, with None for those that no row at `positions` has."""
    if is_numeric(column):
        return ()
    codes, levels = pd.factorize(column)
    fitted = set(codes[positions])
    return tuple(str(level) if code in fitted else None for code, level in enumerate(levels))


def as_before(column: pd.Series, levels: tuple[str | None, ...], positions: Ints) -> Floats:
    """Return later rows of a covariate in the columns that its `levels` had, or as a number."""
    if levels:
        texts = np.array(list(map(str, column)), dtype=object)
        values = (texts[:, None] == np.array(levels, dtype=object)).astype(float)
        valid = values.any(axis=1)
        wanted = f"one of the reference's values, {tuple(filter(None, levels))!r:.80}"
    else:
        values = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)[:, None]
        valid = np.isfinite(values[:, 0])
        wanted = "a finite number"
    if not valid[positions].all():
        at = positions[valid[positions].argmin()]
        raise ValueError(
            f"The covariate {column.name!r} must be {wanted}; got {column.iloc[at]} at "
            f"{label_text(column.index[at])}. Correct it, or leave that row out."
        )
    return np.where(valid[:, None], values, 0)
