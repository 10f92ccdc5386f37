"""The public result of `monitor`."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

from .._options.types import Covariates
from .._save import store
from .answers import MonitorAnswers
from .schema import MONITOR
from .update import advanced

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class MonitorResult(MonitorAnswers):
    """The result of `monitor`, and of each `update`. Print it for the verdict so far.

    Attributes
    ----------
    alarm
        The number of rows seen when the first alarm was raised, or None.
    location, label
        The change behind it: the number of rows before it, and the first row after it.
    alarms
        A table of those three for every alarm. Only with ``restart=True`` are there several.
    statistic, threshold
        The evidence at each new row, and what it must pass.
    horizon, alpha, warnings
        The settings, and the warnings about the reference and the new rows.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> x = rcp.simulate.sample(150, 40).x
    >>> watch = rcp.monitor(x[:100]).update(x[100:])
    >>> watch.alarm, watch.statistic.sizes["row"]
    (None, 50)
    """

    def update(self, new_rows: Any, *, covariates: Covariates | None = None) -> MonitorResult:
        """Return the monitor after more rows. This one stays as it is.

        The verdict at a row depends neither on later rows nor on how the rows are split between
        calls. An alarm stands, and the statistic goes on after it.

        Parameters
        ----------
        new_rows : array_like, Series, DataFrame, DataArray or Dataset
            One row or many, in the form of the reference. Features are matched by their labels
            where both have them, and further ones are ignored.
        covariates : array_like, Series, DataFrame or DataArray, optional
            Those of the new rows, if the reference had any.

        Returns
        -------
        MonitorResult
            A new result.

        Raises
        ------
        ValueError
            If rows repeat, go back in time or lack features.

        Warns
        -----
        AssumptionWarning
            If features stop arriving or stick, or values look like codes for missing ones.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(150, 40).x
        >>> x[120:] += 2
        >>> watch = rcp.monitor(x[:100])
        >>> for row in x[100:]:
        ...     watch = watch.update(row)
        >>> watch.location
        120
        """
        return MonitorResult(advanced(self._record, new_rows, covariates))

    def plot(self, *, ax: Any = None) -> Axes:
        """Draw the statistic and its threshold against the labels of the new rows.

        After an alarm, a new figure also shows the features that moved most, above the statistic.
        A long stream's earlier rows are thinned there, since the monitor keeps only a sample.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw the statistic alone. By default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes of the statistic.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(150, 40).x
        >>> rcp.monitor(x[:100]).update(x[100:]).plot().get_title()
        'Monitoring the mean of x: no alarm'
        """
        from .plot import statistic

        return statistic(self._record, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the monitor to a NetCDF file, from which `ridgecp.load` lets it go on.

        Parameters
        ----------
        path : str or path
            The file. An earlier one is replaced only once the new one is complete.

        Examples
        --------
        >>> import tempfile
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(150, 40).x
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     rcp.monitor(x[:100]).save(f"{folder}/watch.nc")
        ...     rcp.load(f"{folder}/watch.nc").update(x[100:]).statistic.size
        50
        """
        store.save(self._record, MONITOR, self.to_dataset(), path)
