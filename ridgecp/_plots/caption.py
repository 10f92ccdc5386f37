"""The words around a figure: a title of one line, and the key and notes under the axes."""

import math
import textwrap

import matplotlib
import numpy as np
from matplotlib.axes import Axes

_TITLE_POINTS = 7, 11  # the least and the greatest size
_LETTER = 0.53  # the width of an average one, in font sizes
_HANDLE = 5  # letters that a sample and its spaces take in the key


def caption(ax: Axes, title: str, *notes: str) -> Axes:
    """Fit the `title` to the axes, and put the `notes` and the key to all panels below them.

    There the key covers no data, and a title of the user's own does not run into it.
    """
    points = 72 / ax.figure.dpi
    room = ax.bbox.width * points / _LETTER  # letters at a size of one point
    title = textwrap.shorten(title, max(int(room / _TITLE_POINTS[0]), 1), placeholder="…")
    ax.set_title(title, fontsize=np.clip(room / len(title), *_TITLE_POINTS))
    key = {
        label: handle
        for panel in ax.findobj(Axes)
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    size = 0.85 * matplotlib.rcParams["font.size"]
    letters = math.ceil(room / size)
    lines = math.ceil((1 + sum(len(label) + _HANDLE for label in key)) / letters)
    depth = ax.bbox.y0 - (ax.xaxis.get_tightbbox() or ax.bbox).y0
    ax.legend(
        key.values(),
        key,
        title="\n".join(line for note in notes for line in textwrap.wrap(note, letters)),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=depth * points / size,
        ncols=math.ceil(len(key) / lines),
        columnspacing=1.0,
        handlelength=1.5,
        fontsize=size,
        title_fontsize=size,
        frameon=False,
    )
    return ax
