"""The public results: their answers, joined to the plots and files that are made from them."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

from .._options import checks
from .._options.choices import ChangesPlot, TestPlot
from .._results.base import Answers, Kept
from .._results.changes import ChangesAnswers
from .._results.records import ChangesRecord, RidgeTestRecord
from .._results.test import RidgeTestAnswers
from .._save import store
from .._save.schema import SCHEMAS

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Savable(Answers[Kept]):
    """A result that can be written to a file."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole result to a NetCDF file, which `ridgecp.load` restores.

        Parameters
        ----------
        path : str or path
            The file. An earlier one is replaced only once the new one is complete.

        Examples
        --------
        >>> import tempfile
        >>> import ridgecp as rcp
        >>> res = rcp.ridge_test(rcp.simulate.sample(50, 20).x)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     res.save(f"{folder}/test.nc")
        ...     rcp.load(f"{folder}/test.nc").pvalue == res.pvalue
        True
        """
        store.save(self._record, SCHEMAS[self._record.function], self.to_dataset(), path)


class RidgeTestResult(RidgeTestAnswers, Savable[RidgeTestRecord]):
    """The result of `ridge_test`. Print it for a summary in the manner of R.

    Attributes
    ----------
    statistic, pvalue, critical_value, reject
        The verdict at level `alpha`.
    location, label
        The strongest change: the number of rows before it, and the first row after it.
    D, triples, profile, argmax
        The statistic for every comparison: whole, listed, at its largest for each split, and
        where it is largest of all.
    evidence, sparse_profile
        Which statistic won, and the sparse one, if ``shift`` asked for it.
    sensitivity
        The answer under each assumption about the noise.
    calibration, bandwidth, block_length, null_distribution
        How the p-value was found.
    warnings, diagnostics
        The warnings, and what the noise is like.
    eigenvalues, Theta_hat, Gamma_hat, ridge_kernel
        The spectrum of the covariance, and the paper's quantities that follow from it.
    alpha, scan, seed
        The settings.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> res = rcp.ridge_test(rcp.datasets.oligodendroglioma())
    >>> res.location, res.label
    (468, 'LINC00623')
    >>> float(res.D.sel(res.argmax)) == res.statistic
    True
    """

    def plot(
        self, kind: TestPlot = "profile", *, location: int | None = None, ax: Any = None
    ) -> Axes:
        """Draw one view of the result.

        Parameters
        ----------
        kind : {"profile", "null", "scan", "pairs", "scree", "dependence", "noise"}
            The profile for each lambda with the critical value, which is the default; the null
            distribution with the statistic; the largest D at each split t2 and start t1; D at the
            (t1, t3) pairs scanned at one split; the eigenvalues with L and the lambdas; or either
            of the two `diagnostics`.
        location : int, optional
            For ``"pairs"``: the split, as rows before it. By default the winning t2.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> rcp.ridge_test(rcp.simulate.sample(50, 20).x).plot("scree").get_yscale()
        'log'
        """
        from .._plots import shared, test

        checks.choice("kind", kind, [*test.PLOTS, "pairs", *shared.PLOTS])
        if kind == "pairs":
            return test.pairs(self, location, ax)
        if location is not None:
            raise ValueError(f"location applies only to kind='pairs'; got kind={kind!r}.")
        return (test.PLOTS | shared.PLOTS)[kind](self, ax)


class ChangesResult(ChangesAnswers, Savable[ChangesRecord]):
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
