"""Each feature's shift with its interval, and a p-value that allows for the selection."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._calibration.null import ClosedForm
from .._machine.types import Floats, Ints
from .._save.records import ChangesRecord
from .._search.intervals import interval
from .._statistic.crossings import crossing_rate
from .errors import Errors

_CLEAR = 2.0  # times the critical value; the interval of a weaker change is not relied on
_MISS = 0.001  # the chance that a clear change's interval misses it
_SCORES = np.linspace(0.01, 40, 400)  # normal scores; a p-value underflows beyond them


class Effects(NamedTuple):
    """Arrays over (change, cell)."""

    shift: Floats
    stderr: Floats
    pvalue: Floats
    lower: Floats
    upper: Floats
    jump: Floats

    @np.errstate(invalid="ignore", divide="ignore")
    def significant(self, change: int, alpha: float) -> Ints:
        """Return the cells with p-values of at most `alpha` at a change, the surest first."""
        found = np.flatnonzero(self.pvalue[change] <= alpha)
        scores = np.abs(self.shift[change, found]) / self.stderr[change, found]
        return found[np.lexsort((-scores, self.pvalue[change, found]))]


@np.errstate(invalid="ignore", divide="ignore")
def adjusted_pvalues(
    errors: Errors, overlaps: Floats, record: ChangesRecord, least: float
) -> Floats:
    """Return the p-values of shifts being no larger than `least`, one change at a time.

    They allow for the cells, and for the splits at which the change might have been put::

        pvalue = 1 - (1 - q)^(cells · splits),   q = P(|t| > (|shift| - least) / stderr)

    For a clear change only the splits in its 99.9% interval count, and 0.001 is added, if that
    gives less. At a known date there is one split.
    """
    beyond = np.abs(errors.estimate) - least
    t = np.where(beyond > 0, beyond / errors.stderr, 0.0)
    single = np.where(np.isnan(errors.stderr), np.nan, 2 * special.stdtr(errors.freedom, -t))
    cells = max(record.rows.p, np.count_nonzero((errors.stderr > 0).any(axis=0)))
    exponents = cells * np.log1p(-single)
    if record.options.at:
        return np.asarray(-np.expm1(exponents))
    if cells == 1 and record.diagnosis.serial and not least:  # the change is that of its one cell
        return np.where(errors.stderr > 0, record.pvalues[:, None], single)
    clear = _CLEAR * record.null.critical_value(record.options.alpha)
    for change, (q, exponent) in enumerate(zip(single, exponents, strict=True)):
        rows = int(record.bounds[change + 2] - record.bounds[change])
        splits = effective_splits(q, rows, record.options.min_size, overlaps[change])
        if isinstance(record.null, ClosedForm):  # which knows how alike neighbouring splits are
            splits = np.full_like(q, record.null.trials)
        single[change] = -np.expm1(exponent * splits)
        if record.statistics[change] >= clear:
            lower, upper = interval(record.entry_levels, record.bounds, change, 1 - _MISS)
            single[change] = np.minimum(
                single[change], _MISS - np.expm1(exponent * (upper - lower + 1))
            )
    return single


def effective_splits(q: Floats, rows: int, min_size: int, overlap: float = 1.0) -> Floats:
    """Return how many independent tests, each with p-value `q`, the best of all splits is worth.

    This is Siegmund's approximation. With b the normal score of q, and Iₖ = k (rows - k) / rows
    the information at split k, which the design divides by `overlap`::

        N = 1 + Σₖ crossing_rate(b / √Iₖ)

    N is at most the number of splits, which is Šidák's bound.
    """
    count = max(rows - 2 * min_size + 1, 1)
    # The sum is symmetric about the middle, and its terms vary least there.
    edges = np.geomspace(min_size, rows / 2, 41)
    k = np.sqrt(edges[1:] * edges[:-1])
    information = k * (rows - k) / rows / overlap
    number = 1 + 2 * crossing_rate(_SCORES[:, None] / np.sqrt(information)) @ np.diff(edges)
    return np.asarray(np.interp(-special.ndtri(q / 2), _SCORES, np.clip(number, 1, count)))
