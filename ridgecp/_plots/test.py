"""Plots of the result of `ridge_test`."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from .._options import checks
from .._targets.columns import BREAKS
from .._text.wording import pvalue_text
from . import shared
from .axis import Ruler, axes, plain
from .caption import caption
from .style import PALETTE

if TYPE_CHECKING:
    from .._results.test import RidgeTestResult

_MAX_POINTS_A_SIDE, _MAX_CELLS_A_SIDE = 400, 250


def _thinned(values: np.ndarray, most: int) -> np.ndarray:
    """Return at most `most` of the `values`, evenly spaced."""
    return values[:: math.ceil(len(values) / most)]


def profile(result: RidgeTestResult, ax: Any) -> Axes:
    """Draw the maximum of D at each split, for each λ."""
    ax, rows = axes(ax), result._record.rows
    ruler = Ruler.of(rows.labels)
    values = result.profile.values[:, rows.positions]
    for line, ridge, colour in zip(values, result._record.table.ridge, cycle(PALETTE)):
        ax.plot(ruler.values[rows.positions], line, color=colour, label=f"λ = {ridge:.3g}")
    what = f"the {result.change_in} of ".removeprefix("the mean of ")
    title = f"Evidence of a change in {what}{plain(rows.name)}"
    note = ""
    if result._record.likelihood:
        pvalue = pvalue_text(result.pvalue, result._record.approximate, "= ")
        doubt = "assumes independent rows"
        if result.change_in in BREAKS:
            doubt = "shows only steps"
        note = f"D {doubt}; the likelihood ratio gives p {pvalue}."
    else:
        shared.critical_line(result, ax.axhline)
    if result.reject:
        name = f"change at {plain(result.label)}"
        ax.axvline(ruler.values[result.location], color="grey", ls=":", label=name)
    ax.set_ylabel("largest D at the split")
    ruler.label(ax.xaxis, plain(rows.dim))
    return caption(ax, title, note)


def null(result: RidgeTestResult, ax: Any) -> Axes:
    """Draw the null distribution with the statistic."""
    return shared.null(result, [result.statistic], ax)


def pairs(result: RidgeTestResult, location: int | None, ax: Any) -> Axes:
    """Draw D at the (t1, t3) pairs scanned at one split, at the winning λ."""
    cube, rows = result._record.table, result._record.rows
    lam, _, b, _ = cube.best()
    if location is not None:
        scanned = rows.positions[cube.scan.axes[1]]
        location = checks.integer("location", location, int(scanned[0]), int(scanned[-1]))
        b = int(np.searchsorted(rows.positions, location))
    ax, segments = axes(ax), cube.scan.segments
    left, right = np.flatnonzero(segments.stop == b), np.flatnonzero(segments.start == b)
    left, right = _thinned(left, _MAX_POINTS_A_SIDE), _thinned(right, _MAX_POINTS_A_SIDE)
    a, c = np.meshgrid(segments.start[left], segments.stop[right])
    values = cube.values(np.array(lam), left, right[:, None], segments.find(a, c))
    start, end = (Ruler.of(rows.labels[rows.positions[k]]) for k in (a[0], c[:, 0] - 1))
    marks = ax.pcolormesh(start.edges, end.edges, values, rasterized=True)
    ax.figure.colorbar(marks, ax=ax, label=f"D at λ = {cube.ridge[lam]:.3g}")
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
    reach = segments.period / 2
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
        near = distance.min(axis=1) <= reach
        left, cell = np.unique(left[distance.argmin(axis=1)[near]], return_inverse=True)
        whole = segments.find(segments.start[left], segments.stop[right, None])
        block = cube.values(np.array(lam), left, right[:, None], whole)
        values[near, column] = np.fmax.reduce(block.reshape(whole.shape))[cell]
    ax, ruler = axes(ax), Ruler.of(rows.labels)
    x, y = (
        ruler.edges[np.r_[rows.positions[k], rows.positions[k[-1]] + 1]] for k in (splits, starts)
    )
    mesh = ax.pcolormesh(x, y, values, rasterized=True)
    name = f"largest D over t3, at λ = {cube.ridge[lam]:.3g}"
    bar = ax.figure.colorbar(mesh, ax=ax, label=name)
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
    name = f"the L = {leading} left out of the scale"
    ax.plot(a["component"][:leading], a[:leading], "D", color=PALETTE[5], ms=5, label=name)
    for ridge, colour in zip(result._record.table.ridge, cycle(PALETTE)):
        ax.axhline(ridge, color=colour, lw=1, label=f"λ = {ridge:.3g}")
    ax.set(xlabel="component", ylabel="eigenvalue (squared units)", yscale="log")
    ax.locator_params("x", integer=True, min_n_ticks=1)
    return caption(ax, "Spectrum of the sample covariance")


PLOTS: dict[str, Callable[[Any, Any], Axes]] = {
    "profile": profile,
    "null": null,
    "scan": scan,
    "scree": scree,
}
