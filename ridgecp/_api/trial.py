"""One run of the test: its statistic, and null draws that can be added a few at a time."""

from dataclasses import replace

from .._calibration.resample import pvalue
from .._calibration.settings import check_band
from .._input.prepare import Data
from .._machine.blas import serial_blas
from .._options.table import Options
from .._results.records import Alternative, RidgeTestRecord
from .._search.search import bounds_of
from .._statistic.spectrum import count_leading
from .analysis import Analysis
from .calibrations import calibrate
from .calibrations.base import Calibration, scan_of
from .sensitivity import OnDemand, stricter_lines
from .warnings import warnings_of
from .workload import check_scan


def start_test(data: Data, options: Options) -> Calibration:
    """Return the calibrated test of `data`, as yet without draws.

    Except under the Gaussian limit, its draws do not depend on how many are asked for at a time.
    """
    n = data.rows.n
    with data.explaining():
        check_band(options, n)
        scan = scan_of(n, options, options.bandwidth)
        check_scan(scan, data.rows.p, options, options.n_resamples)
    return calibrate(Analysis(data, options), options)


@serial_blas()
def record_of(test: Calibration, *, compare: bool = True) -> RidgeTestRecord:
    """Return the outcome with the draws so far, and `compare` it with stricter assumptions."""
    data, (statistic, null) = test.analysis.data, test.outcome()
    options = replace(data.as_kept(test.options), n_resamples=len(null))
    answer, spectrum = Alternative(pvalue(null, statistic)), test.spectrum
    reported = bounds_of((), data.rows.n) if answer.pvalue > options.alpha else None
    return RidgeTestRecord(
        rows=data.rows,
        options=options,
        calibration=test.settings,
        diagnosis=test.analysis.noise.diagnosis,
        null=null,
        warnings=warnings_of(test, reported),
        remarks=tuple(stricter_lines(test, answer) if compare else ()),
        alternatives=OnDemand(data, options, False, test.name),
        table=test.scanned[1],
        eigenvalues=spectrum.padded,
        n_leading=count_leading(spectrum),
        **test.details(),
    )
