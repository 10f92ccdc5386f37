"""Judge changes by the criterion itself, where the memory is too long for blocks of signs.

A change's statistic is the root of the deviance that it gains, which is about standard normal at
any one row. Its null distribution is that of the largest of n such values.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from .._calibration.resample import critical_value, least_reachable, pvalue, raised
from .._machine.blas import serial_blas
from .._machine.types import Floats
from .._search.locate import Changes
from .constants import FIRM, STEP_LENIENCY
from .contest import Contest
from .diagnosis import Diagnosis
from .phases import step_pvalue
from .reading import Reading

_PLENTY = 16  # features, with which a memory that they share does not go unseen


class Noise(NamedTuple):
    """What an analysis needs of the contest."""

    diagnosis: Diagnosis
    least_pvalue: float
    contest: Contest | None  # which is large, so it is kept only where it may have to judge

    @classmethod
    def of(cls, diagnosis: Diagnosis, contest: Contest) -> "Noise":
        """Keep that much."""
        if diagnosis.period:
            least = 0.0
        elif contest.winner.size - 1 > _PLENTY:
            least = _least_among_many(contest) if diagnosis.wandering else 0.0
        else:
            least = 0.0 if diagnosis.serial else _least_among_few(contest)
        return cls(diagnosis, least, contest if diagnosis.beyond_blocks else None)


def _n_trials(reading: Reading, *, discrete: bool) -> float:
    """Return the number of independent rows that a search of all is worth."""
    return max(max(fit.n_trials(discrete=discrete) for fit in reading.fits), 1.0)


def null_draws(result: Contest, n_draws: int, rng: np.random.Generator) -> Floats:
    """Draw the largest of as many standard normals as the search is worth."""
    return np.maximum(
        ndtri_exp(-rng.standard_exponential(n_draws) / _n_trials(result.winner, discrete=True)),
        1e-6,
    )


def _margin(result: Contest, reading: Reading) -> float:
    """Return the statistic of a whole reading: its lead over memory, as if it had one change."""
    lead = result.unchanged.criterion - reading.criterion
    # A reading must owe its lead to its changes, not to a luckier fit of the spectrum.
    lead = min(lead, reading.strengths.sum() - reading.price(reading.count))
    return math.sqrt(max(lead + reading.price(1), 0.0))


def strongest(result: Contest) -> tuple[float, int]:
    """Return the evidence for any change at all, and the split of the strongest."""
    best = result.changed
    return _margin(result, best), int(best.bounds[1 + best.strengths.argmax()])


def _least_among_many(result: Contest) -> float:
    """Return the p-value below which a few slow factors could explain changes that are not firm."""
    best = result.changed
    by_group = [strengths[: best.count].sum() for strengths in best.undivided_strengths]
    # Directions with a spectrum of their own have had that explanation already.
    if by_group[0] > by_group[-1] or best.strengths.max() > FIRM * best.price(1):
        return 0.0
    return step_pvalue(result.pooled) / STEP_LENIENCY


def _least_among_few(result: Contest) -> float:
    """Return the p-value below which a memory too faint to be seen could explain the evidence.

    It is the criterion's own p-value, but with r - 1 added to the evidence: every further feature
    makes a memory harder to miss.
    """
    squared = result.winner.size - 1
    z = math.sqrt(squared + _margin(result, result.changed) ** 2)
    return float(-np.expm1(_n_trials(result.winner, discrete=False) * log_ndtr(z)))


@serial_blas()
def changes(
    result: Contest,
    least_pvalue: float,
    min_size: int,
    alpha: float,
    null: Floats,
    n_changes: int | None,
) -> Changes:
    """Return the winner's changes that pass at level `alpha`, or the best `n_changes`."""
    floor = least_reachable(least_pvalue, len(null))
    if floor > alpha:
        null = raised(null, strongest(result)[0], least_pvalue)
    least = critical_value(null, alpha) ** 2
    if n_changes is None:
        reading = _spaced(result.winner, min_size)
        if least < reading.price(1) or min_size < result.min_size:
            reading = reading.but(reading.added(min_size, least))
        while len(bounds := reading.dropped(least)) < len(reading.bounds):
            reading = reading.but(bounds)
        if _margin(result, reading) ** 2 <= least:
            reading = result.unchanged
    else:
        options = [result.switching, *result.readings] if result.switching else result.readings
        nearest = min(options, key=lambda r: abs(r.count - n_changes))
        reading = _exactly(_spaced(nearest, min_size), n_changes, min_size)
    statistics = np.sqrt(reading.strengths)
    if n_changes is None:  # a change is no surer than the reading that holds it
        statistics = np.minimum(statistics, _margin(result, reading))
    else:
        statistics = np.minimum(statistics, strongest(result)[0])
    pvalues = np.array([max(pvalue(null, value), floor) for value in statistics])
    ridge = np.full(reading.count, np.nan)
    return Changes(reading.bounds, ridge, statistics, pvalues, _entry_levels(reading), null)


def _spaced(reading: Reading, min_size: int) -> Reading:
    """Drop changes, weakest first, until every segment has `min_size` rows."""
    while (short := np.diff(reading.bounds) < min_size).any():
        gain = np.where(short[:-1] | short[1:], reading.strengths, np.inf)
        reading = reading.but(np.delete(reading.bounds, 1 + gain.argmin()))
    return reading


def _exactly(reading: Reading, count: int, min_size: int) -> Reading:
    while reading.count != count:
        if reading.count > count:
            bounds = np.delete(reading.bounds, 1 + reading.strengths.argmin())
        elif len((candidates := reading.candidates(min_size))[0]):
            bounds = np.union1d(reading.bounds, candidates[0][candidates[1].argmax()])
        else:  # the changes so far leave no room
            bounds = np.arange(count + 2) * reading.n // (count + 1)
        reading = reading.but(bounds)
        reading = min(reading, reading.but(reading.moved(min_size)), key=lambda r: r.criterion)
    return reading


def _entry_levels(reading: Reading) -> Floats:
    """Return, as `Walks.entry_levels` does, the posterior mass of the rows likelier than each."""
    bounds, levels = reading.bounds, np.ones((2, reading.n + 1))
    for j in range(reading.count):
        a, b, c = bounds[j : j + 3]
        gain = reading.gains(a, c, j)
        order = np.argsort(-gain)
        mass = np.exp((gain[order] - gain.max()) / 2)
        levels[j % 2, a + 1 + order] = np.minimum((np.cumsum(mass) - mass) / mass.sum(), 1.0)
        levels[j % 2, b] = 0.0
    return levels
