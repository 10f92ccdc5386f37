"""One change's shift, with the significant features marked and the largest named."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from .._input.features import feature_labels
from .._machine.types import Floats, Ints
from .._text.wording import count, percent
from .axis import Ruler, axes, is_horizontal, plain, with_units
from .caption import caption
from .marks import COLOURS, chosen
from .style import BOX, PALETTE

if TYPE_CHECKING:
    from .._results.changes import ChangesResult

_NAMED = 5
_ALL_LABELLED = 12  # features


def shift(fit: ChangesResult, change: int | None, ax: Any) -> Axes:
    """Draw one change's shift: as a map over two dimensions, else feature by feature."""
    change = chosen(fit, change, "shift")
    ax = axes(ax)
    kind = fit._kind
    dim = kind.layout.name("change")
    effects = kind.effects
    values, name = effects.shift, "shift"
    # The features' own units may not share an axis.
    unitless = fit._record.options.standardize or fit.change_in == "spread"
    if unitless:
        values, name = kind.scores, kind.size
    shifts = fit._by_change(values)
    values = values[change]
    if isinstance(shifts, xr.Dataset) and len(shifts.data_vars) == 1:
        (shifts,) = shifts.data_vars.values()
    name = name if unitless else with_units(name, shifts.attrs)
    marked = effects.significant(change, fit.alpha)
    marked = marked[np.argsort(-np.abs(values[marked]), kind="stable")]
    legend = f"{count(len(marked), 'feature')} significant at {percent(fit.alpha)}"
    field = shifts.isel({dim: change}).squeeze()
    if isinstance(field, xr.DataArray) and field.ndim == 2:
        x, y = _map(field, marked, name, ax)
        size = float(np.clip(9000 / field.size, 0.5, 24))
        colour = "black"
        most = 1
    else:
        names = feature_labels(shifts, dim, np.arange(len(values)))
        x, y = _stems(values, names, marked, name, ax)
        size, colour, most = 30.0, PALETTE[5], _NAMED
    ax.scatter(
        x,
        y,
        s=size,
        color=colour,
        ec="white",
        lw=size**0.5 / 7,
        zorder=3,
        label=legend if kind.has_effects else None,
    )
    _annotate(feature_labels(shifts, dim, marked[:most]), x, y, ax)
    return caption(ax, f"Shift in {fit.change_in} at {plain(fit.labels[change])}")


def _stems(values: Floats, names: list[Any], marked: Ints, name: str, ax: Axes) -> tuple[Any, Any]:
    ruler = Ruler.of(pd.Index(names, tupleize_cols=False))
    ax.vlines(ruler.values, 0, values, color=PALETTE[0], lw=np.clip(200 / len(values), 1, 8))
    ax.axhline(0, color="black", lw=0.8)
    ax.margins(y=0.15)
    ax.set_ylabel(name)
    ruler.label(ax.xaxis, "feature")
    if len(values) <= _ALL_LABELLED:
        ax.set_xticks(ruler.values, map(plain, names), fontsize="small")
    if not ruler.by_value and len(plain(names[0])) > 8:  # long names would run together
        ax.tick_params("x", labelrotation=20, labelsize="small")
    return ruler.values[marked], values[marked]


def _map(field: xr.DataArray, marked: Ints, name: str, ax: Axes) -> tuple[Any, Any]:
    cells = np.unravel_index(marked, field.shape)
    if is_horizontal(field.dims[0]):
        field, cells = field.T, cells[::-1]
    y, x = (Ruler.of(field.get_index(dim).to_flat_index()) for dim in field.dims)
    top = float(np.nanmax(np.abs(field.values))) or 1.0
    mesh = ax.pcolormesh(x.edges, y.edges, field.values, cmap=COLOURS, vmin=-top, vmax=top)
    ax.set_facecolor("0.75")  # empty cells, such as land
    ax.figure.colorbar(mesh, ax=ax, label=name)
    for ruler, axis, dim in zip((y, x), (ax.yaxis, ax.xaxis), field.dims, strict=True):
        ruler.label(axis, with_units(dim, field.coords[dim].attrs))
    return x.values[cells[1]], y.values[cells[0]]


def _annotate(names: list[Any], x: Any, y: Any, ax: Axes) -> None:
    """Name points in turn, towards the middle; a name that would cover another is left out."""
    ax.autoscale_view()
    boxes: list[Any] = []
    for name, point in zip(names, zip(x, y, strict=True), strict=False):
        across = ax.transLimits.transform((ax.xaxis.convert_units(point[0]), 0))[0]
        side, align = (-1, "right") if across > 0.5 else (1, "left")
        text = ax.annotate(
            plain(name),
            point,
            (5 * side, 4),
            textcoords="offset points",
            ha=align,
            fontsize="small",
            bbox=BOX,
        )
        box = text.get_window_extent()
        if any(box.overlaps(other) for other in boxes):
            text.remove()
        else:
            boxes.append(box)
