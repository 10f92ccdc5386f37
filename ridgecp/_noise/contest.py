"""Let changes and memory compete: try the readings that might win, from opposite starts."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._machine.types import Ints
from .._search.gains import Gains
from .._search.multiscale import best_partition, lattice
from .._search.partition import refine, search
from .._statistic.forms import Form, split_gains
from .._statistic.spectrum import Spectrum
from .abruptness import abrupt, along_one_line, given_firm_changes, undispersed
from .constants import CURVE_PRICE, FIRM, MAX_APART, MODEST, STEP_LEVEL
from .cycles import likely_cycles, switches
from .groups import (
    Group,
    count_aligned,
    count_spikes,
    parted,
    pooled,
    slow_band,
    squares,
    to_cosines,
    to_rows,
)
from .likelihood import Fit
from .phases import step_pvalue
from .reading import Curves, Reading, by_criterion, most_changes


@dataclass(frozen=True)
class Contest:
    """The readings that were tried, best first, and the partitions that they started from."""

    readings: list[Reading]
    partitions: list[Ints]
    min_size: int
    pooled: Fit  # all the components under one spectrum, with no change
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


def _white_gains(plain: Reading) -> Gains:
    """Return the χ² of a change less its mean, were the noise white and as large as its steps."""
    groups = [fit.group for fit in plain.fits]
    parts, weights = [group.rows for group in groups], []
    for group, rows in zip(groups, parts, strict=True):
        steps = squares(np.diff(rows, axis=0)) / 2
        level = max(np.minimum(steps, 10 * np.median(steps)).mean(), 1e-20)
        weights += [group.r / level] * rows.shape[1]
    mean = np.full((1, plain.n, 1), plain.size)
    return Gains(
        Form(np.hstack(parts) if parts[1:] else parts[0], np.array([weights]), mean),
        to_rows(groups[0].fixed),
    )


def _ladder(gains: Gains, plain: Reading, min_size: int) -> dict[int, list[tuple[float, Ints]]]:
    """Return the best partitions at rising thresholds, with those thresholds, by their size."""
    segments, least = lattice(plain.bounds, min_size), plain.price(1)
    q = gains.table(plain.bounds, segments)
    threshold = math.sqrt(2 * plain.size * least) + least  # about where a χ² gains `least`
    ladder: dict[int, list[tuple[float, Ints]]] = {}
    while len(bounds := best_partition(q, segments, threshold)) > 2:
        ladder.setdefault(len(bounds), []).append((threshold, bounds))
        threshold *= 1.25
    return ladder


def _from_many(
    plain: Reading, bar: Reading, min_size: int, most: int = 3
) -> tuple[list[Reading], list[Ints]]:
    """Start from the best partitions under white noise, and return all of those too.

    As the threshold rises, the starts are the two partitions that last longest and the first, or
    the `most` of these.
    """
    gains = _white_gains(plain)
    ladder = _ladder(gains, plain, min_size)
    sizes = [size for size in ladder if size <= most_changes(plain.n)]
    starts: list[Reading] = []
    lasting = sorted(sizes, key=lambda size: -len(ladder[size]) * (size > 3 or most == 1))[:2]
    for size in list(dict.fromkeys(lasting + sizes[:1]))[:most]:
        threshold, bounds = ladder[size][0]
        sparse = 12 * size < plain.n  # a crowded start is not worth polishing
        bounds = (
            search(gains, bounds, threshold, min_size)
            if sparse
            else refine(gains, bounds, min_size)
        )
        if not any(np.array_equal(bounds, other.bounds) for other in [bar, *starts]):
            starts.append(plain.but(bounds, afresh=True))
    # Improving a start seldom saves more than about half the price of its changes.
    hope = {start: start.criterion - 0.6 * start.price(start.count) for start in starts}
    if starts and hope[best := min(starts, key=hope.__getitem__)] < bar.criterion:
        starts.append(best.improved(min_size))
    return starts, [steps[0][1] for steps in ladder.values()]


def _from_none(empty: Reading, min_size: int) -> list[Reading]:
    """Return the reading with its best single change and, if that helps, with more."""
    if (
        empty.white
        and not any(empty.uneven)
        and empty.candidates(min_size)[1][0] < empty.price(1) / 2
    ):
        return []
    one = _with_one(empty, min_size)
    if empty is empty.plain and one.strengths[0] > MODEST * one.price(1):
        one = undispersed(one)
    return (
        [one, one.improved(min_size)]
        if one.criterion - one.price(1) / 2 < empty.criterion
        else [one]
    )


def _with_one(empty: Reading, min_size: int) -> Reading:
    tried = [empty.but(np.union1d(empty.bounds, empty.candidates(min_size)[0]))]
    # A loud stretch draws the best split to itself, unless it is weighted down.
    if empty.uneven[-1]:
        form, w = _white_gains(empty).form, empty.fits[-1].uneven.weights
        rows = (form.scores - w @ form.scores / w.sum()) * np.sqrt(w)[:, None]
        split = split_gains(replace(form, scores=rows), empty.bounds, min_size).argmax()
        tried.append(empty.but(np.union1d(empty.bounds, split), afresh=True))
    return min(tried, key=by_criterion)


def _beside(curves: Curves, plain: Reading, best: Reading, min_size: int) -> list[Reading]:
    """Try `curves` alone, and with the changes of `best` that they could not be mistaken for."""
    tried = [plain.but(plain.bounds, curves, afresh=True)]
    if tried[0].criterion < 0:
        tried += _from_none(tried[0], min_size)
    covered = best.count == 1 and best.white and len(tried) > 1  # by the single change just tried
    if best.count and not covered:
        firm = best.strengths >= min(best.strengths.max(), FIRM * best.price(1))
        both = best.but(best.bounds[np.r_[True, firm, True]], curves, afresh=True)
        tried.append(both.improved(min_size) if both.criterion < best.criterion else both)
    return tried


def _drift(whole: Group, price: float) -> Curves:
    """Return the three lowest powers of time that the design does not hold already."""
    n, fixed = len(whole.fixed) + 1, whole.fixed
    powers = np.polynomial.legendre.legvander(np.linspace(-1, 1, n), min(8, n // 4))[:, 1:]
    powers = to_cosines(powers.astype(float))
    degrees = np.flatnonzero(squares((fixed.T @ powers).T) < 0.99 * squares(powers.T))[:3]
    return Curves(powers[:, degrees], price, degrees=tuple((degrees + 1).tolist()))


def _may_drift(best: Reading, line: Curves) -> bool:
    """Tell whether a drift is worth a reading."""
    if not line.drift:
        return False
    if not (best.count and best.white and best.strengths.min() > FIRM * best.price(1)):
        return True
    return best.but(best.bounds, line).criterion < best.criterion + line.price / 2


def _changes(plain: Reading, min_size: int) -> tuple[list[Reading], list[Ints]]:
    """Start once from no change and once from many, and improve both."""
    readings = [plain, *_from_none(plain, min_size)]
    best = min(readings, key=by_criterion)
    if best is plain and plain.white:
        return readings, []
    more, partitions = _from_many(plain, best, min_size)
    best = min(readings + more, key=by_criterion)
    if best.count and not best.white:  # a spectrum can be slow to give up what it first absorbed
        more.append(best.but(best.bounds, afresh=True))
    return readings + more, partitions


def _apart(spectrum: Spectrum, plain: Reading, count: int) -> Reading:
    """Give `count` slow directions a spectrum of their own, and any more that they were hiding."""
    (fit,), most = plain.fits, min(len(spectrum.eigenvalues) // 2, MAX_APART)
    taken = 0
    while (count := min(count, most)) > taken:
        groups = parted(spectrum, fit.group, fit.memory.spectrum, fit.uneven.weights, count)
        plain, taken = Reading(groups, plain.bounds, plain.curves), count
        rest = plain.fits[1]
        count += count_aligned(rest.slow_innovations(slow_band(spectrum), True), rest.group.r)
    return plain


def contest(spectrum: Spectrum, min_size: int) -> Contest:
    """Try changes, and then a drift and a cycle, with the slow directions apart if need be."""
    n, whole = spectrum.n, pooled(spectrum)
    plain = Reading([whole], np.array([0, n]), Curves(np.empty((n - 1, 0))))
    (fit,) = plain.fits
    slow = fit.slow_innovations(slow_band(spectrum), True)[:, : len(spectrum.eigenvalues)]
    spikes, aligned = (
        (0, 0) if whole.noiseless else (count_spikes(slow), count_aligned(slow, whole.r))
    )
    # Strong changes make slow directions too, and are best judged with all the features pooled.
    most = 3 if spikes or aligned else int(plain.dispersions[0] > 2)
    tried, partitions = _from_many(plain, plain, min_size, most) if most else ([], [])
    best = min(together := [plain, *tried], key=by_criterion)
    if best.criterion < -FIRM * plain.price(1) and abrupt(best):
        readings = [plain, undispersed(best).improved(min_size)]
        if not readings[1].white:  # the memory may be weaker changes
            more, partitions = _changes(plain, min_size)
            readings += more[1:]
    else:
        if spikes or (aligned and step_pvalue(fit) > STEP_LEVEL):
            plain = _apart(spectrum, plain, max(spikes, aligned))
        readings, partitions = _changes(plain, min_size)
    readings += given_firm_changes(readings, min_size)
    best = min(readings, key=by_criterion)
    if not (whole.noiseless and best.count):
        rivals = likely_cycles(best)
        if len(readings) > 1:  # a drift that matters shows as a change, or as memory
            line = _drift(whole, 2 * plain.price(1) + CURVE_PRICE)
            rivals = [line, *rivals] if _may_drift(best, line) else rivals
        for curves in rivals:
            readings += _beside(curves, plain, best, min_size)
    winner, switching = min(readings, key=by_criterion), None
    if not winner.white or winner.curves.price:
        if len(plain.fits) == 1:
            together = readings
        elif winner.curves.price:
            together.append(together[0].but(plain.bounds, winner.curves, afresh=True))
        readings = along_one_line(together, min_size) or readings
    if (winner := min(readings, key=by_criterion)).curves.period:
        bounds = switches(winner, min_size)
        if 2 < len(bounds) <= most_changes(n):
            readings.append(switching := plain.but(bounds))
    return Contest(sorted(readings, key=by_criterion), partitions, min_size, fit, switching)
