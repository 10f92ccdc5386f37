"""The monitor's statistic against its threshold."""

from typing import Any

from matplotlib.axes import Axes

from .._plots.axis import Ruler, axes, plain
from .._plots.style import PALETTE
from .record import MonitorRecord


def statistic(record: MonitorRecord, ax: Any) -> Axes:
    """Draw the statistic along the new rows, with the alarm, the change and the horizon."""
    series, n = record.statistic, len(record.labels)
    if series.empty:
        raise ValueError("The monitor has no new rows to plot. Give it some with update.")
    ax, ruler = axes(ax), Ruler.of(series.index)
    ax.plot(ruler.values, series.to_numpy(), color=PALETTE[0], lw=1.2, label="statistic")
    ax.axhline(record.threshold, color="black", ls="--", lw=1, label="threshold")
    verdict = "no alarm"
    if record.alarm is not None:
        at, began = record.alarm.row - n - 1, ruler.edges[record.alarm.location - n]
        ax.axvline(began, color=PALETTE[1], lw=1.2, label="change began")
        ax.plot(ruler.values[at], series.iloc[at], "o", color=PALETTE[5], label="alarm")
        verdict = f"alarm at {plain(series.index[at])}"
    if len(series) > record.horizon:
        ends = ruler.edges[record.horizon], ruler.edges[-1]
        ax.axvspan(*ends, color="0.92", lw=0, zorder=0, label="past the horizon")
    ax.set(title=f"Monitoring the mean of {plain(record.name)}: {verdict}", ylabel="normal score")
    ax.legend(fontsize="small", loc="upper left")
    ruler.label(ax.xaxis, plain(record.dim))
    return ax
