"""From prepared data to the core's problem, and from its method to a result's record."""

from dataclasses import replace
from typing import Any

from .._calibration.settings import check_band
from .._core.choice import method_of
from .._core.method import Method
from .._core.problem import Problem
from .._core.scan import scan_of
from .._input.prepare import Data
from .._machine.blas import serial_blas
from .._machine.types import Ints
from .._options.table import Options
from .._save.records import Alternative, RidgeTestRecord
from .._search.places import Places
from .._search.search import bounds_of
from .._statistic.segments import shortest_segment
from .._statistic.spectrum import count_leading
from .._targets.mean import Mean
from .sensitivity import OnDemand, stricter_lines
from .warnings import warnings_of
from .workload import check_scan


def problem_of(data: Data, options: Options, *, searching: bool = False) -> Problem:
    """Strip the labels. A search keeps changes `min_size` apart, a test `trim` from the ends."""
    n = data.rows.n
    places = Places(n, 1, shortest_segment(n, options.trim))
    if searching:
        places = Places(n, options.min_size, 1)
    return Problem(data.values, data.basis, Mean(), places, options, searching)


def start_test(data: Data, options: Options) -> Method:
    """Return the method that tests `data`, unless that is too much work."""
    n = data.rows.n
    with data.explaining():
        check_band(options, n)
        scan = scan_of(n, options, options.bandwidth)
        check_scan(scan, data.rows.p, options, options.n_resamples)
    return method_of(problem_of(data, options), options.calibration)


def shared_fields(data: Data, method: Method, reported: Ints | None) -> dict[str, Any]:
    """Return what the records of a test and of a search both keep."""
    return {
        "rows": data.rows,
        "calibration": method.settings,
        "diagnosis": method.problem.noise.diagnosis,
        "warnings": warnings_of(data, method, reported),
        # A copy lets go of the model of noise, which is large.
        "alternatives": OnDemand(replace(method.problem), method.settings.method),
    }


@serial_blas()
def record_of(data: Data, method: Method, n_draws: int, *, compare: bool = True) -> RidgeTestRecord:
    """Return the outcome with `n_draws`, and `compare` it with stricter assumptions."""
    statistic, null = method.test(n_draws)
    options = replace(data.as_kept(method.problem.options), n_resamples=n_draws)
    answer = Alternative(null.pvalue(statistic))
    reported = bounds_of((), data.rows.n) if answer.pvalue > options.alpha else None
    return RidgeTestRecord(
        options=options,
        null=null,
        remarks=tuple(stricter_lines(method, answer) if compare else ()),
        table=method.scanned.table,
        eigenvalues=method.scanned.spectrum.padded,
        n_leading=count_leading(method.scanned.spectrum),
        **vars(method.strongest(n_draws)),
        **shared_fields(data, method, reported),
    )
