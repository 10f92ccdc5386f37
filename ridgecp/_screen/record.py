"""What `screen` keeps."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from .._input.convert import Source
from .._machine.types import Floats, Ints
from .._options.table import Options
from .groups import Groups


@dataclass(frozen=True, kw_only=True, eq=False)
class ScreenRecord:
    """What `screen` keeps. The arrays have one entry for each series."""

    function: ClassVar[str] = "screen"

    name: str
    labels: pd.Index  # of the rows
    groups: Groups
    options: Options  # as given, covariates and all, since a series is tested again on demand
    correction: str
    most_resamples: int | None  # None if they were left to the stopping rule
    source: Source | None  # None if the data were chunked and the result was saved
    statistic: Floats
    pvalue: Floats
    qvalue: Floats
    location: Ints  # -1 if untested
    n_resamples: Ints
    calibration: np.ndarray
    note: np.ndarray
    digest: Ints  # of the series' values
    warnings: tuple[str, ...]

    @property
    def ranking(self) -> Ints:
        """The series, strongest evidence first and untested last."""
        return np.lexsort((-self.statistic, self.pvalue))
