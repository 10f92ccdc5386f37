"""The law of the window sums without a change, from held-out folds of the reference."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import optimize, special

from .._machine.types import Floats, Ints
from .._statistic.crossings import crossing_rate
from .whitener import Latest, bounding_weights, fit_whitener

N_FOLDS = 4
LEAST_BAND = 1  # so that a row and its copy are no evidence
_LONGEST_WINDOW = 256
_LONGEST_BLOCK = 16
_MOST_HELD_OUT = 500  # rows of a fold that are compared, since the work grows as their cube
_LAGS_AHEAD = 8
_SIGNIFICANT = 3.0  # standard errors


@dataclass(frozen=True, kw_only=True, eq=False)
class Null:
    """How the products of whitened rows behave. The arrays have an entry for each window."""

    n: int  # rows in the reference
    bound: float  # on the length of a row
    size: float  # the root mean square length of bounded rows
    weight: float  # the mean of the weights that bound them
    band: int  # products of rows at most this far apart are left out
    long_run: float  # the long-run variance over the variance
    windows: Ints
    variance: Floats  # tr(W²), where W is the long-run covariance of a row over `size`
    freedom: Floats  # of the chi-square law as skewed as the sum
    bonus: Floats  # added to the score, since a longer window has fewer chances to pass

    def scores(self, sums: Floats, energies: Floats) -> Floats:
        """Return each window's sum of products as a normal score, by Paulson's formula for F.

        The denominator's degrees of freedom stand for the error in the long-run variance.
        """
        spaced = self.windows - self.band
        spread = np.sqrt(self.variance * spaced * (spaced - 1) * self.freedom) / self.windows
        root = np.cbrt(1 + sums / (spread * energies))
        above = 2 / (9 * self.freedom)
        below = above * 2 * (1 + self.band) / self.n
        normal = ((1 - below) * root - 1 + above) / np.sqrt(above + below * root**2)
        return np.asarray(normal + self.bonus)

    def threshold(self, horizon: int, alpha: float) -> float:
        """Return the score at which `alpha` clumps of exceedances are expected in the horizon.

        A sum of w rows of one length, in d directions, has about the tail of w (d + 2) / d
        Gaussian rows over their total length, which is a beta law. That is multiplied by the
        chance that an exceedance is the highest of its clump as both ends of the window move,
        crossing_rate(y)², where y is the size of one row's step.
        """
        d = self.freedom
        terms = (self.windows - self.band) * (d + 2) / d
        matched = np.sqrt((terms - 1) * d / (terms * d + 2))

        def excess(score: float) -> float:
            ratio = (
                1 - 2 / (9 * d) + np.maximum(score - self.bonus, 0) * np.sqrt(2 / (9 * d))
            ) ** 3
            share = (1 + (ratio - 1) * matched) / terms
            tail = special.betainc((terms - 1) * d / 2, d / 2, np.clip(1 - share, 0, 1))
            y = np.abs(ratio - 1) * np.sqrt(d / (ratio * (self.windows - 1)))
            alone = crossing_rate(y) ** 2
            alone[-1] = np.sqrt(alone[-1])  # the longest window has no rival that starts earlier
            return float(special.ndtr(-score) + horizon * np.sum(tail * alone) - alpha)

        return float(optimize.brentq(excess, 0, 100))


def bounded(
    rows: Floats, errors: Floats, bound: float, size: float, weight: float
) -> tuple[Floats, Floats]:
    """Return the rows within the `bound` and in units of `size`, and their errors to match."""
    weights = bounding_weights(np.linalg.norm(rows, axis=1), bound)[:, None]
    return weights * rows / size, weights * errors / weight


def folds_of(n: int) -> list[Ints]:
    """Cut the rows into stretches, so that memory cannot carry a held-out row into the fit."""
    return np.array_split(np.arange(n), N_FOLDS)


def longest_band(n: int) -> int:
    """Return the reach of the longest memory that `n` rows can measure."""
    return min(n // N_FOLDS, _LONGEST_WINDOW) // 2


def fit_null(values: Floats, design: Floats, standardize: bool) -> Null:
    """Whiten each fold by the others, as new rows will be, and take the products' moments."""
    n = len(values)
    held = [_held_out(values, design, fold, standardize) for fold in folds_of(n)]
    lengths = np.linalg.norm(np.vstack([rows for rows, _ in held]), axis=1)
    bound = float(lengths.mean())
    size = float(np.sqrt(np.mean(np.minimum(lengths, bound) ** 2)))
    weight = float(bounding_weights(lengths, bound).mean())
    held = [bounded(rows, errors, bound, size, weight) for rows, errors in held]
    products = [rows @ rows.T - errors @ errors.T for rows, errors in held]
    band, long_run = _band_and_long_run(products, n)
    windows = np.arange(band + 2, min(n // 2, _LONGEST_WINDOW) + 1)
    variance, freedom = _moments(products, band, long_run, windows)
    return Null(
        n=n,
        bound=bound,
        size=size,
        weight=weight,
        band=band,
        long_run=long_run,
        windows=windows,
        variance=variance,
        freedom=freedom,
        bonus=np.zeros(len(windows)),
    )


def _held_out(
    values: Floats, design: Floats, fold: Ints, standardize: bool
) -> tuple[Floats, Floats]:
    others = values.copy()
    others[fold] = np.nan
    whitener = fit_whitener(others, design, standardize)
    fold = fold[:_MOST_HELD_OUT]
    rows = whitener.apply(values[fold], design[fold], Latest(residual=np.zeros(values.shape[1])))[0]
    # A fold's first row only predicts its second.
    return rows[1:], whitener.errors(values[fold], design[fold], design[fold, :0])[1:]


def _apart(matrices: list[Floats], least: int) -> Floats:
    """Return the entries whose rows are `least` or more apart."""
    return np.concatenate([m[np.triu_indices(len(m), least)] for m in matrices])


def _band_and_long_run(products: list[Floats], n: int) -> tuple[int, float]:
    """Return the band that covers what memory is left, and the long-run variance within it.

    It is half as long again as the first lag past which the next few products have mean zero.
    """
    longest = longest_band(n)
    lags = [np.concatenate([np.diagonal(m, h) for m in products]) for h in range(1, longest + 1)]
    means = np.array([lag.mean() for lag in lags])
    variances = np.mean(_apart(products, 1) ** 2) / np.array([len(lag) for lag in lags])
    within = 2 * np.r_[0, means.cumsum()]

    def is_past_memory(lag: int) -> bool:
        ahead = slice(lag, lag + _LAGS_AHEAD)
        # Memory also adds to the error of the centre, which every product shares.
        beyond = means[ahead] - within[lag] / (n - n // N_FOLDS)
        return bool(np.all(beyond.cumsum() < _SIGNIFICANT * np.sqrt(variances[ahead].cumsum())))

    first = next(filter(is_past_memory, range(longest + 1)))
    band = min(max(first + (first + 1) // 2, LEAST_BAND), longest)
    return band, max(1.0, 1 + float(within[band]))


def _moments(
    products: list[Floats], band: int, long_run: float, windows: Ints
) -> tuple[Floats, Floats]:
    """Return each window's variance and degrees of freedom.

    A slow direction hardly moves the mean products, but it makes those of block sums vary more
    than those of rows. That growth is continued as a power of the window's length, and the excess
    is taken to lie in one direction, which is the most skewed case.
    """
    pairs = _apart(products, band + 1)
    second = min(float(np.mean(pairs**2)), 1.0)
    masks = [np.abs(np.subtract(*np.indices(m.shape))) > band for m in products]
    cycles = sum(_trace_of_cube(m * mask) for m, mask in zip(products, masks, strict=True))
    triples = max(sum(_trace_of_cube(mask.astype(float)) for mask in masks), 1)
    skew_of_pairs = max(float(np.mean(pairs**3)), 0) / (2 * (windows - band - 1))
    third = max(cycles / triples, second**2) + skew_of_pairs

    length = len(products[-1])
    block = int(np.clip((length - band) // 4, 2, _LONGEST_BLOCK))
    blocked = np.mean(_apart([_block_sums(m, block) for m in products], band + block) ** 2)
    half_error = block / (length * np.sqrt(N_FOLDS))  # spares independent rows most chance growth
    power = (np.log(blocked / second) - half_error) / np.log(block)
    flat = second * long_run**2
    variance = np.maximum(flat, second * windows**power)
    freedom = variance**3 / (long_run**3 * third + (variance - flat) ** 1.5) ** 2
    return variance, np.maximum(np.minimum(freedom, second**3 / third**2), 1)


def _trace_of_cube(matrix: Floats) -> float:
    return float(np.sum(matrix @ matrix * matrix))


def _block_sums(products: Floats, block: int) -> Floats:
    """Return the products of moving sums of rows, over the rows in one."""
    down = sliding_window_view(products, block, axis=0).sum(axis=2)
    return np.asarray(sliding_window_view(down, block, axis=1).sum(axis=2) / block)
