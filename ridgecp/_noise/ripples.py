"""Short segments that are only the ripples of dependent noise.

A segment that lies mostly within the band confirms itself once it is set aside: its own
dependence then counts as a shift. One large shock does this as it fades, and so does a stretch
with more memory than the rest.
"""

import numpy as np

from .._machine.types import Floats, Ints
from .._statistic.spectrum import Spectrum
from .jumps import are_jumps


def without_ripples(spectrum: Spectrum, bounds: Ints, shortest: int) -> Ints:
    """Drop the ends of doubtful segments under `shortest` rows, if they are most of the changes.

    A short segment is believed if it does not fade, and either has a jump at each end or holds
    together. Among many firm changes a few ripples do less harm than the loss of a real segment.
    """
    short = np.flatnonzero(np.diff(bounds) < shortest)
    if len(bounds) == 2 or not len(short):
        return bounds
    scores = spectrum.vectors * np.sqrt(spectrum.relative)
    sharp = np.r_[True, are_jumps(spectrum.vectors, bounds), True]
    doubtful, ends = np.zeros(len(bounds), dtype=bool), np.r_[0, bounds, spectrum.n]
    for j in short:
        first, a, c, last = ends[j : j + 4]
        around = np.r_[scores[first:a], scores[c:last]].mean(axis=0)
        firm = sharp[j : j + 2].all() or _holds_together(scores[a:c])
        doubtful[j : j + 2] |= not firm or _fades(scores[a:c] - around)
    doubtful[[0, -1]] = False
    return bounds[~doubtful] if 2 * doubtful.sum() >= len(bounds) - 2 else bounds


def _holds_together(rows: Floats) -> bool:
    """Tell whether the first and the last of some centred rows share most of their mean."""
    third, mean = max(len(rows) // 3, 1), rows.mean(axis=0)
    return bool(rows[:third].mean(axis=0) @ rows[-third:].mean(axis=0) > 0.5 * mean @ mean)


def _fades(rows: Floats) -> bool:
    """Tell whether one half of the rows, the earlier or the later, stands out far less."""
    along, half = rows @ rows.mean(axis=0), max(len(rows) // 2, 1)
    less, more = sorted([along[:half].mean(), along[-half:].mean()])
    return bool(less < 0.7 * more)
