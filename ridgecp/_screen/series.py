"""What a worker does for a screen: test, or search, each series of one block."""

import hashlib
import json
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._api.find_changes import search_record
from .._api.trial import record_of, start_test
from .._input.convert import Source, variables_of
from .._input.features import flatten
from .._input.prepare import Data, prepare
from .._machine.batches import Batch
from .._machine.blas import serial_blas
from .._options.checks import fewest_resamples
from .._options.table import Options
from .._results.changes import ChangesResult
from .._results.test import RidgeTestResult
from .record import CHANGES, UNTESTED
from .stopping import Rule

Analysis = Callable[[Data, Options], dict[str, Any]]  # gives some of the keys of UNTESTED


class Stage(NamedTuple):
    """One pass over some series. Without an `analysis`, their values are only digested."""

    title: str  # of its progress bar, and of its batches in a checkpoint
    analysis: Analysis | None


def digest(series: Source, dim: Hashable) -> int:
    """Return a number that changes when any value of the series does."""
    values = flatten(series, dim).astype("<f8", order="C")  # type: ignore[arg-type]
    values[np.isnan(values)] = np.nan  # of which there are many bit patterns
    return int.from_bytes(hashlib.sha256(values.data).digest()[:7], "big")


def stopped_test(data: Data, options: Options, rule: Rule, most: int) -> RidgeTestResult:
    """Test one series, drawing until the `rule` stops it or there are `most` draws."""
    trial = start_test(data, replace(options, n_resamples=most, min_size=Options.min_size))
    for n_draws in rule.looks(most):
        statistic, null = trial.method.test(n_draws)
        if rule.stops(n_draws, int((null.draws >= statistic).sum())):
            break
    return RidgeTestResult(record_of(trial, n_draws))


def tested(rule: Rule, most: int, data: Data, options: Options) -> dict[str, Any]:
    """Return one series' test. Its score is (statistic - mean of the draws) / SD of the draws."""
    result = stopped_test(data, options, rule, most)
    draws = result._record.null.draws
    return {
        "statistic": result.statistic,
        "pvalue": result.pvalue,
        "location": result.location,
        "calibration": result.calibration,
        "score": (result.statistic - draws.mean()) / (draws.std() or np.nan),
        "n_resamples": len(draws),
        "remarks": " ".join(f"{note}." for note in data.repairs),
        "warnings": "\n".join(result.warnings),
    }


def located(data: Data, options: Options) -> dict[str, Any]:
    """Return the changes of a series that the test found changed, as JSON: at least the best."""
    options = replace(
        options,
        n_resamples=max(Options.n_resamples, fewest_resamples(options.alpha)),
        # The limit does not cover a search. Permutation makes the same assumption.
        calibration=options.calibration.replace("asymptotic", "permutation"),
    )
    fit = ChangesResult(search_record(data, options))
    if not fit.locations:
        fit = ChangesResult(search_record(data, replace(options, n_changes=1)))
    table = fit.table.join(fit.confint()).assign(shift=np.nan, units="")
    kind = fit._kind
    # One feature has one shift, or those of an intercept and of one covariate.
    if data.rows.p == 1 and len(kind.terms) <= 2:
        table["shift"] = kind.shifts[:, data.columns[0] - kind.values.shape[1]]
        units = {str(kind.attrs(each.attrs).get("units", "")) for each in variables_of(data.source)}
        table["units"] = " or ".join(sorted(units))
    return {
        "changes": json.dumps(table[list(CHANGES)].to_dict("records")),
        "warnings": "\n".join(fit.warnings),
    }


@serial_blas()
def run_batch(
    number: int, stage: Stage, members: list[tuple[int, str, Options, Any]], block: Source
) -> tuple[int, Batch]:
    """Analyse the `members`, each with its position, name, options and selection from the block.

    Their warnings are kept, not issued.
    """
    rows = []
    for position, name, options, selection in members:
        series = block.isel(selection, drop=True)
        row = UNTESTED | {"series": position, "digest": digest(series, options.dim)}
        try:
            row |= stage.analysis(prepare(series, options), options) if stage.analysis else {}
        except ValueError as error:  # how the package refuses data
            row["warnings"] = " ".join(str(error).split())
        except Exception as error:
            error.add_note(f"In the series {name}.")
            raise
        rows.append(row | {"stage": stage.title})
    return number, {key: np.array([row[key] for row in rows]) for key in rows[0]}
