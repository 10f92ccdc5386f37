"""Standard errors of a regression's contrasts, under the model of noise that the test rests on.

The model is fitted again with the regression's columns given. Each feature is then a sum of the
model's single series, with loadings b, and of a rest that has the pooled spectrum. So an estimate
Σ w·x has, in the cosine basis, the variance::

    Σₖ bₖ² Σ wₖ² fₖ + Σ w² g

where fₖ is the spectrum of series k, and g that of the feature's rest.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.choice import REACH
from .._core.problem import Problem
from .._machine.blas import serial_blas
from .._machine.types import Floats
from .._noise.constants import SLOWEST
from .._noise.inference import inflation
from .._noise.model import Model
from .._options.table import Options
from .._save.records import ChangesRecord
from .._search.places import Places
from .._statistic.cosines import frequencies, squares, to_cosines
from .._targets.mean import Mean

_OWN_MEMORY = 2.5  # standard errors of a feature's autocorrelation, past which it is dependent
_STRONGEST = 0.98  # autocorrelation
_WIDEST = 100  # frequencies, in the slow band
_FEWEST = 3  # degrees of freedom


class Errors(NamedTuple):
    """Estimates with their errors, as arrays over (contrast, feature)."""

    estimate: Floats
    stderr: Floats
    freedom: Floats

    @property
    def interval(self) -> tuple[Floats, Floats]:
        """The ends of Student's 95% interval."""
        half = special.stdtrit(self.freedom, 0.975) * self.stderr
        return self.estimate - half, self.estimate + half


def allowing_for_memory(
    plain: Errors,
    unit: Floats,
    residuals: Floats,
    regression: Callable[[], tuple[Floats, Floats]],
    record: ChangesRecord,
) -> Errors:
    """Correct the errors of independent rows, for the features whose rows are not.

    `unit` is each estimate's variance in white noise of variance 1. `regression` returns the
    columns, over the retained rows as the `residuals` are, and the contrasts of their
    coefficients. If it returns only the first few, the rest get their mean correction. Where the
    likelihood gave the answer, the estimates become those of generalized least squares.
    """
    serial = record.dependent or bool(record.calibration.bandwidth)
    counts = np.isfinite(residuals).sum(axis=0)
    scale = np.hypot.reduce(np.nan_to_num(residuals)) / np.sqrt(counts)
    filled = np.nan_to_num(residuals / scale)
    # The pooled verdict can miss memory in a few features of many.
    lagged = (filled[1:] * filled[:-1]).sum(axis=0) / np.sqrt(counts)
    chosen = (plain.stderr > 0).any(axis=0) & (scale > 0) & (serial | (lagged > _OWN_MEMORY))
    if not chosen.any():
        return plain
    basis, contrasts = _orthonormal(*regression())
    efficient = serial and record.calibration.method == "likelihood"
    problem = Problem(
        residuals[:, chosen] / scale[chosen],
        basis,
        Mean(),
        Places(len(residuals), 1, 1, at=()),
        Options(standardize=True, missing="omit"),
        searching=True,
        reach=REACH.get(record.options.calibration, np.inf),
    )
    correction, variance, freedom = _modelled(problem, contrasts, efficient, record.curved)
    unit = np.broadcast_to(unit, plain.stderr.shape)[:, chosen]
    first = unit[: len(contrasts)]
    variance += np.maximum(first - squares(contrasts)[:, None], 0)  # what gaps add
    rest = [(0, len(unit) - len(first)), (0, 0)]
    variance = np.pad(variance / first, rest, "mean") * unit
    white = (plain.stderr[:, chosen] / scale[chosen]) ** 2
    if record.diagnosis.changing_noise:
        variance *= np.maximum(white / unit, 1)
    estimate, stderr, least = (
        np.array(np.broadcast_to(each, plain.stderr.shape)) for each in plain
    )
    if efficient:
        estimate[:, chosen] += np.pad(correction, rest) * scale[chosen]
    stderr[:, chosen] = np.sqrt(variance if serial else np.maximum(variance, white)) * scale[chosen]
    least[:, chosen] = np.minimum(least[:, chosen], np.pad(freedom, rest, "mean"))
    return Errors(estimate, np.where(np.isnan(plain.stderr), np.nan, stderr), least)


def _orthonormal(columns: Floats, contrasts: Floats) -> tuple[Floats, Floats]:
    """Return an orthonormal basis of the centred columns, and the contrasts in that basis."""
    columns = columns - columns.mean(axis=0)
    lengths = np.linalg.norm(columns, axis=0) + 1e-150
    basis, sizes, axes = np.linalg.svd(columns / lengths, full_matrices=False)
    kept = sizes > 1e-7
    return np.ascontiguousarray(basis[:, kept]), contrasts / lengths @ axes[kept].T / sizes[kept]


@serial_blas()
def _modelled(
    problem: Problem, contrasts: Floats, efficient: bool, curved: bool
) -> tuple[Floats, Floats, Floats]:
    """Return what makes the estimates `efficient`, their variances, and their degrees of freedom.

    The fewer components share a spectrum, the less is known of it. So each part of the variance
    gets the test's inflation over their number r, and costs degrees of freedom as in an AR(1).
    """
    model = problem.noise.selection.best
    if not curved:
        model = Model.empty(list(model.null), model.target, model.places)
    *singles, pooled = model.fits
    columns = to_cosines(problem.design)
    both = np.c_[columns, model.curves.columns]

    def weights(spectrum: Floats) -> Floats:
        """Return w over (contrast, frequency), for a series with that spectrum."""
        if efficient:
            return contrasts @ _generalized(both, spectrum)[: columns.shape[1]]
        return contrasts @ columns.T

    f = pooled.memory.spectrum
    series = np.column_stack([both, *(fit.posterior.residuals for fit in singles)])
    solver = _generalized(series, f)
    data = to_cosines(problem.matrix)
    coefficients = solver @ data
    band = float(np.clip(problem.places.n / 5, SLOWEST, _WIDEST))
    left = 1 - (series * solver.T).sum(axis=1)
    own = _own_spectra((data - series @ coefficients) ** 2, left, f, band)
    parts = [weights(f) ** 2 @ own]
    extra = slice(both.shape[1], None)
    squared = np.maximum(coefficients[extra] ** 2 - solver[extra] ** 2 @ own, 0)  # without bias
    for fit, loadings in zip(singles, squared, strict=True):
        parts.append(np.outer(weights(fit.memory.spectrum) ** 2 @ fit.memory.spectrum, loadings))
    unsure = np.tensordot([1 / fit.group.r for fit in (pooled, *singles)], parts, 1)
    variance = np.sum(parts, axis=0) + (inflation(model) - 1) * unsure
    memory = unsure / squares(contrasts)[:, None]
    freedom = np.maximum(1 / (1 / band + memory / max(left.sum(), 1)), _FEWEST)
    return contrasts @ coefficients[: columns.shape[1]], variance, freedom


def _generalized(columns: Floats, spectrum: Floats) -> Floats:
    """Return the matrix that gives the coefficients of generalized least squares."""
    weighted = columns / np.sqrt(spectrum)[:, None]
    lengths = np.linalg.norm(weighted, axis=0) + 1e-150
    return np.asarray(np.linalg.pinv(weighted / lengths, 1e-9) / np.outer(lengths, spectrum**0.5))


def _own_spectra(power: Floats, left: Floats, pooled: Floats, band: float) -> Floats:
    """Return each feature's g = level · pooled / |1 - ρ exp(-iω)|², from its residuals' `power`.

    `left` is the share of each frequency that the regression leaves. A `band` of slow frequencies,
    on which a shift rests most, has a level of its own, and the slowest may raise theirs further.
    """
    cosine = np.cos(frequencies(len(pooled) + 1))
    power = power / pooled[:, None]
    rho = cosine @ power / (power.sum(axis=0) + 1e-300) - cosine @ left / max(left.sum(), 1)
    rho = np.clip(rho, -_STRONGEST, _STRONGEST)
    shape = 1 / (1 + rho**2 - 2 * rho * cosine[:, None])
    power /= shape
    levels = np.empty_like(power)
    for count, floor in ((np.inf, 0), (band, 0), (SLOWEST, levels[0])):
        rows = slice(int(np.searchsorted(left.cumsum(), count)) + 1)
        levels[rows] = np.maximum(power[rows].sum(axis=0) / max(left[rows].sum(), 1), floor)
    return np.asarray(levels * shape * pooled[:, None])
