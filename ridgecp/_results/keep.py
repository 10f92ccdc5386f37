"""The record of a search, with only its largest changes."""

from dataclasses import replace

import numpy as np

from .._options import checks
from .._save.records import ChangesRecord
from .kinds.kind import Kind


def kept(kind: Kind, n: int | None, min_shift: float | None) -> ChangesRecord:
    """Keep the `n` changes of best rank, among those with a shift beyond `min_shift`."""
    record = kind.record
    if n is None and min_shift is None:
        raise TypeError("keep needs n, the number of changes to keep, or min_shift.")
    chosen = np.argsort(kind.ranks)
    if min_shift is not None:
        if not kind.has_effects:
            raise ValueError(
                f"change_in={record.options.change_in!r} gives no standard errors for single "
                "features, so none can be shown to pass min_shift. Use keep(n) instead."
            )
        pvalues = kind.pvalues(checks.non_negative("min_shift", min_shift))
        chosen = chosen[(pvalues[chosen] <= record.options.alpha).any(axis=1)]
    chosen = np.sort(chosen if n is None else chosen[: checks.integer("n", n, 0)])
    levels = np.ones_like(record.entry_levels)
    for new, old in enumerate(chosen):
        rows = slice(record.bounds[old] + 1, record.bounds[old + 2])
        levels[new % 2, rows] = record.entry_levels[old % 2, rows]
    return replace(
        record,
        durations=record.durations[chosen],
        statistics=record.statistics[chosen],
        pvalues=record.pvalues[chosen],
        best_ridge=record.best_ridge[chosen],
        bounds=record.bounds[np.r_[0, chosen + 1, -1]],
        by_sparse=np.flatnonzero(np.isin(chosen, record.by_sparse)),
        entry_levels=levels,
        kept_from=record.answer,
    )
