"""The result of `find_changes`."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from .._options import checks
from .._options.choices import ChangesPlot
from .._save.names import free_name
from .._save.records import Alternative
from .._search.intervals import interval
from .cross_fit import CrossFit
from .effects import Effects
from .estimates import Estimates
from .keep import kept
from .pointers import pointers
from .printout import report_of
from .report import Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ChangesResult(Estimates):
    """The result of `find_changes`. Print it for a table of the changes.

    Means, shifts, fitted values and residuals are DataArrays with the input's coordinates and
    units, or Datasets if the input was one.

    Attributes
    ----------
    locations, labels
        For each change, the number of rows before it and the first row after it.
    table, critical_value
        The changes with their statistics and p-values, and the threshold that they passed.
    means, estimates
        Each segment's mean, and its slopes, SDs or whatever else `change_in` names.
    shifts, effect_sizes
        Each change's shift in the data's units and in noise SDs.
    effects
        Each feature's shift, with its standard error, p-value and interval.
    coefficients
        Each feature's coefficients on the trend and covariates.
    sensitivity
        The answer under each assumption about the noise.
    calibration, bandwidth, block_length, null_distribution
        How the p-values were found.
    warnings, diagnostics
        The warnings, and what the noise is like.
    change_in, alpha, seed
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
        return [int(k) for k in self._record.locations]

    @property
    def labels(self) -> list[Any]:
        """For each change, the label of the first row after it."""
        return [self._record.rows.label(k) for k in self.locations]

    @property
    def _answer(self) -> Alternative:
        return self._record.answer

    @property
    def table(self) -> pd.DataFrame:
        """A row for each change: ``location``, ``label``, ``statistic``, ``pvalue``, ``ridge``.

        The statistic compares the two segments that the change separates, at its best lambda. The
        p-value is adjusted for the search over every row and lambda. Unless ``shift="dense"``,
        ``evidence`` says which statistic is the stronger. ``ridge`` is NaN where that is the
        sparse one, and under ``calibration="likelihood"``, whose statistic is twice the log of the
        likelihood ratio. ``duration`` is the rows that a change took: 1 if it was
        abrupt. A gradual change is located at its middle. Unless the mean changes, the
        ``top_feature`` follows, which moved most, with its `estimates` ``before`` and ``after``.

        ``size`` is the root-mean-square shift per feature in noise SDs, less what noise adds to it.
        For a slope or coefficients, the shift is the departure from the earlier fit up to the next
        change; for the other kinds it is that of the rank features. ``rank`` is 1 for the change
        that goes last, if the one that explains least of the data is dropped again and again; the
        data are whitened for that, as the ridge statistic whitens them.
        """
        record = self._record
        table = pd.DataFrame(
            {
                "location": record.locations,
                "label": record.rows.labels.take(record.locations),
                "statistic": record.statistics,
                "pvalue": record.pvalues,
                "ridge": record.best_ridge,
            }
        ).rename_axis("change")
        if record.options.shift != "dense":
            table["evidence"] = np.where(table.index.isin(record.by_sparse), "sparse", "dense")
        table = table.assign(duration=record.durations)
        if self.change_in != "mean":
            table = table.join(self._top.drop(columns=["effect_size", *Effects._fields[:-1]]))
        return table.assign(size=self._kind.sizes, rank=self._kind.ranks)

    @cached_property
    def _top(self) -> pd.DataFrame:
        """What moved most at each change."""
        return self.top_features(1).droplevel("rank").rename(columns={"feature": "top_feature"})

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
        record = self._record
        ends = [
            interval(record.entry_levels, record.bounds, change, level)
            for change in range(len(record.locations))
        ]
        lower, upper = record.rows.positions[np.array(ends, dtype=int).reshape(-1, 2).T]
        return pd.DataFrame(
            {
                "lower": lower,
                "upper": upper,
                "lower_label": record.rows.labels.take(lower),
                "upper_label": record.rows.labels.take(upper),
            }
        ).rename_axis("change")

    @property
    def _views(self) -> CrossFit:
        return CrossFit(self._record)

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
        table = self.table.drop(columns="top_feature", errors="ignore")
        later = table.loc[:, "duration":]  # the columns that were added later stay last
        table = table.drop(columns=list(later)).join(
            [self.confint(), self._top[["top_feature", "effect_size"]]]
        )
        if self._kind.has_effects:
            table["n_significant"] = (self._kind.effects.pvalue <= self.alpha).sum(axis=1)
        return table.join(later)

    def keep(self, n: int | None = None, *, min_shift: float | None = None) -> ChangesResult:
        """Return a result with only the largest changes, and everything fitted again.

        The p-values and the intervals of the locations stay those of the search.

        Parameters
        ----------
        n : int, optional
            Keep at most this many changes: those of best ``rank`` in `table`.
        min_shift : float, optional
            Keep the changes at which some feature is shown, at level `alpha`, to move by more than
            this, in its own units. With both, `n` counts among these.

        Returns
        -------
        ChangesResult
            A new result. Its segments are longer, so its shifts and sizes differ.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(150, 5).x
        >>> x[50:] += 2
        >>> x[100:] += 9
        >>> fit = rcp.find_changes(x)
        >>> fit.locations, fit.keep(1).locations, fit.keep(min_shift=5).locations
        ([50, 100], [100], [100])
        """
        return ChangesResult(kept(self._kind, n, min_shift))

    def to_dataset(self) -> xr.Dataset:
        """Return the table, 95% intervals, means and shifts, with the settings as attributes.

        Unless the mean changes, the `estimates` and `effect_sizes` are there too.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(120, 80, locations=[30], strength=1).x
        >>> rcp.find_changes(x).to_dataset()["shifts"].dims
        ('change', 'feature')
        """
        parts = {}
        others = [] if self.change_in == "mean" else ["estimates", "effect_sizes"]
        for name in ["means", "shifts", *others]:
            values = getattr(self, name)
            if isinstance(values, xr.DataArray):
                parts[free_name(name, {*values.coords, *values.dims})] = values
            else:
                parts |= {f"{key}_{name}": v for key, v in values.data_vars.items()}
        dataset = xr.Dataset(parts)
        columns = self.table.drop(columns=["location", "label"]).join(self.confint())
        dim = self._kind.layout.name("change")
        more: dict[str, Any] = {k: (dim, np.asarray(v)) for k, v in columns.items()}
        more |= {
            "critical_value": self.critical_value,
            "null_distribution": (free_name("draw", dataset.dims), self._record.null.draws),
        }
        taken = {*dataset.variables, *dataset.dims}
        dataset = dataset.assign({free_name(name, taken): v for name, v in more.items()})
        return dataset.assign_attrs(self._attrs(self._settings()))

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
            steps; without a change it is the leading component. Orders and directions are
            cross-fitted, for the five strongest changes. ``"data"`` draws a drift if there is one.
            ``"shift"`` is one change's shift with 95% intervals and the significant features
            marked, as a map if they form a grid. The others are the null distribution with the
            changes' statistics, and the two `diagnostics`. Unless the mean changes, ``"signal"``
            draws the three features or pairs that moved most, with their broken lines, bands or
            correlations. That is also ``"data"``, except for a correlation, where it is the change
            in the matrix.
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
        from .._plots import changes, kinds, shared, shift

        of_one = {"shift": shift.shift, "signal": changes.projection}
        checks.choice("kind", kind, [*changes.PLOTS, *of_one, *shared.PLOTS])
        if self.change_in != "mean":
            of_one |= kinds.plots_of(self)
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

    @cached_property
    def _remarks(self) -> tuple[str, ...]:
        return (*self._record.remarks, *pointers(self._kind))

    def _report(self) -> Report:
        return report_of(self._kind, self.table.join(self.confint()), self._remarks)
