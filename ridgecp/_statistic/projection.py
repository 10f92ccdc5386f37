"""Contrasts beside a design: u becomes (I - P)u, with P the projection on the design's columns.

This is not in the paper. The statistic is then uᵀ(I - P) M (I - P)u / uᵀ(I - P)u.
"""

from dataclasses import replace

import numpy as np

from .._machine.jit import kernel
from .._machine.types import Floats, Ints
from .forms import Form, band_times, demean, is_uniform, running_sums, table, times
from .segments import Segments

EXPLAINED = 1e-7  # of a contrast: with less than this outside the design, it is not scanned
_OVERLAP = 0.01  # the mean share of a step that makes a column matter to the null


def within(basis: Floats, bounds: Ints) -> Floats:
    """Return an orthonormal basis of what the design adds to the segments between `bounds`."""
    if not basis.size or len(bounds) == 2:
        return basis
    axes, singular, _ = np.linalg.svd(demean(basis, bounds), full_matrices=False)
    return np.ascontiguousarray(axes[:, singular**2 > EXPLAINED])


def residual(columns: Floats, bounds: Ints, basis: Floats) -> Floats:
    """Return the columns less their means between `bounds`, and less the `basis` within them."""
    columns = demean(columns, bounds)
    return columns - basis @ (basis.T @ columns) if basis.size else columns


def explained_splits(basis: Floats) -> Ints:
    """Return the splits at which the design holds a step of its own."""
    return 1 + np.flatnonzero(1 - (_step_overlaps(basis) ** 2).sum(axis=1) < EXPLAINED)


def _step_overlaps(basis: Floats) -> Floats:
    n, k = len(basis), np.arange(1, len(basis))
    return np.asarray(np.cumsum(basis, axis=0)[:-1] * np.sqrt(n / (k * (n - k)))[:, None])


def slow_part(basis: Floats) -> Floats:
    """Return the combinations of the design's columns that resemble steps.

    Projecting a resample on the others changes neither the law of any one contrast nor, to speak
    of, their correlations, so only these are worth the work.
    """
    if not basis.size:
        return basis
    overlaps = _step_overlaps(basis)
    values, axes = np.linalg.eigh(overlaps.T @ overlaps / len(overlaps))
    return np.ascontiguousarray(basis @ axes[:, values > _OVERLAP])


def share_form(basis: Floats) -> Form:
    """Return the form whose value is uᵀ(I - P)u, the share of a contrast outside the design."""
    return Form(basis, -np.ones((1, basis.shape[1])), -np.ones((1, len(basis), 1)))


def share_table(basis: Floats, segments: Segments) -> Floats | None:
    """Return the table of `share_form`, or None if there is no design."""
    return table(share_form(basis), segments)[0] if basis.size else None


def band_correction(basis: Floats, band: Floats, bounds: Ints) -> tuple[Floats, Floats]:
    """Return Γ - (I - P)Γ(I - P) for the banded Γ of each λ, as scores and weights.

    That is BAᵀ + ABᵀ, with B the `basis` and A = ΓB - ½ B BᵀΓB.
    """
    if is_uniform(band):
        return basis, np.repeat(band[:, 0], basis.shape[1], axis=1)
    scores, units = [], []
    for gamma in band:
        product = demean(band_times(gamma, basis), bounds)
        product -= basis @ (basis.T @ product) / 2
        units.append(np.linalg.norm(product) or 1.0)
        scores += [basis + product / units[-1], basis - product / units[-1]]
    return np.hstack(scores), np.kron(np.diag(units) / 2, np.repeat([1.0, -1.0], basis.shape[1]))


def projected(form: Form, basis: Floats, bounds: Ints, rows: slice = slice(None)) -> Form:
    """Return (I - P) M (I - P) for contrasts between `bounds`, to which `basis` is orthogonal.

    With `rows`, it is only that part of it, for a form without offsets.
    """
    if not basis.size:
        return replace(form, scores=form.scores[rows], band=form.band[:, rows])
    lost, weights = band_correction(basis, form.band, bounds)
    scores = np.hstack([form.scores[rows], lost[rows]])
    scores[:, : form.scores.shape[1]] -= basis[rows] @ (basis.T @ form.scores)
    weights = np.hstack([form.weights, weights])
    return replace(form, scores=scores, weights=weights, band=form.band[:, rows])


def reproject(
    q: Floats, form: Form, basis: Floats, segments: Segments, orders: Ints, signs: Floats
) -> None:
    """Turn the tables `q` of resampled forms into those of their projections, in place.

    They lose the tables of BAᵀ + ABᵀ, with M in the place of Γ in `band_correction`.
    """
    draws = np.arange(len(orders))[:, None]
    moved = np.empty((len(basis), len(orders), basis.shape[1]))
    moved[orders, draws] = signs[..., None] * basis
    left = running_sums(basis.T)
    for lam, product in enumerate(times(form, moved.reshape(len(basis), -1))):
        images = signs[..., None] * product.reshape(moved.shape)[orders, draws]
        right = running_sums((images - basis @ (basis.T @ images) / 2).swapaxes(1, 2))
        _take_products(left, right, segments.start, segments.stop, q, lam)


@kernel
def _take_products(
    left: Floats, right: Floats, start: Ints, stop: Ints, q: Floats, lam: int
) -> None:
    """Take the tables of BAᵀ + ABᵀ off `q`, given the running sums of the columns of B and A."""
    for draw in range(len(q)):
        for k in range(len(left)):
            for s in range(len(start)):
                a, b = np.uint64(start[s]), np.uint64(stop[s])
                product = (left[k, b] - left[k, a]) * (right[draw, k, b] - right[draw, k, a])
                q[draw, lam, s] -= 2 * product / (stop[s] - start[s])
