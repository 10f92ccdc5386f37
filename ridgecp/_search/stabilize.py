"""Stabilize the variance of the noise, so that a loud stretch hides no change in a quiet one."""

from dataclasses import replace

import numpy as np

from .._machine.types import Floats, Ints
from .._statistic.forms import demean
from .._statistic.projection import within
from .._statistic.spectrum import Spectrum, decompose

_UNEVEN = 4.0  # a ratio of variances below which stabilizing gains too little


def stabilized(spectrum: Spectrum, bounds: Ints, shortest: int) -> Spectrum:
    """Return the data with each residual, and each shift at `bounds`, over its own noise level.

    Means are weighted by w = 1 / level. A shift between segments of total weights W and lengths m
    is divided by the root of (1 / W₁ + 1 / W₂) / (1 / m₁ + 1 / m₂), so that it gains what it would
    in weighted least squares. Signs keep each row's size in place, so they stay valid.
    """
    rows = spectrum.vectors * np.sqrt(spectrum.eigenvalues * spectrum.free)
    if (basis := within(spectrum.basis, bounds)).size:  # the design's fit, beside the changes
        rows = rows - spectrum.basis @ np.linalg.lstsq(basis.T @ spectrum.basis, basis.T @ rows)[0]
    lengths = np.diff(bounds)
    sizes = (demean(rows / np.abs(rows).max(), bounds) ** 2).sum(axis=1)
    level = _local_level(sizes, bounds, shortest)
    if level.max() < _UNEVEN * level.min():
        return spectrum
    totals = np.add.reduceat(1 / level, bounds[:-1])
    means = np.add.reduceat(rows / level[:, None], bounds[:-1]) / totals[:, None]
    ratio = (1 / totals[1:] + 1 / totals[:-1]) / (1 / lengths[1:] + 1 / lengths[:-1])
    shifts = np.diff(means, axis=0) / np.sqrt(ratio)[:, None]
    steps = np.repeat(np.cumsum(np.r_[np.zeros_like(means[:1]), shifts], axis=0), lengths, axis=0)
    noise = (rows - np.repeat(means, lengths, axis=0)) / np.sqrt(level)[:, None]
    return replace(decompose(steps + noise, spectrum.basis), p=spectrum.p)


def _local_level(sizes: Floats, bounds: Ints, shortest: int) -> Floats:
    """Return the running mean of the rows' `sizes` between `bounds`, relative to their average.

    Its width, a multiple of `shortest`, is the one that best predicts each row from the others.
    """
    n = len(sizes)
    floor = 1e-6
    sizes = sizes / (sizes.mean() or 1.0) + floor
    sums = np.r_[0, np.cumsum(sizes)]
    rows = np.arange(n)

    first, last = (np.repeat(ends, np.diff(bounds)) for ends in (bounds[:-1], bounds[1:]))

    def window(half: int) -> tuple[Floats, Ints]:
        a = np.maximum(rows - half, first)
        c = np.minimum(rows + half + 1, last)
        return sums[c] - sums[a], c - a

    def deviance(half: int) -> float:
        (total, count) = window(half)
        (own, near) = window(shortest // 2)
        others = np.maximum((total - own) / np.maximum(count - near, 1), floor)
        return float((np.log(others) + sizes / others).sum())

    halves = [4 * shortest * 2**k for k in range(max(n // (4 * shortest), 1).bit_length() + 1)]
    total, count = window(min(halves, key=deviance))
    return np.maximum(total / count, floor)
