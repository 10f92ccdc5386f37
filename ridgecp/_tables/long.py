"""Long tables, which have a row for each time and series: found, and made wide or refused."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import combinations, filterfalse
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._machine.types import Ints
from .clock import DAY, as_dates, instants, is_time, row_numbers
from .names import is_chromosome, names_series, time_unit

PIVOTED = "long table, pivoted"  # as the attribute "labels" says
_MOST_KEYS = 8  # columns that are tried as names of series
# The share of the wide table that must be filled. Numbers might be measurements, so need more.
_FILLED_BY_NAMES, _FILLED_BY_NUMBERS = 0.25, 0.8
_FEWEST_TIMES = 10  # in a column of plain numbers: with fewer, counts could cross by chance
_BINS = ["10ms", "100ms", "1s", "10s", "1min", "5min", "15min", "30min", "1h", "6h", "1D", "7D"]


class LongTableError(ValueError, TypeError):
    """The table is long, and has no one wide form."""


class Wide(NamedTuple):
    """A long table after pivoting."""

    rows: Ints  # a row of the long table for each time
    values: pd.DataFrame
    keys: list[Any]  # the columns that named the series


@dataclass
class LongTable:
    """A table that may be long, and the words in which its user can act on it."""

    table: pd.DataFrame  # with distinct names for its columns
    names: list[Any]  # the columns that are no measurements
    expression: str  # the table in pandas
    without: Callable[[Any], str]  # how to leave out a column
    along: Callable[[list[Any]], str]  # how to name the columns that the sequence runs along
    warnings: list[str] = field(default_factory=list)
    one_time: bool = False  # whether rows that all share one time are series, and no sequence

    def widen(self, times: list[Any], timed: bool = True) -> Wide | None:
        """Pivot by the fewest columns that tell apart the rows of one time; None if not long.

        Unless the columns `times` are surely `timed`, they might merely describe the rows.
        Without any, a table is only refused, if it is plainly long.
        """
        if not times:
            self.refuse_crossed()
        elif keys := self._keys(times):
            return self._pivot(times, keys)
        else:
            self._refuse_repeats(times, timed)
            self._refuse_log(times)
        return None

    def refuse_crossed(self) -> None:
        """Refuse a table with a row for each pair of two columns, of which none was named time."""
        columns = list(dict.fromkeys([*self.names, *self.table.columns[:_MOST_KEYS]]))
        genome = list(filter(is_chromosome, columns))
        columns = list(filterfalse(is_chromosome, columns))
        timed = [key for key in columns if is_time(pd.Index(self.table[key]))]
        in_order = [k for k in timed if k in self.names or self.table[k].is_monotonic_increasing]
        repeated = [key for key in timed if repeats(self.table[[key]])]
        distinct = self.table[columns].nunique()
        # The likeliest labels come first: numbers before text, and many before few.
        columns = [key for key in columns if key not in timed]
        tried = sorted(
            (key for key in columns if key in self.names or distinct[key] >= _FEWEST_TIMES),
            key=lambda key: (self.table[key].dtype.kind not in "iufM", -distinct[key]),
        )
        attempts = list(filter(None, [repeated, *([key] for key in tried)]))
        for times in attempts:
            if keys := self._keys(times + genome):
                raise LongTableError(
                    f"Column {times[0]!r} and column {keys[0]!r} tell the rows apart, so the table "
                    f"is long. Name what the sequence runs along, such as {self.along(times)}."
                )
        for times in attempts:
            if times[0] in (*repeated, *self.names):
                self._refuse_repeats(times + genome, times[0] in in_order)
        if in_order:
            self._refuse_log(list(dict.fromkeys([in_order[0], *repeated])))

    def _values(self, used: list[Any]) -> pd.Index:
        """Return the columns of measurements, other than those `used`."""
        return self.table.columns.drop([*self.names, *used])

    def _candidates(self, times: list[Any]) -> list[Any]:
        """Return the columns that may name series, since each of their values fills some rows."""
        values, n = self._values(times), len(self.table)
        # The table of a day or two has only a row or two for each series.
        share = 1 if self.one_time and len(self.table[times].drop_duplicates()) == 1 else 2 / 3
        most = {key: share * n for key in self.names if key not in times}
        if len(values) > 1:
            most |= dict.fromkeys(values[:_MOST_KEYS], n / 4)
        return [key for key in most if 1 < self.table[key].nunique(dropna=False) <= most[key]]

    def _keys(self, times: list[Any]) -> list[Any]:
        """Return the fewest columns that tell apart the rows of one time, or none."""
        if not repeats(self.table[times]):
            return []
        when = _codes(self.table[times])
        n_values = len(self._values(times))
        for keys in _subsets(self._candidates(times)[:_MOST_KEYS]):
            n_numbers = len(set(keys).difference(self.names))
            if n_numbers > min(2, n_values - 1):
                continue
            series = _codes(self.table[keys])
            filled = len(when) / ((when.max() + 1) * (series.max() + 1))
            plain = times[0] in self.names or time_unit(times[0])
            least = _FILLED_BY_NAMES if plain and not n_numbers else _FILLED_BY_NUMBERS
            if least <= filled <= 1 and pd.Index(when * len(when) + series).is_unique:
                return keys
        return []

    def _pivot(self, times: list[Any], keys: list[Any]) -> Wide:
        when, series = _codes(self.table[times]), _codes(self.table[keys])
        rows = np.unique(when, return_index=True)[1]
        values = self._values(times + keys)
        first = self.table[times].iloc[rows]
        if first.isna().any(axis=None):
            raise self._refusal(times, keys, "some rows have no label")
        indexes = [_sortable(pd.Index(column)) for _, column in first.items()]
        labels = pd.MultiIndex.from_arrays(indexes)
        order = np.arange(len(rows))
        if any(index.inferred_type == "string" for index in indexes):
            if (pd.Series(when).groupby(series).diff() < 0).any():
                raise self._refusal(times, keys, "they leave the order of the labels open")
        elif not labels.is_monotonic_decreasing:
            # A series that starts late may come first, so first appearance is no guide.
            order = labels.argsort()
        cube = np.full((len(rows), len(values), series.max() + 1), np.nan)
        cube[when, :, series] = self.table[values].to_numpy(float, na_value=np.nan)
        ids = self.table[keys].iloc[np.unique(series, return_index=True)[1]]
        heads = list(ids.itertuples(False, None))
        self._check_spellings(heads, np.asarray(~np.isnan(cube).all(axis=1)))
        if len(values) > 1:
            heads = [(name, *head) for name in values for head in heads]
        columns = pd.Index([h if len(h) > 1 else h[0] for h in heads], tupleize_cols=False)
        return Wide(
            rows=rows[order],
            values=pd.DataFrame(cube[order].reshape(len(rows), -1), columns=columns),
            keys=keys,
        )

    def _check_spellings(self, heads: list[Any], observed: np.ndarray) -> None:
        """Warn of series that are spelt alike and never observed at one time, so may be one."""
        spellings = [" ".join(map(str, head)) for head in heads]
        firsts: dict[str, int] = {}
        for k, spelling in enumerate(spellings):
            letters = re.sub(r"\W", "", unicodedata.normalize("NFKC", spelling).casefold())
            first = firsts.setdefault(letters, k)
            if first != k and not np.any(observed[:, first] & observed[:, k]):
                self.warnings.append(
                    f"{spellings[first]!r} and {spelling!r} are taken for two series, though they "
                    "differ only in case, spaces or punctuation. If they are one, spell it one way."
                )
                return

    def _refuse_repeats(self, times: list[Any], timed: bool) -> None:
        """Refuse a table in which a column names several series at most times."""
        when = _codes(self.table[times])
        if not timed and (len(self._values(times)) > 1 or when.max() < _FEWEST_TIMES):
            return
        for key in self._candidates(times):
            if key in self.names and self.table[key].groupby(when).nunique().gt(1).mean() >= 0.5:
                twice = self.table.duplicated([*times, key]).any()
                why = (
                    "a series has several rows for one label" if twice else "they share few labels"
                )
                raise self._refusal(times, [key], why)

    def _refuse_log(self, times: list[Any]) -> None:
        """Refuse a log, in which series take turns and each row has its own time.

        A column such as the weather also takes turns, but in rows that are evenly spaced.
        """
        candidates = self._candidates(times)
        labels = pd.Index(self.table[times[0]])
        clock = instants(labels) if candidates and is_time(labels) else None
        if clock is None or not np.ptp(clock) > 0:
            return
        order = np.argsort(clock, kind="stable")
        columns = [*candidates, *self._values(times + candidates)[:_MOST_KEYS]]
        table, clock = self.table[columns].iloc[order], clock[order]
        uneven = row_numbers(labels[order].unique()) is None
        for key in candidates:
            series = _codes(table[[key]])
            k = series.max() + 1
            if np.mean(np.diff(series) != 0) < 1 / 3 or k > len(series) / 5:
                continue
            step = pd.Series(clock).groupby(series).diff().median()
            logged = uneven or (step < DAY and np.array_equal(series[k:], series[:-k]))  # polled
            named = key in self.names or names_series(key)
            values = table.drop(columns=[*self.names, key], errors="ignore").astype(float)
            if sum([named, logged, _lie_apart(values, series)]) >= 2:  # any two signs will do
                error = self._refusal(
                    times, [key], "each row has its own time", _bins(labels, step)
                )
                if logged:
                    raise error
                self.warnings.append(f"The rows are analysed as one sequence. {error}")

    def _refusal(
        self, times: list[Any], keys: list[Any], reason: str, bins: str = ""
    ) -> LongTableError:
        """Return the error for a long table, with the call that would make it wide."""
        how, table = "Give each series a column", self.expression
        values = list(self._values(times + keys)[:5])
        if bins:
            how, times = f"Bin the times and {how.lower()}", ["time"]
            table += f".assign(time=lambda t: {bins})"
        return LongTableError(
            f"The table is long, with series named by {keys[0]!r}, but {reason}. {how}, as with "
            f"{table}.pivot_table(index={times!r}, columns={keys!r}, values={values!r}) in pandas, "
            f"which averages; missing='omit' allows for gaps. Or {self.without(keys[0])} if the "
            "rows are one sequence."
        )


def repeats(times: pd.DataFrame) -> bool:
    """Tell whether at least half of the rows share their time with another."""
    return bool(times.duplicated(keep=False).mean() >= (0.5 if len(times) > 3 else 1))


def _subsets(keys: list[Any]) -> list[list[Any]]:
    return [list(some) for size in range(len(keys)) for some in combinations(keys, size + 1)]


def _codes(keys: pd.DataFrame) -> Ints:
    """Give each row the number of its combination of keys, in order of first appearance."""
    columns = [pd.factorize(column, use_na_sentinel=False)[0] for _, column in keys.items()]
    return keys.groupby(columns, sort=False).ngroup().to_numpy()


def _sortable(labels: pd.Index) -> pd.Index:
    dates = as_dates(labels)
    return labels if dates is None else dates


def _lie_apart(values: pd.DataFrame, series: Ints) -> bool:
    """Tell whether most columns move half as far within a series as from one to another."""
    within = values.groupby(series).diff().abs().mean()
    between = values.diff()[np.diff(series, prepend=series[0]) != 0].abs().mean()
    return bool((within < between / 2).mean() > 0.5)


def _bins(labels: pd.Index, step: float) -> str:
    """Write the expression that rounds the times of the table `t` down to about a `step`."""
    column = f"t[{labels.name!r}]"
    if labels.dtype.kind in "iuf":
        return f"{column} // {step:.2g} * {step:.2g}"
    width = _BINS[np.searchsorted(pd.to_timedelta(_BINS[:-1]).total_seconds(), 0.9 * step)]
    column = column if labels.dtype.kind == "m" else f"pd.to_datetime({column}, utc=True)"
    return f"{column}.dt.floor({width!r})"
