"""Plots of the result of `ridge_test`."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._options import checks
from .._sparse.excess import KINDS
from . import shared
from .axis import Ruler, axes, heat_map, plain
from .caption import caption
from .panels import panels_of, trace_drift
from .style import PALETTE

if TYPE_CHECKING:
    from .._results.test import RidgeTestResult

_MAX_POINTS_A_SIDE, _MAX_CELLS_A_SIDE = 400, 250


def _thinned(values: np.ndarray, most: int) -> np.ndarray:
    """Return at most `most` of the `values`, evenly spaced."""
    return values[:: math.ceil(len(values) / most)]


def _curves(result: RidgeTestResult) -> tuple[str, dict[str, Any]]:
    """Name what decided the test, and return its curves along the retained rows."""
    record = result._record
    if record.likelihood and record.likelihood.profile.size:
        return "2 log LR", {
            "likelihood ratio, any other changes held": record.likelihood.profile[:-1]
        }
    if sparse := result._winning_sparse:
        return "sparse statistic", dict(zip(KINDS, sparse.profile[:, :-1], strict=True))
    return "largest D", {
        f"λ = {ridge:.3g}": curve[record.rows.positions]
        for ridge, curve in zip(record.table.ridge, result.profile.values, strict=True)
    }


def profile(result: RidgeTestResult, ax: Any) -> Axes:
    """Draw the evidence of a change at each split, under the drift if there is one."""
    record, rows = result._record, result._record.rows
    ax, (*above, panel) = panels_of(ax, 2 if record.drift else 1)
    ruler = Ruler.of(rows.labels)
    what = f"the {result.change_in} of ".removeprefix("the mean of ")
    title = f"Evidence of a change in {what}{plain(rows.name)}"
    if record.drift:
        trace_drift(above[0], ruler, record.drift, rows)
        title = f"The mean of {plain(rows.name)} drifts; no step stands out"
    name, curves = _curves(result)
    # Kinks and sparse shifts are not tried at every row.
    joined = pd.DataFrame(curves).interpolate(limit_area="inside")
    for (label, curve), colour in zip(joined.items(), cycle(PALETTE[2 * len(above) :])):
        panel.plot(ruler.values[rows.positions], curve, color=colour, label=label)
    panel.set_ylabel(name)
    note = ""
    if record.likelihood and not record.likelihood.profile.size:  # from a file of format 3
        note = "The likelihood ratio decided, and not D."
    else:
        shared.critical_line(result, panel.axhline)
    if result.reject:
        label = f"change at {plain(result.label)}"
        panel.axvline(ruler.values[result.location], color="grey", ls=":", label=label)
    panel.set_xlim(*np.sort(ruler.edges[[0, -1]]))  # a curve need not reach the ends
    ruler.label(ax.xaxis, plain(rows.dim))
    return caption(ax, title, note)


def pairs(result: RidgeTestResult, location: int | None, ax: Any) -> Axes:
    """Draw D at the (t1, t3) pairs scanned at one split, at the winning λ."""
    cube, rows = result._record.table, result._record.rows
    lam, _, b, _ = cube.best()
    if location is not None:
        scanned = rows.positions[cube.scan.axes[1]]
        location = checks.integer("location", location, int(scanned[0]), int(scanned[-1]))
        b = int(np.searchsorted(rows.positions, location))
    ax, segments = axes(ax), cube.scan.segments
    left = _thinned(np.flatnonzero(segments.stop == b), _MAX_POINTS_A_SIDE)
    right = _thinned(np.flatnonzero(segments.start == b), _MAX_POINTS_A_SIDE)
    a, c = np.meshgrid(segments.start[left], segments.stop[right])
    values = cube.values(np.array(lam), left, right[:, None], segments.find(a, c))
    start, end = (Ruler.of(rows.labels[rows.positions[k]]) for k in (a[0], c[:, 0] - 1))
    heat_map(ax, start.edges, end.edges, values, f"D at λ = {cube.ridge[lam]:.3g}")
    start.label(ax.xaxis, f"start, t1 ({plain(rows.dim)})")
    end.label(ax.yaxis, f"end, t3 ({plain(rows.dim)})")
    return caption(ax, f"Segments compared at {plain(rows.label(rows.positions[b]))}")


def scan(result: RidgeTestResult, ax: Any) -> Axes:
    """Draw the maximum of D over t3, by t2 and t1, at the winning λ.

    ``"disc"`` scans every h-th start at a split, so each start fills the h rows nearest to it.
    """
    cube, rows = result._record.table, result._record.rows
    lam, first, best, _ = cube.best()
    segments = cube.scan.segments
    starts, splits = (
        np.union1d(_thinned(axis, _MAX_CELLS_A_SIDE), [axis[-1], winner])
        for axis, winner in zip(cube.scan.axes[:2], (first, best), strict=True)
    )
    values = np.full((len(starts), len(splits)), np.nan)
    for column, b in enumerate(splits):
        left = np.arange(segments.first[b], segments.first[b + 1])
        right = segments.find(b, cube.scan.axes[2])
        right = right[right >= 0]
        distance = np.abs(segments.start[left] - starts[:, None])
        near = distance.min(axis=1) <= segments.period / 2
        left, cell = np.unique(left[distance.argmin(axis=1)[near]], return_inverse=True)
        whole = segments.find(segments.start[left], segments.stop[right, None])
        block = cube.values(np.array(lam), left, right[:, None], whole)
        values[near, column] = np.fmax.reduce(block.reshape(whole.shape))[cell]
    ax, ruler = axes(ax), Ruler.of(rows.labels)
    x, y = (
        ruler.edges[np.r_[rows.positions[k], rows.positions[k[-1]] + 1]] for k in (splits, starts)
    )
    bar = heat_map(ax, x, y, values, f"largest D over t3, at λ = {cube.ridge[lam]:.3g}")
    if not result._record.likelihood:
        bar.ax.axhline(result.critical_value, color="white", ls="--", lw=1)
    peak = ruler.values[rows.positions[[best, first]]]
    ax.plot(peak[:1], peak[1:], "x", color=PALETTE[5], mew=2, clip_on=False, label="maximum")
    ruler.label(ax.xaxis, f"split, t2 ({plain(rows.dim)})")
    ruler.label(ax.yaxis, f"start, t1 ({plain(rows.dim)})")
    if len(starts) == 1:
        ax.set_yticks(peak[1:], [plain(rows.label(rows.positions[first]))])
    return caption(ax, f"D by split and start, in {plain(rows.name)}")


def scree(result: RidgeTestResult, ax: Any) -> Axes:
    """Draw the eigenvalues, with the leading ones and the λs marked."""
    ax = axes(ax)
    a = result.eigenvalues
    leading = result._record.n_leading
    ax.plot(a["component"][leading:], a[leading:], ".", color="grey", label="eigenvalues")
    ax.plot(
        a["component"][:leading],
        a[:leading],
        "D",
        color=PALETTE[5],
        ms=5,
        label=f"the L = {leading} left out of the scale",
    )
    for ridge, colour in zip(result._record.table.ridge, cycle(PALETTE)):
        ax.axhline(ridge, color=colour, lw=1, label=f"λ = {ridge:.3g}")
    ax.set(xlabel="component", ylabel="eigenvalue (squared units)", yscale="log")
    ax.locator_params("x", integer=True, min_n_ticks=1)
    return caption(ax, "Spectrum of the sample covariance")


PLOTS: dict[str, Callable[[Any, Any], Axes]] = {
    "profile": profile,
    "null": lambda result, ax: shared.null(result, [result.statistic], ax),
    "scan": scan,
    "scree": scree,
}
