"""The public result of `monitor`."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from .._machine.blas import serial_blas
from .._options import checks
from .._options.types import Covariates
from .._results.base import Printed, netcdf_attrs
from .._results.report import Report
from .._save import store
from .._save.names import free_name
from .._text.wording import label_text
from .alarms import Alarm
from .record import MonitorRecord
from .report import report_of
from .schema import MONITOR
from .update import advanced

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class MonitorResult(Printed[MonitorRecord]):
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

    @property
    def alpha(self) -> float:
        """The chance of a false alarm within the `horizon`."""
        return self._record.settings.alpha

    @property
    def horizon(self) -> int:
        """The number of new rows for which `alpha` holds."""
        return self._record.settings.horizon

    @property
    def threshold(self) -> float:
        """The value that the `statistic` must exceed."""
        return self._record.settings.threshold

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings about the reference, and about the new rows so far."""
        return self._record.warnings

    @property
    def alarm(self) -> int | None:
        """The rows seen at the first alarm, the reference's included; None if there is none."""
        return next((alarm.row for alarm in self._record.alarms), None)

    @property
    def location(self) -> int | None:
        """The rows before the change, as estimated at the alarm; None if there is none."""
        return next((alarm.location for alarm in self._record.alarms), None)

    @property
    def label(self) -> Any:
        """The label of the first row after the change; None if there is no alarm."""
        return next((self._record.label(alarm.location) for alarm in self._record.alarms), None)

    @property
    def alarms(self) -> pd.DataFrame:
        """A row for each alarm, with its ``alarm``, ``location`` and ``label``."""
        record = self._record
        table = pd.DataFrame(
            [(alarm.row, alarm.location) for alarm in record.alarms],
            columns=["alarm", "location"],
            dtype=int,
        )
        return table.assign(label=record.statistic.index[table["location"] - len(record.labels)])

    @property
    def statistic(self) -> xr.DataArray:
        """At each new row, the score of the strongest window; NaN just after a restart."""
        series, dim = self._record.statistic, self._record.dim
        return xr.DataArray(
            series.to_numpy(copy=True),
            coords={dim: series.index.rename(dim)},
            dims=dim,
            name=free_name("statistic", {dim}),
        )

    def top_features(self, n_features: int = 10, *, alarm: int = 0) -> pd.DataFrame:
        """Rank the features by how far they had moved, from the `location` to the alarm.

        So few rows give rough estimates, and those that raised an alarm tend to overstate the
        shift. Some feature always comes first. Without an alarm the table is empty.

        Parameters
        ----------
        n_features : int, default 10
            How many features to list.
        alarm : int, default 0
            Which of the `alarms`, by its position; -1 is the latest.

        Returns
        -------
        pandas.DataFrame
            ``feature``, its ``shift`` in the units of the data, and ``effect_size``, which is that
            in its standard deviations before the change, and infinite if it was constant; indexed
            by ``rank``. For spread they are the shift in the SD, and the ratio of the SDs.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(150, 20).x
        >>> x[120:, 7] += 5
        >>> rcp.monitor(x[:100]).update(x[100:]).top_features(1)["feature"].tolist()
        [7]
        """
        none = Alarm(row=0, location=0, shifts=np.empty(0), noise=np.empty(0))
        alarms = self._record.alarms or (none,)
        return self._record.top_features(
            most=checks.integer("n_features", n_features, 1),
            alarm=alarms[checks.integer("alarm", alarm, -len(alarms), len(alarms) - 1)],
        )

    def summary(self) -> pd.DataFrame:
        """Return, for each new row, its ``statistic`` and whether the ``alarm`` had been raised.

        ``n_alarms`` counts the alarms up to the row, and ``n_changes`` the changes begun by then.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(150, 20).x
        >>> rcp.monitor(x[:100]).update(x[100:]).summary().shape
        (50, 4)
        """
        record, alarms = self._record, self.alarms
        positions = np.arange(len(record.labels), record.seen)
        n_alarms = np.searchsorted(alarms["alarm"], positions + 1, side="right")
        table = record.statistic.to_frame("statistic").assign(
            alarm=n_alarms > 0,
            n_alarms=n_alarms,
            n_changes=np.searchsorted(alarms["location"], positions, side="right"),
        )
        return table.rename_axis(free_name(self._record.dim, table.columns))

    def to_dataset(self) -> xr.Dataset:
        """Return the columns of `summary`, with the verdict and the settings as attributes.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> rcp.monitor(rcp.simulate.sample(100, 20).x).to_dataset().attrs["horizon"]
        100
        """
        attrs = self._verdict() | {
            "warnings": "\n".join(self.warnings),
            "restart": self._record.settings.restart,
            "change_in": self._record.settings.change_in,
        }
        if self.alarm is not None:
            attrs |= {name: label_text(attrs[name]) for name in ("label", "alarm_label")}
        return xr.Dataset.from_dataframe(self.summary()).assign_attrs(netcdf_attrs(attrs))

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
        with serial_blas():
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

    def _verdict(self) -> dict[str, Any]:
        record = self._record
        return {
            "alarm": self.alarm,
            "alarm_label": next(
                (self._record.label(alarm.row - 1) for alarm in record.alarms), None
            ),
            "location": self.location,
            "label": self.label,
            "threshold": self.threshold,
            "data": record.name,
            "dim": record.dim,
            "n_reference": len(record.labels),
            "n": record.seen,
            "p": len(record.baseline.columns),
            "horizon": self.horizon,
            "alpha": self.alpha,
        }

    def _document(self) -> dict[str, Any]:
        """Return what the command prints as JSON."""
        return self._verdict() | {
            "features": self.top_features().to_dict("records"),
            "labels": self._record.statistic.index.tolist(),
            "statistic": self._record.statistic.tolist(),
            "notes": list(self._record.notes),
            "warnings": list(self.warnings),
            "restart": self._record.settings.restart,
            "alarms": [
                {
                    "alarm": alarm.row,
                    "location": alarm.location,
                    "label": self._record.label(alarm.location),
                    "alarm_label": self._record.label(alarm.row - 1),
                    "features": self.top_features(alarm=k).to_dict("records"),
                }
                for k, alarm in enumerate(self._record.alarms)
            ],
            "change_in": self._record.settings.change_in,
        }

    def _report(self) -> Report:
        return report_of(self._record)
