"""Let changes and memory compete: try the readings that might win, from opposite starts."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from operator import attrgetter

import numpy as np

from .._machine.types import Ints
from .._search.gains import Gains
from .._search.multiscale import best_partition, lattice
from .._search.partition import refine
from .._statistic.forms import Form, split_gains
from .._statistic.spectrum import Spectrum
from .constants import CURVE_PRICE
from .cycles import likely_cycles, switches
from .groups import Group, parted, pooled, squares, to_cosines, to_rows
from .reading import Curves, Reading, most_changes

_by_criterion = attrgetter("criterion")


@dataclass(frozen=True)
class Contest:
    """The readings that were tried, best first, and the partitions that they started from."""

    readings: list[Reading]
    partitions: list[Ints]
    min_size: int
    switching: Reading | None = None  # the winner's cycle, read as abrupt changes

    @property
    def winner(self) -> Reading:
        """The reading with the lowest criterion."""
        return self.readings[0]

    @cached_property
    def changed(self) -> Reading:
        """The best reading with a change."""
        tried = [reading for reading in self.readings if reading.count]
        return tried[0] if tried else _with_one(self.winner, self.min_size)

    @property
    def unchanged(self) -> Reading:
        """The best reading without a change."""
        return next(reading for reading in self.readings if not reading.count)


def _white_gains(groups: list[Group]) -> Gains:
    """Return the χ² of a change less its mean, were the noise white and as large as its steps."""
    parts, weights = [to_rows(group.coefficients) for group in groups], []
    for group, rows in zip(groups, parts, strict=True):
        steps = squares(np.diff(rows, axis=0)) / 2
        level = max(np.minimum(steps, 10 * np.median(steps)).mean(), 1e-20)
        weights += [group.r / level] * rows.shape[1]
    mean = np.full((1, len(parts[0]), 1), sum(group.r for group in groups))
    return Gains(Form(np.hstack(parts), np.array([weights]), mean))


def _from_many(plain: Reading, bar: Reading, min_size: int) -> tuple[list[Reading], list[Ints]]:
    """Start from the best partitions under white noise, at ever higher thresholds."""
    gains, segments = (
        _white_gains([fit.group for fit in plain.fits]),
        lattice(plain.bounds, min_size),
    )
    q, least = gains.table(plain.bounds, segments), plain.price(1)
    threshold = math.sqrt(2 * plain.size * least) + least  # about where a χ² gains `least`
    partitions: list[Ints] = []
    starts: list[Reading] = []
    while len(bounds := best_partition(q, segments, threshold)) > 2:
        threshold *= 1.25
        if not partitions or len(bounds) < len(partitions[-1]):
            partitions.append(bounds)
            if len(bounds) - 2 <= (starts[-1].count / 2.5 if starts else most_changes(plain.n)):
                bounds = refine(gains, bounds, min_size)
                starts.append(
                    bar if bar.white and np.array_equal(bounds, bar.bounds) else plain.but(bounds, afresh=True)
                )
    # Improving a start seldom saves more than the price of its changes.
    hopeful = [
        s for s in starts if s is not bar and s.criterion - 0.6 * s.price(s.count) < bar.criterion
    ]
    return starts + [
        s.improved(min_size)
        for s in sorted(hopeful, key=lambda s: s.criterion - s.price(s.count) / 2)[:1]
    ], partitions


def _from_none(empty: Reading, min_size: int) -> list[Reading]:
    """Return the reading with its best single change and, if that helps, with more."""
    if (
        empty.white
        and not any(empty.uneven)
        and empty.candidates(min_size)[1][0] < empty.price(1) / 2
    ):
        return []
    one = _with_one(empty, min_size)
    return (
        [one, one.improved(min_size)]
        if one.criterion - one.price(1) / 2 < empty.criterion
        else [one]
    )


def _with_one(empty: Reading, min_size: int) -> Reading:
    splits = set(empty.candidates(min_size)[0])
    if (uneven := empty.fits[-1].uneven).gain > 0:  # a loud stretch draws the best split to itself
        rows = uneven.posterior.residuals * np.sqrt(uneven.weights)[:, None]
        form = Form(rows, np.ones((1, rows.shape[1])), np.zeros((1, empty.n, 1)))
        splits.add(split_gains(form, empty.bounds, min_size).argmax())
    return min((empty.but(np.array([0, k, empty.n])) for k in sorted(splits)), key=_by_criterion)


def contest(spectrum: Spectrum, min_size: int) -> Contest:
    """Start once from no change and once from many, improve both, and add a drift and a cycle."""
    n, whole = spectrum.n, pooled(spectrum)
    plain = Reading([whole], np.array([0, n]), Curves(np.empty((n - 1, 0))))
    groups = parted(
        spectrum,
        whole,
        plain.fits[0].memory.spectrum,
        partial(plain.fits[0].slow_innovations, reweighted=True),
    )
    if len(groups) > 1:
        plain = Reading(groups, plain.bounds, plain.curves)
    readings = [plain, *_from_none(plain, min_size)]
    partitions: list[Ints] = []
    best = min(readings, key=_by_criterion)
    if best.count or not plain.white:
        more, partitions = _from_many(plain, best, min_size)
        readings += more
    best = min(readings, key=_by_criterion)
    powers = np.polynomial.legendre.legvander(np.linspace(-1, 1, n), min(3, n // 4))[:, 1:]
    line = Curves(to_cosines(powers.astype(float)), 2 * plain.price(1) + CURVE_PRICE, drift=True)
    # A drift strong enough to matter shows as a change, or as memory.
    for curves in [line] * (len(readings) > 1) + likely_cycles(plain):
        readings.append(curved := plain.but(plain.bounds, curves))
        if curved.criterion < plain.criterion:
            readings += _from_none(curved, min_size)
            if best.count and (both := best.but(best.bounds, curves)).criterion < best.criterion:
                readings.append(both.improved(min_size))
    switching = None
    if (winner := min(readings, key=_by_criterion)).curves.period:
        bounds = switches(winner, min_size)
        if 2 < len(bounds) <= most_changes(n):
            readings.append(switching := plain.but(bounds))
    return Contest(sorted(readings, key=_by_criterion), partitions, min_size, switching)
