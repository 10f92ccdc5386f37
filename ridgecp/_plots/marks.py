"""What the plots of `find_changes` share: which change is meant, and the changes' marks."""

from matplotlib.axes import Axes

from .._options import checks
from .._results.changes import ChangesAnswers
from .._text.wording import count
from .axis import Ruler, plain
from .style import PALETTE

COLOURS = "RdBu_r"


def chosen(fit: ChangesAnswers, change: int | None, kind: str) -> int:
    """Return the user's `change`, or else the strongest."""
    if not fit.locations:
        raise ValueError(f"No change was found, so there is no {kind} to plot. Use kind='data'.")
    if change is None:
        return int(fit._record.statistics.argmax())
    return checks.integer("change", change, 0, len(fit.locations) - 1)


def mark_changes(
    fit: ChangesAnswers, ruler: Ruler, ax: Axes, note: str = "", *, strip: float = 1.0
) -> None:
    """Draw the changes and their intervals along the rows, and add the title.

    Intervals are shaded over the top `strip` of the height.
    """
    rows, edges, spans, locations = fit._record.rows, ruler.edges, fit.confint(), fit.locations
    for k, lower, upper in zip(locations, spans["lower"], spans["upper"], strict=True):
        first = k == locations[0]
        ax.axvline(edges[k], color="black", lw=1.2, label="change" if first else None)
        span = "95% interval" if first else None
        ends = edges[lower], edges[upper]
        ax.axvspan(*ends, ymin=1 - strip, color=PALETTE[1], alpha=0.5, lw=0, label=span)
    if locations:
        ax.legend(fontsize="small", loc="upper right", framealpha=0.95, ncols=1 + (strip < 1))
    name = plain(rows.name) + ", adjusted" * bool(rows.design)
    note = ("\n" if ";" in note else " ") + f"({note})" if note else ""
    ax.set_title(f"{count(len(locations), 'change')} in the mean of {name}{note}")
    ruler.label(ax.xaxis, plain(rows.dim))
