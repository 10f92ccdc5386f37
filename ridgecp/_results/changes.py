"""The result of `find_changes`."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from .._input.convert import variables_of
from .._input.features import flatten
from .._machine.types import Ints
from .._options import checks
from .._options.choices import ChangesPlot
from .._save.names import free_name
from .._save.records import Alternative, ChangesRecord
from .._search.intervals import interval
from .._text.wording import count, label_text, percent
from . import named
from .base import Result
from .cross_fit import CrossFit
from .effects import Effects, estimate
from .means import SegmentMeans
from .report import Report, calibration_lines, data_lines

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PRINTED_CHANGES = 60


class ChangesResult(Result[ChangesRecord]):
    """The result of `find_changes`. Print it for a table of the changes.

    Means, shifts, fitted values and residuals are DataArrays with the input's coordinates and
    units, or Datasets if the input was one.

    Attributes
    ----------
    locations, labels
        For each change, the number of rows before it and the first row after it.
    table, critical_value
        The changes with their statistics and p-values, and the threshold that they passed.
    means, shifts, effect_sizes
        Each segment's mean, and each change's shift in the data's units and in noise SDs.
    effects
        Each feature's shift, with its standard error and p-value.
    sensitivity
        The answer under each assumption about the noise.
    calibration, bandwidth, block_length, null_distribution
        How the p-values were found.
    warnings, diagnostics
        The warnings, and what the noise is like.
    alpha, seed
        The settings.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> fit = rcp.find_changes(rcp.simulate.sample(120, 80, locations=[30, 90], strength=0.5).x)
    >>> fit.locations, dict(fit.shifts.sizes)
    ([30, 90], {'change': 2, 'feature': 80})
    """

    @property
    def locations(self) -> list[int]:
        """For each change, the number of rows of the input before it; sorted."""
        return [int(k) for k in self._record.rows.positions[self._record.bounds[1:-1]]]

    @property
    def labels(self) -> list[Any]:
        """For each change, the label of the first row after it."""
        return [self._record.rows.label(k) for k in self.locations]

    @property
    def _answer(self) -> Alternative:
        record = self._record
        pvalue = np.fmin.reduce(record.pvalues, initial=record.pvalue)
        return Alternative(float(pvalue), tuple(record.bounds[1:-1].tolist()))

    @property
    def critical_value(self) -> float:
        """The one threshold that a change's statistic must exceed at level `alpha`."""
        return self._record.null.critical_value(self.alpha)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each change: ``location``, ``label``, ``statistic``, ``pvalue``, ``ridge``.

        The statistic compares the two segments that the change separates, at its best lambda. The
        p-value is adjusted for the search over every row and lambda. Unless ``shift="dense"``,
        ``evidence`` says which statistic is the stronger. ``ridge`` is NaN where that is the
        sparse one, and under ``calibration="likelihood"``, whose statistic is twice the log of the
        likelihood ratio. The last column, ``duration``, is the rows that a change took: 1 if it was
        abrupt. A gradual change is located at its middle.
        """
        located = self._located("location", "label", self._record.bounds[1:-1])
        evidence = {
            "statistic": self._record.statistics,
            "pvalue": self._record.pvalues,
            "ridge": self._record.best_ridge,
        }
        table = pd.DataFrame(located | evidence).rename_axis("change")
        if self._record.options.shift != "dense":
            by_sparse = table.index.isin(self._record.by_sparse)
            table["evidence"] = np.where(by_sparse, "sparse", "dense")
        return table.assign(duration=self._record.durations)

    def _located(self, name: str, label_name: str, splits: Ints) -> dict[str, Any]:
        positions = self._record.rows.positions[splits]
        return {name: positions, label_name: self._record.rows.labels.take(positions)}

    def confint(self, level: float = 0.95) -> pd.DataFrame:
        """Return a confidence interval for each change's location.

        Each interval holds for one change at a time, given that the change is real and that its
        neighbours are right. Its coverage is approximate, and too low for a change barely found.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level. Levels are resolved to 0.001.

        Returns
        -------
        pandas.DataFrame
            The positions ``lower`` and ``upper``, both included, and their labels.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(120, 80, locations=[30], strength=1).x
        >>> rcp.find_changes(x).confint()[["lower", "upper"]].values
        array([[30, 30]])
        """
        level = checks.between("level", level, 0, 1)
        changes = range(len(self._record.bounds) - 2)
        ends = [interval(self._record.entry_levels, self._record.bounds, j, level) for j in changes]
        lower, upper = np.array(ends, dtype=int).reshape(-1, 2).T
        columns = self._located("lower", "lower_label", lower)
        columns |= self._located("upper", "upper_label", upper)
        order = ["lower", "upper", "lower_label", "upper_label"]
        return pd.DataFrame(columns)[order].rename_axis("change")

    @property
    def _segments(self) -> SegmentMeans:
        record = self._record
        locations = np.array(self.locations, dtype=int)
        return SegmentMeans(
            record.source,
            record.rows,
            locations,
            record.durations,
            record.design,
            record.options.robust,
        )

    @property
    def means(self) -> xr.DataArray | xr.Dataset:
        """The mean of each segment, over ``segment`` and the input's other dimensions."""
        return self._segments.means()

    @property
    def shifts(self) -> xr.DataArray | xr.Dataset:
        """The mean after each change less that before, net of any design, over ``change``."""
        return self._segments.shifts()

    @property
    def effect_sizes(self) -> xr.DataArray | xr.Dataset:
        """The `shifts` in units of each feature's residual standard deviation."""
        return self._segments.effect_sizes()

    @property
    def _views(self) -> CrossFit:
        return CrossFit(self._record)

    @cached_property
    def _variable_effects(self) -> list[Effects]:
        record = self._record
        return [estimate(flatten(v, record.rows.dim), record) for v in variables_of(record.source)]

    @property
    def _effects(self) -> Effects:
        return Effects(*map(np.hstack, zip(*self._variable_effects, strict=True)))

    @property
    def effects(self) -> xr.Dataset:
        """Each feature's ``shift``, ``stderr`` and ``pvalue``, over ``change`` and the features.

        The p-values are adjusted for all the features, for dependence and for the choice of the
        location, one change at a time. They are approximate. The standard error takes the location
        as known. Both are NaN where a shift cannot be estimated. If the input was a Dataset, each
        of its variables has its own three, such as ``sst_pvalue``.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(100, 20).x
        >>> x[50:, 7] += 3
        >>> pvalue = rcp.find_changes(x).effects["pvalue"].sel(change=0)
        >>> (pvalue <= 0.05).values.nonzero()[0].tolist()
        [7]
        """
        return self._segments.labelled(self._variable_effects)

    def fitted(self) -> xr.DataArray | xr.Dataset:
        """Return each row's segment mean, plus any trend, cycle and covariates, as the input.

        Through a gradual change it runs in a straight line from one mean to the next.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> rcp.find_changes([0] * 10 + [3] * 10).fitted().values[8:12]
        array([0., 0., 3., 3.])
        """
        return self._segments.fitted()

    def residuals(self) -> xr.DataArray | xr.Dataset:
        """Return the input less `fitted`.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> float(abs(rcp.find_changes([0] * 10 + [3] * 10).residuals()).max())
        0.0
        """
        return self._segments.residuals()

    def top_features(self, n_features: int = 10) -> pd.DataFrame:
        """Rank, at each change, the features that moved most in units of their noise.

        Some feature always comes first. Its p-value, from `effects`, says whether it moved.

        Parameters
        ----------
        n_features : int, default 10
            How many features to list for each change.

        Returns
        -------
        pandas.DataFrame
            ``feature``, ``shift``, ``effect_size``, ``stderr`` and ``pvalue``, indexed by
            ``change`` and ``rank``.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(100, 20).x
        >>> x[50:, 7] += 3
        >>> rcp.find_changes(x).top_features(1)["feature"].tolist()
        [7]
        """
        n_features = checks.integer("n_features", n_features, 1)
        sizes = flatten(self.effect_sizes, self._segments.change_dim)
        return named.ranking(self._record, self._effects, sizes, n_features)

    def summary(self) -> pd.DataFrame:
        """Return `table` with the 95% intervals and the feature that moved most at each change.

        ``n_significant`` counts the features whose p-value in `effects` is at most `alpha`.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(120, 80, locations=[30], strength=1).x
        >>> rcp.find_changes(x).summary()[["location", "pvalue", "lower", "upper"]].values.tolist()
        [[30.0, 0.001, 30.0, 30.0]]
        """
        top = self.top_features(1).droplevel("rank")[["feature", "effect_size"]]
        table = self.table.join([self.confint(), top.rename(columns={"feature": "top_feature"})])
        n_significant = (self._effects.pvalue <= self.alpha).sum(axis=1)
        duration = table.pop("duration")  # which stays the last column
        return table.assign(n_significant=n_significant, duration=duration)

    def to_dataset(self) -> xr.Dataset:
        """Return the table, 95% intervals, means and shifts, with the settings as attributes.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(120, 80, locations=[30], strength=1).x
        >>> rcp.find_changes(x).to_dataset()["shifts"].dims
        ('change', 'feature')
        """
        segments = self._segments
        parts = {}
        for name, values in (("means", segments.means()), ("shifts", segments.shifts())):
            if isinstance(values, xr.DataArray):
                parts[free_name(name, {*values.coords, *values.dims})] = values
            else:
                parts |= {f"{key}_{name}": v for key, v in values.data_vars.items()}
        dataset = xr.Dataset(parts)
        columns = self.table.drop(columns=["location", "label"]).join(self.confint())
        more: dict[str, Any] = {k: (segments.change_dim, np.asarray(v)) for k, v in columns.items()}
        draw = free_name("draw", dataset.dims)
        more |= {
            "critical_value": self.critical_value,
            "null_distribution": (draw, self._record.null.draws),
        }
        taken = {*dataset.variables, *dataset.dims}
        dataset = dataset.assign({free_name(name, taken): v for name, v in more.items()})
        return dataset.assign_attrs(self._attrs())

    def plot(
        self, kind: ChangesPlot = "data", *, change: int | None = None, ax: Any = None
    ) -> Axes:
        """Draw one view of the result.

        Parameters
        ----------
        kind : {"data", "features", "signal", "shift", "null", "dependence", "noise"}
            ``"data"``, the default, is a heat map with the changes and their 95% intervals; more
            than 30 features are ordered by their shifts and averaged. ``"features"`` keeps them in
            their own order. ``"signal"`` is the series along each change's direction, with its
            steps. Orders and directions are cross-fitted, for the five strongest changes.
            ``"shift"`` is one change's shift with the significant features marked, as a map if
            they form a grid. The others are the null distribution with the changes' statistics,
            and the two `diagnostics`.
        change : int, optional
            For ``"shift"`` and ``"signal"``: which change, counted from 0. By default the
            strongest one, or for ``"signal"`` the strongest five.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(120, 80, locations=[30], strength=1).x
        >>> rcp.find_changes(x).plot("shift").get_title()
        'Shift in mean at 30'
        """
        from .._plots import changes, shared, shift

        of_one = {"shift": shift.shift, "signal": changes.projection}
        checks.choice("kind", kind, [*changes.PLOTS, *of_one, *shared.PLOTS])
        if kind in of_one:
            return of_one[kind](self, change, ax)
        if change is not None:
            raise ValueError(f"change applies only to kind='shift' or 'signal'; got kind={kind!r}.")
        return (changes.PLOTS | shared.PLOTS)[kind](self, ax)

    def _document(self) -> dict[str, Any]:
        return {
            "locations": self.locations,
            "labels": self.labels,
            "changes": self.summary().to_dict("records"),
            "critical_value": self.critical_value,
        } | super()._document()

    def _report(self) -> Report:
        found = len(self._record.bounds) - 2
        verdict = count(found, "change") if found else "no change"
        verdict += " found" if self._record.options.n_changes is None else ", as requested"
        verdict += f"; critical value at {percent(self.alpha)} = {self.critical_value:.2f}"
        table = [["location", "label", "95% interval", "statistic", "p-value"]] if found else []
        for row in self.table.join(self.confint()).head(_PRINTED_CHANGES).itertuples():
            ends = [label_text(row.lower_label), label_text(row.upper_label)]
            span = ends[0] if row.lower == row.upper else " to ".join(ends)
            evidence = [f"{row.statistic:.4g}", f"{row.pvalue:.4g}"]
            table.append([str(row.location), label_text(row.label), span, *evidence])
        if (self._record.durations > 1).any():
            for cells, duration in zip(table, ["duration", *self._record.durations], strict=False):
                cells.insert(3, str(duration))
        if found and self._record.rows.p > 1:
            effects = self._effects
            table[0].append("significant features")
            for change, cells in enumerate(table[1:]):
                moved = effects.significant(change, self.alpha)
                cells.append(named.in_words(self._record, moved))
        foot = calibration_lines(self._record)
        if found > _PRINTED_CHANGES:
            foot.insert(0, f"and {found - _PRINTED_CHANGES} more, which are in the result's table")
        title = "Changes in mean, by a multiscale ridge-regularized CUSUM"
        if self.calibration == "likelihood":
            title = "Changes in mean, by the likelihood ratio"
        head = [*data_lines(self._record.rows), verdict]
        return Report(title, head, table, foot, self.warnings, self._record.remarks)
