"""Notice features that stop arriving, stick or are not watched, and codes for missing values."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._machine.types import Floats, Ints
from .._tables.codes import code_warning, find_codes
from .._text.wording import label_text, listed

Names = Callable[[Ints], list[str]]  # of some columns

_FEWEST_LAPSED = 10  # rows without a value, or without a new one
_LONGER = np.array([[2], [5]])  # times the reference's longest such run, which is allowed besides
_SELDOM = 0.1  # of the rows
_SAMPLED = 50  # rows of the reference, beside which a code stands out
_LAPSES = (
    "Features stopped arriving, and a change in them cannot alarm while they are missing",
    "Features stuck at one value for far longer than in the reference, as when a feed is filled",
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Feed:
    """How the values arrive. Pairs of rows are for missing values and for repeated ones."""

    sample: Floats  # rows of the reference
    previous: Floats  # the latest row
    limits: Floats  # the runs that are a lapse
    fresh: np.ndarray  # whether a feature seldom repeats its value
    runs: Ints  # that end at the latest row
    lapsed: np.ndarray  # whether each feature has had a lapse
    unwatched: np.ndarray  # whether it has had a value that was not watched
    codes: dict[float, str]  # the warning of each

    @classmethod
    def of(cls, reference: Floats) -> "Feed":
        """Learn how long a feature may be missing or still. A constant one may be so for ever."""
        runs = _runs(reference[0], reference[1:], np.zeros((2, 1), int))
        longest = runs.max(axis=0)
        limits = (_FEWEST_LAPSED + _LONGER * longest).astype(float)
        limits[1, longest[1] > len(reference) / 4] = np.inf
        return cls(
            sample=reference[:: max(len(reference) // _SAMPLED, 1)].copy(),
            previous=reference[-1].copy(),
            limits=limits,
            fresh=np.mean(runs[:, 1] > 0, axis=0) < _SELDOM,
            runs=np.zeros((2, 1), int),
            lapsed=np.zeros((2, 1), bool),
            unwatched=np.zeros(1, bool),
            codes={},
        )

    def copies(self, matrix: Floats) -> np.ndarray:
        """Tell which cells look filled forward. A second repeat may be a new level, and is not."""
        return np.asarray((_runs(self.previous, matrix, self.runs)[:, 1] == 1) & self.fresh)

    def advanced(self, matrix: Floats, labels: pd.Index, watched: Ints, names: Names) -> "Feed":
        """Take in more rows, of which the columns `watched` are."""
        runs = _runs(self.previous, matrix, self.runs)
        is_watched = np.isin(np.arange(matrix.shape[1]), watched)
        codes = dict(self.codes)
        context = np.vstack([matrix, self.sample.reshape(-1, matrix.shape[1])])
        for code, (row, column) in find_codes(context).items():
            if row < len(matrix):
                where = f"new row {label_text(labels[row])} of feature {names(np.r_[column])[0]}"
                codes.setdefault(code, code_warning(where, code, [code]))
        return replace(
            self,
            previous=matrix[-1].copy(),
            runs=runs[-1].copy(),
            lapsed=self.lapsed | (runs >= self.limits).any(axis=0) & is_watched,
            unwatched=self.unwatched | np.isfinite(matrix).any(axis=0) & ~is_watched,
            codes=codes,
        )

    def warnings(self, names: Names) -> Iterator[str]:
        """Name what went wrong in the new rows so far."""
        yield from self.codes.values()
        for lapse, ever, now in zip(_LAPSES, self.lapsed, self.runs >= self.limits, strict=True):
            if ever.any():
                still = listed(names(np.flatnonzero(ever & now))) or "none"
                yield (
                    f"{lapse}: {listed(names(np.flatnonzero(ever)))}. Still so at the latest row: "
                    f"{still}. Check their source."
                )
        if self.unwatched.any():
            yield (
                "Features have new values but are not watched, since too little was seen of them "
                f"to learn from: {listed(names(np.flatnonzero(self.unwatched)))}. To watch them, "
                "start a new monitor on rows that hold them."
            )


def _runs(previous: Floats, rows: Floats, before: Ints) -> Ints:
    """Return for how many rows each feature has been missing, and been repeated, at each row."""
    repeated = rows == np.vstack([np.broadcast_to(previous, rows.shape[1:]), rows[:-1]])
    numbers = np.arange(1, len(rows) + 1)[:, None, None]
    breaks = np.where(np.stack([np.isnan(rows), repeated], axis=1), -before, numbers)
    return np.asarray(numbers - np.maximum.accumulate(breaks))
