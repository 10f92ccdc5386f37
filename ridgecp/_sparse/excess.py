"""The sparse statistic: the sum over features of how far a squared CUSUM exceeds a threshold.

With z the contrast of a whitened feature, of variance 1, it is Σ max(z² - t, 0). The higher t lets
little but the largest feature through, and the lower suits a few dozen.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._calibration.residuals import RidgeModel
from .._machine.jit import kernel
from .._machine.simd import AHEAD, add_row, prefetch
from .._machine.types import Floats, Ints
from .._statistic.forms import Form, Workspace
from .._statistic.projection import EXPLAINED, residual, within
from .._statistic.spectrum import adaptive_grid, decompose, ridge_whitened

KINDS = ("largest", "several")
_CLIP = 3.0  # standard deviations, so that one wild value cannot set the threshold for all
_LOCAL = 0.85  # what the squares of local windows are multiplied by, since those are many


def whitened_features(matrix: Floats, basis: Floats, bounds: Ints) -> Floats:
    """Return X (S + λI)^(-1/2), at the λ that suits an isotropic shift.

    X is standardized, and S estimated, between the `bounds`. With the full inverse, a change that
    is not among them would fade as it grows.
    """
    x, design = matrix - matrix[0], within(basis, bounds)
    x = residual(x / (np.abs(x).max(axis=0) + 1e-300), bounds[[0, -1]], basis)
    noise = residual(x, bounds, design)
    scale = noise.std(axis=0) + 1e-6 * x.std(axis=0) + 1e-300
    x, noise = x / scale, noise / scale
    if not noise.any():
        return x
    spectrum = decompose(noise, design)
    ridge = adaptive_grid(spectrum.padded, spectrum.p)[0]
    a = spectrum.eigenvalues
    # The rows' noise is whitened in sample, and loses its leverage; the changes must lose as much.
    x = noise + (x - noise) * np.sqrt(1 - np.sum(a / (a + ridge)) / spectrum.n)
    return ridge_whitened(x, noise, spectrum, ridge)


@dataclass(frozen=True)
class Triples:
    """Contrasts (a, b, c), with what each one's squared CUSUM is multiplied by."""

    ends: Ints  # (3, triple)
    factors: Floats

    @classmethod
    def of(cls, ends: Ints, n_splits: int, basis: Floats) -> "Triples":
        """Allow for the design's `basis`, and discount all but the first `n_splits` triples."""
        a, b, c = ends
        sums = np.cumsum(np.insert(basis, 0, 0, axis=0), axis=0)
        size = (b - a) * (c - b) / (c - a)
        overlaps = (sums[c] - sums[b]) / (c - b)[:, None] - (sums[b] - sums[a]) / (b - a)[:, None]
        share = 1 - size * (overlaps**2).sum(axis=1)
        factors = np.where(share > EXPLAINED, size / np.maximum(share, EXPLAINED), 0.0)
        factors[n_splits:] *= _LOCAL
        return cls(np.ascontiguousarray(ends), factors)


class Excess:
    """The statistic for the `features`, with the changes of a `model` set aside."""

    def __init__(self, features: Floats, design: Floats, model: RidgeModel) -> None:
        n, p = features.shape
        self.design = design
        self._model = model
        self._basis = within(design, model.bounds)
        top = 2 * math.log(p) + 1
        self.thresholds = np.array([top, min(6.0, top / 2)])
        noise = residual(features, model.bounds, self._basis)
        free = max(n - len(model.bounds) + 1 - self._basis.shape[1], 1)
        scale = (
            np.sqrt((noise**2).sum(axis=0) / free) + 1e-11 * np.abs(features).max(axis=0) + 1e-300
        )
        clipped = residual(np.clip(noise / scale, -_CLIP, _CLIP), model.bounds, self._basis)
        true, signed = _long_run(clipped, model, model.bandwidth or 0)
        self.observed = ((features - noise) / scale + clipped) / math.sqrt(true)
        self._null = clipped / math.sqrt(signed * free / (free + self._basis.shape[1]))

    def values(self, bounds: Ints, ends: Ints, n_splits: int) -> Floats:
        """Return the statistic at triples between the `bounds`, as (kind, triple)."""
        basis, n = within(self.design, bounds), len(self.observed)
        workspace = _workspace(residual(self.observed, bounds, basis))
        triples = Triples.of(ends, n_splits, basis)
        return self._sums(workspace, triples, np.arange(n), np.ones(n), basis[:, :0])

    @cached_property
    def _null_workspace(self) -> Workspace:
        return _workspace(self._null)

    def null_maxima(self, triples: Triples, orders: Ints, signs: Floats) -> Floats:
        """Return the largest value of each kind in each resample, as (draw, kind)."""
        workspace, basis = self._null_workspace, self._model.basis
        draws = zip(orders, signs, strict=True)
        return np.array(
            [self._sums(workspace, triples, *draw, basis).max(axis=1, initial=0) for draw in draws]
        )

    def _sums(
        self, workspace: Workspace, triples: Triples, order: Ints, sign: Floats, basis: Floats
    ) -> Floats:
        out, single = np.zeros((2, len(triples.factors))), np.float32
        units = np.sqrt(workspace.weights[:, 0])
        arguments = (triples.ends, triples.factors, self.thresholds, basis.astype(single))
        _excess(workspace.scores, units, order, sign, workspace.sums, *arguments, out)
        return out

    def moved(self, bounds: Ints, j: int) -> Form:
        """Return the form of the features that moved most at change j, to place it by."""
        others = np.delete(bounds, j)
        basis = within(self.design, others)
        a, b, c = bounds[j - 1 : j + 2]
        rows = residual(self.observed, others, basis)
        factor = Triples.of(bounds[j - 1 : j + 2, None], 1, basis).factors
        squares = factor * (rows[b:c].mean(axis=0) - rows[a:b].mean(axis=0)) ** 2
        chosen = squares >= min(self.thresholds[0], squares.max() / 2)
        count = int(chosen.sum())
        return Form(
            self.observed[:, chosen], np.ones((1, count)), np.full((1, len(rows), 1), float(count))
        )


def _workspace(columns: Floats) -> Workspace:
    form = Form(columns, np.ones((1, columns.shape[1])), np.zeros((1, len(columns), 1)))
    return Workspace(form, np.float32)


def _long_run(noise: Floats, model: RidgeModel, m: int) -> tuple[float, float]:
    """Return the variance of a long contrast in truth, and under block signs.

    Their ratio is that of the features with the most memory, since those reach the maximum.
    """
    n, block = len(noise), model.block_length or 1
    if max(m, block - 1) == 0:
        return 1.0, 1.0
    lags = np.arange(max(m + 1, block))
    covariance = np.array([np.einsum("ij,ij->j", noise[k:], noise[: n - k]) / n for k in lags])
    covariance[1:] *= 2
    signed = np.maximum(1 - lags / block, 0) @ covariance
    fitted = len(model.bounds) - 1 + model.basis.shape[1]
    true = covariance[: m + 1].sum(axis=0) / max(1 - (2 * m + 1) * fitted / n, 0.3)
    weights = np.maximum(signed, 0) ** 2 + 1e-100
    usual = max(float(signed.mean()), 1e-3)
    return usual * max(float(weights @ true / (weights @ signed + 1e-100)), 1.0), usual


@kernel
def _excess(
    scores: Floats, units: Floats, order: Ints, sign: Floats, sums: Floats,
    ends: Ints, factors: Floats, thresholds: Floats, basis: Floats, out: Floats,
) -> None:  # fmt: skip
    """Add up each triple's excesses, tile by tile, after projecting the rows off the `basis`."""
    n, width = scores.shape[1], scores.shape[2]
    single, fitted = np.float32, np.empty(width, np.float32)
    high, low, zero = single(thresholds[0]), single(thresholds[1]), single(0)
    for tile in range(len(scores)):
        rows = scores[tile]
        for i in range(n):
            prefetch(rows, order[min(i + AHEAD, n - 1)])
            add_row(sums, i + 1, rows, order[i], sign[i])
        for column in range(basis.shape[1]):
            fitted[:], running = zero, zero
            for i in range(n):
                for k in range(width):
                    fitted[k] += basis[i, column] * (sums[i + 1, k] - sums[i, k])
            for i in range(n):
                running += basis[i, column]
                for k in range(width):
                    sums[i + 1, k] -= running * fitted[k]
        for t in range(len(factors)):
            a, b, c = np.uint64(ends[0, t]), np.uint64(ends[1, t]), np.uint64(ends[2, t])
            root = np.sqrt(factors[t])
            left, right, first, second = single(root / (b - a)), single(root / (c - b)), zero, zero
            for k in range(width):
                z = units[tile, k] * (
                    right * (sums[c, k] - sums[b, k]) - left * (sums[b, k] - sums[a, k])
                )
                first += z * z - high if z * z > high else zero
                second += z * z - low if z * z > low else zero
            out[0, t] += first
            out[1, t] += second


@dataclass(frozen=True)
class Scale:
    """The map that gives each kind the median and the ninth decile of the dense statistic."""

    offsets: Floats
    slopes: Floats

    @classmethod
    def of(cls, maxima: Floats) -> "Scale":
        """Fit it to (draw, dense and kinds). With the observed among them, a test stays exact."""
        middle, high = np.quantile(maxima, [0.5, 0.9], axis=0)
        slopes = max(high[0] - middle[0], 1e-9) / np.maximum(high[1:] - middle[1:], 1.0)
        return cls(middle[0] - slopes * middle[1:], slopes)

    def __call__(self, values: Floats) -> Floats:
        """Put `values`, of shape (kind, ...), on the dense statistic's scale."""
        return np.asarray((self.offsets + self.slopes * values.T).T)

    def combined(self, maxima: Floats, dense: bool) -> Floats:
        """Return the largest of each row of (draw, dense and kinds), or of its kinds alone."""
        sparse = self(maxima[:, 1:].T).max(axis=0)
        return np.asarray(np.maximum(sparse, maxima[:, 0]) if dense else sparse)
