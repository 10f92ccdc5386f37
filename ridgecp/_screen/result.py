"""The result of `screen`: its answers, joined to its plots, its file and its series' tests."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._api.results import RidgeTestResult
from .._input.convert import flat
from .._options import checks
from .._save import store
from .._text.warnings import warn
from .answers import ScreenAnswers
from .schema import SCREEN, lost_covariates
from .series import digest, stopped_test
from .source import open_source
from .stopping import Rule

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ScreenResult(ScreenAnswers):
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
        result = stopped_test(series, options, rule, int(record.n_resamples[index]))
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
