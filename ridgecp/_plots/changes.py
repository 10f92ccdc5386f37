"""Plots of the result of `find_changes`."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from .._input.features import feature_labels, flatten
from .._options import checks
from .._results.changes import ChangesAnswers
from .._text.wording import count
from . import shared
from .axis import Ruler, axes, plain, with_units
from .style import PALETTE

_MAX_COLUMNS, _MAX_ROWS = 1000, 300  # of the heat map; neighbours are averaged beyond that
_COLOURS = "RdBu_r"


def _average(values: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Average runs of rows so that at most `most` remain; also return the runs' boundaries."""
    cuts = np.r_[0 : len(values) : -(-len(values) // most), len(values)]
    with np.errstate(invalid="ignore"):
        known = np.add.reduceat(~np.isnan(values), cuts[:-1], dtype=float)
        return np.add.reduceat(np.nan_to_num(values), cuts[:-1]) / known, cuts


def data(fit: ChangesAnswers, ax: Any) -> Axes:
    """Draw the data as a heat map, or one feature as points, with the changes and intervals."""
    ax, rows = axes(ax), fit._record.rows
    ruler, values = Ruler.of(rows.labels), flatten(fit._segments.adjusted(), rows.dim)
    edges = ruler.edges
    if values.shape[1] == 1:
        ax.plot(ruler.values, values[:, 0], ".", color=PALETTE[4], ms=3)
        steps = values - flatten(fit.residuals(), rows.dim)
        ax.plot(ruler.values, steps, color=PALETTE[0], ds="steps-mid")
        ax.set_ylabel(with_units(rows.name, fit._record.source.attrs))
    else:
        shown = np.flatnonzero(np.fmax.reduce(values) > np.fmin.reduce(values))
        z = values[:, shown] - np.nanmean(values[:, shown], axis=0)
        z, along = _average(z / np.nanstd(z, axis=0), _MAX_COLUMNS)
        z, across = _average(z.T, _MAX_ROWS)
        top = float(np.nanquantile(np.abs(z), 0.99))
        mesh = ax.pcolormesh(
            edges[along], across - 0.5, z, cmap=_COLOURS, vmin=-top, vmax=top, rasterized=True
        )
        ax.figure.colorbar(mesh, ax=ax, label="distance from the feature's mean (SD)")
        ticks = np.unique(np.linspace(0, len(shown) - 1, 7 if len(shown) > 15 else 15).astype(int))
        ax.set_yticks(ticks, map(plain, feature_labels(fit._record.source, rows.dim, shown[ticks])))
        ax.set_ylabel("feature")
    spans = fit.confint()
    for k, lower, upper in zip(fit.locations, spans["lower"], spans["upper"], strict=True):
        first = k == fit.locations[0]
        ax.axvline(edges[k], color="black", lw=1.2, label="change" if first else None)
        span = "95% interval" if first else None
        ax.axvspan(edges[lower], edges[upper], color=PALETTE[1], alpha=0.5, lw=0, label=span)
    if fit.locations:
        ax.legend(fontsize="small", loc="upper right", framealpha=0.95)
    name = plain(rows.name) + ", adjusted" * bool(rows.design)
    ax.set_title(f"{count(len(fit.locations), 'change')} in the mean of {name}")
    ruler.label(ax.xaxis, plain(rows.dim))
    return ax


def shift(fit: ChangesAnswers, change: int | None, ax: Any) -> Axes:
    """Draw one change's shift: as a map over two dimensions, else feature by feature."""
    if not fit.locations:
        raise ValueError("No change was found, so there is no shift to plot. Use kind='data'.")
    if change is None:
        change = int(fit._record.statistics.argmax())
    change = checks.integer("change", change, 0, len(fit.locations) - 1)
    ax, dim, shifts = axes(ax), fit._segments.change_dim, fit.shifts
    if isinstance(shifts, xr.Dataset) and len(shifts.data_vars) == 1:
        (shifts,) = shifts.data_vars.values()
    name = with_units("shift", shifts.attrs)
    field = shifts.isel({dim: change}).squeeze()
    if isinstance(field, xr.DataArray) and field.ndim == 2:
        _map(field, name, ax)
    else:
        values = flatten(shifts, dim)[change]
        names = feature_labels(shifts, dim, np.arange(len(values)))
        ruler = Ruler.of(pd.Index(names, tupleize_cols=False))
        ax.vlines(ruler.values, 0, values, color=PALETTE[0], lw=np.clip(200 / len(values), 1, 8))
        ax.axhline(0, color="black", lw=0.8)
        ax.set_ylabel(name)
        ruler.label(ax.xaxis, "feature")
    ax.set_title(f"Shift in mean at {plain(fit.labels[change])}")
    return ax


def _map(field: xr.DataArray, name: str, ax: Axes) -> None:
    if str(field.dims[0]).lower() in ("x", "lon", "longitude"):
        field = field.T
    y, x = (Ruler.of(field.get_index(dim).to_flat_index()) for dim in field.dims)
    top = float(np.nanmax(np.abs(field.values))) or 1.0
    mesh = ax.pcolormesh(x.edges, y.edges, field.values, cmap=_COLOURS, vmin=-top, vmax=top)
    ax.set_facecolor("0.75")  # empty cells, such as land
    ax.figure.colorbar(mesh, ax=ax, label=name)
    for ruler, axis, dim in zip((y, x), (ax.yaxis, ax.xaxis), field.dims, strict=True):
        ruler.label(axis, with_units(dim, field[dim].attrs))


def null(fit: ChangesAnswers, ax: Any) -> Axes:
    """Draw the null distribution with each change's statistic."""
    return shared.null(fit, fit._record.statistics.tolist(), ax)


PLOTS: dict[str, Callable[[Any, Any], Axes]] = {"data": data, "null": null}
