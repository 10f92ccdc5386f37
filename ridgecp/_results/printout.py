"""The printout of a search for changes."""

from collections.abc import Sequence

import pandas as pd

from .._text.wording import count, label_text, percent, pvalue_text
from . import named
from .kinds.kind import Kind, Means
from .report import Report, calibration_lines, data_lines

_PRINTED_CHANGES = 60
_PRINTED_CELLS = 4  # shared among the changes, each of which gets one at least


def report_of(kind: Kind, changes: pd.DataFrame, remarks: Sequence[str]) -> Report:
    """Return the verdict, the `changes` with their intervals, and the settings."""
    record = kind.record
    alpha = record.options.alpha
    found = len(record.bounds) - 2
    verdict = count(found, "change") if found else "no change"
    verdict += " found" if record.options.n_changes is None else ", as requested"
    verdict += f"; critical value at {percent(alpha)} = {record.null.critical_value(alpha):.2f}"
    table = [["location", "label", "95% interval", "statistic", "p-value"]] if found else []
    for row in changes.head(_PRINTED_CHANGES).itertuples():
        ends = [label_text(row.lower_label), label_text(row.upper_label)]
        span = ends[0] if row.lower == row.upper else " to ".join(ends)
        evidence = [f"{row.statistic:.4g}", pvalue_text(row.pvalue, record.approximate)]
        table.append([str(row.location), label_text(row.label), span, *evidence])
    if (record.durations > 1).any():
        for cells, duration in zip(table, ["duration", *record.durations], strict=False):
            cells.insert(3, str(duration))
    if found and record.rows.p > 1 and kind.has_effects:
        table[0].append("significant features")
        for change, cells in enumerate(table[1:]):
            moved = kind.effects.significant(change, alpha)
            cells.append(named.in_words(record, pd.unique(moved % kind.values.shape[1])))
    foot = calibration_lines(record)
    if found > _PRINTED_CHANGES:
        foot.insert(0, f"and {found - _PRINTED_CHANGES} more, which are in the result's table")
    title = f"Changes in {record.options.change_in}, by a multiscale ridge-regularized CUSUM"
    if record.calibration.method == "likelihood" or record.approximate:
        title = f"Changes in {record.options.change_in}, by the likelihood ratio"
    head = [*data_lines(record), verdict]
    details = _moved_most(kind, changes) if found and not isinstance(kind, Means) else []
    return Report(title, head, table, foot, record.warnings, remarks, details)


def _moved_most(kind: Kind, changes: pd.DataFrame) -> list[list[str]]:
    """Tabulate the estimates before and after each change, for the cells that moved most."""
    top = named.ranking(kind, max(_PRINTED_CELLS // len(changes), 1)).loc[: _PRINTED_CHANGES - 1]
    top = top.droplevel("rank")
    columns = {"at": changes["label"][top.index].astype(object).map(label_text)}
    if kind.values.shape[1] > 1:
        columns["moved most"] = top["feature"].astype(object).map(named.shortened)
    if kind.term:
        columns[kind.term.replace("_", " ")] = top[kind.term].astype(object).map(named.shortened)
    quantity = "value" if kind.quantity == kind.term else kind.quantity
    columns[f"{quantity} before"] = top["before"].map("{:.4g}".format)
    columns["after"] = top["after"].map("{:.4g}".format)
    if kind.printed_size:
        columns[kind.printed_size] = top["effect_size"].map("{:.3g}".format)
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]
