"""What the plots of `find_changes` share: which change is meant, the marks and the title."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from .._options import checks
from .._text.wording import count, percent
from .axis import Ruler, plain
from .caption import caption
from .panels import STRIP
from .style import PALETTE

if TYPE_CHECKING:
    from .._results.changes import ChangesResult

COLOURS = "RdBu_r"
_CROWD = 12  # changes; the lines of more are thinner


def chosen(fit: ChangesResult, change: int | None, kind: str) -> int:
    """Return the user's `change`, or else the strongest."""
    if not fit.locations:
        raise ValueError(f"No change was found, so there is no {kind} to plot. Use kind='data'.")
    if change is None:
        return int(fit._record.statistics.argmax())
    return checks.integer("change", change, 0, len(fit.locations) - 1)


def significant(fit: ChangesResult, number: int) -> str:
    """Return the key to the marks on that `number` of shifts."""
    return f"{number} significant at {percent(fit.alpha)}, adjusted"


def mark_changes(
    fit: ChangesResult, changes: Sequence[int], ruler: Ruler, ax: Axes, bottom: float = 0.0
) -> None:
    """Draw a line down to `bottom` at each of the `changes`, and its interval along the top.

    A known date has no interval.
    """
    table = fit.confint().assign(location=fit.locations, duration=fit._record.durations)
    edges = ruler.edges
    width = 1.2 * (_CROWD / max(len(changes), _CROWD)) ** 0.5
    for change in table.iloc[list(changes)].itertuples():
        line = ax.axvline(edges[change.location], bottom, color="black", lw=width, label="change")
        if fit._record.options.at:
            line.set_label("known date")
            continue
        ax.axvspan(
            edges[change.lower],
            edges[change.upper],
            1 - STRIP,
            color=PALETTE[1],
            lw=0,
            label="95% interval",
        )
        first = change.location - change.duration // 2
        for end in {first, first + change.duration - 1} - {change.location}:
            ax.axvline(edges[end], bottom, color="black", lw=width / 2, ls=":", label="start, end")


def explain(fit: ChangesResult, ruler: Ruler, ax: Axes, *notes: str) -> Axes:
    """Label the rows, and add the title, the `notes` and the key."""
    rows = fit._record.rows
    adjusted = "adjusted " if rows.design and fit.change_in == "mean" else ""
    what = f"{adjusted}{fit.change_in} of {plain(rows.name)}"
    found = len(fit._record.answer.splits)
    kept = f"{len(fit.locations)} of " if len(fit.locations) < found else ""
    title = f"{kept}{count(found, 'change')} in the {what}"
    if fit._record.options.at:  # where nothing need have changed
        title = f"The {what} at {count(len(fit.locations), 'known date')}"
    elif fit._record.drift:
        title = f"The {what} drifts; no step stands out"
    ruler.label(ax.xaxis, plain(rows.dim))
    return caption(ax, title, *notes)
