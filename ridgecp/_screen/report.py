"""The printout of a screen."""

from typing import Any

import numpy as np
import pandas as pd

from .._options.table import TEST, options_of
from .._results.report import Report
from .._text.wording import label_text, percent, pvalue_text
from .record import ScreenRecord
from .stopping import CORRECTIONS

_SHOWN = 10


def report_of(record: ScreenRecord) -> Report:
    """Return the verdict, the strongest series and the settings."""
    groups = record.groups
    alpha = record.options.alpha
    by = ", ".join(map(str, groups.layout.dims))
    tested = int((record.location >= 0).sum())
    found = int((record.qvalue <= alpha).sum())
    series = f"{len(groups)} series" if by == "series" else f"{len(groups)} series by {by}"
    head = [
        f"data:  {record.name}, {len(record.labels)} observations along {record.options.dim}, "
        f"{series}",
        f"{found} of {tested} series changed, at a false discovery rate of "
        f"{percent(alpha)} ({CORRECTIONS[record.correction]})",
    ]
    table = [[by, "statistic", "p-value", "q-value", "changed", "location", "label"]]
    for i in record.ranking[: min(tested, _SHOWN)]:
        closed_form = record.calibration[i] == "likelihood"
        numbers = [
            f"{record.statistic[i]:.2f}",
            *(
                pvalue_text(value, approximate=True) if closed_form else f"{value:.2g}"
                for value in (record.pvalue[i], record.qvalue[i])
            ),
        ]
        verdict = "yes" if record.qvalue[i] <= alpha else "no"
        place = [str(record.location[i]), label_text(record.labels[record.location[i]])]
        table.append([groups.texts[i], *numbers, verdict, *place])
    foot = []
    if tested > _SHOWN:
        foot.append(f"the strongest {_SHOWN} are shown; the table has all")
    if tested:
        methods = pd.Series(record.calibration[record.location >= 0]).value_counts()
        draws = record.n_resamples[record.location >= 0]
        foot.append(
            f"calibration: {', '.join(f'{name} for {k}' for name, k in methods.items())}; "
            f"{draws.min()} to {draws.max()} draws each"
        )
    given = [
        f"{name}={brief(value)}"
        for name, entry in options_of(TEST).items()
        if name not in ("dim", "alpha", "rng", "n_resamples")
        and brief(value := getattr(record.options, name)) != entry.default
    ]
    if given:
        foot.append(f"options: {', '.join(given)}")
    title = f"Ridge-regularized CUSUM screen for changes in {record.options.change_in}"
    return Report(title, head, table if tested else [], foot, record.warnings)


def brief(value: Any) -> Any:
    """Return an option as a number or a few words, even if it holds data."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, pd.DataFrame):
        return ", ".join(map(str, value.columns))
    if getattr(value, "name", None) is not None:
        return str(value.name)
    items = np.asarray(value, dtype=object)
    return ", ".join(map(str, items.ravel())) if items.size <= 8 else f"an array {items.shape}"
