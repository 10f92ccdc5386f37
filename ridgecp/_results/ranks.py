"""Rank changes by backward elimination: the one that explains least is dropped again and again."""

import numpy as np
import pandas as pd

from .._machine.types import Floats, Ints
from .._options.table import Options
from .._statistic.cosines import squares
from .._statistic.spectrum import decompose, ridge_whitened
from .regression import influences


def whitened(estimates: Floats, residuals: Floats, options: Options) -> Floats:
    """Return estimates · (S + λI)^(-1/2) up to a factor, as the ridge statistic sees a shift.

    S is the covariance of the `residuals`, and λ its mean eigenvalue. Otherwise a burst along a
    loud direction of the noise would outrank a lasting change.
    """
    both = np.nan_to_num(np.r_[estimates, influences(residuals, options.robust)])
    if options.standardize:
        both /= np.hypot.reduce(both[len(estimates) :]) + 1e-9 * np.abs(both).max(axis=0) + 1e-300
    estimates, residuals = np.split(both / (np.abs(both).max() + 1e-300), [len(estimates)])
    if residuals.std(axis=0).max() < 1e-9:
        return estimates
    spectrum = decompose(residuals)
    return ridge_whitened(estimates, residuals, spectrum, spectrum.eigenvalues.sum() / spectrum.p)


def of_steps(levels: Floats, counts: Floats, residuals: Floats, options: Options) -> Ints:
    """Rank steps between `levels`. Merging a and b rows costs ab / (a + b) squared distances."""
    levels = pd.DataFrame(levels).ffill().bfill().to_numpy()  # what was not seen did not move
    sums = whitened(levels - levels[0], residuals, options) * counts[:, None]
    left = list(range(len(levels) - 1))
    ranks = np.empty(len(left), int)
    while left:
        gains = squares(np.diff(sums / counts[:, None], axis=0)) / (
            1 / counts[1:] + 1 / counts[:-1]
        )
        firsts = np.delete(np.arange(len(sums)), gains.argmin() + 1)
        sums, counts = (np.add.reduceat(each, firsts) for each in (sums, counts))
        ranks[left.pop(gains.argmin())] = len(gains)
    return ranks


def of_contrasts(contrasts: Floats, coefficients: Floats, covariance: Floats) -> Ints:
    """Rank changes that are `contrasts` of a regression, over (change, term, coefficient).

    Holding the shifts Cβ to zero costs (Cβ)ᵀ (C V Cᵀ)⁻¹ Cβ, and moves β and its `covariance` V.
    """
    left = list(range(len(contrasts)))
    ranks = np.empty(len(left), int)
    while left:
        shifts = contrasts[left] @ coefficients
        moves = contrasts[left] @ covariance
        precisions = np.linalg.pinv(moves @ contrasts[left].swapaxes(1, 2), hermitian=True)
        k = int((shifts * (precisions @ shifts)).sum(axis=(1, 2)).argmin())
        coefficients = coefficients - moves[k].T @ precisions[k] @ shifts[k]
        covariance = covariance - moves[k].T @ precisions[k] @ moves[k]
        ranks[left.pop(k)] = len(shifts)
    return ranks
