"""Test changes at known rows by the ridge statistic, which then pays for no search."""

from dataclasses import dataclass, replace

import numpy as np

from .._calibration.null import Resampled
from .._calibration.resample import settle_ties
from .._machine.blas import serial_blas
from .._machine.types import Floats, Ints
from .._search.found import Finding, Found
from .._search.multiscale import Windows
from .._search.search import Changes, bounds_of
from .._statistic.segments import Segments
from .ridge_search import UNIT, RidgeSearch


@dataclass(frozen=True, kw_only=True)
class Known(Found):
    """Changes at known rows, each with the p-value of its own test."""

    own: Floats

    @property
    def pvalues(self) -> Floats:
        """Each change's p-value, given the others."""
        return self.own

    @property
    def pvalue(self) -> float:
        """Bonferroni's p-value of there being a change at any of the rows."""
        return min(len(self.own) * float(self.own.min()), 1.0)


def certain(finding: Finding) -> Finding:
    """Give a finding the confidence set of its own row alone."""
    return replace(finding, first=finding.change.location, levels=np.zeros(1))


class RidgeAtKnown(RidgeSearch):
    """The search, with one window in place of all: a change between its two neighbours."""

    _triple: Ints

    @serial_blas()
    def run(self, known: Changes, place: bool) -> Found:
        """Test each change with the others set aside, and with the clear, `known` ones too.

        Each has its own null. Its statistic is scaled to the critical value of the first.
        """
        bounds = bounds_of(self.problem.places.at or (), self.problem.places.n)
        tests = [self._test(bounds, j, known) for j in range(1, len(bounds) - 1)]
        limits = [
            min(null.critical_value(self.options.alpha), null.draws.max()) for _, null in tests
        ]
        findings = [
            certain(replace(finding, statistic=finding.statistic * limits[0] / limit))
            for (finding, _), limit in zip(tests, limits, strict=True)
        ]
        own = np.array([null.pvalue(finding.statistic) for finding, null in tests])
        return Known(findings, np.nan, tests[0][1], own=own)

    def _test(self, bounds: Ints, j: int, known: Changes) -> tuple[Finding, Resampled]:
        self._triple = bounds[j - 1 : j + 2]
        others = np.delete(bounds, j)
        aside = np.union1d(others, bounds_of(known, bounds[-1]))
        stage = self._fit(self.problem.view(aside), aside)
        stage = replace(stage, model=replace(stage.model, bounds=others))
        stage, evidence, draws = self._on_one_scale(stage, self._draw(stage, self.n_draws))
        gains = stage.gains.of_windows(others, self._windows(others), stage.discount)[0]
        finding = stage.finding(bounds[j], gains[:, 0], evidence, np.inf)
        return finding, Resampled(UNIT * settle_ties(draws, evidence))

    def _windows(self, bounds: Ints) -> Windows:
        starts = self._triple[[0, 1, 0], None]
        stops = self._triple[[1, 2, 2], None]
        segments = Segments.from_pairs(starts.ravel(), stops.ravel(), bounds[-1])
        return Windows(segments, segments.find(starts, stops).astype(np.uint32), 1, bounds[-1])
