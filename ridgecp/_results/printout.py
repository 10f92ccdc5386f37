"""The printout of a search for changes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._save.records import ChangesRecord
from .._text.wording import count, label_text, percent, pvalue_text, shortened
from . import named
from .drift import drift_lines
from .kinds.kind import Kind, Means
from .report import Report, calibration_lines, data_lines
from .sensitivity import comparison_lines

_ALL = 8  # changes are printed in full
_LARGEST = 5  # are printed, if there are more
_PRINTED_CELLS = 4  # shared among the changes, each of which gets one at least


def report_of(kind: Kind, changes: pd.DataFrame, remarks: Sequence[str]) -> Report:
    """Return the verdict, the largest of the `changes` with their intervals, and the settings."""
    record = kind.record
    foot = calibration_lines(record)
    if len(changes) > _ALL and not (record.kept_from or record.options.at):
        foot.insert(
            0, f"These are the {_LARGEST} largest. See .table for all, and .keep(n) to keep n."
        )
        changes = changes[changes["rank"] <= _LARGEST]
    scales = "" if record.options.at else "multiscale "
    # A file of format 3 holds only the draws of a likelihood ratio's null.
    by_ratio = record.approximate or record.calibration.method == "likelihood"
    method = "the likelihood ratio" if by_ratio else f"a {scales}ridge-regularized CUSUM"
    return Report(
        title=f"Changes in {record.options.change_in}, by {method}",
        head=[*data_lines(record), *drift_lines(record), *_verdict(record)],
        tables=_tables(kind, changes) if len(changes) else [],
        foot=foot + comparison_lines(record, record.answer),
        warnings=record.warnings,
        remarks=remarks,
    )


def _tables(kind: Kind, changes: pd.DataFrame) -> list[list[list[str]]]:
    """Return the table of the `changes` and, unless the mean changes, that of the estimates."""
    tables = [_changes(kind, changes)]
    if not isinstance(kind, Means):
        tables.append(_moved_most(kind, changes))
    return [[list(columns), *map(list, zip(*columns.values(), strict=True))] for columns in tables]


def _verdict(record: ChangesRecord) -> list[str]:
    """Count the changes, and name the best candidate if there is none."""
    options = record.options
    number = len(record.pvalues)
    verdict = f"{count(number, 'change') if number else 'no change'} found"
    if record.kept_from:
        verdict = f"{number} of {count(len(record.kept_from.splits), 'change')} kept"
    elif options.at:
        verdict = (
            f"{count(number, 'known date')}, {np.sum(record.pvalues <= options.alpha)} significant"
        )
    elif options.n_changes is not None:
        verdict = verdict.replace(" found", ", as requested")
    elif record.drift:
        verdict = "no step stands out"
    critical = record.null.critical_value(options.alpha)
    lines = [f"{verdict}; critical value at {percent(options.alpha)} = {critical:.2f}"]
    if record.candidate:
        location = record.rows.positions[record.candidate]
        lines.append(
            f"best candidate, not significant: {label_text(record.rows.label(location))} "
            f"({count(location, 'observation')} before it), "
            f"p-value {pvalue_text(record.pvalue, record.approximate, '= ')}"
        )
    return lines


def _changes(kind: Kind, changes: pd.DataFrame) -> dict[str, Any]:
    """Tabulate the `changes`, with the shift of one feature or the names of those that moved."""
    record = kind.record
    columns = {
        "location": list(map(str, changes["location"])),
        "label": list(map(label_text, changes["label"])),
    }
    if not record.options.at:
        ends = zip(changes["lower_label"], changes["upper_label"], strict=True)
        columns["95% interval"] = [
            " to ".join(dict.fromkeys(map(label_text, pair))) for pair in ends
        ]
    if (changes["duration"] > 1).any():
        columns["duration"] = list(map(str, changes["duration"]))
    columns["statistic"] = [f"{value:.4g}" for value in changes["statistic"]]
    columns["p-value"] = [pvalue_text(value, record.approximate) for value in changes["pvalue"]]
    columns["size"] = [f"{value:.3g}" for value in changes["size"].round(2)]
    effects = kind.effects
    if kind.values.shape[1] == 1 and isinstance(kind, Means):
        columns["shift (95% interval)"] = [
            f"{effects.shift[j, 0]:.3g} ({effects.lower[j, 0]:.3g} to {effects.upper[j, 0]:.3g})"
            for j in changes.index
        ]
    elif record.rows.p > 1 and kind.has_effects:
        moved = [effects.significant(j, record.options.alpha) for j in changes.index]
        columns["significant features"] = [
            named.in_words(record, pd.unique(cells % kind.values.shape[1])) for cells in moved
        ]
    return columns


def _moved_most(kind: Kind, changes: pd.DataFrame) -> dict[str, Any]:
    """Tabulate the estimates before and after each change, for the cells that moved most."""
    top = named.ranking(kind, max(_PRINTED_CELLS // len(changes), 1)).droplevel("rank")
    top = top[top.index.isin(changes.index)]
    columns = {"at": changes["label"][top.index].astype(object).map(label_text)}
    if kind.values.shape[1] > 1:
        columns["moved most"] = top["feature"].astype(object).map(shortened)
    if kind.term:
        columns[kind.term.replace("_", " ")] = top[kind.term].astype(object).map(shortened)
    quantity = "value" if kind.quantity == kind.term else kind.quantity
    columns[f"{quantity} before"] = top["before"].map("{:.4g}".format)
    columns["after"] = top["after"].map("{:.4g}".format)
    if kind.printed_size:
        columns[kind.printed_size] = top["effect_size"].map("{:.3g}".format)
    return columns
