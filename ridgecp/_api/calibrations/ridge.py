"""The calibrations of the ridge statistic: permutation, block signs and the Gaussian limit."""

import math
from dataclasses import replace
from functools import cache, cached_property
from operator import attrgetter
from typing import Any

import numpy as np

from ..._calibration.gaussian import limit_maxima
from ..._calibration.resample import Sampler, resample, settle_ties
from ..._calibration.residuals import Residuals, RidgeModel, default_block_length
from ..._machine.blas import serial_blas
from ..._machine.types import Floats, Ints
from ..._noise.inference import entry_levels
from ..._options.table import Options
from ..._results.records import SparseRecord
from ..._search.found import Finding, Found
from ..._search.gains import Gains
from ..._search.locate import Locator
from ..._search.search import bounds_of
from ..._sparse.excess import Scale
from ..._statistic.maxima import scan_maxima
from ..._statistic.projection import share_table
from ..._statistic.spectrum import Spectrum, effective_dimension, ridge_correlation, ridge_weights
from ..analysis import Analysis
from .base import Calibration
from .sparse_scan import SparseScan

_MIN_DIMENSION = 150  # simulated: below this, the Gaussian limit's 5% test rejects 8% or more


class Permutation(Calibration):
    """The paper's statistic against its values for shuffled rows, which is exact."""

    name, draws = "permutation", "permutations"

    @cached_property
    def _known(self) -> Ints:
        """The bounds to set aside from the start. Shuffling breaks a change up unaided."""
        return bounds_of((), self.analysis.data.rows.n)

    @cached_property
    def _view(self) -> tuple[Spectrum, Floats | None]:
        return self.analysis.view(self._known)

    @cached_property
    def _sparse(self) -> SparseScan | None:
        (spectrum, features), (model, table) = self._view, self.scanned
        if features is None:
            return None
        return SparseScan(features, spectrum.basis, model, table.scan, self.settings.bandwidth)

    @cached_property
    def _sampler(self) -> Sampler:
        return self.scanned[0].sampler(self._rng)

    @serial_blas()
    def _draw(self, count: int) -> Floats:
        model, scan = self.scanned[0], self.scanned[1].scan
        shares = share_table(model.basis, scan.segments)
        also = self._sparse.null_maxima if self._sparse else None

        def reduce(q: Floats) -> Floats:
            return np.asarray(scan_maxima(q, scan, shares).max(axis=1))

        return resample(model.null, scan.segments, reduce, self._sampler, count, model.basis, also)

    def _pooled(self, sparse: SparseScan) -> Floats:
        """Return the observed maxima and then the draws, as (draw, dense and sparse kinds)."""
        return np.vstack([np.r_[self.scanned[1].maximum, sparse.maxima], *self._draws])

    def outcome(self) -> tuple[float, Floats]:
        """Return the largest value of either kind, and the draws so far."""
        if self._sparse:
            pooled = self._pooled(self._sparse)
            maxima = Scale.of(pooled).combined(pooled, self.options.shift == "any")
        else:
            maxima = np.concatenate([[self.scanned[1].maximum], *self._draws])
        return float(maxima[0]), settle_ties(maxima[1:], maxima[0])

    def details(self) -> dict[str, Any]:
        """Return, for each λ, the best of all rows between the winning start and stop."""
        (model, table), sparse = self.scanned, None
        gains = cache(Gains(model.observed, self.spectrum.basis).of_window)
        winners = map(table.best, range(len(table.ridge)))
        splits = [a + 1 + gains(a, c)[lam, a + 1 : c].argmax() for lam, a, _, c in winners]
        if self._sparse:
            scale = Scale.of(self._pooled(self._sparse))
            sparse = SparseRecord(
                profile=self._sparse.profile(scale), split=self._sparse.split(scale)
            )
        return {"splits": np.array(splits), "sparse": sparse}

    def search(self, *, place: bool = True) -> Found:
        """Search for steps, and report those that make up one gradual change as that change."""
        analysis = self.analysis
        found = Locator(
            view=analysis.view,
            neutral_view=analysis.neutral_view if analysis.data.gaps.any() else None,
            options=self.options,
            settings=self.settings,
            known=self._known,
            changing_noise=self.settings.bandwidth is not None
            and analysis.noise.diagnosis.changing_noise,
            rng=self._rng,
        ).run(place=place)
        return replace(found, findings=self._with_ramps(found.findings))

    def _with_ramps(self, findings: list[Finding]) -> list[Finding]:
        noise, options, n = self.analysis.noise, self.options, self.analysis.data.rows.n
        for ramp in [change for change in noise.clear if change.duration > 1]:
            reach = ramp.duration / 2 + options.min_size
            steps = [each for each in findings if abs(each.change.location - ramp.location) < reach]
            room = min(ramp.location, n - ramp.location) >= reach
            if room and (len(steps) == 1 or (steps and options.n_changes is None)):
                model = noise.selection.best
                index = model.changes.index(ramp)
                first, levels = bounds_of(model.changes, n)[index], entry_levels(model, index)
                strongest = max(steps, key=attrgetter("statistic"))
                rest = [each for each in findings if each not in steps]
                rest.append(replace(strongest, change=ramp, first=first, levels=levels))
                findings = sorted(rest, key=attrgetter("change"))
        return findings

    def warnings(self) -> list[str]:
        """Point out rows that are not exchangeable, or too few."""
        n, alpha, out = self.analysis.data.rows.n, self.options.alpha, []
        if findings := self.analysis.noise.diagnosis.findings:
            out.append(
                f"calibration={self.name!r} assumes independent rows with one noise level, but "
                f"{findings}. P-values may be far too small; use calibration='auto'."
            )
        if 2 * math.lgamma(n / 2 + 1) - math.lgamma(n + 1) > math.log(alpha / 2):
            out.append(
                f"alpha={alpha:g} is out of reach with {n} rows: too few of their orders differ "
                "for even a perfect step to be rejected. Use more rows or a larger alpha."
            )
        return out


class Block(Permutation):
    """The statistic without the pairs of near rows, against random signs for blocks of rows."""

    name, draws = "block", "block sign flips"

    def __init__(self, analysis: Analysis, options: Options, reason: str) -> None:
        super().__init__(analysis, options, reason)
        band = (
            analysis.noise.diagnosis.bandwidth if options.bandwidth is None else options.bandwidth
        )
        self._band, self._length = band, options.block_length or default_block_length(band)
        rows = f"rows over {band} apart" if band else "rows"
        assumes = f"that {rows} are uncorrelated"
        self.settings = replace(
            self.settings, assumes=assumes, bandwidth=band, block_length=self._length
        )

    @cached_property
    def _known(self) -> Ints:
        """The clear changes that are `min_size` apart, since a few signs may not break one up."""
        noise, bounds = self.analysis.noise, [0]
        for location, _ in noise.clear:
            if (
                min(location - bounds[-1], noise.diagnosis.bounds[-1] - location)
                >= self.options.min_size
            ):
                bounds.append(location)
        return np.r_[bounds, noise.diagnosis.bounds[-1]]

    def _model(self, grid: Floats) -> RidgeModel:
        super()._model(grid)  # which refuses rows that no statistic tells apart
        return Residuals(self.spectrum, self._known).model(grid, self._band, self._length)

    def warnings(self) -> list[str]:
        """Point out a band too narrow for the memory, or too few blocks."""
        found, n, alpha = self.analysis.noise.diagnosis, self._known[-1], self.options.alpha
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


class Asymptotic(Permutation):
    """The paper's statistic against its Gaussian limit."""

    name, draws = "asymptotic", "draws of the Gaussian limit"

    @serial_blas()
    def _draw(self, count: int) -> Floats:
        table = self.scanned[1]
        correlation = ridge_correlation(self.spectrum.padded, table.ridge)
        return np.asarray(limit_maxima(table.scan, correlation, count, self._rng).max(axis=1))

    def warnings(self) -> list[str]:
        """Also point out too few features for the limit."""
        weights, out = (
            ridge_weights(self.spectrum.padded, self.scanned[1].ridge),
            super().warnings(),
        )
        if (dimension := effective_dimension(weights).min()) < _MIN_DIMENSION:
            out.append(
                "calibration='asymptotic' needs many features of comparable weight, but with few "
                f"features or a few dominant factors these data act like only {dimension:.0f}. "
                "P-values will be too small; use calibration='auto'."
            )
        return out
