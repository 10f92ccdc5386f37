"""Series drawn along the rows, in one panel or several."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from .axis import Ruler, axes, with_units
from .style import BOX, PALETTE

if TYPE_CHECKING:
    from .._input.prepare import Rows
    from .._save.records import Drift

STRIP = 0.06  # of the height, kept free at the top for the intervals
_HEADING = 0.25  # inches
_INCHES = 1.3


def panels_of(ax: Any, count: int) -> tuple[Axes, list[Axes]]:
    """Return the axes, and panels that divide them and share their rows, from the top down.

    Several panels are insets of the axes, which keep the title and the labels.
    """
    ax = axes(ax, _INCHES * (count + 1.5))
    if count == 1:
        return ax, [ax]
    ax.set(frame_on=False, yticks=[])
    ax.yaxis.labelpad = 36  # points, to pass the panels' ticks
    bottoms = np.arange(count)[::-1] / count
    panels = [ax.inset_axes((0, bottom, 1, 0.94 / count), sharex=ax) for bottom in bottoms]
    for panel in panels:
        panel.tick_params(labelbottom=False, labelsize="small")
        panel.xaxis.offsetText.set_visible(False)
    return ax, panels


def trace(panel: Axes, where: Any, seen: Any, fitted: Any, names: tuple[str, ...]) -> None:
    """Draw what was `seen` as points and what was `fitted` as a line, under these two `names`."""
    panel.plot(where, seen, ".", color=PALETTE[4], ms=3, label=names[0])
    panel.plot(where, fitted, color=PALETTE[0], label=names[1])


def trace_drift(panel: Axes, ruler: Ruler, drift: Drift, rows: Rows) -> None:
    """Draw the feature that drifts most, with the curve that it follows."""
    trace(panel, ruler.values[rows.positions], drift.seen, drift.smooth, ("data", "drift"))
    name = f"feature {drift.feature}" if rows.p > 1 else rows.name
    panel.set_ylabel(with_units(name, {"units": drift.units}))


def make_room(ax: Axes, share: float = STRIP) -> None:
    """Raise the top of the axes, so that this share of their height is empty."""
    low, high = ax.get_ylim()
    ax.set_ylim(low, low + (high - low) / (1 - share))


def head(panel: Axes, text: str) -> None:
    """Make room at the top of a panel, and write its heading there, under the intervals."""
    make_room(panel, min(STRIP + _HEADING * panel.figure.dpi / panel.bbox.height, 0.5))
    top = 1 - 1.5 * STRIP
    panel.text(0.01, top, text, transform=panel.transAxes, va="top", fontsize="small", bbox=BOX)
