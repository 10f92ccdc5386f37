"""Axes, and the user's labels along them."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import matplotlib.dates
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.artist import setp
from matplotlib.axes import Axes
from matplotlib.colorbar import Colorbar
from matplotlib.ticker import MaxNLocator

from .._text.wording import shortened
from .style import FIGURE

_TICK_CHARACTERS = 80  # that fit along an axis
# Dates of other calendars are written the more briefly, the longer the time that an axis shows.
_DATE_FORMATS = "%Y-%m-%d %H:%M", "%Y-%m-%d", "%Y-%m", "%Y"
_DAYS_IN_VIEW = 10, 300, 3650


def axes(ax: Any, inches: float = 0.0) -> Axes:
    """Return `ax`, or the axes of a new figure that is at least so many `inches` high."""
    if ax is None:
        import matplotlib.pyplot as plt

        width, height = FIGURE["figsize"]
        return plt.subplots(figsize=(width, max(height, inches)), layout=FIGURE["layout"])[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, or None; got {type(ax).__name__}.")
    return ax


def heat_map(
    ax: Axes, x: Any, y: Any, values: Any, label: str, rasterized: bool = True, **style: Any
) -> Colorbar:
    """Colour the cells between the edges `x` and `y`, and return the bar with that `label`."""
    mesh = ax.pcolormesh(x, y, values, rasterized=rasterized, **style)
    return ax.figure.colorbar(mesh, ax=ax, label=label)


def plain(label: Any) -> str:
    """Write a user's label so that matplotlib shows it as text, never as a formula."""
    return shortened(label, ending="…").replace("$", r"\$")


def with_units(name: Any, attrs: dict[Any, Any]) -> str:
    """Write a quantity's name, followed by its units if it has any."""
    return plain(name) + (f" ({plain(attrs['units'])})" if str(attrs.get("units", "")) else "")


def is_horizontal(dim: Any) -> bool:
    """Tell whether a dimension is named like the one that runs across a map."""
    return str(dim).lower() in ("x", "lon", "longitude")


def turn_long_labels(ax: Axes) -> None:
    """Slant the labels of the horizontal axis if they would run together."""
    labels: Any = ax.get_xticklabels()
    if len(labels) * max(len(label.get_text()) for label in labels) > _TICK_CHARACTERS:
        setp(labels, rotation=30, ha="right", rotation_mode="anchor")


@dataclass(frozen=True)
class Ruler:
    """Where labels go on an axis: dates and ordered numbers at their value, the rest in turn."""

    labels: pd.Index
    values: np.ndarray
    by_value: bool

    @classmethod
    def of(cls, labels: pd.Index) -> "Ruler":
        """Choose the positions for `labels`."""
        index = labels
        with suppress(ValueError, TypeError):  # mixed time zones, or years out of range
            if isinstance(index, pd.PeriodIndex):
                index = index.to_timestamp()
            elif index.inferred_type in ("date", "datetime", "datetime64"):
                index = pd.DatetimeIndex(index).as_unit("us")  # the finest that matplotlib draws
        # Both hold only if all the labels are the same.
        ordered = index.is_monotonic_increasing != index.is_monotonic_decreasing
        if isinstance(index, pd.DatetimeIndex) and ordered:
            instants = pd.to_datetime(index, utc=True).tz_convert(None)  # no hour comes twice
            return cls(labels, instants.to_numpy("M8[us]"), True)
        if index.dtype.kind in "iuf" and ordered and index.is_unique and np.isfinite(index).all():
            return cls(labels, index.to_numpy(dtype=float), True)
        return cls(labels, np.arange(len(labels)), False)

    @property
    def edges(self) -> np.ndarray:
        """The boundaries of the labels' cells; a change at position k lies on edge k."""
        v = self.values
        half = np.diff(v) / 2 if len(v) > 1 else np.array([0.5])
        return np.concatenate([v[:1] - half[:1], v[:-1] + half, v[-1:] + half[-1:]])

    def label(self, axis: Any, name: str) -> None:
        """Put the name and the ticks on a matplotlib axis."""
        axis.set_label_text(name)
        if self.values.dtype.kind == "M":
            zone = getattr(self.labels, "tz", None)
            locator = matplotlib.dates.AutoDateLocator(zone, minticks=3, maxticks=9)
            axis.set_major_locator(locator)
            axis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(locator, zone))
        elif not self.by_value:
            count = min(6, _TICK_CHARACTERS // (len(self._tick(0, axis)) + 2))
            axis.set_major_locator(MaxNLocator(count, integer=True, min_n_ticks=1))
            axis.set_major_formatter(lambda value, _: self._tick(value, axis))

    def _tick(self, value: float, axis: Any) -> str:
        if not 0 <= round(value) < len(self.labels):
            return ""
        label = self.labels[round(value)]
        if isinstance(self.labels, xr.CFTimeIndex):
            in_view = np.ptp(axis.get_view_interval()) / len(self.labels)
            days = abs(self.labels[-1] - self.labels[0]).days * in_view
            label = label.strftime(_DATE_FORMATS[np.searchsorted(_DAYS_IN_VIEW, days)])
        return plain(label)
