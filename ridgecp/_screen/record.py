"""What `screen` keeps."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import gumbel_r

from .._input.convert import Source
from .._machine.types import Floats, Ints
from .._save.records import Analysed
from .groups import Groups

# What a worker says of each series, as it stands for one that was refused.
UNTESTED: dict[str, Any] = {
    **{"statistic": np.nan, "score": np.nan, "pvalue": np.nan, "location": -1, "n_resamples": 0},
    **{"calibration": "", "remarks": "", "warnings": "", "changes": "[]", "digest": 0},
}
# What it says of each change.
CHANGES = {
    **{"location": int, "size": float, "shift": float, "units": object, "pvalue": float},
    **{"lower": int, "upper": int, "duration": int, "rank": int},
}


@dataclass(frozen=True, kw_only=True, eq=False)
class ScreenRecord(Analysed):
    """What `screen` keeps. The arrays have one entry for each series.

    The options are as given, covariates and all, since a series is tested again on demand.
    """

    function = "screen"

    name: str
    labels: pd.Index  # of the rows
    groups: Groups
    correction: str
    most_resamples: int | None  # None if they were left to the stopping rule
    source: Source | None  # None if the data were chunked and the result was saved
    statistic: Floats
    score: Floats | None  # None in a file from before format 4
    pvalue: Floats
    qvalue: Floats
    location: Ints  # -1 if untested
    n_resamples: Ints
    calibration: np.ndarray
    note: np.ndarray
    digest: Ints  # of the series' values
    changes: pd.DataFrame | None  # by the position of their series; None unless they were located

    @property
    def tested(self) -> np.ndarray:
        """Which series could be tested."""
        return self.location >= 0

    @property
    def reject(self) -> np.ndarray:
        """Which series are discoveries."""
        return self.qvalue <= self.options.alpha

    @property
    def scores(self) -> Floats:
        """The `score` or, where none was saved, what the p-value implies under Gumbel's law."""
        if self.score is not None:
            return self.score
        return np.asarray(
            np.maximum(gumbel_r.isf(self.pvalue) - gumbel_r.mean(), 0) / gumbel_r.std()
        )

    @property
    def ranking(self) -> Ints:
        """The series, strongest evidence first and untested last."""
        return np.lexsort((-self.statistic, -self.scores, self.pvalue))
