"""Plots of the result of `screen`."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import ListedColormap
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from .._screen.answers import ScreenAnswers
from .._text.wording import percent
from .axis import Ruler, axes, plain, with_units
from .style import PALETTE

_LISTED = 20
_UNTESTED, _UNCHANGED = "0.75", "white"


def _title(out: ScreenAnswers, ax: Axes, key: str = "") -> Axes:
    q = out._record.qvalue
    ax.set_title(
        f"{(q <= out.alpha).sum()} of {np.isfinite(q).sum()} series changed, at a false discovery "
        f"rate of {percent(out.alpha)}" + f"\n{key}" * bool(key),
        fontsize="medium",
    )
    return ax


def _least(out: ScreenAnswers) -> float:
    return float(np.fmin.reduce(out._record.qvalue, initial=out.alpha)) / 2


def _decimal_ticks(axis: Any, least: float) -> None:
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if least > 1e-3 else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def ranking(out: ScreenAnswers, ax: Any) -> Axes:
    """Draw the q-values of the strongest series, and the times of the discovered changes."""
    ax, record = axes(ax), out._record
    shown = [i for i in out._ranking[:_LISTED] if record.location[i] >= 0]
    q, places = record.qvalue[shown], np.arange(len(shown))
    colours = [PALETTE[0] if value <= out.alpha else "0.6" for value in q]
    ax.hlines(places, 1, q, colors=colours, lw=1)
    ax.scatter(q, places, c=colours, s=22, zorder=3, clip_on=False)
    ax.axvline(out.alpha, color=PALETTE[5], ls="--", lw=1)
    ax.set(xscale="log", xlim=(1, _least(out)), ylim=(max(len(shown), 1) - 0.4, -0.6))
    ax.set_xlabel("q-value")
    _decimal_ticks(ax.xaxis, _least(out))
    ax.set_yticks(places, [plain(record.groups.texts[i]) for i in shown], fontsize="small")
    found = [i for i in shown if record.qvalue[i] <= out.alpha]
    if found:
        times = ax.secondary_yaxis("right")
        labels = [plain(record.labels[record.location[i]]) for i in found]
        times.set_yticks(places[: len(found)], labels, fontsize="small")
        times.set_ylabel(f"strongest change ({plain(record.options.dim)})")
    return _title(out, ax)


def _field(out: ScreenAnswers, ax: Axes, values: np.ndarray, **style: Any) -> QuadMesh:
    """Colour the discoveries by `values`, over the unchanged and the untested series."""
    layout, q = out._record.groups.layout, out._record.qvalue
    dims = layout.dims
    if str(dims[0]).lower() in ("x", "lon", "longitude"):
        dims = dims[::-1]
    y, x = (Ruler.of(layout.get_index(dim)) for dim in dims)

    def draw(flat: np.ndarray, **keywords: Any) -> QuadMesh:
        grid = layout.copy(data=flat.reshape(layout.shape)).transpose(*dims).values
        return ax.pcolormesh(x.edges, y.edges, grid, rasterized=True, **keywords)

    draw(np.isfinite(q) * 1.0, cmap=ListedColormap([_UNTESTED, _UNCHANGED]), vmin=0, vmax=1)
    mesh = draw(np.where(q <= out.alpha, values, np.nan), **style)
    for ruler, axis, dim in zip((y, x), (ax.yaxis, ax.xaxis), dims, strict=True):
        ruler.label(axis, with_units(dim, layout[dim].attrs))
    _title(out, ax, "white: no change found" + "; grey: not tested" * bool(np.isnan(q).any()))
    return mesh


def _map_axes(out: ScreenAnswers, ax: Any) -> Axes:
    dims = out._record.groups.layout.dims
    if len(dims) != 2:
        raise ValueError(f"A map needs two dimensions in by; got {list(dims)}. Use kind='ranking'.")
    return axes(ax)


def strength(out: ScreenAnswers, ax: Any) -> Axes:
    """Map the statistics of the discoveries, whose q-values are often all alike."""
    ax, statistics = _map_axes(out, ax), out._record.statistic
    top = np.fmax.reduce(statistics, initial=1.0)
    mesh = _field(out, ax, statistics, cmap="viridis", vmin=0, vmax=top)
    ax.figure.colorbar(mesh, ax=ax, label="statistic")
    return ax


def when(out: ScreenAnswers, ax: Any) -> Axes:
    """Map the time of each discovery's strongest change."""
    ax, record = _map_axes(out, ax), out._record
    last = len(record.labels) - 1
    mesh = _field(out, ax, record.location, cmap="viridis", vmin=0, vmax=last)
    bar = ax.figure.colorbar(mesh, ax=ax, label=f"strongest change ({plain(record.options.dim)})")
    ticks = np.unique(np.linspace(0, last, 6).astype(int))
    bar.set_ticks(ticks.tolist(), labels=[plain(record.labels[k]) for k in ticks])
    return ax


PLOTS: dict[str, Callable[[Any, Any], Axes]] = {"map": strength, "when": when, "ranking": ranking}
