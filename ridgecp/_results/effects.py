"""Each feature's shift with a standard error, and a p-value that allows for the selection."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._machine.types import Floats, Ints
from .._save.records import ChangesRecord
from .._search.intervals import interval
from .._statistic.crossings import crossing_rate
from .long_run import LongRun
from .regression import Regression

_OWN_MEMORY = 2.5  # standard errors of a feature's autocorrelation, past which it is dependent
_CLEAR = 2.0  # times the critical value; the interval of a weaker change is not relied on
_MISS = 0.001  # the chance that a clear change's interval misses it
_SCORES = np.linspace(0.01, 40, 400)  # normal scores; a p-value underflows beyond them
_ROUNDING_OF_SIZE, _ROUNDING_OF_RANGE = 1e-15, 1e-12


class Effects(NamedTuple):
    """Arrays over (change, feature)."""

    shift: Floats
    stderr: Floats
    pvalue: Floats

    def significant(self, change: int, alpha: float) -> Ints:
        """Return the features with p-values of at most `alpha` at a change, the surest first."""
        shift, stderr, pvalue = (values[change] for values in self)
        found = np.flatnonzero(pvalue <= alpha)
        with np.errstate(divide="ignore"):
            return found[np.lexsort((-np.abs(shift[found]) / stderr[found], pvalue[found]))]


def estimate(values: Floats, record: ChangesRecord) -> Effects:
    """Return the effects on the columns of `values`, which has all the rows of the input.

    With w a shift's contrast, e the residuals and s² their variance::

        stderr² = max(s² Σ w², Σ w² e²) · (long-run variance / s², if the feature is dependent)
        pvalue  = 1 - (1 - q)^(features · splits),   q = P(|t| > |shift| / stderr)

    For a clear change only the splits in its 99.9% interval count, and 0.001 is added, if that
    gives less.
    """
    if len(record.bounds) == 2:
        return Effects(*np.empty((3, 0, values.shape[1])))
    values, bounds, design, _ = without_empty_rows(values, record)
    with np.errstate(invalid="ignore", divide="ignore"):
        fit = Regression(values, bounds, design, record.options.robust, record.durations)
        shift = np.diff(fit.levels, axis=0)
        variance, freedom, unit = _variances(fit, design, record)
        stderr = np.sqrt(variance) * fit.scale
        size = np.fmax.reduce(np.abs(values))
        rounding = _ROUNDING_OF_SIZE * size + _ROUNDING_OF_RANGE * np.minimum(fit.scale, size)
        t = np.where(np.abs(shift) > rounding, np.abs(shift) / stderr, 0.0)
        single = np.where(np.isnan(stderr), np.nan, 2 * special.stdtr(freedom, -t))
        overlap = unit / (1 / fit.counts[1:] + 1 / fit.counts[:-1])
        for change, q in enumerate(single):
            known = overlap[change][np.isfinite(overlap[change])]
            single[change] = _adjusted(q, change, np.median(known) if known.size else 1.0, record)
    return Effects(shift, stderr, single)


def _adjusted(q: Floats, change: int, overlap: float, record: ChangesRecord) -> Floats:
    """Allow for the features, and for the splits at which the change might have been put."""
    rows = int(record.bounds[change + 2] - record.bounds[change])
    exponent = record.rows.p * np.log1p(-q)
    if record.options.at:
        return np.asarray(-np.expm1(exponent))
    pvalue = -np.expm1(exponent * effective_splits(q, rows, record.options.min_size, overlap))
    if record.statistics[change] >= _CLEAR * record.null.critical_value(record.options.alpha):
        lower, upper = interval(record.entry_levels, record.bounds, change, 1 - _MISS)
        pvalue = np.minimum(pvalue, _MISS - np.expm1(exponent * (upper - lower + 1)))
    return np.asarray(pvalue)


def without_empty_rows(values: Floats, record: ChangesRecord) -> tuple[Floats, Ints, Floats, Ints]:
    """Return the values, bounds, design and positions of the rows that were used or hold data."""
    used = np.asarray(~np.isnan(values).all(axis=1))
    used[record.rows.positions] = True
    positions = np.flatnonzero(used)
    splits = np.searchsorted(positions, record.rows.positions[record.bounds[1:-1]])
    design = record.design[positions] if record.design.size else np.empty((len(positions), 0))
    return values if used.all() else values[used], np.r_[0, splits, used.sum()], design, positions


def _variances(fit: Regression, design: Floats, record: ChangesRecord) -> Floats:
    """Return each shift's variance, its degrees of freedom, and its variance in white noise."""
    diagnosis = record.diagnosis
    serial = diagnosis.serial or bool(record.calibration.bandwidth)
    memory = LongRun(fit, design, diagnosis.fitted_spectrum if serial else np.empty(0))
    # The pooled verdict can miss memory in a few features of many.
    dependent = serial | (memory.rho * np.sqrt(fit.observed) > _OWN_MEMORY)
    found = np.empty((3, len(fit.bounds) - 2, len(fit.variance)))
    for change in range(found.shape[1]):
        unit, sandwich, welch = fit.variances(change)
        variance = np.maximum(fit.variance * unit, sandwich)
        freedom = fit.free
        if dependent.any():
            long_run, count = memory.at(change)
            inflation = np.where(fit.variance > 0, long_run / fit.variance, 1.0)
            inflation = inflation if serial else np.maximum(inflation, 1)
            variance = np.where(dependent, variance * inflation, variance)
            freedom = np.where(dependent, np.minimum(count, freedom), freedom)
        if diagnosis.changing_noise:
            freedom = np.minimum(freedom, welch)
        found[:, change] = variance, freedom, unit
    return found


def effective_splits(q: Floats, rows: int, min_size: int, overlap: float = 1.0) -> Floats:
    """Return how many independent tests, each with p-value `q`, the best of all splits is worth.

    This is Siegmund's approximation. With b the normal score of q, and Iₖ = k (rows - k) / rows
    the information at split k, which the design divides by `overlap`::

        N = 1 + Σₖ crossing_rate(b / √Iₖ)

    N is at most the number of splits, which is Šidák's bound.
    """
    count = max(rows - 2 * min_size + 1, 1)
    if count == 1:
        return np.ones_like(q)
    # The sum is symmetric about the middle, and its terms vary least there.
    edges = np.geomspace(min_size, rows / 2, 41)
    k, b = np.sqrt(edges[1:] * edges[:-1]), _SCORES[:, None]
    information = k * (rows - k) / rows / overlap
    number = 1 + 2 * crossing_rate(b / np.sqrt(information)) @ np.diff(edges)
    return np.asarray(np.interp(-special.ndtri(q / 2), _SCORES, np.minimum(number, count)))
