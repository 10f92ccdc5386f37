"""The nulls of the ridge statistic: permutation, block signs and the Gaussian limit."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._calibration.gaussian import limit_maxima
from .._calibration.residuals import Residuals, RidgeModel, default_block_length, paper_model
from .._calibration.settings import Settings
from .._machine.blas import serial_blas
from .._machine.types import Floats
from .._search.search import Changes, bounds_of
from .._statistic.spectrum import Spectrum, effective_dimension, ridge_correlation, ridge_weights
from .problem import Problem
from .scan import Scanned, grid_of, resamples

_MIN_DIMENSION = 150  # simulated: below this, the Gaussian limit's 5% test rejects 8% or more


@dataclass(frozen=True)
class Scheme:
    """One assumption about the noise, with the statistic and the null that go with it."""

    settings: Settings
    warnings: Callable[[], list[str]]  # the reasons not to trust the assumption here
    known: Changes = ()  # those that are set aside from the start
    model: Callable[[Spectrum, Floats], RidgeModel] = paper_model
    # Given D and a seed, the function that returns so many draws of the largest D.
    maxima: Callable[[Scanned, int], Callable[[int], Floats]] = resamples


def permutation(problem: Problem, reason: str) -> Scheme:
    """Return the paper's statistic against its values for shuffled rows, which is exact."""
    settings = Settings("permutation", f"permutations, {reason}")
    return Scheme(settings, partial(_exchangeability_warnings, problem, settings.method))


def gaussian_limit(problem: Problem, reason: str) -> Scheme:
    """Return the paper's statistic against its Gaussian limit."""
    settings = Settings("asymptotic", f"draws of the Gaussian limit, {reason}")
    return Scheme(settings, partial(_limit_warnings, problem), maxima=_limit_draws)


def block_signs(problem: Problem, reason: str) -> Scheme:
    """Return the statistic without the pairs of near rows, against random signs for blocks.

    The clear changes are set aside, since a few signs may not break one up.
    """
    options = problem.options
    band = problem.noise.diagnosis.bandwidth if options.bandwidth is None else options.bandwidth
    length = options.block_length or default_block_length(band)
    assumes = f"that {f'rows over {band} apart' if band else 'rows'} are uncorrelated"
    known = problem.clear_steps

    def model(spectrum: Spectrum, grid: Floats) -> RidgeModel:
        paper_model(spectrum, grid)  # which refuses rows that no statistic tells apart
        return Residuals(spectrum, bounds_of(known, spectrum.n)).model(grid, band, length)

    settings = Settings("block", f"block sign flips, {reason}", assumes, band, length)
    return Scheme(settings, partial(_block_warnings, problem, band, length), known, model)


def _limit_draws(scanned: Scanned, seed: int) -> Callable[[int], Floats]:
    """Return draws that start afresh each time, since they depend on how they are batched."""
    correlation = ridge_correlation(scanned.spectrum.padded, scanned.table.ridge)

    @serial_blas()
    def first(count: int) -> Floats:
        rng = np.random.default_rng(seed)
        return np.asarray(limit_maxima(scanned.table.scan, correlation, count, rng).max(axis=1))

    return first


def _exchangeability_warnings(problem: Problem, name: str) -> list[str]:
    n = problem.places.n
    out = []
    if findings := problem.noise.diagnosis.findings:
        out.append(
            f"calibration={name!r} assumes independent rows with one noise level, but "
            f"{findings}. P-values may be far too small; use calibration='auto'."
        )
    if 2 * math.lgamma(n / 2 + 1) - math.lgamma(n + 1) > math.log(problem.options.alpha / 2):
        out.append(
            f"alpha={problem.options.alpha:g} is out of reach with {n} rows: too few of their "
            "orders differ for even a perfect step to be rejected. Use more rows or a larger alpha."
        )
    return out


def _limit_warnings(problem: Problem) -> list[str]:
    out = _exchangeability_warnings(problem, "asymptotic")
    weights = ridge_weights(problem.spectrum.padded, grid_of(problem.spectrum, problem.options))
    if (dimension := effective_dimension(weights).min()) < _MIN_DIMENSION:
        out.append(
            "calibration='asymptotic' needs many features of comparable weight, but with few "
            f"features or a few dominant factors these data act like only {dimension:.0f}. "
            "P-values will be too small; use calibration='auto'."
        )
    return out


def _block_warnings(problem: Problem, band: int, length: int) -> list[str]:
    found = problem.noise.diagnosis
    if found.beyond_blocks:
        return [
            "The memory of these rows outlasts any band that there is room for, so p-values "
            "may be far too small. Leave the band and blocks unset, and use calibration='auto'."
        ]
    if 2 * band < found.bandwidth:
        return [
            f"bandwidth={band} is narrow for these rows, so p-values may be far too "
            f"small. Leave it unset, or use bandwidth={found.bandwidth}."
        ]
    if (n_blocks := problem.places.n // length) < math.log2(8 / problem.options.alpha):
        return [
            f"The series is too short for its dependence: {problem.places.n} rows make only "
            f"{n_blocks} blocks of {length}, so the p-value is rough and "
            f"alpha={problem.options.alpha:g} may be out of reach. Leave the band and blocks "
            "unset, and use calibration='likelihood'."
        ]
    return []
