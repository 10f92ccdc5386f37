"""Plots of a screen: maps over two dimensions, and otherwise a line for each series."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, ListedColormap, Normalize
from matplotlib.dates import date2num
from matplotlib.ticker import MaxNLocator

from .._plots.axis import Ruler, axes, is_horizontal, plain, with_units
from .._plots.caption import caption
from .._plots.style import PALETTE
from .._text.wording import percent, pvalue_text
from .record import ScreenRecord

_LISTED = 20  # names along an axis
# Under the colours of a map. None is white, which a small shift is.
_GROUND = {"not tested": "0.6", "no change found": "0.88", "changed, with no value": "black"}
_SCORE = "score (SDs of the statistic's null)"


def _caption(record: ScreenRecord, ax: Axes, *notes: str) -> Axes:
    what = f" in {record.options.change_in}".removesuffix(" in mean")
    return caption(
        ax,
        f"{record.reject.sum()} of {record.tested.sum()} series changed{what} "
        f"(false discovery rate {percent(record.options.alpha)})",
        *notes,
    )


def _name_lines(record: ScreenRecord, ax: Axes, series: np.ndarray) -> None:
    """Give the `series` a line each, from the top, and name as many as there is room for."""
    named = np.arange(0, len(series), 1 + len(series) // (_LISTED + 1))
    ax.set_yticks(named, [plain(record.groups.texts[k]) for k in series[named]], fontsize="small")
    ax.set(
        ylabel=", ".join(map(plain, record.groups.layout.dims)),
        ylim=(max(len(series), _LISTED / 4) - 0.4, -0.6),
    )


def ranking(record: ScreenRecord, ax: Any) -> Axes:
    """Draw the scores of the strongest series, beside their q-values and changes.

    The statistics are on several scales, and the discoveries' q-values often tie.
    """
    ax = axes(ax)
    shown = np.lexsort((-record.scores, ~record.reject, ~record.tested))
    shown = shown[record.tested[shown]][:_LISTED]
    places = np.arange(len(shown))
    changed = record.reject[shown]
    ax.barh(places, record.scores[shown].clip(0), 0.7, color=np.where(changed, PALETTE[0], "0.7"))
    ax.set_xlabel(_SCORE)
    _name_lines(record, ax, shown)
    notes = [f"q {pvalue_text(q, True, '= ')}" for q in record.qvalue[shown]]
    for place in places[changed]:
        notes[place] += f", at {plain(record.labels[record.location[shown[place]]])}"
    right = ax.secondary_yaxis("right")
    right.set_yticks(places, notes, fontsize="small")
    right.tick_params(length=0)
    return _caption(record, ax, "Grey: no change found.")


def _map(record: ScreenRecord, ax: Axes, values: pd.Series, span: Any, signed: bool) -> Any:
    """Colour the series by their first `values`, and return the axis of the colour bar."""
    layout = record.groups.layout
    dims = layout.dims[::-1] if is_horizontal(layout.dims[0]) else layout.dims
    y, x = (Ruler.of(layout.get_index(dim)) for dim in dims)

    def draw(flat: Any, **keywords: Any) -> Any:
        grid = layout.copy(data=np.reshape(flat, layout.shape)).transpose(*dims).values
        return ax.pcolormesh(x.edges, y.edges, grid, rasterized=True, **keywords)

    shown = values.groupby(level=0).head(1).reindex(range(layout.size)).to_numpy(float)
    ground = record.tested.astype(int) + record.reject
    draw(ground, cmap=ListedColormap(list(_GROUND.values())), vmin=0, vmax=2)
    for name in np.array(list(_GROUND))[np.unique(ground[np.isnan(shown)])]:
        ax.fill([], [], color=_GROUND[name], label=name)
    colours, norm = ("RdBu_r", CenteredNorm()) if signed else ("viridis", Normalize())
    known = np.unique(shown[np.isfinite(shown)])
    norm.autoscale(known if len(known) > 1 else np.r_[known, span])
    y.label(ax.yaxis, with_units(dims[0], layout[dims[0]].attrs))
    x.label(ax.xaxis, with_units(dims[1], layout[dims[1]].attrs))
    return ax.figure.colorbar(draw(shown, cmap=colours, norm=norm), ax=ax).ax.yaxis


def _dots(record: ScreenRecord, ax: Axes, values: pd.Series, span: Any) -> Any:
    """Draw all the `values` of each series along its line, and return their axis."""
    series, lines = np.unique(values.index, return_inverse=True)
    ax.update_datalim([(each, 0) for each in span])
    ax.plot(values.to_numpy(), lines, "o", color=PALETTE[0], ms=4)
    ax.grid(color="0.9")
    _name_lines(record, ax, series)
    return ax.xaxis


def discoveries(record: ScreenRecord, kind: str, changes: pd.DataFrame, ax: Any) -> Axes:
    """Draw one property of the `changes`, of which each series' largest comes first."""
    ruler = Ruler.of(record.labels)
    times = pd.Series(date2num(ruler.values) if ruler.values.dtype.kind == "M" else ruler.values)
    units = "".join(f" ({plain(text)})" for text in set(changes.get("units", ())) - {""})
    # Each has its values, its name, and a span for dots, or for colours that are all alike.
    values, name, span = {
        "map": (changes.get("score"), _SCORE, [0]),
        "when": (changes["location"].map(times), "", times.iloc[[0, -1]]),
        "count": (changes.groupby(level=0).size(), "number of changes", [0]),
        "size": (changes.get("size"), "size (noise SDs)", [0]),
        "shift": (changes.get("shift"), f"shift in {record.options.change_in}{units}", [0]),
    }[kind]
    if len(values) and not values.count():
        raise ValueError(
            f"No change has a {kind}. A signed shift needs series of one feature each, and one "
            "number that changes. Use kind='size' or kind='when'."
        )
    ax = axes(ax)
    if record.groups.layout.ndim == 2:
        axis = _map(record, ax, values, span, kind == "shift")
        note = "Of a series' changes, the largest is shown." if values.index.has_duplicates else ""
    else:
        axis = _dots(record, ax, values, span)
        note = ""
    axis.set_label_text(name)
    if kind == "when":
        ruler.label(axis, f"{plain(record.options.dim)} of the change")
    if kind == "count":
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return _caption(record, ax, note)
