"""What the other assumptions about the noise would answer."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._calibration.resample import pvalue
from .._calibration.settings import ASSUMPTIONS
from .._input.prepare import Data
from .._options.table import Options
from .._results.records import Alternative
from .._statistic.forms import segment_sums
from .._text.wording import count
from .analysis import Analysis
from .calibrations import calibrate
from .calibrations.base import Calibration

_EXPLAINS = {
    "permutation": "independent rows",
    "block": "a short memory",
    "likelihood": "wandering noise",
}


def _answer(analysis: Analysis, options: Options, method: str, *, place: bool) -> Alternative:
    """Return what the call with that calibration gives, or why it is refused."""
    options = replace(options, calibration=method)
    if method != "block":
        options = replace(options, bandwidth=None, block_length=None)
    try:
        calibration = calibrate(analysis, options)
        if analysis.locating:
            found = calibration.search(place=place)
            return Alternative(found.pvalue, tuple(found.bounds(0)[1:-1].tolist()))
        calibration.draw(options.n_resamples)
    except ValueError as error:  # how the package refuses data
        return Alternative(refusal=str(error))
    statistic, null = calibration.outcome()
    return Alternative(pvalue(null, statistic))


@dataclass(frozen=True)
class OnDemand:
    """The answers under the other assumptions, worked out when they are first asked for."""

    data: Data
    options: Options
    locating: bool
    chosen: str

    @cached_property
    def answers(self) -> dict[str, Alternative]:
        """The answer of each calibration. The model of noise is large, so it is fitted again."""
        analysis = Analysis(self.data, self.options, self.locating)
        return {
            method: _answer(analysis, self.options, method, place=True)
            for method in ASSUMPTIONS
            if method != self.chosen
        }


def stricter_lines(chosen: Calibration, answer: Alternative) -> list[str]:
    """Say so if a stricter assumption finds far more, on rows that do not look independent.

    To save time, it gets few draws, and a short memory is tried only where blocks can hold it.
    """
    analysis, options, found = chosen.analysis, chosen.options, chosen.analysis.noise.diagnosis
    stricter = {"likelihood": ["permutation"], "block": []}
    if found.serial:
        stricter["block"] = ["permutation"]
    if found.serial and not found.beyond_blocks:
        stricter["likelihood"] = ["block", "permutation"]
    rejects = answer.pvalue <= options.alpha
    if options.n_changes is not None or (rejects and not analysis.locating):
        return []
    n_draws = min(options.n_resamples, math.ceil(5 / options.alpha) - 1)
    for method in stricter.get(chosen.name, []):
        other = _answer(analysis, replace(options, n_resamples=n_draws), method, place=False)
        far_more = len(other.splits) >= 2 * len(answer.splits) + 3
        if other.pvalue <= options.alpha and (far_more or not rejects):
            relation = "≤" if other.pvalue * (1 + n_draws) < 2 else "="
            changes = f", {count(len(other.splits), 'change')}" if analysis.locating else ""
            return [
                f"The mean does move by more than {_EXPLAINS[method]} would explain "
                f"(p {relation} {other.pvalue:.2g}{changes}), in one feature by "
                f"{_travel(analysis):.1f} noise SDs. But {_what_explains(chosen)} explains that "
                "too; the result's sensitivity compares the assumptions. If the rows are known to "
                "be independent, use calibration='permutation'."
            ]
    return []


def _what_explains(chosen: Calibration) -> str:
    found = chosen.analysis.noise.diagnosis
    if chosen.name == "likelihood" and (found.trend or found.period):
        return "a trend" if found.trend else "a cycle"
    return _EXPLAINS[chosen.name]


def _travel(analysis: Analysis) -> float:
    """Return the largest range of a feature's means over tenths of the rows, in its noise."""
    matrix = analysis.matrix
    tenths = np.unique(np.linspace(0, len(matrix), 11).astype(int))
    means = segment_sums(matrix, tenths) / np.diff(tenths)[:, None]
    return float(
        (np.ptp(means, axis=0) / (np.diff(matrix, axis=0).std(axis=0) / np.sqrt(2) + 1e-300)).max()
    )
