"""What a worker does for a screen: test each series of one block."""

import hashlib
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._api.trial import record_of, start_test
from .._input.convert import Source
from .._input.features import flatten
from .._input.prepare import Data, prepare
from .._machine.batches import Batch
from .._machine.blas import serial_blas
from .._options.table import Options
from .._results.test import RidgeTestResult
from .stopping import Rule

UNTESTED = {"statistic": np.nan, "pvalue": np.nan, "location": -1, "n_resamples": 0}
UNTESTED_TEXT = {"calibration": "", "remarks": "", "warnings": ""}


def digest(series: Source, dim: Hashable) -> int:
    """Return a number that changes when any value of the series does."""
    values = flatten(series, dim).astype("<f8", order="C")  # type: ignore[arg-type]
    values[np.isnan(values)] = np.nan  # of which there are many bit patterns
    return int.from_bytes(hashlib.sha256(values.data).digest()[:7], "big")


def stopped_test(data: Data, options: Options, rule: Rule, most: int) -> RidgeTestResult:
    """Test one series, drawing until the `rule` stops it or there are `most` draws."""
    options = replace(options, n_resamples=most)
    trial = start_test(data, options)
    for n_draws in rule.looks(most):
        statistic, null = trial.method.test(n_draws)
        if rule.stops(n_draws, int((null.draws >= statistic).sum())):
            break
    return RidgeTestResult(record_of(trial, n_draws, compare=False))


@dataclass(frozen=True, eq=False)
class Task:
    """One batch of series. With `most` at zero their values are only digested."""

    number: int
    series: list[int]
    names: list[str]
    seeds: list[int]
    selections: list[dict[Any, Any]]
    options: Options
    rule: Rule
    most: int

    def run(self, block: Source) -> tuple[int, Batch]:
        """Return the batch's number and its outcomes. A series' warnings are kept, not issued."""
        with serial_blas():
            rows = [self._outcome(block, k) for k in range(len(self.series))]
        return self.number, {key: np.array([row[key] for row in rows]) for key in rows[0]}

    def _outcome(self, block: Source, k: int) -> dict[str, Any]:
        series = block.isel(self.selections[k], drop=True)
        row: dict[str, Any] = {"series": self.series[k], "most": self.most}
        row["digest"] = digest(series, self.options.dim)
        if not self.most:
            return row
        options = replace(self.options, rng=self.seeds[k])
        try:
            data = prepare(series, options)
            result = stopped_test(data, options, self.rule, self.most)
        except ValueError as error:  # how the package refuses data
            return row | UNTESTED | UNTESTED_TEXT | {"warnings": " ".join(str(error).split())}
        except Exception as error:
            error.add_note(f"In the series {self.names[k]}.")
            raise
        record = result._record
        counted = [f"{note}." for note in data.repairs]
        return (
            row
            | {name: getattr(result, name) for name in ("statistic", "pvalue", "location")}
            | {"n_resamples": record.options.n_resamples, "calibration": result.calibration}
            | {"remarks": " ".join(counted), "warnings": "\n".join(result.warnings)}
        )
