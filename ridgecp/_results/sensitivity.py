"""The answers under each assumption about the noise: as a table, and as a line of a printout."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd

from .._calibration.settings import ASSUMPTIONS
from .._options.table import SEARCH, Options
from .._save.records import Alternative, Record
from .._targets.columns import BREAKS
from .._text.wording import count, pvalue_text

_BRIEFLY = {
    "permutation": "independent rows",
    "block": "a short memory",
    "likelihood": "wandering noise",
}
_REFUSED = ". No answer: "
_LISTED = 24  # characters of locations, for the table to fit in 80 columns


class Sensitivity(pd.DataFrame):
    """A DataFrame that prints whole in a narrow terminal."""

    def __repr__(self) -> str:
        formatters: Any = {
            "assumes": lambda text: text.split(_REFUSED)[0].split(",")[0],
            "pvalue": lambda pvalue: pvalue_text(pvalue, True),
            "locations": lambda rows: (
                str(rows) if len(str(rows)) <= _LISTED else count(len(rows), "change")
            ),
        }
        refusals = [
            textwrap.fill(f"{name}: no answer: {text.split(_REFUSED)[1]}", 80)
            for name, text in self.get("assumes", {}).items()
            if _REFUSED in text
        ]
        return "\n".join([self.to_string(formatters=formatters), *refusals])


def has_closed_form(calibration: str, options: Options) -> bool:
    """Tell whether p-values come from a closed form, where no record has their null to ask."""
    return calibration == "likelihood" or options.change_in in BREAKS


def table_of(record: Record, chosen: Alternative) -> pd.DataFrame:
    """Return a row for each calibration."""
    answers = record.alternatives.answers | {record.calibration.method: chosen}
    rows = {}
    for method, assumes in ASSUMPTIONS.items():
        answer = answers[method]
        rows[method] = {
            "assumes": assumes,
            "pvalue": answer.pvalue,
            "chosen": method == record.calibration.method,
            "locations": record.rows.positions[list(answer.splits)].tolist(),
        }
        if answer.refusal:
            rows[method] |= {"assumes": assumes + _REFUSED + answer.refusal, "locations": np.nan}
    table = pd.DataFrame.from_dict(rows, "index").rename_axis("calibration")
    return Sensitivity(table if record.function == SEARCH else table.drop(columns="locations"))


def comparison_lines(record: Record, chosen: Alternative) -> list[str]:
    """Give the answers that disagree: in their verdict, or by a factor of two in their changes.

    Rows that look independent meet every assumption, so nothing is worked out for them.
    """
    options = record.options
    if not record.dependent or options.n_changes is not None:
        return []
    parts = []
    for method, other in record.alternatives.answers.items():
        fewer, more = sorted([len(other.splits), len(chosen.splits)])
        differs = (other.pvalue <= options.alpha) != (chosen.pvalue <= options.alpha)
        if not other.refusal and (differs or more >= max(2 * fewer, 1)):
            pvalue = pvalue_text(other.pvalue, has_closed_form(method, options), "= ")
            changes = (
                f", {count(len(other.splits), 'change')}"
                if record.function == SEARCH and not options.at
                else ""
            )
            parts.append(f"{_BRIEFLY[method]}, p {pvalue}{changes}")
    return [f"but assuming {'; '.join(parts)}"] if parts else []
