"""The result of `find_changes`."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from .._input.convert import variables_of
from .._machine.types import Floats, Ints
from .._options import checks
from .._options.choices import ChangesPlot
from .._save.names import free_name
from .._save.records import Alternative, ChangesRecord
from .._search.intervals import interval
from . import named
from .base import Result
from .cross_fit import CrossFit
from .effects import Effects
from .keep import kept
from .kinds import KINDS
from .kinds.kind import Kind
from .pointers import pointers
from .printout import report_of
from .report import Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    means, estimates
        Each segment's mean, and its slopes, SDs or whatever else `change_in` names.
    shifts, effect_sizes
        Each change's shift in the data's units and in noise SDs.
    effects
        Each feature's shift, with its standard error and p-value.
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
        return [int(k) for k in self._record.rows.positions[self._record.bounds[1:-1]]]

    @property
    def labels(self) -> list[Any]:
        """For each change, the label of the first row after it."""
        return [self._record.rows.label(k) for k in self.locations]

    @property
    def _answer(self) -> Alternative:
        return self._record.answer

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
        likelihood ratio. ``duration`` is the rows that a change took: 1 if it was
        abrupt. A gradual change is located at its middle. Unless the mean changes, the
        ``top_feature`` follows, which moved most, with its `estimates` ``before`` and ``after``.

        ``size`` is the root-mean-square shift per feature in noise SDs, less what noise adds to it.
        For a slope or coefficients, the shift is the departure from the earlier fit up to the next
        change; for the other kinds it is that of the rank features. ``rank`` is 1 for the change
        that goes last, if the one that explains least of the data is dropped again and again.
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
        table = table.assign(duration=self._record.durations)
        if self.change_in != "mean":
            table = table.join(self._top.drop(columns=["effect_size", *Effects._fields]))
        return table.assign(size=self._kind.sizes, rank=self._kind.ranks)

    @cached_property
    def _top(self) -> pd.DataFrame:
        """What moved most at each change."""
        return self.top_features(1).droplevel("rank").rename(columns={"feature": "top_feature"})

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

    @cached_property
    def _kind(self) -> Kind:
        return KINDS[self.change_in](self._record)

    @property
    def means(self) -> xr.DataArray | xr.Dataset:
        """The mean of each segment, over ``segment`` and the input's other dimensions."""
        layout = self._kind.layout
        return layout.labelled(self._kind.steps.levels, [layout.segments])

    @property
    def estimates(self) -> xr.DataArray | xr.Dataset:
        """What changes, in each ``segment`` and in the input's units.

        By `change_in`, these are the `means`; the slopes, per year, day, hour or second if the rows
        are dated; the coefficients, over ``covariate``; the standard deviations; the correlations,
        over ``one_feature`` and ``other_feature``, among the 200 features whose correlations
        moved most; or five quantiles, over ``quantile``.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(300, 1).x[:, 0]
        >>> x[150:] *= 4
        >>> rcp.find_changes(x, change_in="spread").estimates.values.round()
        array([1., 4.])
        """
        return self._kind.labelled(self._kind.estimates, self._kind.layout.segments)

    def _by_change(self, values: Floats) -> xr.DataArray | xr.Dataset:
        return self._kind.labelled(values, self._kind.layout.changes)

    @property
    def shifts(self) -> xr.DataArray | xr.Dataset:
        """The `estimates` after each change less those before, net of any design, by ``change``."""
        return self._by_change(self._kind.shifts)

    @property
    def effect_sizes(self) -> xr.DataArray | xr.Dataset:
        """The `shifts` in units of each feature's residual standard deviation.

        A slope's is counted up to the next change, a coefficient's for one SD of its covariate,
        and an intercept's at the covariates' means after the change.
        For ``"spread"`` this is the ratio of the SD
        after to that before, and for ``"correlation"`` the shift itself.
        """
        sizes = self._by_change(self._kind.effect_sizes)
        for variable in variables_of(sizes):
            variable.attrs = {}
        return sizes

    @property
    def _views(self) -> CrossFit:
        return CrossFit(self._record)

    @property
    def effects(self) -> xr.Dataset:
        """Each feature's ``shift``, ``stderr`` and ``pvalue``, over ``change`` and the features.

        The p-values are adjusted for all the features, for dependence and for the choice of the
        location, one change at a time. They are approximate. The standard error takes the location
        as known. Both are NaN where a shift cannot be estimated. If the input was a Dataset, each
        of its variables has its own three, such as ``sst_pvalue``. There are none unless the mean
        or the spread changes. A spread's p-values are those of its rank features.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(100, 20).x
        >>> x[50:, 7] += 3
        >>> pvalue = rcp.find_changes(x).effects["pvalue"].sel(change=0)
        >>> (pvalue <= 0.05).values.nonzero()[0].tolist()
        [7]
        """
        if not self._kind.has_effects:
            raise AttributeError(
                f"change_in={self.change_in!r} gives no standard errors for single features. See "
                "top_features() for what moved most, and estimates and shifts for the rest."
            )
        return self._kind.layout.together(self._kind.effects, self._by_change)

    def fitted(self) -> xr.DataArray | xr.Dataset:
        """Return each row's segment mean, plus any trend, cycle and covariates, as the input.

        Through a gradual change it runs in a straight line from one mean to the next. For a
        change in slope or coefficients it is the broken line or regression, and for one in spread
        or correlation the mean that was removed, with changes of its own.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> rcp.find_changes([0] * 10 + [3] * 10).fitted().values[8:12]
        array([0., 0., 3., 3.])
        """
        return self._kind.layout.as_input(self._kind.fitted)

    def residuals(self) -> xr.DataArray | xr.Dataset:
        """Return the input less `fitted`.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> float(abs(rcp.find_changes([0] * 10 + [3] * 10).residuals()).max())
        0.0
        """
        return self._kind.layout.as_input(self._kind.values - self._kind.fitted)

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
            ``change`` and ``rank``. Unless the mean changes, there are also the `estimates`
            ``before`` and ``after``, and any ``covariate``, ``other_feature`` or ``quantile``.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(100, 20).x
        >>> x[50:, 7] += 3
        >>> rcp.find_changes(x).top_features(1)["feature"].tolist()
        [7]
        """
        n_features = checks.integer("n_features", n_features, 1)
        return named.ranking(self._kind, n_features)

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
        table = table.drop(columns=list(later))
        table = table.join([self.confint(), self._top[["top_feature", "effect_size"]]])
        if self._kind.has_effects:
            pvalues = self._kind.effects.pvalue
            table["n_significant"] = (pvalues <= self.alpha).sum(axis=1)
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
            A new result. The changes that are left out count as noise in its `effects`.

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
            and the two `diagnostics`. Unless the mean changes, ``"signal"`` draws the three
            features or pairs that moved most, with their broken lines, bands or correlations. That
            is also ``"data"``, except for a correlation, where it is the change in the matrix.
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
