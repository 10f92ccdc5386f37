"""The monitor's statistic against its threshold, under the features that moved."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._input.features import feature_labels
from .._plots.axis import Ruler, axes, plain
from .._plots.style import FIGURE, PALETTE
from .._text.wording import count
from .record import MonitorRecord

_MOST_FEATURES = 3
_LEAST_SHARE = 0.3  # of an alarm's largest move, for a feature to be drawn


def statistic(record: MonitorRecord, ax: Any) -> Axes:
    """Draw the statistic along the new rows; in a figure of our own, the features above it."""
    series, n, settings = record.statistic, len(record.labels), record.settings
    if series.empty:
        raise ValueError("The monitor has no new rows to plot. Give it some with update.")
    ruler = Ruler.of(series.index)
    began = ruler.edges[[alarm.location - n for alarm in record.alarms]]
    raised = [alarm.row - n - 1 for alarm in record.alarms]
    ax = _under_features(record, ruler, began) if ax is None and raised else axes(ax)
    ax.plot(ruler.values, series.to_numpy(), color=PALETTE[0], lw=1.2, label="statistic")
    ax.axhline(settings.threshold, color="black", ls="--", lw=1, label="threshold")
    verdict = "no alarm"
    if raised:
        _mark(ax, began)[0].set_label("change began")
        ax.plot(ruler.values[raised], series.iloc[raised], "o", color=PALETTE[5], label="alarm")
        several = f"{count(len(raised), 'alarm')}, the first" if raised[1:] else "alarm"
        verdict = f"{several} at {plain(series.index[raised[0]])}"
    if len(series) > settings.horizon:
        ends = ruler.edges[[settings.horizon, -1]]
        ax.axvspan(*ends, color="0.92", lw=0, zorder=0, label="past the horizon")
    if series.max() > 5 * settings.threshold:  # which would flatten all else
        ax.set_yscale("symlog", linthresh=10, linscale=2)
    ax.set_ylabel("score")
    ax.set_title(f"Monitoring the {settings.change_in} of {plain(record.name)}: {verdict}", pad=22)
    ax.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        borderaxespad=0,
        fontsize="small",
        ncols=5,
        frameon=False,
    )
    ruler.label(ax.xaxis, plain(record.dim))
    return ax


def _under_features(record: MonitorRecord, ruler: Ruler, began: np.ndarray) -> Axes:
    """Draw the features that moved most, each in its own units, and return the axes below them."""
    import matplotlib.pyplot as plt

    sizes = np.nan_to_num(np.abs([alarm.sizes for alarm in record.alarms]))
    shares = (sizes / np.maximum(sizes.max(axis=1, keepdims=True), 1e-300)).max(axis=0)
    top = np.argsort(-shares, kind="stable")[: min(_MOST_FEATURES, sum(shares >= _LEAST_SHARE))]
    heights = [*np.ones(len(top)), 2]
    *panels, below = plt.subplots(
        len(heights),
        sharex=True,
        squeeze=False,
        height_ratios=heights,
        figsize=(FIGURE["figsize"][0], 1.2 + 1.1 * sum(heights)),
        layout=FIGURE["layout"],
    )[1].flat
    baseline = record.baseline
    at = record.trace.positions(record.seen) - len(record.labels)
    mean = baseline.level + baseline.slopes[0] * record.terms.rotation[0, 0]
    values = (mean + record.trace.values * baseline.unit)[at >= 0]
    names = feature_labels(record.layout, record.dim, baseline.columns[top])
    less = ", less its design" if record.design_words else ""
    for panel, name, feature in zip(panels, names, values.T[top], strict=True):
        panel.plot(ruler.values[at[at >= 0]], feature, color="0.3", lw=0.8, marker=".", ms=1.5)
        panel.set_title(f"feature: {plain(name)}{less}", loc="left", fontsize="small", pad=2)
        _mark(panel, began)
    return axes(below)


def _mark(ax: Axes, places: np.ndarray) -> list[Any]:
    return [ax.axvline(place, color=PALETTE[1], lw=1.2, zorder=1) for place in places]
