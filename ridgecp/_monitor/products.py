"""Products of whitened rows, which add up the evidence of a weak shift from the reference."""

from dataclasses import dataclass, replace

import numpy as np

from .._machine.types import Floats, Ints
from .null import LEAST_BAND, Null, fit_null, folds_of, longest_band
from .whitener import Latest, Whitener, fit_whitener, without_outliers
from .windows import Windows

_FORECAST_ROWS, _FORECAST_LEAD = 8, 3  # a slow component is foreseen by their mean, so far ahead
_STEADY_GROWTH = 1.5  # of the products' variance, from the shortest window to the longest
_BONUS = 0.3  # to the score, for each doubling of the window
_SIGNIFICANT = 3.0  # standard errors


@dataclass(frozen=True, kw_only=True, eq=False)
class Regressors:
    """What the rows are regressed on: the design, and the latest levels of slow components."""

    omitted: Ints  # features that are mostly missing or hardly ever vary
    slow: Floats  # turns the features' levels into orthonormal columns
    offset: Floats  # of those columns
    design_mean: Floats | None  # over the rows since a restart, to which no design is fitted

    def of(self, design: Floats, levels: Floats, n: int) -> tuple[Floats, Floats]:
        """Return the columns to fit, and those whose errors are left from the first reference."""
        slow = levels @ self.slow.reshape(-1, levels.shape[1]).T - self.offset
        if self.design_mean is None:
            return np.c_[design, slow], design[:, :0]
        return np.c_[np.full(len(slow), 1 / np.sqrt(n)), slow], design - self.design_mean


@dataclass(frozen=True, kw_only=True, eq=False)
class Products:
    """What was learned for the sums of products, and their state after the latest row."""

    regressors: Regressors
    whitener: Whitener
    null: Null
    limit: float  # of the normal score
    latest: Latest
    windows: Windows

    @property
    def wanders(self) -> bool:
        """Whether the noise has slow components, or a memory that is long beside the rows."""
        return bool(self.regressors.slow.size) or 2 * self.null.band > longest_band(self.null.n)

    def advanced(
        self, rows: Floats, design: Floats, levels: Floats
    ) -> tuple["Products", Floats, Ints]:
        """Take in more rows. Return the state, and at each row the best score and its window."""
        values = np.delete(rows, self.regressors.omitted, axis=1)
        columns, inherited = self.regressors.of(design, levels, self.null.n)
        whitened, latest = self.whitener.apply(values, columns, self.latest)
        errors = self.whitener.errors(values, columns, inherited)
        whitened, errors = self.null.bounded(whitened, errors)
        windows, scores, lengths = self.windows.advanced(whitened, errors, self.null)
        return replace(self, latest=latest, windows=windows), scores, lengths


def can_be_learned(rows: Floats, resolution: Floats) -> np.ndarray:
    """Tell which features are mostly observed, and vary whichever fold is held out."""
    values = without_outliers(rows)
    parts = [np.delete(values, fold, axis=0) for fold in folds_of(len(values))]
    varying = [np.fmax.reduce(part) > np.fmin.reduce(part) + resolution for part in parts]
    return np.asarray(np.all(varying, axis=0) & (np.isfinite(values).mean(axis=0) >= 0.5))


def fit_products(
    rows: Floats,
    design: Floats,
    levels: Floats,
    usable: np.ndarray,
    *,
    restarted: bool,
    standardize: bool,
    horizon: int,
    alpha: float,
) -> Products:
    """Learn from the `usable` features of `rows`, whose `levels` are those before each row."""
    n = len(rows)
    values = rows[:, usable]
    axes = _slow_axes(values)
    scores = levels[:, usable] @ axes.T
    _, singular, turn = np.linalg.svd(scores - scores.mean(axis=0), full_matrices=False)
    slow = np.zeros((len(axes), len(usable)))
    slow[:, usable] = turn @ axes / np.maximum(singular, 1e-6)[:, None]
    regressors = Regressors(
        omitted=np.flatnonzero(~usable),
        slow=slow,
        offset=slow @ levels.mean(axis=0),
        design_mean=design.mean(axis=0) if restarted else None,
    )
    columns, inherited = regressors.of(design, levels, n)
    whitener = fit_whitener(values, columns, standardize)
    null = fit_null(values, columns, standardize)
    steady = null.band == LEAST_BAND and null.variance[-1] < _STEADY_GROWTH * null.variance[0]
    if steady and not len(axes):
        # Only then can long windows be trusted with a share of alpha like that of short ones.
        null = replace(null, bonus=_BONUS * np.log2(null.windows / null.windows[0]))
        alpha *= 2  # since the threshold is very cautious for such noise
    n_errors = whitener.leverage.shape[1] + inherited.shape[1]
    return Products(
        regressors=regressors,
        whitener=whitener,
        null=null,
        limit=null.threshold(horizon, alpha),
        latest=Latest(residual=np.nan_to_num(values[-1] - columns[-1] @ whitener.slopes)),
        windows=Windows.empty(int(null.windows[-1]), values.shape[1], n_errors),
    )


def _slow_axes(values: Floats) -> Floats:
    """Return the principal axes along which earlier rows foresee a row better than the mean does.

    The axes do not depend on the order of the rows, so independent rows seldom have any.
    """
    cleaned = without_outliers(values)
    sd = np.nanstd(cleaned, axis=0)
    z = np.nan_to_num((cleaned - np.nanmean(cleaned, axis=0)) / sd)
    scores, singular, axes = np.linalg.svd(z, full_matrices=False)
    later = scores[_FORECAST_ROWS - 1 + _FORECAST_LEAD :]
    forecast = sum(scores[k : k + len(later)] for k in range(_FORECAST_ROWS)) / _FORECAST_ROWS
    products = np.sum(later * forecast, axis=0)
    squares = np.sum(forecast**2, axis=0)
    better = 2 * products > squares
    significant = products > _SIGNIFICANT * np.sqrt(squares / len(later))
    return np.asarray(axes[better & significant & (singular > 1e-6 * singular[0])] / sd)
