"""What a monitor keeps."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._input.convert import Source
from .._input.design import Terms
from .._input.features import feature_labels
from .._machine.types import Floats, Ints
from .alarms import Alarm, Trace
from .detector import Detector, MonitorSettings
from .feed import Feed
from .reference import ReferenceFit


@dataclass(frozen=True, kw_only=True, eq=False)
class MonitorRecord:
    """What `monitor` keeps. It grows by a label and a number a row, and by its alarms."""

    function: ClassVar[str] = "monitor"

    name: str
    labels: pd.Index  # of the reference
    layout: Source  # its first row
    notes: tuple[str, ...]
    design_words: tuple[str, ...]
    settings: MonitorSettings

    warnings: tuple[str, ...]  # about the reference, and then those of the `feed`
    terms: Terms
    baseline: ReferenceFit
    detector: Detector
    feed: Feed
    trace: Trace
    pending: Floats | None  # while a restart learns: the design and values of the rows since
    history: tuple[pd.Series, ...]  # the statistic, in pieces of decreasing length
    alarms: tuple[Alarm, ...]

    @property
    def dim(self) -> str:
        """The ordered dimension."""
        return str(self.labels.name)

    @property
    def seen(self) -> int:
        """The number of rows so far, the reference's included."""
        return len(self.labels) + sum(map(len, self.history))

    @property
    def seen_labels(self) -> list[pd.Index]:
        """The labels of those rows, in pieces of which the first is the reference."""
        return [self.labels, *(piece.index for piece in self.history)]

    @property
    def statistic(self) -> pd.Series:
        """The statistic at every new row."""
        return pd.concat(self.history or [pd.Series([], self.labels[:0], float)])

    def label(self, position: int) -> Any:
        """Return the label of a new row, as a plain Python object where there is one."""
        return self.statistic.index[[position - len(self.labels)]].tolist()[0]

    def top_features(self, alarm: Alarm, most: int) -> pd.DataFrame:
        """List the features that had moved most at an `alarm`."""
        top = np.argsort(-np.abs(alarm.sizes), kind="stable")[:most]
        return pd.DataFrame(
            {
                "feature": feature_labels(self.layout, self.dim, self.baseline.columns[top]),
                "shift": alarm.shifts[top],
                "effect_size": alarm.sizes[top] + self.detector.kind.unchanged,
            },
            index=pd.RangeIndex(1, len(top) + 1, name="rank"),
        )

    def names(self, columns: Ints) -> list[str]:
        """Name some features for a message."""
        return list(map(repr, feature_labels(self.layout, self.dim, columns)))
