"""Cross-fitted views of the changes: the projected series, and features ordered by their shift."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from .._machine.types import Floats
from .axis import Ruler, axes, heat_map, plain
from .marks import COLOURS, chosen, explain, mark_changes
from .panels import STRIP, head, panels_of, trace
from .style import PALETTE

if TYPE_CHECKING:
    from .._results.changes import ChangesResult
    from .._results.cross_fit import CrossFit

_MAX_SHOWN = 5
_GROUPS, _COLUMNS = 5, 16
_LEAST_COLOUR = 3.0  # standard errors, so that noise stays pale


def _strongest(fit: ChangesResult) -> list[int]:
    return sorted(np.argsort(-fit._record.statistics, kind="stable")[:_MAX_SHOWN].tolist())


def _name(fit: ChangesResult, change: int, separator: str = " ") -> str:
    doubt = ["(not significant)"] if fit._record.pvalues[change] > fit.alpha else []
    return separator.join(["change at", plain(fit.labels[change]), *doubt])


def _notes(fit: ChangesResult, views: CrossFit, shown: list[int]) -> tuple[str, str]:
    return (
        f"The {len(shown)} strongest are shown." if 1 < len(shown) < len(fit.locations) else "",
        "The noise's memory may exaggerate the steps." if any(map(views.leaks, shown)) else "",
    )


def signal(fit: ChangesResult, change: int | None, ax: Any) -> Axes:
    """Draw a panel for each change: the rows along its direction, and their fitted mean."""
    shown = _strongest(fit) if change is None else [chosen(fit, change, "signal")]
    views = fit._views
    ruler = Ruler.of(fit._record.rows.labels)
    where = ruler.values[views.positions]
    if not shown:
        ax = axes(ax)
        ax.plot(where, views.leading(), ".", color=PALETTE[4], ms=3)
        ax.set_ylabel("leading component (SDs)")
        return explain(fit, ruler, ax)
    ax, panels = panels_of(ax, len(shown))
    ax.set_ylabel("noise SDs")
    for index, panel in zip(shown, panels, strict=True):
        series, fitted = views.sense(index) * np.array(views.signal(index))
        trace(panel, where, series, fitted, ("cross-fitted projection", "fitted mean"))
        panel.locator_params("y", integer=True)
        head(panel, f"along the {_name(fit, index)}")
        mark_changes(fit, [index], ruler, panel)
    return explain(fit, ruler, ax, *_notes(fit, views, shown))


def ordered(fit: ChangesResult, ax: Any) -> Axes:
    """Draw a band for each change, of features grouped by their shift and averaged over rows."""
    ax = axes(ax)
    views = fit._views
    ruler = Ruler.of(fit._record.rows.labels)
    shown = _strongest(fit)[::-1]
    pieces = [
        np.linspace(a, b, math.ceil((b - a) * _COLUMNS / len(views.positions)) + 1)
        for a, b in pairwise(views.bounds)
    ]
    cuts = np.unique(np.concatenate(pieces).round().astype(int))
    z = np.vstack([_scores(views.groups(index, _GROUPS), cuts) for index in shown])
    top = max(float(np.quantile(np.abs(np.nan_to_num(z)), 0.98)), _LEAST_COLOUR)
    along = ruler.edges[np.r_[views.positions, views.positions[-1] + 1][cuts]]
    across = np.arange(len(z) + 1) / _GROUPS
    bands = np.arange(len(shown))
    heat_map(
        ax, along, across, z, "group mean (standard errors)", cmap=COLOURS, vmin=-top, vmax=top
    )
    ax.hlines(bands + 1, along[0], along[-1], color="white", lw=4)
    ax.vlines(ruler.edges[np.take(fit.locations, shown)], bands, bands + 1, color="black", lw=2)
    ax.set_yticks(bands + 0.5, [_name(fit, index, "\n") for index in shown], fontsize="small")
    ax.tick_params("y", length=0)
    ax.set_ylim(0, len(shown) / (1 - STRIP))
    mark_changes(fit, range(len(fit.locations)), ruler, ax, 1 - STRIP)
    key = "Features in five cross-fitted groups, with the highest shifts on top."
    return explain(fit, ruler, ax, key, *_notes(fit, views, shown))


@np.errstate(invalid="ignore")
def _scores(series: Floats, cuts: np.ndarray) -> Floats:
    """Return the means between `cuts` over their standard errors for independent rows."""
    known = np.add.reduceat(~np.isnan(series), cuts[:-1], dtype=float)
    return np.asarray(np.add.reduceat(np.nan_to_num(series), cuts[:-1]) / np.sqrt(known)).T
