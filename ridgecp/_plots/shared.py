"""Plots that a test and a search share: the null distribution and the diagnostics."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._text.wording import percent
from .axis import Ruler, axes, plain
from .caption import caption
from .panels import trace
from .style import PALETTE

if TYPE_CHECKING:
    from .._results.base import Result

_FAR = 5  # times the largest draw


def critical_line(result: Result[Any], draw: Callable[..., Any]) -> None:
    """Mark the critical value with `draw`, which is ``ax.axhline`` or ``ax.axvline``."""
    value = result.critical_value
    if np.isfinite(value):
        draw(
            value, color="black", ls="--", lw=1, label=f"critical value at {percent(result.alpha)}"
        )


def null(result: Result[Any], observed: Sequence[float], ax: Any) -> Axes:
    """Draw the simulated maxima with the observed statistics."""
    ax = axes(ax)
    draws = result._record.null.draws
    limits = (draws.min() - 0.05, draws.max() + 0.05)
    ax.hist(draws, bins=30, range=limits, color=PALETTE[4], label=f"null ({result.calibration})")
    critical_line(result, ax.axvline)
    ax.vlines(
        observed,
        0,
        0.5,
        transform=ax.get_xaxis_transform(),
        color=PALETTE[5],
        lw=2,
        label="observed",
    )
    reach = max(np.abs(limits))
    if max(observed, default=0) > _FAR * reach:  # or the null would shrink to a line
        ax.set_xscale("symlog", linthresh=reach, subs=range(2, 10))
        ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlabel="statistic", ylabel="draws")
    return caption(ax, "Null distribution of the statistic")


def dependence(result: Result[Any], ax: Any) -> Axes:
    """Draw the spectrum between changes under the fitted noise, with the autocorrelation inset."""
    ax, found = axes(ax), result.diagnostics
    title = f"Noise between changes: {found['noise'].item()}"
    if not (size := found.sizes["frequency"]):  # a result from a file of version 1 has no spectrum
        return caption(_autocorrelation(result, ax), title)
    # Neighbouring frequencies are averaged, the slowest least.
    firsts = np.unique(np.geomspace(1, size + 1, 120).astype(int))[:-1] - 1
    frequency, seen, fitted = (
        np.add.reduceat(found[name].values, firsts) / np.diff(firsts, append=size)
        for name in ("frequency", "spectrum", "fitted_spectrum")
    )
    ax.loglog(frequency, seen, ".", color=PALETTE[4], label="spectrum of the rows")
    ax.loglog(frequency, fitted, color=PALETTE[5], label="fitted noise")
    low = min(fitted.min() / 2, np.quantile(seen, 0.05))
    high = max(seen.max(), 2 * fitted.max())
    ax.set_ylim(low, high * (high / low) ** 0.8)  # room for the inset
    ax.set(xlabel="frequency (cycles a row)", ylabel="power, all features pooled")
    _autocorrelation(result, ax.inset_axes((0.62, 0.68, 0.36, 0.29)), "x-small")
    return caption(ax, title)


def _autocorrelation(result: Result[Any], ax: Axes, size: str = "medium") -> Axes:
    found = result._record.diagnosis
    shown = max(20, 3 * (result.bandwidth or found.bandwidth), int(found.period * 5 / 4))
    rho = found.autocorrelation[1 : shown + 1]
    ax.bar(np.arange(1, len(rho) + 1), rho, width=0.6, color=PALETTE[0])
    ax.axhline(0, color="black", lw=0.8)
    if result.bandwidth:
        ax.axvspan(
            0.5,
            result.bandwidth + 0.5,
            color=PALETTE[1],
            alpha=0.25,
            lw=0,
            zorder=0,
            label="lags left out",
        )
    ax.locator_params("x", integer=True)
    ax.tick_params(labelsize=size)
    ax.set_xlabel("lag (rows)", fontsize=size)
    ax.set_ylabel("autocorrelation", fontsize=size)
    return ax


def noise(result: Result[Any], ax: Any) -> Axes:
    """Draw the size of each row's noise, with a running root mean square."""
    ax = axes(ax)
    rows, found = result._record.rows, result._record.diagnosis
    ruler = Ruler.of(rows.labels)
    window = max(rows.n // 20, 3)
    running = pd.Series(found.noise_level**2).rolling(window, 1, center=True).mean() ** 0.5
    trace(
        ax,
        ruler.values[rows.positions],
        found.noise_level,
        running,
        names=("each row", f"over {window} rows"),
    )
    ax.set_ylabel("size of residual, relative to average")
    ruler.label(ax.xaxis, plain(rows.dim))
    return caption(
        ax, f"Noise variance: {'changing' if found.changing_noise else 'no change found'}"
    )


PLOTS: dict[str, Callable[[Any, Any], Axes]] = {"dependence": dependence, "noise": noise}
