"""Plots that serve every kind of change: single features along the rows, and a map of scores."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm

from .axis import Ruler, axes, plain, turn_long_labels, with_units
from .caption import caption
from .marks import COLOURS, chosen, explain, mark_changes, significant
from .panels import head, make_room, panels_of, trace, trace_drift
from .style import PALETTE

if TYPE_CHECKING:
    from .._results.changes import ChangesResult

PANELS = 3
TICKS = 12
# What a kind's points, line and band are.
_KEYS = {
    "slope": ("data", "fitted line"),
    "coefficients": ("data", "fitted regression"),
    "correlation": ("over 31 rows", "in each segment"),
    "distribution": ("data", "median", "10% to 90%"),
}


def plots_of(fit: ChangesResult) -> dict[str, Callable[[Any, Any, Any], Axes]]:
    """Return the plots that take the place of those of a change in mean."""
    plots: dict[str, Callable[[Any, Any, Any], Axes]] = {"data": series, "signal": series}
    if fit._kind.term:
        plots["shift"] = matrix
    if fit.change_in == "correlation" and fit.locations:
        plots["data"] = matrix
    return plots


def series(fit: ChangesResult, change: int | None, ax: Any) -> Axes:
    """Draw a panel for each of the few features or pairs that moved most, with what was fitted.

    Where the mean only drifts, the drift is drawn instead.
    """
    kind, record = fit._kind, fit._record
    cells, how = kind.cells, "The first few are shown."
    ruler = Ruler.of(record.rows.labels)
    if fit.locations or change is not None:
        change = chosen(fit, change, "signal")
        cells = np.r_[kind.ranked(change), cells]
        how = f"Those that moved most at {plain(fit.labels[change])}, which flatters the change."
    elif record.drift:
        ax = axes(ax)
        trace_drift(ax, ruler, record.drift, record.rows)
        return explain(fit, ruler, ax)
    # A feature's quantiles, or its coefficients, share one panel.
    distinct = pd.unique(cells if fit.change_in == "correlation" else cells % kind.values.shape[1])
    cells = np.sort(distinct[:PANELS])
    ax, panels = panels_of(ax, len(cells))
    key = _KEYS.get(fit.change_in, ("data", "fitted mean", "± 2 SDs"))
    names = kind.names(cells)
    pairs = zip(names["feature"], names.get("other_feature", names["feature"]), strict=True)
    for cell, pair, panel in zip(cells, pairs, panels, strict=True):
        seen, fitted, band = kind.curves(cell)
        trace(panel, ruler.values, seen, fitted, key)
        if band is not None:
            panel.fill_between(
                ruler.values,
                band[0],
                band[1],
                color=PALETTE[0],
                alpha=0.15,
                lw=0,
                step="mid",
                label=key[2],
            )
        if kind.values.shape[1] > 1:
            head(panel, " and ".join(map(plain, dict.fromkeys(pair))))
        else:
            make_room(panel)
        mark_changes(fit, range(len(fit.locations)), ruler, panel)
    name = with_units(record.rows.name, record.source.attrs)
    ax.set_ylabel(kind.quantity if fit.change_in == "correlation" else name)
    return explain(fit, ruler, ax, how if len(distinct) > PANELS else "")


def matrix(fit: ChangesResult, change: int | None, ax: Any) -> Axes:
    """Draw one change's scores for every feature and covariate, quantile or other feature."""
    change = chosen(fit, change, "shift")
    ax, kind = axes(ax), fit._kind
    scores = kind.scores[change].reshape(len(kind.terms), -1)
    image = ax.imshow(scores, COLOURS, CenteredNorm(), aspect="auto", interpolation="nearest")
    ax.set_facecolor("0.75")  # where there is no estimate
    ax.figure.colorbar(image, ax=ax, label=kind.size)
    if kind.has_effects:
        row, column = np.unravel_index(kind.effects.significant(change, fit.alpha), scores.shape)
        ax.scatter(column, row, 20, "black", ec="white", label=significant(fit, len(row)))
    down, across = (np.arange(0, size, -(-size // TICKS)) for size in scores.shape)
    ax.set_yticks(down, [plain(kind.terms[k]) for k in down], fontsize="small")
    ax.set_xticks(across, map(plain, kind.features(across)), fontsize="small")
    turn_long_labels(ax)
    ax.set(xlabel="feature", ylabel=kind.term.replace("_", " "))
    return caption(ax, f"Shift in {fit.change_in} at {plain(fit.labels[change])}")
