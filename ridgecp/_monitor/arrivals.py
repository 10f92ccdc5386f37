"""New rows, laid out and labelled as the reference is, or refused."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._input.convert import Source, convert, flat, variables_of
from .._input.frames import as_pandas
from .._machine.types import Floats
from .._tables.clock import instants
from .._text.wording import label_text, listed

_LABELLED = (pd.Series, pd.DataFrame, xr.DataArray, xr.Dataset)


def convert_rows(x: Any, layout: Source, dim: str) -> tuple[Source, Floats, pd.Index | None]:
    """Return new rows as labelled data, as a matrix, and their labels if they have any.

    The features are put in the order of `layout`, which is one row of the reference.
    """
    source, along = convert(*_as_rows(as_pandas(x), layout, dim))
    given, wanted = variables_of(source), variables_of(layout)
    if isinstance(layout, xr.Dataset):
        by_name = {variable.name: variable for variable in given}
        _check_present(pd.Index([v.name for v in wanted]).difference(list(by_name), sort=False))
        given = [by_name[variable.name] for variable in wanted]
    parts = [_ordered(new, along, old, dim) for new, old in zip(given, wanted, strict=False)]
    labels = flat(source.get_index(along)).rename(dim)
    # Tables of other libraries have no labels, and get a range when they become pandas.
    counted = isinstance(labels, pd.RangeIndex) and not isinstance(x, _LABELLED)
    unlabelled = counted or along not in source.indexes or dim not in layout.indexes
    return source, np.hstack(parts), None if unlabelled else labels


def _as_rows(x: Any, layout: Source, dim: str) -> tuple[Any, Hashable | None]:
    """Give a single row its ordered dimension, and return that dimension's name or place."""
    first = variables_of(layout)[0]
    if isinstance(x, Source):
        along = {str(name): name for name in x.dims}.get(dim)  # the reference's name is text
        return (x.expand_dims(dim), dim) if along is None else (x, along)
    if isinstance(x, pd.Series) and first.ndim > 1:
        x = x.to_frame().T.infer_objects()
    if isinstance(x, pd.Series | pd.DataFrame):
        return x, dim if dim in pd.DataFrame(x).columns else None
    axis = first.dims.index(dim)
    return (np.expand_dims(x, axis) if np.ndim(x) == first.ndim - 1 else x), axis


def _ordered(new: xr.DataArray, along: Hashable, old: xr.DataArray, dim: str) -> Floats:
    """Return one variable's features in the reference's order: by label where both have them."""
    old = old.isel({dim: 0}, drop=True)
    across = old.dims if set(old.dims) == set(new.dims) - {along} else (...,)
    new = new.transpose(along, *across)
    for theirs, ours in zip(new.dims[1:], old.dims, strict=False):
        given, wanted = new.get_index(theirs), old.get_index(ours)
        if theirs in new.indexes and ours in old.indexes and not given.equals(wanted):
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


def next_labels(labels: pd.Index | None, n: int, seen: Sequence[pd.Index]) -> pd.Index:
    """Return the labels of `n` new rows, if they come after those `seen`, the reference's first."""
    reference, last = seen[0], seen[-1][-1:]
    if labels is None:
        if reference.dtype.kind not in "iu" or np.any(np.diff(reference) != 1):
            raise ValueError(
                f"The new rows have no labels, but the rows so far end at {label_text(last[0])}. "
                "Pass them with their labels, in the form that the reference had."
            )
        return pd.RangeIndex(last[0] + 1, last[0] + 1 + n, name=reference.name)
    if _is_in_order(reference):
        times = instants(reference.append([last, labels]))
        # Labels of another kind than the reference's come after none of them.
        wrong = np.ones(n, bool) if times is None else ~(np.diff(times[len(reference) :]) > 0)
    else:
        wrong = np.any([labels.duplicated(), *(_among(labels, part) for part in seen)], axis=0)
    if wrong.any():
        at = int(wrong.argmax())
        raise ValueError(
            f"The new row {label_text(labels[at])} repeats a row or goes back in time: it comes "
            f"after {label_text(last.append(labels)[at])}. Pass only new rows, in order, with "
            "labels that continue the reference's. The monitor is unchanged."
        )
    return labels


def _is_in_order(labels: pd.Index) -> bool:
    times = instants(labels)
    return times is not None and bool(np.all(np.diff(times) >= 0))


def _among(labels: pd.Index, earlier: pd.Index) -> np.ndarray:
    """Tell which labels are `earlier` ones, by a hash table that the index builds only once."""
    return np.array([label in earlier for label in labels], dtype=bool)
