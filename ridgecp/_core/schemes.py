"""The nulls of the ridge statistic: permutation, block signs and the Gaussian limit."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from .._calibration.gaussian import limit_maxima
from .._calibration.residuals import Residuals, RidgeModel, default_block_length, paper_model
from .._calibration.settings import Settings
from .._machine.blas import serial_blas
from .._machine.types import Floats, Ints
from .._search.places import Places
from .._search.search import abrupt, bounds_of
from .._statistic.spectrum import Spectrum, effective_dimension, ridge_correlation, ridge_weights
from .problem import Problem
from .scan import Resamples, Scanned

_MIN_DIMENSION = 150  # simulated: below this, the Gaussian limit's 5% test rejects 8% or more


class Scheme(Protocol):
    """One assumption about the noise, with the statistic and the null that go with it."""

    settings: Settings
    known: Ints  # the bounds of the changes that are set aside from the start

    @property
    def scanned(self) -> Scanned:
        """D over the scanning set."""

    def maxima(self) -> Callable[[int], Floats]:
        """Return the function that gives so many draws of the largest D."""

    def warnings(self) -> list[str]:
        """List the reasons not to trust the assumption here."""


def paper_scan(problem: Problem) -> Scanned:
    """Return the paper's own D, which does not depend on the model of noise."""
    return Scanned(problem.view(bounds_of((), problem.places.n)), problem.options, paper_model)


class Permutation:
    """The paper's statistic against its values for shuffled rows, which is exact."""

    def __init__(self, problem: Problem, reason: str) -> None:
        self._problem = problem
        self.settings = Settings("permutation", f"permutations, {reason}")
        self.known = bounds_of((), problem.places.n)  # shuffling breaks a change up unaided

    @cached_property
    def scanned(self) -> Scanned:
        """The paper's D."""
        return paper_scan(self._problem)

    def maxima(self) -> Callable[[int], Floats]:
        """Return the stream of permutations."""
        return Resamples(self.scanned, self._problem.options.rng).first

    def warnings(self) -> list[str]:
        """Point out rows that are not exchangeable, or too few."""
        return _exchangeability_warnings(self._problem, self.settings.method)


class GaussianLimit:
    """The paper's statistic against its Gaussian limit."""

    def __init__(self, problem: Problem, reason: str) -> None:
        self._problem = problem
        self.settings = Settings("asymptotic", f"draws of the Gaussian limit, {reason}")
        self.known = bounds_of((), problem.places.n)

    @cached_property
    def scanned(self) -> Scanned:
        """The paper's D."""
        return paper_scan(self._problem)

    def maxima(self) -> Callable[[int], Floats]:
        """Return draws that start afresh each time, since they depend on how they are batched."""
        table = self.scanned.table
        correlation = ridge_correlation(self.scanned.spectrum.padded, table.ridge)

        @serial_blas()
        def first(count: int) -> Floats:
            rng = np.random.default_rng(self._problem.options.rng)
            return np.asarray(limit_maxima(table.scan, correlation, count, rng).max(axis=1))

        return first

    def warnings(self) -> list[str]:
        """Also point out too few features for the limit."""
        out = _exchangeability_warnings(self._problem, self.settings.method)
        weights = ridge_weights(self.scanned.spectrum.padded, self.scanned.table.ridge)
        if (dimension := effective_dimension(weights).min()) < _MIN_DIMENSION:
            out.append(
                "calibration='asymptotic' needs many features of comparable weight, but with few "
                f"features or a few dominant factors these data act like only {dimension:.0f}. "
                "P-values will be too small; use calibration='auto'."
            )
        return out


def _exchangeability_warnings(problem: Problem, name: str) -> list[str]:
    n, alpha = problem.places.n, problem.options.alpha
    out = []
    if findings := problem.noise.diagnosis.findings:
        out.append(
            f"calibration={name!r} assumes independent rows with one noise level, but "
            f"{findings}. P-values may be far too small; use calibration='auto'."
        )
    if 2 * math.lgamma(n / 2 + 1) - math.lgamma(n + 1) > math.log(alpha / 2):
        out.append(
            f"alpha={alpha:g} is out of reach with {n} rows: too few of their orders differ "
            "for even a perfect step to be rejected. Use more rows or a larger alpha."
        )
    return out


class BlockSigns:
    """The statistic without the pairs of near rows, against random signs for blocks of rows."""

    def __init__(self, problem: Problem, reason: str) -> None:
        self._problem = problem
        options = problem.options
        band = problem.noise.diagnosis.bandwidth if options.bandwidth is None else options.bandwidth
        self._band = band
        self._length = options.block_length or default_block_length(band)
        rows = f"rows over {band} apart" if band else "rows"
        assumes = f"that {rows} are uncorrelated"
        self.settings = Settings(
            "block", f"block sign flips, {reason}", assumes, band, self._length
        )
        # A few signs may not break a change up, so the clear ones are set aside.
        n = problem.places.n
        spaced = Places(n, options.min_size, options.min_size)
        steps = abrupt(location for location, _ in problem.noise.clear)
        self.known = bounds_of(spaced.admitted(steps), n)

    @cached_property
    def scanned(self) -> Scanned:
        """D without its band."""
        return Scanned(self._problem.view(self.known), self._problem.options, self._model)

    def _model(self, spectrum: Spectrum, grid: Floats) -> RidgeModel:
        paper_model(spectrum, grid)  # which refuses rows that no statistic tells apart
        return Residuals(spectrum, self.known).model(grid, self._band, self._length)

    def maxima(self) -> Callable[[int], Floats]:
        """Return the stream of sign flips."""
        return Resamples(self.scanned, self._problem.options.rng).first

    def warnings(self) -> list[str]:
        """Point out a band too narrow for the memory, or too few blocks."""
        found = self._problem.noise.diagnosis
        n, alpha = self._problem.places.n, self._problem.options.alpha
        if found.beyond_blocks:
            return [
                "The memory of these rows outlasts any band that there is room for, so p-values "
                "may be far too small. Leave the band and blocks unset, and use calibration='auto'."
            ]
        if 2 * self._band < found.bandwidth:
            return [
                f"bandwidth={self._band} is narrow for these rows, so p-values may be far too "
                f"small. Leave it unset, or use bandwidth={found.bandwidth}."
            ]
        if (n_blocks := n // self._length) < math.log2(8 / alpha):
            return [
                f"The series is too short for its dependence: {n} rows make only {n_blocks} blocks "
                f"of {self._length}, so the p-value is rough and alpha={alpha:g} may be out of "
                "reach. Leave the band and blocks unset, and use calibration='likelihood'."
            ]
        return []
