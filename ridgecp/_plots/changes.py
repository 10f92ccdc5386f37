"""Plots of the result of `find_changes`."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from .._input.features import feature_labels
from . import kinds, shared, signal
from .axis import Ruler, axes, heat_map, plain
from .marks import COLOURS, explain, mark_changes
from .panels import make_room

if TYPE_CHECKING:
    from .._results.changes import ChangesResult

_MAX_COLUMNS, _MAX_ROWS = 1000, 300  # of the heat map; neighbours are averaged beyond that
_MAX_UNORDERED = 30  # features; so few can be told apart


@np.errstate(invalid="ignore")
def _average(values: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Average runs of rows so that at most `most` remain; also return the runs' boundaries."""
    cuts = np.r_[0 : len(values) : math.ceil(len(values) / most), len(values)]
    known = np.add.reduceat(~np.isnan(values), cuts[:-1], dtype=float)
    return np.add.reduceat(np.nan_to_num(values), cuts[:-1]) / known, cuts


def data(fit: ChangesResult, ax: Any) -> Axes:
    """Draw the data: a few features in panels, and many ordered by their shifts and averaged."""
    if fit._kind.values.shape[1] <= kinds.PANELS or fit._record.drift:
        return kinds.series(fit, None, ax)
    many = fit.locations and fit._record.rows.p > _MAX_UNORDERED
    return signal.ordered(fit, ax) if many else features(fit, ax)


def features(fit: ChangesResult, ax: Any) -> Axes:
    """Draw the features in their own order, or one as points, with the changes and intervals."""
    values = fit._kind.adjusted
    if values.shape[1] == 1:
        return kinds.series(fit, None, ax)
    ax, rows = axes(ax), fit._record.rows
    ruler = Ruler.of(rows.labels)
    shown = np.flatnonzero(np.fmax.reduce(values) > np.fmin.reduce(values))
    z = values[:, shown] - np.nanmean(values[:, shown], axis=0)
    z, along = _average(z / np.nanstd(z, axis=0), _MAX_COLUMNS)
    z, across = _average(z.T, _MAX_ROWS)
    top = float(np.nanquantile(np.abs(z), 0.99))
    heat_map(
        ax,
        ruler.edges[along],
        across - 0.5,
        z,
        "SDs from the feature's mean",
        cmap=COLOURS,
        vmin=-top,
        vmax=top,
    )
    ticks = np.arange(0, len(shown), math.ceil(len(shown) / kinds.TICKS))
    ax.set_yticks(ticks, map(plain, feature_labels(fit._record.source, rows.dim, shown[ticks])))
    ax.set_ylabel("feature")
    make_room(ax)
    mark_changes(fit, range(len(fit.locations)), ruler, ax)
    return explain(fit, ruler, ax)


def projection(fit: ChangesResult, change: int | None, ax: Any) -> Axes:
    """Draw the series along each change's direction; one feature is its own direction."""
    draw = signal.signal if fit._kind.values.shape[1] > 1 else kinds.series
    return draw(fit, change, ax)


PLOTS: dict[str, Callable[[Any, Any], Axes]] = {
    "data": data,
    "features": features,
    "null": lambda fit, ax: shared.null(fit, fit._record.statistics.tolist(), ax),
}
