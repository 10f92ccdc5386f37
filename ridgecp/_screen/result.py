"""The result of `screen`."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from .._input.convert import flat
from .._input.prepare import prepare
from .._options import checks
from .._options.table import TEST, options_of
from .._results.base import netcdf_attrs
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


class ScreenResult:
    """The result of `screen`. Print it for the strongest series, and iterate for all names.

    ``out[name]`` tests that series again, with the same draws, and returns its `RidgeTestResult`.
    That result's ``reject`` is not corrected for the other series.

    Attributes
    ----------
    table
        A row for each series, with its p-value, q-value, verdict, strongest change and note.
    warnings
        Each kind of warning, with the number of series that it concerns.
    alpha, seed
        The false discovery rate, and the integer that repeats the result.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> out = rcp.screen(rcp.simulate.sample(60, 20).x, {"a": range(10), "b": range(5, 20)})
    >>> list(out), out["b"].pvalue == float(out.table.loc["b", "pvalue"])
    (['a', 'b'], True)
    """

    def __init__(self, record: ScreenRecord) -> None:
        self._record = record

    @property
    def alpha(self) -> float:
        """The false discovery rate."""
        return self._record.options.alpha

    @property
    def seed(self) -> int:
        """The integer that repeats this result when given as ``rng``."""
        return self._record.options.rng

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each kind of warning once, with the number of series that it concerns."""
        return self._record.warnings

    @cached_property
    def _columns(self) -> pd.DataFrame:
        record = self._record
        label = pd.Series(record.labels).reindex(record.location).reset_index(drop=True)
        return pd.DataFrame(
            {name: getattr(record, name) for name in ("statistic", "pvalue", "qvalue")}
            | {"reject": record.qvalue <= self.alpha}
            | {"location": np.where(record.location < 0, np.nan, record.location), "label": label}
            | {name: getattr(record, name) for name in ("calibration", "note", "n_resamples")}
        )

    @property
    def table(self) -> pd.DataFrame:
        """A row for each series, in the order of ``by``.

        ``reject`` says whether ``qvalue``, the p-value adjusted for all series, is at most `alpha`.
        ``location`` and ``label`` place the strongest change. ``note`` holds the series' warnings,
        or the reason why it has NaNs, and ``n_resamples`` the number of its draws.
        """
        names = self._record.groups.names
        titles = [free_name(name, self._columns) for name in names.names]
        return self._columns.copy().set_axis(names.set_names(titles))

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
        taken = {*self._columns, *layout.coords}
        clashes = {name: free_name(name, taken) for name in self._columns if name in layout.coords}
        layout = layout.rename(clashes).copy()
        variables = {
            name: xr.Variable(layout.dims, column.to_numpy(copy=True).reshape(layout.shape))
            for name, column in self._columns.items()
        }
        attrs = self._settings() | {"seed": str(self.seed)}
        attrs["warnings"] = "\n".join(self.warnings) or None
        return xr.Dataset(variables, layout.coords, netcdf_attrs(attrs))

    def _settings(self) -> dict[str, Any]:
        record = self._record
        names = [name for name, entry in options_of(TEST).items() if entry.reported]
        return (
            {"data": record.name, "dim": str(record.options.dim), "n": len(record.labels)}
            | {name: brief(getattr(record.options, name)) for name in names}
            | {"n_resamples": record.most_resamples, "correction": record.correction}
        )

    def _document(self) -> dict[str, Any]:
        """Return what the command prints as JSON."""
        record = self._record
        rows = self._columns.to_dict("records")
        for row, name, location in zip(rows, record.groups.names, record.location, strict=True):
            row["name"] = list(name) if isinstance(name, tuple) else name
            if location < 0:
                row.update(location=None, label=None)
            else:
                row.update(location=location, label=record.labels[location])
        document = {"by": list(record.groups.layout.dims), "series": rows}
        return document | self._settings() | {"seed": self.seed, "warnings": list(self.warnings)}

    def __repr__(self) -> str:
        return report_of(self._record).text()

    def _repr_html_(self) -> str:
        return report_of(self._record).html()

    def __len__(self) -> int:
        return len(self._record.groups)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._record.groups.names)

    def __getitem__(self, name: Any) -> RidgeTestResult:
        record = self._record
        groups = self._record.groups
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
        block, (selection,) = groups.cut(record.source, [index])
        series = block.compute().isel(selection, drop=True)
        if digest(series, record.options.dim) != record.digest[index]:
            raise ValueError(
                f"The values of {name!r} are not those that were screened. Pass the original data "
                "to with_data, or screen these."
            )
        options = replace(record.options, rng=groups.seed(index, self.seed))
        rule = Rule(self.alpha, record.correction, record.most_resamples)
        result = stopped_test(
            prepare(series, options), options, rule, int(record.n_resamples[index])
        )
        statistic, pvalue = record.statistic[index], record.pvalue[index]
        if not np.allclose(
            [result.statistic, result.pvalue], [statistic, pvalue], rtol=1e-4, atol=0
        ):
            message = (
                f"The table's test of {name!r} had p = {pvalue:.4g}, from another version of "
                "ridgecp or NumPy. This is the present version's answer; screen the data again to "
                "bring the table in line."
            )
            warn([message])
            return RidgeTestResult(replace(result._record, warnings=(message, *result.warnings)))
        return result

    def _position(self, name: Any) -> int:
        names = self._record.groups.names
        try:
            whole = names.nlevels == 1 or (isinstance(name, tuple) and len(name) == names.nlevels)
            found: Any = np.ravel(np.arange(len(names))[names.get_loc(name)]) if whole else []
        except (KeyError, TypeError, pd.errors.InvalidIndexError):
            found = []
        if len(found) != 1:
            raise KeyError(f"No one series is named {name!r}. The names begin {list(names[:3])}.")
        return int(found[0])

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
        record, groups = self._record, self._record.groups
        names = [] if groups.layout.dims == ("series",) else list(groups.layout.dims)
        source, dim = open_source(x, names, record.options.dim)
        sizes = dict(zip(groups.across, groups.shape, strict=True))
        same = all(source.sizes.get(d) == size for d, size in sizes.items())
        if not (same and flat(source.get_index(dim)).equals(record.labels)):
            raise ValueError(
                f"x must be the data that were screened, with the sizes {sizes} and the same "
                f"{len(record.labels)} labels along {dim!r}; got {dict(source.sizes)}."
            )
        return ScreenResult(replace(record, source=source))

    def plot(self, kind: str | None = None, *, ax: Any = None) -> Axes:
        """Draw the series as a map or as a ranked list.

        Parameters
        ----------
        kind : {"map", "when", "ranking"}, optional
            The discoveries' statistics over the two dimensions of ``by``; the times of their
            changes; or the statistics and q-values of the strongest 20 series. By default the
            first if ``by`` has two dimensions, and else the last.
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
        'statistic'
        """
        from .plots import PLOTS

        if kind is None:
            kind = "map" if self._record.groups.layout.ndim == 2 else "ranking"
        return PLOTS[checks.choice("kind", kind, PLOTS)](self, ax)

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
