"""Products of whitened rows, which add up the evidence of a weak shift from the reference."""

from dataclasses import dataclass, replace

import numpy as np

from .._machine.types import Floats, Ints
from .null import LEAST_BAND, Null, bounded, fit_null, folds_of, longest_band
from .whitener import Latest, Whitener, fit_whitener, without_outliers
from .windows import WindowSums

FEWEST_ROWS = 50
_FORECAST_ROWS, _FORECAST_LEAD = 8, 3  # a slow component is foreseen by their mean, so far ahead
_STEADY_GROWTH = 1.5  # of the products' variance, from the shortest window to the longest
# In steady noise all windows share the reference's error, so they pass far less often than the
# threshold reckons. By simulation, this many times less at least.
_CAUTION = 8
_BONUS = 0.35  # to the score, for each doubling of the window
_SIGNIFICANT, _HINT = 3.0, 2.0  # standard errors
_FEW = 4


@dataclass(frozen=True, kw_only=True, eq=False)
class Predictors:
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

    regressors: Predictors
    whitener: Whitener
    null: Null
    limit: float  # of the normal score
    wanders: bool  # whether the noise has a slow component, or a memory long beside the rows
    latest: Latest
    windows: WindowSums

    def advanced(
        self, rows: Floats, design: Floats, levels: Floats
    ) -> tuple["Products", Floats, Ints]:
        """Take in more rows. Return the state, and at each row the best score and its window."""
        values = np.delete(rows, self.regressors.omitted, axis=1)
        columns, inherited = self.regressors.of(design, levels, self.null.n)
        whitened, latest = self.whitener.apply(values, columns, self.latest)
        errors = self.whitener.errors(values, columns, inherited)
        whitened, errors = bounded(
            whitened, errors, self.null.bound, self.null.size, self.null.weight
        )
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
    axes, wanders = _slow_axes(values)
    scores = levels[:, usable] @ axes.T
    _, singular, turn = np.linalg.svd(scores - scores.mean(axis=0), full_matrices=False)
    slow = np.zeros((len(axes), len(usable)))
    slow[:, usable] = turn @ axes / np.maximum(singular, 1e-6)[:, None]
    regressors = Predictors(
        omitted=np.flatnonzero(~usable),
        slow=slow,
        offset=slow @ levels.mean(axis=0),
        design_mean=design.mean(axis=0) if restarted else None,
    )
    columns, inherited = regressors.of(design, levels, n)
    whitener = fit_whitener(values, columns, standardize)
    null = fit_null(values, columns, standardize)
    if _is_steady(null, len(axes)):
        null = replace(null, bonus=_BONUS * np.log2(null.windows / null.windows[0]))
        alpha = min(1 - (1 - alpha) ** _CAUTION, 0.45)  # the threshold needs it under a half
    return Products(
        regressors=regressors,
        whitener=whitener,
        null=null,
        limit=null.threshold(horizon, alpha),
        wanders=wanders or 2 * null.band > longest_band(n),
        latest=Latest(residual=np.nan_to_num(values[-1] - columns[-1] @ whitener.slopes)),
        windows=WindowSums.empty(
            length=int(null.windows[-1]),
            p=values.shape[1],
            n_errors=whitener.leverage.shape[1] + inherited.shape[1],
        ),
    )


def _is_steady(null: Null, n_slow: int) -> bool:
    """Tell whether long windows can be trusted with as large a share of alpha as short ones."""
    conditions = (
        n_slow == 0,
        null.band == LEAST_BAND,
        null.variance[-1] < _STEADY_GROWTH * null.variance[0],
        # The faint drift or bias of one direction must not decide: they must be many, and alike.
        null.freedom[-1] > _FEW,
        null.freedom[-1] * null.variance[-1] > 0.5,
    )
    return all(conditions)


def _slow_axes(values: Floats) -> tuple[Floats, bool]:
    """Return the principal axes along which earlier rows foresee a row better than the mean does.

    Tell also whether any clearly does. The axes do not depend on the order of the rows, so
    independent rows seldom have any.
    """
    cleaned = without_outliers(values)
    sd = np.nanstd(cleaned, axis=0)
    z = np.nan_to_num((cleaned - np.nanmean(cleaned, axis=0)) / sd)
    scores, singular, axes = np.linalg.svd(z, full_matrices=False)
    later = scores[_FORECAST_ROWS - 1 + _FORECAST_LEAD :]
    forecast = sum(scores[k : k + len(later)] for k in range(_FORECAST_ROWS)) / _FORECAST_ROWS
    products = np.sum(later * forecast, axis=0)
    squares = np.sum(forecast**2, axis=0)
    evidence = products / np.sqrt(squares / len(later) + 1e-300)  # in standard errors
    evidence[singular < 1e-6 * singular[0]] = 0
    slow = (2 * products > squares) & (evidence > _SIGNIFICANT)
    # A few of many components cost little to give up, so a hint is enough for the leading ones.
    leading = np.arange(len(axes)) < min(len(sd) // _FEW, _FEW)
    return axes[slow | leading & (evidence > _HINT)] / sd, bool(slow.any())
