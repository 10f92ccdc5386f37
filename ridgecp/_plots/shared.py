"""Plots that both kinds of result draw: the null distribution and the diagnostics."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._calibration.resample import critical_value
from .._results.base import Answers
from .._text.wording import percent
from .axis import Ruler, axes, plain
from .style import PALETTE


def critical_line(result: Answers[Any], draw: Callable[..., Any]) -> None:
    """Mark the critical value with `draw`, which is ``ax.axhline`` or ``ax.axvline``."""
    value = critical_value(result._record.null, result.alpha)
    if np.isfinite(value):
        draw(
            value, color="black", ls="--", lw=1, label=f"critical value at {percent(result.alpha)}"
        )


def null(result: Answers[Any], observed: Sequence[float], ax: Any) -> Axes:
    """Draw the simulated maxima with the observed statistics."""
    ax = axes(ax)
    draws = result._record.null
    limits = (draws.min() - 0.05, draws.max() + 0.05)
    ax.hist(draws, bins=30, range=limits, color=PALETTE[4], label=f"null ({result.calibration})")
    critical_line(result, ax.axvline)
    for index, value in enumerate(observed):
        ax.axvline(value, color=PALETTE[5], lw=2, label=None if index else "observed")
    ax.set(title="Null distribution of the maximum", xlabel="statistic", ylabel="draws")
    ax.legend()
    return ax


def dependence(result: Answers[Any], ax: Any) -> Axes:
    """Draw the pooled autocorrelation, with the band."""
    ax, found = axes(ax), result._record.diagnosis
    shown = max(20, 3 * (result.bandwidth or found.bandwidth), found.period * 5 // 4)
    rho = found.autocorrelation[1 : shown + 1]
    ax.bar(np.arange(1, len(rho) + 1), rho, width=0.6, color=PALETTE[0])
    ax.axhline(0, color="black", lw=0.8)
    if result.bandwidth:
        band = (0.5, result.bandwidth + 0.5)
        ax.axvspan(*band, color=PALETTE[1], alpha=0.25, lw=0, zorder=0, label="band left out")
        ax.legend()
    ax.locator_params("x", integer=True)
    verdict = "serially dependent" if found.serial else "no dependence found"
    ax.set(
        title=f"Rows between changes: {verdict}",
        xlabel="lag (rows)",
        ylabel="autocorrelation, all features pooled",
    )
    return ax


def noise(result: Answers[Any], ax: Any) -> Axes:
    """Draw each row's noise level, with a running root mean square."""
    ax, rows, found = axes(ax), result._record.rows, result._record.diagnosis
    ruler = Ruler.of(rows.labels)
    where, level = ruler.values[rows.positions], found.noise_level
    window = np.ones(max(rows.n // 20, 3))
    running = np.convolve(level**2, window, "same") / np.convolve(level * 0 + 1, window, "same")
    ax.plot(where, level, ".", color=PALETTE[4], ms=3, label="each row")
    ax.plot(where, np.sqrt(running), color=PALETTE[0], label=f"over {len(window)} rows")
    verdict = "changing" if found.changing_noise else "no change found"
    ax.set(title=f"Noise level: {verdict}", ylabel="size of residual, relative to average")
    ruler.label(ax.xaxis, plain(rows.dim))
    ax.legend()
    return ax


PLOTS: dict[str, Callable[[Any, Any], Axes]] = {"dependence": dependence, "noise": noise}
