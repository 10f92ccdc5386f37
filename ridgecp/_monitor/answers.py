"""The numbers, tables and printout of a monitor."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._input.features import feature_labels
from .._options import checks
from .._results.base import netcdf_attrs
from .._results.report import Report
from .._save.names import free_name
from .._text.wording import count, label_text, percent
from .record import MonitorRecord
from .reference import FEWEST_ROWS

_SHOWN = 5


class MonitorAnswers:
    """What can be asked of a monitor."""

    def __init__(self, record: MonitorRecord) -> None:
        self._record = record

    @property
    def alpha(self) -> float:
        """The chance of a false alarm within the `horizon`."""
        return self._record.alpha

    @property
    def horizon(self) -> int:
        """The number of new rows for which `alpha` holds."""
        return self._record.horizon

    @property
    def threshold(self) -> float:
        """The value that the `statistic` must exceed."""
        return self._record.threshold

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings about the reference."""
        return self._record.warnings

    @property
    def alarm(self) -> int | None:
        """The rows seen at the first alarm, the reference's included; None if there is none."""
        return None if self._record.alarm is None else self._record.alarm.row

    @property
    def location(self) -> int | None:
        """The rows before the change, as estimated at the alarm; None if there is none."""
        return None if self._record.alarm is None else self._record.alarm.location

    @property
    def label(self) -> Any:
        """The label of the first row after the change; None if there is no alarm."""
        return None if self.location is None else self._label(self.location)

    @property
    def statistic(self) -> xr.DataArray:
        """At each new row, the normal score of the strongest window that ends there."""
        series, dim = self._record.statistic, self._record.dim
        name = free_name("statistic", {dim})
        return xr.DataArray(series.to_numpy(copy=True), {dim: series.index.rename(dim)}, dim, name)

    def _label(self, position: int) -> Any:
        at = position - len(self._record.labels)
        return self._record.statistic.index[at : at + 1].tolist()[0]

    def top_features(self, n_features: int = 10) -> pd.DataFrame:
        """Rank the features by how far they had moved, from the `location` to the alarm.

        So few rows give rough estimates, and those that raised an alarm tend to overstate the
        shift. Some feature always comes first. Without an alarm the table is empty.

        Parameters
        ----------
        n_features : int, default 10
            How many features to list.

        Returns
        -------
        pandas.DataFrame
            ``feature``, its ``shift`` in the units of the data, and ``effect_size``, which is that
            in the reference's standard deviations; indexed by ``rank``.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(150, 20).x
        >>> x[120:, 7] += 5
        >>> rcp.monitor(x[:100]).update(x[100:]).top_features(1)["feature"].tolist()
        [7]
        """
        record = self._record
        n_features = checks.integer("n_features", n_features, 1)
        shifts = np.empty(0) if record.alarm is None else record.alarm.shifts
        sizes = shifts / record.baseline.noise[: len(shifts)]
        top = np.argsort(-np.abs(sizes), kind="stable")[:n_features]
        names = feature_labels(record.layout, record.dim, record.baseline.columns[top])
        table = pd.DataFrame({"feature": names, "shift": shifts[top], "effect_size": sizes[top]})
        return table.set_axis(pd.RangeIndex(1, len(top) + 1, name="rank"))

    def summary(self) -> pd.DataFrame:
        """Return, for each new row, its ``statistic`` and whether the ``alarm`` had been raised.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> x = rcp.simulate.sample(150, 20).x
        >>> rcp.monitor(x[:100]).update(x[100:]).summary().shape
        (50, 2)
        """
        series = self._record.statistic
        table = pd.DataFrame({"statistic": series, "alarm": series.cummax() > self.threshold})
        return table.rename_axis(free_name(self._record.dim, table.columns))

    def to_dataset(self) -> xr.Dataset:
        """Return the columns of `summary`, with the verdict and the settings as attributes.

        Examples
        --------
        >>> import ridgecp as rcp
        >>> rcp.monitor(rcp.simulate.sample(100, 20).x).to_dataset().attrs["horizon"]
        100
        """
        attrs = self._verdict() | {"warnings": "\n".join(self.warnings)}
        if self.alarm is not None:
            attrs |= {name: label_text(attrs[name]) for name in ("label", "alarm_label")}
        return xr.Dataset.from_dataframe(self.summary()).assign_attrs(netcdf_attrs(attrs))

    def _verdict(self) -> dict[str, Any]:
        record = self._record
        return {
            "alarm": self.alarm,
            "alarm_label": None if self.alarm is None else self._label(self.alarm - 1),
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
        series = self._record.statistic
        return self._verdict() | {
            "features": self.top_features().to_dict("records"),
            "labels": series.index.tolist(),
            "statistic": series.tolist(),
            "notes": list(self._record.notes),
            "warnings": list(self.warnings),
        }

    def _report(self) -> Report:
        record, n = self._record, len(self._record.labels)
        described = [
            f"{record.name}, {n} observations along {record.dim}",
            count(len(record.baseline.columns), "feature"),
        ]
        head = [f"reference:  {', '.join([*described, *record.notes])}"]
        head += [f"allowing for: {words}" for words in record.design_words]
        head.append(
            f"threshold = {self.threshold:.2f}, for a {percent(self.alpha)} chance of a false "
            f"alarm within {count(self.horizon, 'row')}"
        )
        table, foot = [], []
        if self.alarm is None:
            head.append(f"no alarm in {count(record.seen - n, 'new row')}")
        else:
            head += [
                f"alarm: raised at {label_text(self._label(self.alarm - 1))}, after "
                f"{self.alarm - n} of {count(record.seen - n, 'new row')}",
                f"change: began near {label_text(self.label)} ({self.location} observations "
                "before it)",
            ]
            table = [["moved most", "shift", "in SDs"]]
            for feature, shift, size in self.top_features(_SHOWN).itertuples(index=False):
                table.append([label_text(feature), f"{shift:+.3g}", f"{size:+.1f}"])
            foot.append(
                f"to start again: make {FEWEST_ROWS} or more rows from after the change the "
                "reference of a new monitor"
            )
        if (self.alarm or record.seen) - n > self.horizon:
            foot.append(
                f"past the horizon: each further {count(self.horizon, 'row')} can add about "
                f"{percent(self.alpha)} to the chance of a false alarm"
            )
        title = "Ridge-regularized monitoring for a change in mean"
        return Report(title, head, table, foot, self.warnings)

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()
