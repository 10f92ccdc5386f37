"""The sparse side of one run of the test."""

from functools import partial

import numpy as np

from .._calibration.residuals import RidgeModel
from .._machine.types import Floats
from .._search.multiscale import Windows
from .._sparse.excess import Excess, Scale, Triples
from .._statistic.projection import explained_splits
from .._statistic.segments import Scan


class SparseScan:
    """The sparse statistic over the search's windows, or over its splits alone for ``"sc"``."""

    def __init__(self, features: Floats, basis: Floats, model: RidgeModel, scan: Scan) -> None:
        self._whole = np.array([0, scan.n])
        windows = Windows.between(self._whole, scan.h)
        count = windows.n_splits if scan.kind == "sc" else windows.triples.shape[1]
        self._ends = windows.ends[:, :count]
        self._excess = Excess(features, basis, model)
        self._values = self._excess.values(self._whole, self._ends, windows.n_splits)
        self._explained = explained_splits(basis)
        self._values[:, np.isin(self._ends[1], self._explained)] = 0.0
        self.maxima = self._values.max(axis=1)
        triples = Triples.of(self._ends, windows.n_splits, model.basis)
        self.null_maxima = partial(self._excess.null_maxima, triples)

    def profile(self, scale: Scale) -> Floats:
        """Return the largest value at each split, as (kind, n + 1); NaN where none is scanned."""
        profile = np.full((len(self._values), self._whole[1] + 1), np.nan)
        for row, values in zip(profile, scale(self._values), strict=True):
            np.fmax.at(row, self._ends[1], values)
        profile[:, self._explained] = np.nan
        return profile

    def split(self, scale: Scale) -> int:
        """Return the best of all rows within the winning window."""
        kind, index = np.unravel_index(scale(self._values).argmax(), self._values.shape)
        a, _, c = self._ends[:, index]
        splits = np.setdiff1d(np.arange(a + 1, c), self._explained)
        ends = np.stack(np.broadcast_arrays(a, splits, c))
        return int(splits[self._excess.values(self._whole, ends, len(splits))[kind].argmax()])
