"""Turn a row into an innovation that is centred, ridge-whitened and has no wild cell."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from .._machine.types import Floats
from .._statistic.spectrum import bulk_scale, decompose

_CELL_BOUND = 2.2  # times p ** (1/4), so that two wild cells of one feature weigh the same at any p
_OUTLYING = 4.0  # times the size that 95% of a feature's cells stay under: 8 SD for normal noise
_FILLING_ROUNDS = 20
_CENTRING_ROUNDS = 6
_LEAST_SHARE = 0.2  # the share of a design column's length that the rows must hold for a fit
_TINY = 1e-12


@dataclass(frozen=True, kw_only=True, eq=False)
class Latest:
    """What the next row needs of the one before it."""

    residual: Floats  # with its gaps predicted
    length: float = np.inf  # of its whitened innovation


@dataclass(frozen=True, kw_only=True, eq=False)
class Whitener:
    """What some rows say of the noise.

    With r the residuals from the design, the innovation is e = r - memory * (the r before it). It
    is centred, scaled, clipped cell by cell, and multiplied by (I + S / lambda) ** (-1/2).
    """

    slopes: Floats  # (q, p), on the design
    leverage: Floats  # the errors of the fit at two rows covary as their (design @ leverage) do
    memory: Floats  # (p,), autoregressive coefficients
    centre: Floats
    scale: Floats
    axes: Floats  # (rank, p), the eigenvectors of S
    kept: Floats  # (rank,), lambda / (eigenvalue + lambda)
    observed: float  # the share of cells that were not missing

    def apply(self, values: Floats, design: Floats, before: Latest) -> tuple[Floats, Latest]:
        """Return the whitened innovations of the rows that follow one `before`, and their last.

        When noise with memory grows k times as loud, so does the part that the row before predicts,
        and the surplus would pass for a shift. So a row whose innovation is k times as long as the
        last loses what it holds of the prediction beyond chance, up to k - 1 times that.
        """
        residuals = values - design @ self.slopes
        predictions, last = _predictions(residuals, self.memory, before.residual)
        rows = self.whitened(_clipped((residuals - predictions - self.centre) / self.scale))
        predicted = self.whitened(predictions / self.scale)
        lengths = np.linalg.norm(rows, axis=1)
        squares = np.sum(predicted**2, axis=1)
        chance = lengths * np.sqrt(squares / rows.shape[1])
        surplus = (np.sum(rows * predicted, axis=1) - chance) / (squares + _TINY)
        growth = lengths / (np.r_[before.length, lengths[:-1]] + _TINY) - 1
        rows -= np.maximum(np.minimum(surplus, growth), 0)[:, None] * predicted
        return rows, Latest(residual=last, length=float(lengths[-1]))

    def errors(self, values: Floats, design: Floats, inherited: Floats) -> Floats:
        """Return vectors whose products are the share of two rows' product that the fit causes.

        Those `inherited` from an earlier fit follow.
        """
        share = np.isfinite(values).mean(axis=1, keepdims=True) / self.observed
        return np.asarray(share * np.c_[design @ self.leverage, inherited])

    def whitened(self, rows: Floats) -> Floats:
        """Return the rows, their gaps filled, times (I + S / lambda) ** (-1/2)."""
        gaps = np.isnan(rows)
        rows = np.nan_to_num(rows)
        for t in np.flatnonzero(gaps.any(axis=1)):
            rows[t] = self._completed(rows[t], gaps[t])
        return self._times(rows, np.sqrt(self.kept))

    def _times(self, rows: Floats, factors: Floats) -> Floats:
        return np.asarray(rows - ((1 - factors) * (rows @ self.axes.T)) @ self.axes)

    def _completed(self, row: Floats, gaps: np.ndarray) -> Floats:
        """Fill the gaps with their regression on the other cells, which leaves the row shortest."""
        precision = LinearOperator(
            (len(row), len(row)), lambda cells: gaps * self._times(cells, self.kept), dtype=float
        )
        return np.asarray(row - cg(precision, precision @ row)[0])


def fit_whitener(values: Floats, design: Floats, standardize: bool) -> Whitener:
    """Learn from the rows of `values` that are not all NaN. The `design` is orthonormal."""
    used = np.isfinite(values).any(axis=1)
    cleaned = without_outliers(values)
    slopes, leverage = regress(cleaned[used], design[used])
    fitted, basis = design @ slopes, design[used] @ leverage
    memory = _memory(cleaned - fitted, float(np.sum(basis[1:] * basis[:-1])))
    innovations = _innovations(cleaned - fitted, memory)[used]
    centre, scale = np.nanmean(innovations, axis=0), np.nanstd(innovations, axis=0)
    scale = np.maximum(scale if standardize else np.full_like(scale, scale.mean()), _TINY)

    # The mean that is monitored is that of clipped and bounded rows, wild cells and all.
    innovations = _innovations(values - fitted, memory)[used]
    observed = np.isfinite(innovations)
    for _ in range(_CENTRING_ROUNDS):
        rows = np.nan_to_num(_clipped((innovations - centre) / scale))
        lengths = np.linalg.norm(rows, axis=1)
        weights = bounding_weights(lengths, float(lengths.mean()))
        rows *= weights[:, None]
        centre = centre + scale * rows.sum(axis=0) / (weights @ observed)

    spectrum = decompose(rows)
    ridge = bulk_scale(spectrum) * min(spectrum.gamma, 1)
    return Whitener(
        slopes=slopes,
        leverage=leverage,
        memory=memory,
        centre=centre,
        scale=scale,
        axes=spectrum.vectors.T @ rows / np.sqrt(spectrum.free * spectrum.eigenvalues)[:, None],
        kept=ridge / (spectrum.eigenvalues + ridge),
        observed=float(observed.mean()),
    )


def bounding_weights(lengths: Floats, bound: float) -> Floats:
    """Return the weights that shorten rows of these `lengths` to at most `bound`."""
    return bound / np.maximum(lengths, bound)


def wild_size(deviations: Floats) -> Floats:
    """Return the size beyond which a feature's `deviations` are wild; 0 if most of them are 0."""
    sizes = np.abs(deviations)
    rank = (0.95 * (np.isfinite(sizes).sum(axis=0) - 1)).astype(int)
    usual = np.sort(sizes, axis=0)[rank, np.arange(len(rank))]  # far faster than nanquantile
    return np.asarray(_OUTLYING * usual)


def without_outliers(deviations: Floats) -> Floats:
    """Return the `deviations` with NaN for those that are wild for their feature."""
    bound = wild_size(deviations)
    return np.where((np.abs(deviations) > bound) & (bound > 0), np.nan, deviations)


def regress(values: Floats, design: Floats) -> tuple[Floats, Floats]:
    """Return each feature's least-squares slopes where it was observed, and their leverage."""
    left, singular, right = np.linalg.svd(design, full_matrices=False)
    seen = singular > _LEAST_SHARE
    leverage = right[seen].T / singular[seen]
    slopes = np.zeros((design.shape[1], values.shape[1]))
    gaps = np.isnan(values)
    for _ in range(_FILLING_ROUNDS):
        slopes += leverage @ (left[:, seen].T @ np.where(gaps, 0, values - design @ slopes))
    return slopes, leverage


def _clipped(cells: Floats) -> Floats:
    bound = _CELL_BOUND * cells.shape[-1] ** 0.25
    return np.asarray(np.clip(cells, -bound, bound))


def _innovations(residuals: Floats, memory: Floats) -> Floats:
    return residuals - _predictions(residuals, memory, np.zeros(len(memory)))[0]


def _predictions(residuals: Floats, memory: Floats, previous: Floats) -> tuple[Floats, Floats]:
    """Return what the row before predicts of each, and the last row with its gaps predicted."""
    predictions = np.empty_like(residuals)
    for t, row in enumerate(residuals):
        predictions[t], gaps = memory * previous, np.isnan(row)
        if not gaps.all():  # an empty row is passed over, as those of the reference are
            previous = np.where(gaps, predictions[t], row)
    return predictions, previous


def _memory(residuals: Floats, smooth_columns: float) -> Floats:
    """Return each feature's lag-1 coefficient, less its bias and shrunk towards their mean.

    None is negative: a wild row's echo then points against it, and never looks like a shift.
    """
    products = residuals[1:] * residuals[:-1]
    paired = np.isfinite(products)
    n = max(float(paired.sum(axis=0).mean()), 1)
    squares = np.sum(residuals[:-1] ** 2, axis=0, where=paired)
    raw = np.nansum(products, axis=0) / np.maximum(squares, _TINY)
    each = np.clip(raw + (smooth_columns * (1 + raw) + 2 * raw) / n, -1, 1)
    angles = np.arcsin(each)  # whose sampling variance is 1 / n, whatever the coefficient
    trusted = 1 - 1 / max(n * angles.var(), 1)
    shrunk = np.sin(angles.mean() + trusted * (angles - angles.mean()))
    return np.asarray(np.clip(shrunk + each.mean() - shrunk.mean(), 0, 1))
