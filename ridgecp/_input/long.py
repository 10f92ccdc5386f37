"""Long tables, which have a row for each time and series, made wide."""

from itertools import chain, combinations
from typing import Any

import numpy as np
import pandas as pd

from .._machine.types import Ints
from .times import is_iso_text

_MOST_KEYS = 8  # columns that are tried as names of series
# The share of the wide table that must be filled. Numbers might be measurements, so need more.
_FILLED_BY_NAMES, _FILLED_BY_NUMBERS = 0.25, 0.8


class NotPlainError(ValueError):
    """The table is long, but has no one wide form. Callers add the remedy in their own terms."""

    def __init__(self, key: Any, reason: str) -> None:
        super().__init__(reason)
        self.key = key


def repeats(times: pd.DataFrame) -> bool:
    """Tell whether at least half of the rows share their time with another."""
    return len(times) > 3 and times.duplicated(keep=False).mean() >= 0.5


def widen(
    times: pd.DataFrame, names: pd.DataFrame, values: pd.DataFrame
) -> tuple[Ints, pd.DataFrame, list] | None:
    """Pivot `values` by the fewest columns that tell apart the rows of one time.

    Those columns are sought in `names`, and then among the `values`. Return a row of the input
    for each time, the wide table, and the columns used; or None if the table is not long.
    """
    if values.empty or not repeats(times):
        return None
    when = _codes(times)
    numbers = values.iloc[:, : _MOST_KEYS * (values.shape[1] > 1)]
    keys = {
        key: column.to_numpy()
        for key, column in chain(names.items(), numbers.items())
        if 1 < column.nunique(dropna=False) <= len(column) / (2 if key in names else 4)
    }
    candidates = pd.DataFrame(dict(enumerate(keys.values())))
    known = list(keys)[:_MOST_KEYS]
    for size in range(1, len(known) + 1):
        for chosen in combinations(range(len(known)), size):
            used = [known[k] for k in chosen]
            spent = [key for key in used if key not in names]
            if len(spent) > min(2, values.shape[1] - 1):
                continue
            series = _codes(candidates[list(chosen)])
            filled = len(when) / ((when.max() + 1) * (series.max() + 1))
            if not (_FILLED_BY_NUMBERS if spent else _FILLED_BY_NAMES) <= filled <= 1:
                continue
            if pd.Index(when * len(when) + series).is_unique:
                ids = candidates[list(chosen)].set_axis(used, axis=1)
                return *_pivot(times, when, ids, series, values.drop(columns=spent)), used
    for k, key in enumerate(known):
        if key in names and candidates[k].groupby(when).nunique().gt(1).mean() >= 0.5:
            twice = pd.DataFrame({"when": when, "key": candidates[k]}).duplicated().any()
            raise NotPlainError(
                key, "a series has several rows for one label" if twice else "they share few labels"
            )
    return None


def _codes(keys: pd.DataFrame) -> Ints:
    """Give each row the number of its combination of keys, in order of first appearance."""
    codes = np.zeros(len(keys), np.int64)
    for _, column in keys.items():
        codes = pd.factorize(codes * len(keys) + pd.factorize(column, use_na_sentinel=False)[0])[0]
    return codes


def _pivot(
    times: pd.DataFrame, when: Ints, ids: pd.DataFrame, series: Ints, values: pd.DataFrame
) -> tuple[Ints, pd.DataFrame]:
    rows = np.unique(when, return_index=True)[1]
    first = times.iloc[rows].reset_index(drop=True)
    if first.isna().any(axis=None):
        raise NotPlainError(ids.columns[0], "some rows have no label")
    indexes = [pd.Index(column) for _, column in first.items()]
    order = np.arange(len(rows))
    if all(index.inferred_type != "string" or is_iso_text(index) for index in indexes):
        # A series that starts late may come first, so first appearance is no guide.
        if not pd.MultiIndex.from_arrays(indexes).is_monotonic_decreasing:
            order = first.sort_values(list(first.columns)).index.to_numpy()
    elif (pd.Series(when).groupby(series).diff() < 0).any():
        raise NotPlainError(ids.columns[0], "they leave the order of the labels open")
    cube = np.full((len(rows), values.shape[1], series.max() + 1), np.nan)
    cube[when, :, series] = values.to_numpy(float)
    heads = list(ids.iloc[np.unique(series, return_index=True)[1]].itertuples(False, None))
    if values.shape[1] > 1:
        heads = [(name, *head) for name in values.columns for head in heads]
    columns = pd.Index([head if len(head) > 1 else head[0] for head in heads], tupleize_cols=False)
    return rows[order], pd.DataFrame(cube[order].reshape(len(rows), -1), columns=columns)
