"""Plots of the result of `screen`."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import ListedColormap

from .._plots.axis import Ruler, axes, is_horizontal, plain, with_units
from .._plots.style import PALETTE
from .._text.wording import percent

if TYPE_CHECKING:
    from .result import ScreenResult

_LISTED = 20
_UNTESTED, _UNCHANGED = "0.75", "white"


def _title(out: ScreenResult, ax: Axes, key: str) -> Axes:
    q = out._record.qvalue
    what = f" in {out._record.options.change_in}".removesuffix(" in mean")
    ax.set_title(
        f"{(q <= out.alpha).sum()} of {np.isfinite(q).sum()} series changed{what}, at a false "
        f"discovery rate of {percent(out.alpha)}\n{key}",
        fontsize="medium",
    )
    return ax


def ranking(out: ScreenResult, ax: Any) -> Axes:
    """Draw the statistics of the strongest series, beside their q-values and changes.

    Resampling stops once a series can be reported, so the discoveries' q-values often tie.
    """
    ax, record = axes(ax), out._record
    shown = [i for i in record.ranking[:_LISTED] if record.location[i] >= 0]
    places = np.arange(len(shown))
    changed = record.qvalue[shown] <= out.alpha
    ax.barh(places, record.statistic[shown], 0.7, color=np.where(changed, PALETTE[0], "0.7"))
    ax.set(xlabel="statistic", ylim=(max(len(shown), _LISTED / 2) - 0.4, -0.6))
    ax.set_yticks(places, [plain(record.groups.texts[i]) for i in shown], fontsize="small")
    notes = [f"q = {q:.2g}" for q in record.qvalue[shown]]
    for place in places[changed]:
        notes[place] += f", at {plain(record.labels[record.location[shown[place]]])}"
    right = ax.secondary_yaxis("right")
    right.set_yticks(places, notes, fontsize="small")
    right.tick_params(length=0)
    return _title(out, ax, "ranked by p-value, then statistic; grey: no change found")


def _field(out: ScreenResult, ax: Axes, values: np.ndarray, **style: Any) -> QuadMesh:
    """Colour the discoveries by `values`, over the unchanged and the untested series."""
    layout, q = out._record.groups.layout, out._record.qvalue
    dims = layout.dims
    if is_horizontal(dims[0]):
        dims = dims[::-1]
    y, x = (Ruler.of(layout.get_index(dim)) for dim in dims)

    def draw(flat: np.ndarray, **keywords: Any) -> QuadMesh:
        grid = layout.copy(data=flat.reshape(layout.shape)).transpose(*dims).values
        return ax.pcolormesh(x.edges, y.edges, grid, rasterized=True, **keywords)

    draw(np.isfinite(q).astype(float), cmap=ListedColormap([_UNTESTED, _UNCHANGED]), vmin=0, vmax=1)
    mesh = draw(np.where(q <= out.alpha, values, np.nan), **style)
    for ruler, axis, dim in zip((y, x), (ax.yaxis, ax.xaxis), dims, strict=True):
        ruler.label(axis, with_units(dim, layout[dim].attrs))
    key = "white: no change found"
    if np.isnan(q).any():
        key += "; grey: not tested"
    _title(out, ax, key)
    return mesh


def _map_axes(out: ScreenResult, ax: Any) -> Axes:
    dims = out._record.groups.layout.dims
    if len(dims) != 2:
        raise ValueError(f"A map needs two dimensions in by; got {list(dims)}. Use kind='ranking'.")
    return axes(ax)


def strength(out: ScreenResult, ax: Any) -> Axes:
    """Map the statistics of the discoveries, whose q-values are often all alike."""
    ax, statistics = _map_axes(out, ax), out._record.statistic
    top = np.fmax.reduce(statistics, initial=1.0)
    mesh = _field(out, ax, statistics, cmap="viridis", vmin=0, vmax=top)
    ax.figure.colorbar(mesh, ax=ax, label="statistic")
    return ax


def when(out: ScreenResult, ax: Any) -> Axes:
    """Map the time of each discovery's strongest change."""
    ax, record = _map_axes(out, ax), out._record
    last = len(record.labels) - 1
    mesh = _field(out, ax, record.location, cmap="viridis", vmin=0, vmax=last)
    bar = ax.figure.colorbar(mesh, ax=ax, label=f"strongest change ({plain(record.options.dim)})")
    ticks = np.unique(np.linspace(0, last, 6).astype(int))
    bar.set_ticks(ticks.tolist(), labels=[plain(record.labels[k]) for k in ticks])
    return ax


PLOTS: dict[str, Callable[[Any, Any], Axes]] = {"map": strength, "when": when, "ranking": ranking}
