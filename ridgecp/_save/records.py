"""What an analysis keeps. Every answer, plot and saved file is made from one of these records."""

import math
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from .._calibration.null import ClosedForm, Null
from .._calibration.settings import Settings
from .._core.method import LikelihoodRecord, SparseRecord
from .._input.convert import Source
from .._input.prepare import Rows
from .._input.regressors import BreakColumns
from .._input.residuals import Removal
from .._machine.types import Floats, Ints
from .._noise.diagnosis import Diagnosis
from .._options.table import SEARCH, TEST, Options
from .._statistic.maxima import ScanTable


@dataclass(frozen=True)
class Alternative:
    """The answer under one assumption about the noise."""

    pvalue: float = math.nan  # of any change
    splits: tuple[int, ...] = ()  # among the retained rows
    refusal: str = ""  # why there is no answer


class Alternatives(Protocol):
    """The answers of the calibrations that were not chosen."""

    @property
    def answers(self) -> dict[str, Alternative]:
        """The answers, by the calibration's name."""


@dataclass(frozen=True)
class SavedAlternatives:
    """Those answers as a file holds them."""

    answers: dict[str, Alternative]


@dataclass(frozen=True, kw_only=True, eq=False)
class Drift:
    """The feature whose mean moves most over the retained rows, where no step stands out."""

    feature: str
    units: str
    seen: Floats  # less the design's part
    smooth: Floats
    travel: float  # the range of `smooth`, in noise SDs


@dataclass(frozen=True, kw_only=True, eq=False)
class Analysed:
    """What a test, a search and a screen all keep."""

    function: ClassVar[str]

    options: Options
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Record(Analysed):
    """What both analyses of one data set keep."""

    rows: Rows
    calibration: Settings
    removal: Removal | None  # for a kind that rests on ranks
    diagnosis: Diagnosis
    null: Null
    remarks: tuple[str, ...]
    alternatives: Alternatives
    drift: Drift | None = None

    @property
    def approximate(self) -> bool:
        """Whether the p-values come from a closed form, which supports few digits."""
        return isinstance(self.null, ClosedForm)

    @property
    def curved(self) -> bool:
        """Whether the model of noise found a trend or a cycle."""
        return bool(self.diagnosis.trend or self.diagnosis.period)

    @property
    def dependent(self) -> bool:
        """Whether the rows have a memory, or follow such a curve."""
        return self.diagnosis.serial or self.curved


@dataclass(frozen=True, kw_only=True, eq=False)
class RidgeTestRecord(Record):
    """What `ridge_test` keeps."""

    function = TEST

    table: ScanTable
    sparse: SparseRecord | None = None
    likelihood: LikelihoodRecord | None = None
    eigenvalues: Floats  # padded to n - 1
    width: int  # the columns that D is made of: the features, or their rank features
    n_leading: int
    splits: Ints  # the best split at each λ, among the retained rows


@dataclass(frozen=True, kw_only=True, eq=False)
class ChangesRecord(Record):
    """What `find_changes` keeps."""

    function = SEARCH

    source: Source
    design: Floats  # columns over all the rows of the source
    regressors: BreakColumns | None  # for a change in slope or coefficients
    bounds: Ints  # 0, the changes and n, among the retained rows
    durations: Ints
    pvalue: float  # of any change; NaN in a result from a file of version 1 or 2
    statistics: Floats
    pvalues: Floats
    best_ridge: Floats  # for each change
    by_sparse: Ints  # the changes for which the sparse statistic is the stronger
    entry_levels: Floats
    kept_from: Alternative | None = None  # the search's answer, if only some of it was kept
    candidate: int = 0  # the best split, if none was significant; 0 if unknown
    predictors: BreakColumns | None = None  # the trend and covariates, in the user's units

    @property
    def locations(self) -> Ints:
        """The changes, among the rows of the source."""
        return self.rows.positions[self.bounds[1:-1]]

    @property
    def answer(self) -> Alternative:
        """What the search itself found."""
        least = float(np.fmin.reduce(self.pvalues, initial=math.nan))
        pvalue = least if math.isnan(self.pvalue) else self.pvalue
        return self.kept_from or Alternative(pvalue, tuple(self.bounds[1:-1].tolist()))
