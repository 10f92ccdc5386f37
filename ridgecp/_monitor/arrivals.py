"""New rows, laid out and labelled as the reference is, or refused."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._input.convert import Source, convert, variables_of
from .._input.features import flatten
from .._input.frames import as_pandas
from .._machine.types import Floats
from .._tables.clock import like
from .._tables.long import PIVOTED
from .._tables.zones import zoned
from .._text.wording import label_text, listed

_LABELLED = (pd.Series, pd.DataFrame, xr.DataArray, xr.Dataset)


def convert_rows(x: Any, layout: Source, dim: str) -> tuple[Source, Floats, pd.Index | None]:
    """Return new rows as labelled data, as a matrix, and their labels if they have any.

    The features are put in the order of `layout`, which is the first row of the reference.
    """
    rows, first = as_pandas(x), flatten(layout, dim)
    if not isinstance(rows, Source) and 0 in np.shape(rows):
        return layout.isel({dim: slice(0)}), first[:0], None
    source, along = convert(*_as_rows(rows, layout, dim))
    given, wanted = variables_of(source), variables_of(layout)
    if isinstance(layout, xr.Dataset):
        by_name = {variable.name: variable for variable in given}
        _check_present(pd.Index([v.name for v in wanted]).difference(list(by_name), sort=False))
        given = [by_name[variable.name] for variable in wanted]
    matrix = np.hstack(
        [_ordered(new, along, old, dim) for new, old in zip(given, wanted, strict=False)]
    )
    labels, start = source.get_index(along).to_flat_index(), layout.get_index(dim)
    labelled = along in source.indexes
    if along == "row" and labels.equals(pd.RangeIndex(len(labels))):
        # Any table without labels counts from 0. It repeats rows only if it is the reference's own.
        same = np.array_equal(matrix[labels.isin(start)], first, equal_nan=True)
        labelled = same and isinstance(x, _LABELLED)
    if not labelled or dim not in layout.indexes:
        return source, matrix, None
    return source, matrix, like(zoned(labels, source[along].attrs), start).rename(dim)


def _as_rows(x: Any, layout: Source, dim: str) -> tuple[Any, Hashable | None]:
    """Give a single row its ordered dimension, and return that dimension's name or place."""
    first = variables_of(layout)[0]
    if dim in getattr(x, "indexes", {}).get("feature", ()):
        x = x.to_pandas()  # a file too short to show that this column holds the labels
    if isinstance(x, Source):
        along = {str(name): name for name in x.dims}.get(dim)  # the reference's name is text
        is_row = along is None and len(x.dims) < len(layout.dims)
        return (x.expand_dims(dim), dim) if is_row else (x, along)
    if not isinstance(x, pd.Series | pd.DataFrame):
        axis = first.dims.index(dim)
        if first.size == 1 and np.ndim(x) < 2:
            return np.ravel(x), 0
        return (np.expand_dims(x, axis) if np.ndim(x) == first.ndim - 1 else x), axis
    features, table = first.get_index(first.dims[-1]).to_flat_index(), pd.DataFrame(x)
    if set(features) <= set(table.columns):  # so that further text names no series
        text = table.select_dtypes(exclude=["number", "bool"]).columns
        x = table.drop(columns=text.difference([*features, dim], sort=False))
    elif x.ndim < first.ndim and dim not in x.index.names:
        return _as_rows(table.T.infer_objects(), layout, dim)
    return x, dim if dim in pd.DataFrame(x).columns else None


def _ordered(new: xr.DataArray, along: Hashable, old: xr.DataArray, dim: str) -> Floats:
    """Return one variable's features in the reference's order: by label where both have them."""
    old = old.isel({dim: 0}, drop=True)
    across = old.dims if set(old.dims) == set(new.dims) - {along} else (...,)
    new = new.transpose(along, *across)
    for theirs, ours in zip(new.dims[1:], old.dims, strict=False):
        given, wanted = new.get_index(theirs), old.get_index(ours)
        if theirs in new.indexes and ours in old.indexes and not given.equals(wanted):
            if PIVOTED in str(new.attrs.get("labels")):  # which has no rows for what is missing
                new = new.reindex({theirs: given.union(wanted, sort=False)})
                given = new.get_index(theirs)
            _check_present(wanted.difference(given, sort=False))
            new = new.isel({theirs: given.get_indexer_for(wanted)})
    if np.squeeze(np.empty(new.shape[1:])).shape != old.squeeze().shape:
        raise ValueError(
            f"Each new row must have the reference's features, of shape {old.shape}; got "
            f"{new.shape[1:]}. Give each feature once, with NaN where it was not observed."
        )
    return new.values.reshape(len(new), old.size)


def _check_present(absent: pd.Index) -> None:
    if len(absent):
        raise ValueError(
            f"The new rows lack features of the reference: {listed(list(map(repr, absent)))}. Add "
            "them, as NaN if they were not observed."
        )


def next_labels(n: int, seen: Sequence[pd.Index]) -> pd.Index:
    """Return labels for `n` new rows that have none, which count on from those `seen`."""
    reference, last = seen[0], seen[-1][-1]
    if reference.dtype.kind not in "iu" or np.any(np.diff(reference) != 1):
        raise ValueError(
            f"The new rows have no labels, but the rows so far end at {label_text(last)}. "
            "Pass them with labels that continue the reference's, in its form."
        )
    return pd.RangeIndex(last + 1, last + 1 + n, name=reference.name)
