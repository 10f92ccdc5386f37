"""The printout of a screen."""

from typing import Any

import numpy as np
import pandas as pd

from .._options.table import SEARCH, TEST, options_of
from .._results.report import Report
from .._results.sensitivity import has_closed_form
from .._text.wording import count, label_text, percent, pvalue_text
from .record import ScreenRecord
from .stopping import CORRECTIONS

_SHOWN = 10


def report_of(record: ScreenRecord) -> Report:
    """Return the verdict, the strongest series and the settings."""
    options = record.options
    by = ", ".join(map(str, record.groups.layout.dims))
    n_tested = record.tested.sum()
    head = [
        f"data:  {record.name}, {len(record.labels)} observations along {options.dim}, "
        f"{len(record.groups)} series" + f" by {by}".removesuffix(" by series"),
        f"{record.reject.sum()} of {n_tested} series changed, at a false discovery rate of "
        f"{percent(options.alpha)} ({CORRECTIONS[record.correction]})",
    ]
    if record.changes is not None:
        head.append(f"{count(len(record.changes), 'change')} located in them: see changes")
    tables = []
    foot = [f"the strongest {_SHOWN} are shown; the table has all"] if n_tested > _SHOWN else []
    if n_tested:
        header = [by, "statistic", "p-value", "q-value", "changed", "location", "label"]
        tables = [[header, *(_row(record, k) for k in record.ranking[: min(n_tested, _SHOWN)])]]
        methods = pd.Series(record.calibration[record.tested]).value_counts()
        draws = record.n_resamples[record.tested]
        foot.append(
            f"calibration: {', '.join(f'{name} for {k}' for name, k in methods.items())}; "
            f"{draws.min()} to {draws.max()} draws each"
        )
    given = [
        f"{name}={brief(getattr(options, name))}"
        for name, entry in options_of(TEST, SEARCH).items()
        if name not in ("dim", "alpha", "rng", "n_resamples")
        and brief(getattr(options, name)) != entry.default
    ]
    if given:
        foot.append(f"options: {', '.join(given)}")
    return Report(
        title=f"Ridge-regularized CUSUM screen for changes in {options.change_in}",
        head=head,
        tables=tables,
        foot=foot,
        warnings=record.warnings,
    )


def _row(record: ScreenRecord, k: int) -> list[str]:
    closed_form = has_closed_form(record.calibration[k], record.options)
    return [
        record.groups.texts[k],
        f"{record.statistic[k]:.2f}",
        *(
            pvalue_text(value, approximate=True) if closed_form else f"{value:.2g}"
            for value in (record.pvalue[k], record.qvalue[k])
        ),
        "yes" if record.reject[k] else "no",
        str(record.location[k]),
        label_text(record.labels[record.location[k]]),
    ]


def brief(value: Any) -> Any:
    """Return an option as a number or a few words, even if it holds data."""
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, pd.DataFrame):
        return ", ".join(map(str, value.columns))
    if getattr(value, "name", None) is not None:
        return str(value.name)
    items = np.asarray(value, dtype=object)
    return ", ".join(map(str, items.ravel())) if items.size <= 8 else f"an array {items.shape}"
