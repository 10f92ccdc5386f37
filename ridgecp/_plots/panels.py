"""Series drawn along the rows, in one panel or several."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .axis import axes
from .style import BOX, PALETTE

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


def make_room(ax: Axes, share: float = STRIP) -> None:
    """Raise the top of the axes, so that this share of their height is empty."""
    low, high = ax.get_ylim()
    ax.set_ylim(low, low + (high - low) / (1 - share))


def head(panel: Axes, text: str) -> None:
    """Make room at the top of a panel, and write its heading there, if it has one."""
    inches = _HEADING if text else 0
    make_room(panel, min(STRIP + inches * panel.figure.dpi / panel.bbox.height, 0.5))
    top = 1 - 1.5 * STRIP
    panel.text(0.01, top, text, transform=panel.transAxes, va="top", fontsize="small", bbox=BOX)
