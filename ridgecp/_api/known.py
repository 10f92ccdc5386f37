"""The rows at which the user's `at` puts the changes."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._input.prepare import Data
from .._options.table import Options
from .._search.search import Changes, abrupt
from .._statistic.projection import explained_splits
from .._tables.clock import as_dates
from .._targets.columns import BREAKS
from .._text.wording import count, label_text


def changes_at(data: Data, options: Options) -> Changes:
    """Return a change before the first retained row at or after each label in `at`."""
    rows = data.rows
    splits = np.searchsorted(rows.positions, [_position(rows.labels, k) for k in options.at or ()])
    least = 2 if options.change_in in BREAKS else 1
    for label, split in zip(options.at or (), splits, strict=True):
        if min(split, rows.n - split) < least:
            first, last = map(label_text, rows.labels[rows.positions[[0, -1]]])
            raise ValueError(
                f"at={label!r} must label the first row after a change, with {count(least, 'row')} "
                f"or more on each side. The labels along {rows.dim} run from {first} to {last}."
            )
        if np.count_nonzero(splits == split) > 1:
            raise ValueError(f"at={label!r} names the same row as another label. Leave one out.")
        if split in explained_splits(data.basis):
            raise ValueError(
                f"The covariates already hold a step at {label!r}, so a change there cannot be "
                "told from it. Leave out the covariate that marks that date."
            )
    return abrupt(sorted(splits))


def _position(labels: pd.Index, label: Any) -> int:
    """Return the first row with that label or, among ordered labels, past it; else -1."""
    text = label_text(label)
    written = [] if labels.dtype.kind in "iufM" else list(map(label_text, labels))
    if text in written:
        return written.index(text)
    dates: Any = as_dates(labels)
    # A label of another type fails here, and so does one that unordered labels lack.
    with suppress(TypeError, ValueError, LookupError):
        if labels.dtype.kind in "iufm":
            key = pd.Timedelta(label) if labels.dtype.kind == "m" else float(label)
            return int(labels.get_slice_bound(key, "left"))
    with suppress(AttributeError, TypeError, ValueError, LookupError):
        if isinstance(dates, xr.CFTimeIndex):
            return int(dates.get_slice_bound(text, "left"))
        date = pd.Period(text).start_time if "Q" in text else pd.Timestamp(text)
        return int(dates.get_slice_bound(date if date.tz else date.tz_localize(dates.tz), "left"))
    return -1
