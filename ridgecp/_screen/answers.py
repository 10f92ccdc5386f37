"""What `screen` keeps, and the tables and printout that are made from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from .._input.convert import Source
from .._machine.types import Floats, Ints
from .._options.table import TEST, Options, options_of
from .._results.base import free_name, netcdf_attrs
from .._results.report import Report
from .._text.wording import label_text, percent
from .groups import Groups
from .stopping import CORRECTIONS

_SHOWN = 10


@dataclass(frozen=True, kw_only=True, eq=False)
class ScreenRecord:
    """What `screen` keeps. The arrays have one entry for each series."""

    function: ClassVar[str] = "screen"

    name: str
    labels: pd.Index  # of the rows
    groups: Groups
    options: Options  # as given, covariates and all, since a series is tested again on demand
    correction: str
    most_resamples: int | None  # None if they were left to the stopping rule
    source: Source | None  # None if the data were chunked and the result was saved
    statistic: Floats
    pvalue: Floats
    qvalue: Floats
    location: Ints  # -1 if untested
    n_resamples: Ints
    calibration: np.ndarray
    note: np.ndarray
    digest: Ints  # of the series' values
    warnings: tuple[str, ...]


class ScreenAnswers:
    """The numbers, tables and printout of a screen."""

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
    def _ranking(self) -> Ints:
        """The series, strongest evidence first and untested last."""
        return np.lexsort((-self._record.statistic, self._record.pvalue))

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
        return self.table.iloc[self._ranking]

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
            | {name: _brief(getattr(record.options, name)) for name in names}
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

    def _report(self) -> Report:
        record, groups = self._record, self._record.groups
        by = ", ".join(map(str, groups.layout.dims))
        tested = int((record.location >= 0).sum())
        found = int(self._columns["reject"].sum())
        series = f"{len(groups)} series" if by == "series" else f"{len(groups)} series by {by}"
        head = [
            f"data:  {record.name}, {len(record.labels)} observations along {record.options.dim}, "
            f"{series}",
            f"{found} of {tested} series changed, at a false discovery rate of "
            f"{percent(self.alpha)} ({CORRECTIONS[record.correction]})",
        ]
        table = [[by, "statistic", "p-value", "q-value", "changed", "location", "label"]]
        for i in self._ranking[: min(tested, _SHOWN)]:
            numbers = [
                f"{record.statistic[i]:.2f}",
                f"{record.pvalue[i]:.2g}",
                f"{record.qvalue[i]:.2g}",
            ]
            verdict = "yes" if record.qvalue[i] <= self.alpha else "no"
            place = [str(record.location[i]), label_text(record.labels[record.location[i]])]
            table.append([groups.texts[i], *numbers, verdict, *place])
        foot = []
        if tested > _SHOWN:
            foot.append(f"the strongest {_SHOWN} are shown; the table has all")
        if tested:
            methods = self._columns["calibration"][record.location >= 0].value_counts()
            draws = record.n_resamples[record.location >= 0]
            foot.append(
                f"calibration: {', '.join(f'{name} for {k}' for name, k in methods.items())}; "
                f"{draws.min()} to {draws.max()} draws each"
            )
        given = [
            f"{name}={_brief(value)}"
            for name, entry in options_of(TEST).items()
            if name not in ("dim", "alpha", "rng", "n_resamples")
            and _brief(value := getattr(record.options, name)) != entry.default
        ]
        if given:
            foot.append(f"options: {', '.join(given)}")
        title = "Ridge-regularized CUSUM screen for changes in mean"
        return Report(title, head, table if tested else [], foot, self.warnings)

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()


def _brief(value: Any) -> Any:
    """Return an option as a number or a few words, even if it holds data."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, pd.DataFrame):
        return ", ".join(map(str, value.columns))
    if getattr(value, "name", None) is not None:
        return str(value.name)
    items = np.asarray(value, dtype=object)
    return ", ".join(map(str, items.ravel())) if items.size <= 8 else f"an array {items.shape}"
