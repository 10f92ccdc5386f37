"""Plots of changes in slope, coefficients, spread, correlation and distribution."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .axis import Ruler, axes, plain, with_units
from .marks import COLOURS, chosen, explain, make_room, mark_changes
from .signal import PANEL_INCHES, head, panels_of
from .style import PALETTE

if TYPE_CHECKING:
    from .._results.changes import ChangesResult

_PANELS = 3
_TICKS = 12


def plots_of(fit: ChangesResult) -> dict[str, Callable[[Any, Any, Any], Axes]]:
    """Return the plots that take the place of those of a change in mean."""
    plots: dict[str, Callable[[Any, Any, Any], Axes]] = {"data": series, "signal": series}
    if fit._kind.term:
        plots["shift"] = matrix
    if fit.change_in == "correlation" and fit.locations:
        plots["data"] = matrix
    return plots


def _cells(fit: ChangesResult, change: int | None) -> tuple[Any, str]:
    """Return the cells to draw, no two of which look the same, and say how they were chosen."""
    kind = fit._kind
    if fit.locations or change is not None:
        change = chosen(fit, change, "signal")
        cells = kind.ranked(change)
        how = f"those that moved most at {plain(fit.labels[change])}, which flatters the change"
    else:
        cells, how = kind.cells, "the first few"
    if fit.change_in != "correlation":
        cells = pd.unique(cells % kind.values.shape[1])
    return cells[:_PANELS], how if len(cells) > _PANELS else ""


def series(fit: ChangesResult, change: int | None, ax: Any) -> Axes:
    """Draw a panel for each of the few features or pairs that moved most, with what was fitted."""
    kind, record = fit._kind, fit._record
    cells, how = _cells(fit, change)
    ax = axes(ax, PANEL_INCHES * (len(cells) + 1))
    ruler = Ruler.of(record.rows.labels)
    names = kind.names(cells)
    pairs = zip(names["feature"], names.get("other_feature", names["feature"]), strict=True)
    for cell, pair, panel in zip(cells, pairs, panels_of(ax, len(cells)), strict=True):
        seen, fitted, band = kind.curves(cell)
        panel.plot(ruler.values, seen, ".", color=PALETTE[4], ms=3)
        panel.plot(ruler.values, fitted, color=PALETTE[0])
        if band is not None:
            panel.fill_between(
                ruler.values, band[0], band[1], color=PALETTE[0], alpha=0.15, lw=0, step="mid"
            )
        if kind.values.shape[1] > 1:
            head(panel, " and ".join(map(plain, dict.fromkeys(pair))))
        else:
            make_room(panel)
        mark_changes(fit, range(len(fit.locations)), ruler, panel)
    name = with_units(record.rows.name, record.source.attrs)
    ax.set_ylabel(kind.quantity if fit.change_in == "correlation" else name)
    return explain(fit, ruler, ax, kind.key, how)


def matrix(fit: ChangesResult, change: int | None, ax: Any) -> Axes:
    """Draw one change's scores for every feature and covariate, quantile or other feature."""
    change = chosen(fit, change, "shift")
    ax, kind = axes(ax), fit._kind
    scores = kind.scores[change].reshape(len(kind.terms), -1)
    top = np.abs(scores[np.isfinite(scores)]).max(initial=1e-9)
    image = ax.imshow(scores, COLOURS, vmin=-top, vmax=top, aspect="auto", interpolation="nearest")
    ax.set_facecolor("0.75")  # where there is no estimate
    ax.figure.colorbar(image, ax=ax, label=kind.size)
    down, across = (np.arange(0, size, -(-size // _TICKS)) for size in scores.shape)
    ax.set_yticks(down, [plain(kind.terms[k]) for k in down], fontsize="small")
    labels = list(map(plain, kind.features(across)))
    turned = {"rotation": 30, "ha": "right"} if max(map(len, labels)) > 6 else {}
    ax.set_xticks(across, labels, fontsize="small", **turned)
    title = f"Shift in {fit.change_in} at {plain(fit.labels[change])}"
    ax.set(title=title, xlabel="feature", ylabel=kind.term.replace("_", " "))
    return ax
