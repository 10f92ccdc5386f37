"""The statistic and its null once some changes are known, for independent or dependent rows.

Known changes are given as `bounds`: 0, their locations, and n. With ``[0, n]`` and no band this
is the paper's statistic.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from scipy.special import betainccinv, chdtri

from .._machine.types import Floats, Ints
from .._statistic.forms import Form, band_times, paper_form
from .._statistic.projection import band_correction, projected, residual, slow_part, within
from .._statistic.spectrum import Spectrum, effective_dimension, ridge_weights
from .banded import lag_products, off_band, spreads
from .resample import Sampler, block_signs, permutations

_NOISE_FLOOR = 1e-22  # as a share of a sum of squares: anything less is rounding
_ROUNDS = 6
_TAIL = 3.5e-4  # the chance of one split passing when the whole scan is held to about 5%


def default_block_length(bandwidth: int) -> int:
    """Return the number of rows that share a random sign."""
    return bandwidth + 1


def shortest_for(bandwidth: int | None) -> int:
    """Return the shortest segment that keeps a fair share of its pairs outside the band."""
    return 1 if bandwidth is None else 2 * bandwidth + 1


@dataclass(frozen=True)
class RidgeModel:
    """A form to scan, and the form to resample for its null distribution.

    The first is yet to be projected on the design, which depends on the changes beside it.
    """

    observed: Form
    null: Form
    bounds: Ints
    bandwidth: int | None  # both are None when rows are permuted
    block_length: int | None
    basis: Floats  # the part of the design on which resamples are projected again

    def undivided(self) -> "RidgeModel":
        """Return the model for resampling the residuals as one series, across the bounds."""
        null = self.null
        n = int(self.bounds[-1])
        if self.block_length is None:  # the same trace now spreads over n - 1 directions
            null = replace(null, band=null.band * (n + 1 - len(self.bounds)) / (n - 1))
        return replace(self, null=null, bounds=self.bounds[[0, -1]])

    def sampler(self, rng: np.random.Generator) -> Sampler:
        """Return the resampling scheme that goes with the null form."""
        if self.block_length is None:
            return permutations(rng, self.bounds)
        return block_signs(rng, int(self.bounds[-1]), self.block_length)


class Residuals:
    """The principal components less their means between `bounds`, and less the design."""

    def __init__(self, spectrum: Spectrum, bounds: Ints) -> None:
        self.spectrum = spectrum
        self.bounds = bounds
        self.basis = within(spectrum.basis, bounds)
        self.scores = residual(spectrum.vectors, bounds, self.basis)
        left = np.einsum("ij,ij->j", self.scores, self.scores)
        self.scores[:, left < _NOISE_FLOOR] = 0.0
        self.noise_share = _noise_share(spectrum.padded, left, len(bounds) - 2)

    @property
    def noise_eigenvalues(self) -> Floats:
        """The n - 1 eigenvalues of S without the known changes, roughly; descending."""
        return np.sort(self.spectrum.padded * self.noise_share)[::-1]

    def weights(self, ridge: Floats) -> Floats:
        """Return each component's weight for each λ."""
        w = ridge_weights(self.spectrum.padded, ridge, self.noise_share)
        return w[:, : self.scores.shape[1]]

    def usual_threshold(self, ridge: Floats, tail: float = _TAIL) -> Floats:
        """Return, for each λ, roughly the 5% threshold of a search, from the skewness of D."""
        w = ridge_weights(self.spectrum.padded, ridge, self.noise_share) * self.noise_share
        degrees = effective_dimension(w)
        return (chdtri(degrees, tail) - degrees) / np.sqrt(2 * degrees)

    def local_discount(self, ridge: Floats) -> Floats:
        """Return, for each λ, the usual threshold over that of a triple with two free ends."""
        return self.usual_threshold(ridge) / self.usual_threshold(ridge, 6e-4 / len(self.scores))

    def model(
        self,
        ridge: Floats,
        bandwidth: int | None,
        block_length: int | None = None,
        factor: Floats | float = 1.0,
    ) -> RidgeModel:
        """Return the statistic, in units of its noise and times `factor` for each λ."""
        slow = slow_part(self.basis)
        n = len(self.scores)
        # Resampling spreads a form that avoids the design over the design's directions too.
        thinned = 1 - self.basis.shape[1] / max(n + 1 - len(self.bounds), self.basis.shape[1] + 1)
        if bandwidth is None:
            null, spread = self._centred(self.weights(ridge))
            observed = replace(null, scores=self.spectrum.vectors)
            null = projected(null, self.basis, self.bounds)
            null_spread = spread * thinned
        else:
            null, observed = self._banded(ridge, bandwidth)
            usual = default_block_length(bandwidth)
            n_fitted = len(self.bounds) - 1 + slow.shape[1]
            null_spread, spread = spreads(null, usual, n_fitted)
            if block_length not in (None, usual):
                null_spread = spreads(null, block_length, n_fitted)[0]
            block_length = block_length or usual
            spread = spread / thinned
        floor = _NOISE_FLOOR * observed.weights.max(axis=1)
        return RidgeModel(
            _scaled(observed, factor / np.maximum(spread, floor)),
            _scaled(null, factor / np.maximum(null_spread, floor)),
            self.bounds,
            bandwidth,
            block_length,
            slow,
        )

    def _centred(self, w: Floats) -> tuple[Form, Floats]:
        """Return the residual form less its mean over contrasts, and its standard deviation."""
        n = len(self.scores)
        free = max(n - len(self.bounds) + 1 - self.basis.shape[1], 1)
        products = self.scores.T @ self.scores
        mean = w @ products.diagonal() / free
        # Σ wᵢ wⱼ (sᵢ·sⱼ)² over the columns s of the scores is the form's sum of squared entries.
        squares = (w @ products**2 * w).sum(axis=1) - free * mean**2
        form = Form(self.scores, w, np.repeat(mean[:, None, None], n, axis=1))
        return form, np.sqrt(2 * np.maximum(squares, 1e-12 * free * mean**2)) / free

    def _banded(self, ridge: Floats, m: int) -> tuple[Form, Form]:
        """Return the residual form without its band, and the same form with the changes in."""
        w = self.weights(ridge)
        design = self.spectrum.basis
        products = lag_products(self.scores, w, m)
        band = self._off_band(self.scores, w, products).band
        # Centring before whitening adds v vᵀ / Σv to H, with v the row sums of the band of I - H.
        # Offsets take out its additive part. The rest would read as a change wherever the noise
        # level moves, so each λ gets one more component that cancels it; and likewise one for
        # each column of the design.
        fitted = np.c_[np.full(len(design), len(design) ** -0.5), design]
        images = np.stack([band_times(gamma, fitted) for gamma in band])
        identity = 1 + ridge[:, None] / self.spectrum.eigenvalues[0]  # I, on the weights' scale
        least = 0.1 * (identity - w.sum(axis=1, keepdims=True) / self.spectrum.n)
        v = np.maximum(identity - (images * fitted).sum(axis=1), np.maximum(least, _NOISE_FLOOR))
        extra = np.hstack(images - fitted @ (fitted.T @ images))
        extra_w = block_diag(*(-1 / v))
        centred = residual(extra, self.bounds, self.basis)
        weights = np.c_[w, extra_w]
        products += lag_products(centred, extra_w, m)
        null = self._off_band(np.c_[self.scores, centred], weights, products)
        return null, Form(np.c_[self.spectrum.vectors, extra], weights, null.band)

    def _off_band(self, scores: Floats, weights: Floats, products: Floats) -> Form:
        """Return `off_band`, with the part of the band that the design took given back.

        What it took depends on the band, so the two are found in turn.
        """
        form = off_band(scores, weights, products, self.bounds)
        for _ in range(_ROUNDS if self.basis.size else 0):
            lost, lost_w = band_correction(self.basis, form.band, self.bounds)
            whole = products + lag_products(lost, lost_w, form.bandwidth)
            form = off_band(np.c_[scores, lost], np.c_[weights, lost_w], whole, self.bounds)
        return form


def paper_model(spectrum: Spectrum, ridge: Floats) -> RidgeModel:
    """Return the paper's statistic, whose null comes from permuting all rows."""
    form = paper_form(spectrum, ridge)
    whole = np.array([0, spectrum.n])
    spread = np.full(len(ridge), (spectrum.n - 1) / spectrum.free)  # over the design's directions
    null = _scaled(projected(form, spectrum.basis, whole), spread) if spectrum.basis.size else form
    return RidgeModel(form, null, whole, None, None, slow_part(spectrum.basis))


def _noise_share(a: Floats, unexplained: Floats, n_changes: int) -> Floats:
    """Estimate the share of noise in each eigenvalue, given what the changes leave of its scores.

    Strong shifts inflate S along their own direction and would whiten themselves away. But S of
    the residuals would make any split confirm itself when p is near n. So the eigenvectors stay,
    and one eigenvalue a change may shrink: as far as the changes explain more of it than chance
    would, and no further than the next eigenvalue that is all noise.
    """
    share = np.ones(len(a))
    if 0 < n_changes < len(a):
        chance = betainccinv(n_changes / 2, (len(a) - n_changes) / 2, 0.01 / len(unexplained))
        most = np.argsort(unexplained)[:n_changes]
        share[most] = np.minimum(unexplained[most] / max(1 - chance, 1e-9), 1.0)
        floor = np.maximum.accumulate(np.where(share == 1, a, 0.0)[::-1])[::-1]
        share[most] = np.maximum(share[most], floor[most] / a[most])
    return np.maximum(share, _NOISE_FLOOR)


def _scaled(form: Form, factor: Floats) -> Form:
    by = factor[:, None]
    offsets = form.offsets * by if len(form.bounds) else form.offsets
    return replace(form, weights=form.weights * by, band=form.band * by[..., None], offsets=offsets)
