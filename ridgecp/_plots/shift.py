"""One change's shift, with intervals, the significant features marked and the largest named."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm

from .._machine.types import Floats, Ints
from .axis import Ruler, axes, heat_map, is_horizontal, plain, turn_long_labels, with_units
from .caption import caption
from .marks import COLOURS, chosen, significant
from .style import PALETTE

if TYPE_CHECKING:
    from .._results.changes import ChangesResult

_NAMED = 3
_ALL_LABELLED, _ALL_INTERVALS = 12, 150  # features


def shift(fit: ChangesResult, change: int | None, ax: Any) -> Axes:
    """Draw one change's shift: as a map over two dimensions, else feature by feature."""
    change = chosen(fit, change, "shift")
    ax = axes(ax)
    kind = fit._kind
    bars = np.array([kind.effects.shift, kind.effects.lower, kind.effects.upper])
    # The features' own units may not share an axis.
    unitless = fit._record.options.standardize or fit.change_in == "spread"
    if unitless:  # for the logarithm of a ratio, these intervals err on the wide side
        with np.errstate(invalid="ignore", divide="ignore"):
            bars = bars * kind.scores / kind.shifts
    shifts = fit._by_change(bars[0])
    if isinstance(shifts, xr.Dataset) and len(shifts.data_vars) == 1:
        (shifts,) = shifts.data_vars.values()
    name = kind.size if unitless else with_units("shift", shifts.attrs)
    marked = kind.effects.significant(change, fit.alpha)
    field = shifts.isel({kind.layout.name("change"): change}).squeeze()
    if isinstance(field, xr.DataArray) and field.ndim == 2:
        dots = _map(field, marked, name, ax)
    else:
        dots = _bars(bars[:, change], kind.features(np.arange(bars.shape[2])), marked, name, ax)
    dots.set_label(significant(fit, len(marked)))
    largest = marked[np.argsort(-np.abs(bars[0, change, marked]), kind="stable")[:_NAMED]]
    named = "Largest of those marked: " + "; ".join(map(plain, kind.features(largest)))
    title = f"Shift in {fit.change_in} at {plain(fit.labels[change])}"
    return caption(ax, title, named if len(marked) and bars.shape[2] > _ALL_LABELLED else "")


def _bars(bars: Floats, names: list[Any], marked: Ints, name: str, ax: Axes) -> Artist:
    """Draw shifts with their lower and upper ends; among many, only the `marked` have those."""
    ruler = Ruler.of(pd.Index(names, tupleize_cols=False))
    ax.vlines(ruler.values, 0, bars[0], color=PALETTE[4], lw=np.clip(200 / len(names), 1, 24))
    shown = marked if len(names) > _ALL_INTERVALS else slice(None)
    width = np.clip(60 / len(names), 0.4, 1.2)
    ax.vlines(ruler.values[shown], *bars[1:, shown], color="black", lw=width, label="95% interval")
    ax.axhline(0, color="black", lw=0.8)
    ax.set(xmargin=max(0.5 / len(names), 0.03), ylabel=name)
    ruler.label(ax.xaxis, "feature")
    if len(names) <= _ALL_LABELLED:
        ax.set_xticks(ruler.values, map(plain, names), fontsize="small")
    turn_long_labels(ax)
    return ax.scatter(ruler.values[marked], bars[0, marked], 30, PALETTE[5], ec="white", zorder=3)


def _map(field: xr.DataArray, marked: Ints, name: str, ax: Axes) -> Artist:
    """Draw a field of shifts, and return the dots on its `marked` cells."""
    cells = np.unravel_index(marked, field.shape)
    if is_horizontal(field.dims[0]):
        field, cells = field.T, cells[::-1]
    y, x = (Ruler.of(field.get_index(dim).to_flat_index()) for dim in field.dims)
    heat_map(
        ax,
        x.edges,
        y.edges,
        field.values,
        name,
        rasterized=False,
        cmap=COLOURS,
        norm=CenteredNorm(),
    )
    ax.set_facecolor("0.75")  # empty cells, such as land
    for ruler, axis, dim in zip((y, x), (ax.yaxis, ax.xaxis), field.dims, strict=True):
        ruler.label(axis, with_units(dim, field.coords[dim].attrs))
    size = np.clip(9000 / field.size, 0.5, 24)
    return ax.scatter(
        x.values[cells[1]], y.values[cells[0]], s=size, color="black", ec="white", lw=size**0.5 / 7
    )
