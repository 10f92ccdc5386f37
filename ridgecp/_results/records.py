"""What an analysis keeps. Every answer, plot and saved file is made from one of these records."""

from dataclasses import dataclass
from typing import ClassVar

from .._calibration.choice import Calibration
from .._input.convert import Source
from .._input.prepare import Rows
from .._machine.types import Floats, Ints
from .._noise.diagnosis import Diagnosis
from .._options.table import SEARCH, TEST, Options
from .._statistic.maxima import ScanTable


@dataclass(frozen=True, kw_only=True, eq=False)
class Record:
    """What both analyses keep."""

    function: ClassVar[str]

    rows: Rows
    options: Options
    calibration: Calibration
    diagnosis: Diagnosis
    null: Floats
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class SparseRecord:
    """The sparse statistic of a test, on the scale of D."""

    profile: Floats  # (kind, n + 1)
    split: int


@dataclass(frozen=True, kw_only=True, eq=False)
class RidgeTestRecord(Record):
    """What `ridge_test` keeps."""

    function = TEST

    table: ScanTable
    sparse: SparseRecord | None
    eigenvalues: Floats  # padded to n - 1
    n_leading: int
    splits: Ints  # the best split at each λ, among the retained rows


@dataclass(frozen=True, kw_only=True, eq=False)
class ChangesRecord(Record):
    """What `find_changes` keeps."""

    function = SEARCH

    source: Source
    design: Floats  # columns over all the rows of the source
    bounds: Ints  # 0, the changes and n, among the retained rows
    statistics: Floats
    pvalues: Floats
    best_ridge: Floats  # for each change
    by_sparse: Ints  # the changes for which the sparse statistic is the stronger
    entry_levels: Floats
