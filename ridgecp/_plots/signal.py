"""Cross-fitted views of the changes: the projected series, and features ordered by their shift."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._machine.types import Floats
from .._results.changes import ChangesAnswers
from .._results.cross_fit import CrossFit
from .axis import Ruler, axes, plain
from .marks import COLOURS, chosen, mark_changes
from .style import PALETTE

_MAX_SHOWN = 5
_GROUPS, _COLUMNS = 5, 16
_STRIP = 0.12  # of the height, kept free for the intervals and the legend
_LEAST_COLOUR = 3.0  # standard errors, so that noise stays pale


def _strongest(fit: ChangesAnswers) -> list[int]:
    order = np.argsort(-fit._record.statistics, kind="stable")
    return sorted(order[:_MAX_SHOWN].tolist())


def _name(fit: ChangesAnswers, change: int) -> str:
    doubtful = fit._record.pvalues[change] > fit.alpha
    return plain(fit.labels[change]) + "\n(not significant)" * bool(doubtful)


def _note(fit: ChangesAnswers, views: CrossFit, shown: list[int], asked: bool = False) -> str:
    notes = [f"the {len(shown)} strongest"] * (len(shown) < len(fit.locations) and not asked)
    notes += ["the noise's memory may exaggerate the steps"] * any(map(views.leaks, shown))
    return "; ".join(["cross-fitted", *notes])


def signal(fit: ChangesAnswers, change: int | None, ax: Any) -> Axes:
    """Draw the rows along each change's direction, one trace under another, with their steps."""
    first = chosen(fit, change, "signal")
    shown = _strongest(fit) if change is None else [first]
    ax, views, ruler = axes(ax), CrossFit(fit._record), Ruler.of(fit._record.rows.labels)
    where, floor = ruler.values[views.positions], 0.0
    offsets: list[float] = []
    for index in shown:
        series, steps = views.signal(index)
        extent = np.r_[series[np.isfinite(series)], -1, 1]
        offsets.append(floor - extent.max() if offsets else 0.0)
        floor = offsets[-1] + extent.min() - 1
        ax.plot(where, series + offsets[-1], ".", color=PALETTE[4], ms=3)
        ax.plot(where, steps + offsets[-1], color=PALETTE[0], ds="steps-mid", lw=2)
    if len(shown) > 1:
        ax.set_yticks(offsets, [_name(fit, index) for index in shown])
        ax.set_ylabel("along the shift at")
    else:
        ax.set_ylabel(f"noise SDs along the shift at {_name(fit, first)}")
    low, high = ax.get_ylim()
    ax.set_ylim(low, low + (high - low) / (1 - _STRIP))
    mark_changes(fit, ruler, ax, _note(fit, views, shown, change is not None), strip=_STRIP)
    return ax


def ordered(fit: ChangesAnswers, ax: Any) -> Axes:
    """Draw a band for each change, of features grouped by their shift and averaged over rows."""
    ax, views, ruler = axes(ax), CrossFit(fit._record), Ruler.of(fit._record.rows.labels)
    shown, n = _strongest(fit), len(views.positions)
    pieces = [np.linspace(a, b, -(-(b - a) * _COLUMNS // n) + 1) for a, b in pairwise(views.bounds)]
    cuts = np.unique(np.concatenate(pieces).round().astype(int))
    z = np.vstack([_scores(views.groups(index, _GROUPS), cuts) for index in shown[::-1]])
    top = max(float(np.quantile(np.abs(np.nan_to_num(z)), 0.98)), _LEAST_COLOUR)
    along = ruler.edges[np.r_[views.positions, views.positions[-1] + 1][cuts]]
    across = np.arange(len(z) + 1) / _GROUPS
    mesh = ax.pcolormesh(along, across, z, cmap=COLOURS, vmin=-top, vmax=top, rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label="group mean (standard errors)")
    if len(shown) > 1:
        ax.hlines(np.arange(1, len(shown)), along[0], along[-1], color="black", lw=0.8)
        ax.set_yticks(np.arange(len(shown)) + 0.5, [_name(fit, index) for index in shown[::-1]])
        ax.set_ylabel("features, by their shift at")
    else:
        ax.set_yticks([0.5 / _GROUPS, 1 - 0.5 / _GROUPS], ["lowest", "highest"])
        ax.set_ylabel(f"features, by their shift at {_name(fit, shown[0])}")
    ax.set_ylim(0, len(shown) / (1 - _STRIP))
    mark_changes(fit, ruler, ax, _note(fit, views, shown), strip=_STRIP)
    return ax


def _scores(series: Floats, cuts: np.ndarray) -> Floats:
    """Return the means between `cuts` over their standard errors for independent rows."""
    known = np.add.reduceat(~np.isnan(series), cuts[:-1], dtype=float)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.add.reduceat(np.nan_to_num(series), cuts[:-1]) / np.sqrt(known)).T
