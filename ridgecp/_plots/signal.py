"""Cross-fitted views of the changes: the projected series, and features ordered by their shift."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from .._machine.types import Floats
from .axis import Ruler, axes, plain
from .marks import COLOURS, STRIP, chosen, explain, make_room, mark_changes
from .style import BOX, PALETTE

if TYPE_CHECKING:
    from .._results.changes import ChangesResult
    from .._results.cross_fit import CrossFit

_MAX_SHOWN = 5
_GROUPS, _COLUMNS = 5, 16
_LEAST_COLOUR = 3.0  # standard errors, so that noise stays pale
_HEADING = 0.25  # of a panel's height, kept free for its title
PANEL_INCHES = 1.3


def _strongest(fit: ChangesResult) -> list[int]:
    order = np.argsort(-fit._record.statistics, kind="stable")
    return sorted(order[:_MAX_SHOWN].tolist())


def _name(fit: ChangesResult, change: int, separator: str = " ") -> str:
    words = ["change at", plain(fit.labels[change])]
    if fit._record.pvalues[change] > fit.alpha:
        words.append("(not significant)")
    return separator.join(words)


def _notes(fit: ChangesResult, views: CrossFit, shown: list[int]) -> str:
    notes = []
    if 1 < len(shown) < len(fit.locations):
        notes.append(f"the {len(shown)} strongest are shown")
    if any(map(views.leaks, shown)):
        notes.append("the noise's memory may exaggerate the steps")
    return "; ".join(notes)


def signal(fit: ChangesResult, change: int | None, ax: Any) -> Axes:
    """Draw a panel for each change: the rows along its direction, and their fitted mean.

    Several panels are insets of the axes, which keep the title and the labels.
    """
    first = chosen(fit, change, "signal")
    shown = _strongest(fit) if change is None else [first]
    ax = axes(ax, PANEL_INCHES * (len(shown) + 1))
    views = fit._views
    ruler = Ruler.of(fit._record.rows.labels)
    where = ruler.values[views.positions]
    ax.set_ylabel("noise SDs")
    for index, panel in zip(shown, panels_of(ax, len(shown)), strict=True):
        series, fitted = views.signal(index)
        panel.plot(where, series, ".", color=PALETTE[4], ms=3)
        panel.plot(where, fitted, color=PALETTE[0], lw=2)
        panel.locator_params("y", integer=True)
        head(panel, f"along the {_name(fit, index)}")
        mark_changes(fit, [index], ruler, panel)
    key = "each row's features, summed with cross-fitted weights that follow the shift"
    return explain(fit, ruler, ax, key, _notes(fit, views, shown))


def head(panel: Axes, text: str) -> None:
    """Make room at the top of a panel, and write its heading there."""
    make_room(panel, _HEADING)
    top = 1 - 1.5 * STRIP
    panel.text(0.01, top, text, transform=panel.transAxes, va="top", fontsize="small", bbox=BOX)


def panels_of(ax: Axes, count: int) -> list[Axes]:
    """Divide the axes into panels that share its rows, from the top down."""
    if count == 1:
        return [ax]
    ax.set(frame_on=False, yticks=[])
    ax.yaxis.labelpad = 36  # points, to clear the panels' ticks
    bottoms = np.arange(count)[::-1] / count
    panels = [ax.inset_axes((0, bottom, 1, 0.94 / count), sharex=ax) for bottom in bottoms]
    for panel in panels:
        panel.tick_params(labelbottom=False, labelsize="small")
        panel.xaxis.offsetText.set_visible(False)
    return panels


def ordered(fit: ChangesResult, ax: Any) -> Axes:
    """Draw a band for each change, of features grouped by their shift and averaged over rows."""
    ax = axes(ax)
    views = fit._views
    ruler = Ruler.of(fit._record.rows.labels)
    shown, n = _strongest(fit)[::-1], len(views.positions)
    pieces = [
        np.linspace(a, b, math.ceil((b - a) * _COLUMNS / n) + 1) for a, b in pairwise(views.bounds)
    ]
    cuts = np.unique(np.concatenate(pieces).round().astype(int))
    z = np.vstack([_scores(views.groups(index, _GROUPS), cuts) for index in shown])
    top = max(float(np.quantile(np.abs(np.nan_to_num(z)), 0.98)), _LEAST_COLOUR)
    along = ruler.edges[np.r_[views.positions, views.positions[-1] + 1][cuts]]
    across = np.arange(len(z) + 1) / _GROUPS
    bands = np.arange(len(shown))
    mesh = ax.pcolormesh(along, across, z, cmap=COLOURS, vmin=-top, vmax=top, rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label="group mean (standard errors)")
    ax.hlines(bands + 1, along[0], along[-1], color="white", lw=4)
    ax.vlines(ruler.edges[np.take(fit.locations, shown)], bands, bands + 1, color="black", lw=2)
    ax.set_yticks(bands + 0.5, [_name(fit, index, "\n") for index in shown], fontsize="small")
    ax.tick_params("y", length=0)
    ax.set_ylim(0, len(shown) / (1 - STRIP))
    mark_changes(fit, range(len(fit.locations)), ruler, ax, 1 - STRIP)
    key = "five cross-fitted groups of features, highest shifts on top; blue to red is a rise"
    return explain(fit, ruler, ax, key, _notes(fit, views, shown))


def _scores(series: Floats, cuts: np.ndarray) -> Floats:
    """Return the means between `cuts` over their standard errors for independent rows."""
    known = np.add.reduceat(~np.isnan(series), cuts[:-1], dtype=float)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.add.reduceat(np.nan_to_num(series), cuts[:-1]) / np.sqrt(known)).T
