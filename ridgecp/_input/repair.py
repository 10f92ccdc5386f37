"""Fill gaps and clip outliers, about a mean that follows the changes."""

from collections.abc import Sequence

import numpy as np

from .._machine.types import Floats, Ints
from .._statistic.cosines import to_cosines, to_rows
from .baseline import Baseline, clipped

_ITERATIONS = 60


def repaired(
    values: Floats,
    changes: Sequence[tuple[int, int]],
    design: Floats,
    robust: bool,
    spectrum: Floats | None,
    wandering: bool = False,
) -> Floats:
    """Return the fitted means plus the residuals, clipped if `robust`.

    The `changes` are each a location and a duration. A gap gets no residual or, given the
    `spectrum` of noise with memory, the residual that is expected from those around it. So a gap
    adds nothing to any contrast, and leaves no edge. On `wandering` noise that bridge follows
    changes unaided, and their shifts are too unsure to use. A smooth bridge would stand out from
    such noise, so it gets noise of its own, from a fixed seed.
    """
    locations, durations = np.array(changes, dtype=int).reshape(-1, 2).T
    bounds = np.r_[0, locations, len(values)]
    gaps = np.isnan(values)
    baseline = Baseline(values, bounds, design, robust, durations)
    if robust:
        fitted = baseline.fitted
        values = fitted + clipped(values - fitted, rows=True)
    if not gaps.any():
        return values
    if wandering:
        baseline = Baseline(values, bounds[[0, -1]], design, False)
    fitted = baseline.shrunk_fit(values)
    residuals = np.where(gaps, 0.0, values - fitted)
    if spectrum is not None:
        incomplete = gaps.any(axis=0)
        known, gaps = residuals[:, incomplete], gaps[:, incomplete]
        simulated = _simulated(known, gaps, spectrum) if wandering else 0.0
        bridge = _kriged(np.where(gaps, 0.0, known - simulated), gaps, spectrum)
        residuals[:, incomplete] = simulated + bridge
    return fitted + residuals


def mean_filled(values: Floats, design: Floats) -> Floats:
    """Return the values with each gap at its feature's mean, beside the design."""
    if not np.isnan(values).any():
        return values
    return repaired(values, (), design, robust=False, spectrum=None)


def neutrally_filled(
    matrix: Floats, values: Floats, bounds: Ints, design: Floats, rows: np.ndarray
) -> Floats:
    """Return the repaired `matrix` with the gaps near some changes halfway between their two means.

    Gaps that were filled with either mean would confirm the row at which they switch. The changes
    are those that lie where `rows` is true.
    """
    baseline, gaps = Baseline(values, bounds, design, False), np.isnan(values)
    levels = (baseline.shrunk_fit(values) - design @ baseline.slopes)[bounds[:-1]]
    middles, matrix = (bounds[:-1] + bounds[1:]) // 2, matrix.copy()
    for j in np.flatnonzero(rows[bounds[1:-1]]):
        shift = levels[j + 1] - levels[j]
        before, after = slice(middles[j], bounds[j + 1]), slice(bounds[j + 1], middles[j + 1])
        matrix[before] += gaps[before] * shift / 2
        matrix[after] -= gaps[after] * shift / 2
    return matrix


def _simulated(residuals: Floats, gaps: np.ndarray, spectrum: Floats) -> Floats:
    """Return noise with the `spectrum`, whose steps are as large as each column's observed ones."""
    shocks = np.random.default_rng(0).standard_normal((len(spectrum), residuals.shape[1]))
    noise = to_rows(shocks * np.sqrt(spectrum)[:, None])
    pairs = ~(gaps[1:] | gaps[:-1])
    steps = (np.diff(residuals, axis=0) ** 2 * pairs).sum(axis=0) / np.maximum(pairs.sum(axis=0), 1)
    return np.asarray(noise * np.sqrt(steps / np.mean(np.diff(noise, axis=0) ** 2)))


def _kriged(residuals: Floats, gaps: np.ndarray, spectrum: Floats) -> Floats:
    """Choose the gaps' values to minimise rᵀK⁻¹r, by conjugate gradients in every column."""

    def filtered(columns: Floats, power: float) -> Floats:
        """Return the gaps' rows of K to this `power`, times the columns. √K preconditions."""
        return gaps * to_rows(to_cosines(columns) * spectrum[:, None] ** power)

    unit = np.abs(residuals).max(axis=0) + 1e-300
    filled = residuals / unit
    descent = -filtered(filled, -1)
    direction = filtered(descent, 0.5)
    size = first = (descent * direction).sum(axis=0)
    for _ in range(_ITERATIONS):
        if (size <= 1e-6 * first).all():
            break
        image = filtered(direction, -1)
        step = size / ((direction * image).sum(axis=0) + 1e-300)
        filled, descent = filled + step * direction, descent - step * image
        preconditioned = filtered(descent, 0.5)
        size, before = (descent * preconditioned).sum(axis=0), size
        direction = preconditioned + size / (before + 1e-300) * direction
    return np.asarray(filled * unit)


def gaps_are_exchangeable(gaps: np.ndarray) -> bool:
    """Tell whether the gaps are as likely in any order of the rows: no runs, and no drift."""
    centred = gaps - gaps.mean(axis=0)
    products = (
        np.einsum("ij,ij->i", centred[1:], centred[:-1]) + (centred**2).sum() / len(gaps) ** 2
    )
    return bool(products.sum() < 2.5 * np.sqrt(products @ products))
