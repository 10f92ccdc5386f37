"""From prepared data to the core's problem, and from its method to a result's record."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._calibration.settings import check_band
from .._core.choice import method_of
from .._core.features import on_features, removal_of
from .._core.method import Method
from .._core.problem import Problem
from .._core.scan import scan_of
from .._input.features import flatten
from .._input.prepare import Data
from .._input.regressors import REGRESSORS, BreakColumns
from .._input.residuals import Removal
from .._machine.blas import serial_blas
from .._machine.types import Ints
from .._options.table import RANKED, Options
from .._results.drift import drift_of
from .._results.warnings import warnings_of
from .._save.records import RidgeTestRecord
from .._search.places import Places
from .._search.search import bounds_of
from .._statistic.segments import shortest_segment
from .._statistic.spectrum import count_leading
from .._targets.columns import BREAKS
from .._targets.mean import Mean
from .._targets.ranks import RANK_FEATURES
from .known import changes_at
from .sensitivity import OnDemand
from .workload import check_scan


def problem_of(data: Data, options: Options, *, searching: bool = False) -> Problem:
    """Strip the labels. A search keeps changes `min_size` apart, a test `trim` from the ends."""
    n = data.rows.n
    places = Places(n, 1, shortest_segment(n, options.trim))
    if searching:
        places = Places(n, options.min_size, 1)
    if options.change_in in RANKED:  # the values are on one scale already
        options = replace(options, standardize=False)
    return Problem(data.values, data.basis, Mean(), places, options, searching)


@dataclass(frozen=True)
class Trial:
    """One analysis, with the steps that turn its kind of change into a problem for the core."""

    data: Data
    options: Options
    searching: bool = False

    @cached_property
    def plain(self) -> Problem:
        """The problem in the values themselves, of the mean if they are to be ranked."""
        problem = problem_of(self.data, self.options, searching=self.searching)
        if self.options.change_in not in RANKED:  # whose changes in mean are still sought
            problem = replace(problem, places=self._places(problem))
        if self.regressors is None:
            return problem
        columns = self.regressors.values[self.data.rows.positions]
        return replace(problem, target=BREAKS[self.options.change_in](columns))

    def _places(self, problem: Problem) -> Places:
        if self.options.at is None:
            return problem.places
        return replace(problem.places, at=changes_at(self.data, self.options))

    @cached_property
    def regressors(self) -> BreakColumns | None:
        """The columns whose coefficients may change, for a kind that has some."""
        build = REGRESSORS.get(self.options.change_in)
        return build(self.data, self.options) if build else None

    @cached_property
    def removal(self) -> Removal | None:
        """What is taken out of the values before they are ranked, if they are."""
        kind = RANK_FEATURES.get(self.options.change_in)
        return removal_of(self.plain, kind) if kind else None

    @cached_property
    def method(self) -> Method:
        """The test and the search."""
        data = self.data
        problem = self.plain
        if self.removal:
            # The values as they were given still show their ties.
            values = flatten(data.source, data.rows.dim)[np.ix_(data.rows.positions, data.columns)]
            noise = self.removal.noise(values, data.basis)
            problem = replace(problem, places=self._places(problem))
            problem = on_features(problem, RANK_FEATURES[self.options.change_in], noise)
        return method_of(problem, self.options.calibration)


def start_test(data: Data, options: Options) -> Trial:
    """Return the test of `data`, unless that is too much work."""
    n = data.rows.n
    with data.explaining():
        check_band(options, n)
        scan = scan_of(n, options, options.bandwidth)
        check_scan(scan, data.rows.p, options, options.n_resamples)
    return Trial(data, options)


def shared_fields(trial: Trial, reported: Ints | None) -> dict[str, Any]:
    """Return what the records of a test and of a search both keep."""
    method = trial.method
    return {
        "rows": trial.data.rows,
        "removal": trial.removal,
        "calibration": method.settings,
        "diagnosis": method.problem.noise.diagnosis,
        "drift": drift_of(trial.data, method)
        if reported is not None and len(reported) == 2
        else None,
        "warnings": warnings_of(trial.data, method, trial.plain, reported),
        "alternatives": OnDemand(method),
    }


@serial_blas()
def record_of(trial: Trial, n_draws: int) -> RidgeTestRecord:
    """Return the outcome with `n_draws`."""
    data = trial.data
    method = trial.method
    statistic, null = method.test(n_draws)
    options = replace(data.as_kept(trial.options), n_resamples=n_draws)
    reported = bounds_of((), data.rows.n) if null.pvalue(statistic) > options.alpha else None
    return RidgeTestRecord(
        options=options,
        null=null,
        remarks=(),
        table=method.scanned.table,
        eigenvalues=method.scanned.spectrum.padded,
        width=method.scanned.spectrum.p,
        n_leading=count_leading(method.scanned.spectrum),
        **vars(method.strongest(n_draws)),
        **shared_fields(trial, reported),
    )
