"""The result of `screen`."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from .._input.prepare import prepare
from .._options import checks
from .._options.table import TEST
from .._results.base import Reported
from .._results.report import Report
from .._results.test import RidgeTestResult
from .._save import store
from .._save.names import free_name
from .._text.warnings import warn
from .record import ScreenRecord
from .report import brief, report_of
from .schema import SCREEN, lost_covariates
from .series import digest, stopped_test
from .source import open_source
from .stopping import Rule

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ScreenResult(Reported[ScreenRecord]):
    """The result of `screen`. Print it for the strongest series, and iterate for all names.

    ``out[name]`` tests that series again, with the same draws, and returns its `RidgeTestResult`.
    That result's ``reject`` is not corrected for the other series.

    Attributes
    ----------
    table
        A row for each series, with its p-value, q-value, verdict, strongest change and note.
    changes
        After ``locate=True``, a row for each change of each series that changed.
    warnings
        Each kind of warning, with the number of series that it concerns.
    change_in, alpha, seed
        The kind of change, the false discovery rate, and the integer that repeats the result.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> out = rcp.screen(rcp.simulate.sample(60, 20).x, {"a": range(10), "b": range(5, 20)})
    >>> list(out), out["b"].pvalue == float(out.table.loc["b", "pvalue"])
    (['a', 'b'], True)
    """

    @cached_property
    def _columns(self) -> pd.DataFrame:
        record = self._record
        columns = pd.DataFrame(
            {
                "statistic": record.statistic,
                "pvalue": record.pvalue,
                "qvalue": record.qvalue,
                "reject": record.reject,
                "location": np.where(record.tested, record.location, np.nan),
                "label": pd.Series(record.labels).reindex(record.location).reset_index(drop=True),
                "calibration": record.calibration,
                "note": record.note,
                "n_resamples": record.n_resamples,
                "score": record.scores,
            }
        )
        if record.changes is not None:
            columns["n_changes"] = record.changes.groupby(level=0).size().astype(float)
            columns.loc[record.tested & ~record.reject, "n_changes"] = 0
        return columns

    def _named(self, table: pd.DataFrame) -> pd.DataFrame:
        """Index a `table` by the names of the series, in place of their positions."""
        names = self._record.groups.names.take(table.index)
        return table.copy().set_axis(names.set_names([free_name(k, table) for k in names.names]))

    @property
    def table(self) -> pd.DataFrame:
        """A row for each series, in the order of ``by``.

        ``reject`` says whether ``qvalue``, the p-value adjusted for all series, is at most `alpha`.
        ``location`` and ``label`` place the strongest change. ``note`` holds the series' warnings,
        or the reason why it has NaNs, and ``n_resamples`` the number of its draws. The scale of
        ``statistic`` depends on the series' ``calibration``, so compare series by ``score``: the
        statistic less the mean of its null draws, over their SD. After ``locate=True``,
        ``n_changes`` counts the series' rows in `changes`.
        """
        return self._named(self._columns)

    @property
    def changes(self) -> pd.DataFrame:
        """A row for each change of each series that changed, indexed by the series' names.

        ``location``, ``label``, ``size``, ``pvalue``, ``duration`` and ``rank`` are as in the table
        of `find_changes`, and ``lower`` and ``upper`` are its 95% interval. The p-value is that of
        the series' own search, not corrected for the other series. Each series has at least its
        best change, whatever that p-value is.

        A series of one feature also has the signed ``shift`` in its mean, slope or SD, or in the
        coefficient of a single covariate, with its ``units``. Otherwise ``shift`` is NaN.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(90, 20).x
        >>> x[30:60, :10] += 2
        >>> out = rcp.screen(x, {"a": range(10), "b": range(10, 20)}, locate=True)
        >>> out.changes.loc["a", "location"].tolist()
        [30, 60]
        """
        changes, labels = self._located().copy(), self._record.labels
        changes.insert(1, "label", labels.take(changes["location"]))
        return self._named(
            changes.assign(
                lower_label=labels.take(changes["lower"]), upper_label=labels.take(changes["upper"])
            )
        )

    def _located(self) -> pd.DataFrame:
        if self._record.changes is None:
            raise AttributeError(
                "This screen only tested its series. To find all their changes, call screen with "
                "locate=True. Each one's strongest change is in the table already."
            )
        return self._record.changes

    def summary(self) -> pd.DataFrame:
        """Return `table` with the strongest evidence first.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(60, 20).x
        >>> x[30:, 10:] += 2
        >>> rcp.screen(x, {"a": range(10), "b": range(10, 20)}).summary().index.tolist()
        ['b', 'a']
        """
        return self.table.iloc[self._record.ranking]

    def to_dataset(self) -> xr.Dataset:
        """Return the columns of `table` in the shape of ``by``, with settings as attributes.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(60, 30).x.reshape(60, 2, 3, 5)
        >>> rcp.screen(x, ["feature_1", "feature_2"]).to_dataset()["qvalue"].shape
        (2, 3)
        """
        layout = self._record.groups.layout
        clashes = {
            name: free_name(str(name), {*self._columns, *layout.coords})
            for name in layout.coords.keys() & set(self._columns)
        }
        layout = layout.rename(clashes).copy()
        variables = {
            name: xr.Variable(layout.dims, column.to_numpy(copy=True).reshape(layout.shape))
            for name, column in self._columns.items()
        }
        return xr.Dataset(variables, layout.coords, self._attrs(self._settings()))

    def _settings(self) -> dict[str, Any]:
        record = self._record
        return (
            {"data": record.name, "dim": str(record.options.dim), "n": len(record.labels)}
            | {name: brief(value) for name, value in self._options(TEST).items()}
            | {"n_resamples": record.most_resamples, "correction": record.correction}
            | {"locate": record.changes is not None, "min_size": record.options.min_size}
        )

    def _document(self) -> dict[str, Any]:
        """Return what the command prints as JSON."""
        record = self._record

        def rows(table: pd.DataFrame, name_at: Any) -> list[Any]:
            # An untested series' gaps would make every location, and every year, a float.
            labels = pd.Series(record.labels, dtype=object).reindex(table["location"]).to_numpy()
            exact = table.astype({"location": "Int64"}).assign(label=labels)
            exact.insert(name_at, "name", list(table.index))
            return exact.astype(object).where(exact.notna(), None).to_dict("records")

        document = {
            "by": list(record.groups.layout.dims),
            "series": rows(self.table, self.table.columns.get_loc("score")),  # newer keys go last
        }
        if record.changes is not None:
            document["changes"] = rows(self.changes, 0)
        return document | self._settings() | {"seed": self.seed, "warnings": list(self.warnings)}

    def _report(self) -> Report:
        return report_of(self._record)

    def __len__(self) -> int:
        return len(self._record.groups)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._record.groups.names)

    def __getitem__(self, name: Any) -> RidgeTestResult:
        record = self._record
        index = self._position(name)
        if record.location[index] < 0:
            raise ValueError(f"The series {name!r} was not tested. {record.note[index]}")
        if lost := lost_covariates(record.options.covariates):
            raise ValueError(
                f"The release that saved this result did not keep the values of the covariate "
                f"{lost[0]!r}, so {name!r} cannot be tested again. The table is whole. For one "
                "series' test, screen the data again, or give that series to ridge_test."
            )
        if record.source is None:
            raise ValueError(
                "Chunked data are not saved with a result. Open them again as x, and use "
                f"out.with_data(x)[{name!r}]."
            )
        block, (selection,) = record.groups.cut(record.source, [index])
        series = block.compute().isel(selection, drop=True)
        if digest(series, record.options.dim) != record.digest[index]:
            raise ValueError(
                f"The values of {name!r} are not those that were screened. Pass the original data "
                "to with_data, or screen these."
            )
        options = replace(record.options, rng=record.groups.seed(index, self.seed))
        result = stopped_test(
            prepare(series, options),
            options,
            Rule(self.alpha, record.correction, record.most_resamples),
            int(record.n_resamples[index]),
        )
        then = [record.statistic[index], record.pvalue[index]]
        if not np.allclose([result.statistic, result.pvalue], then, rtol=1e-4, atol=0):
            message = (
                f"The table's test of {name!r} had p = {then[1]:.4g}, from another version of "
                "ridgecp or NumPy. This is the present version's answer; screen the data again to "
                "bring the table in line."
            )
            warn([message])
            return RidgeTestResult(replace(result._record, warnings=(message, *result.warnings)))
        return result

    def _position(self, name: Any) -> int:
        names = self._record.groups.names
        with suppress(KeyError, TypeError, ValueError, pd.errors.InvalidIndexError):
            return int(np.arange(len(names))[names.get_loc(name)].item())
        raise KeyError(f"No one series is named {name!r}. The names begin {list(names[:3])}.")

    def with_data(self, x: Any) -> ScreenResult:
        """Return this result joined to its data, which a file lacks if they were chunked.

        Parameters
        ----------
        x : array_like, DataFrame, DataArray or Dataset
            The data that were screened, in any chunks. ``out[name]`` checks a series' values.

        Returns
        -------
        ScreenResult
            The same result, on which ``out[name]`` works.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(60, 20).x
        >>> rcp.screen(x, {"a": range(10)}).with_data(x)["a"].calibration
        'permutation'
        """
        groups = self._record.groups
        names = [] if groups.layout.dims == ("series",) else list(groups.layout.dims)
        source, dim = open_source(x, names, self._record.options.dim)
        sizes = dict(zip(groups.across, groups.shape, strict=True))
        same = all(source.sizes.get(d) == size for d, size in sizes.items())
        if not (same and source.get_index(dim).to_flat_index().equals(self._record.labels)):
            raise ValueError(
                f"x must be the data that were screened, with the sizes {sizes} and the same "
                f"labels along {dim!r}; got {dict(source.sizes)}."
            )
        return ScreenResult(replace(self._record, source=source))

    def plot(self, kind: str | None = None, *, ax: Any = None) -> Axes:
        """Draw the series as a map or as a ranked list.

        Parameters
        ----------
        kind : {"map", "ranking", "when", "count", "size", "shift"}, optional
            ``"map"`` is the discoveries' scores over the two dimensions of ``by``, and the default
            where there are two. ``"ranking"`` is the scores and q-values of the strongest 20
            series. The others draw the times of the changes and, after ``locate=True``, their
            number, size and signed shift. Over two dimensions these are maps of each series'
            largest change; otherwise each series that changed has a line, with all its changes.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> out = rcp.screen(rcp.simulate.sample(60, 20).x, {"a": range(10), "b": range(5, 20)})
        >>> out.plot().get_xlabel()
        "score (SDs of the statistic's null)"
        """
        from . import plots

        record = self._record
        dims = list(record.groups.layout.dims)
        if kind is None:
            kind = "map" if len(dims) == 2 else "ranking"
        checks.choice("kind", kind, ("map", "ranking", "when", "count", "size", "shift"))
        if kind == "ranking":
            return plots.ranking(record, ax)
        if kind == "map" and len(dims) != 2:
            raise ValueError(f"A map needs two dimensions in by; got {dims}. Use kind='ranking'.")
        changes = self._columns[record.reject]
        of_tests = ("map", "when") if record.changes is None else ("map",)
        if kind not in of_tests:
            changes = self._located().sort_values("rank", kind="stable")
        return plots.discoveries(record, kind, changes, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result to a NetCDF file, which `ridgecp.load` restores.

        The file contains the data, unless they were chunked: see `with_data`.

        Parameters
        ----------
        path : str or path
            The file. An earlier one is replaced only once the new one is complete.

        Examples
        --------
        >>> import tempfile
        >>> import ridgecp as rcp
        >>> out = rcp.screen(rcp.simulate.sample(60, 20).x, {"a": range(10), "b": range(5, 20)})
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     out.save(f"{folder}/screen.nc")
        ...     rcp.load(f"{folder}/screen.nc")["a"].pvalue == out["a"].pvalue
        True
        """
        store.save(self._record, SCREEN, self.to_dataset(), path)
