"""Prepared data with their model of noise, from which every calibration starts."""

from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._input.prepare import Data
from .._input.repair import neutrally_filled, repaired
from .._input.scales import difference_scale, residual_scale
from .._machine.blas import serial_blas
from .._machine.types import Floats, Ints
from .._noise.diagnostics import Noise, diagnose
from .._noise.held import joined
from .._options.table import Options
from .._search.search import Changes, bounds_of
from .._sparse.excess import whitened_features
from .._statistic.spectrum import Spectrum, decompose

_MAX_ROUNDS = 4
_THREADED_OPERATIONS = 1e9  # a smaller decomposition is as fast on one thread


@dataclass(frozen=True)
class Analysis:
    """One data set. What costs time is worked out when it is first asked for.

    No scale is taken from rows that hold a change, or a large change would hide itself: the model
    takes its scales from differences, and the ridge statistic from between the clear changes.
    """

    data: Data
    options: Options
    locating: bool = False

    @property
    def _needs_changes(self) -> bool:
        """Whether the values are repaired about the changes, rather than about one mean."""
        follow = self.locating or self.options.missing == "omit"
        return self.options.robust or (follow and bool(self.data.gaps.any()))

    @cached_property
    def matrix(self) -> Floats:
        """The values as they are analysed: gaps filled, and outliers clipped if so asked."""
        return self._repaired[0] if self._needs_changes else self.data.filled

    @cached_property
    def spectrum(self) -> Spectrum:
        """The decomposition of the matrix, which does not depend on the order of its rows."""
        return self._decomposed(self.matrix)

    @cached_property
    def noise(self) -> Noise:
        """What the noise is like."""
        return self._repaired[1] if self._needs_changes else self._diagnosed(self.matrix)

    def _diagnosed(self, matrix: Floats) -> Noise:
        values = joined(matrix)
        if self.options.standardize:
            values = values / difference_scale(values)
        same = not self._needs_changes and values is matrix
        # Changes closer than a large `min_size` must not pass for memory.
        min_size = min(self.options.min_size, max(len(values) // 10, 2), Options.min_size)
        return diagnose(
            self.spectrum if same else self._decomposed(values),
            min_size,
            values,
            self.options.shift != "dense",
        )

    @cached_property
    def _repaired(self) -> tuple[Floats, Noise, Changes]:
        """Repair the values and find their changes in turn, since each depends on the other.

        The changes about which the values were repaired come last.
        """
        data, robust = self.data, self.options.robust
        changes: Changes = ()
        memory, wandering = None, False
        for _ in range(_MAX_ROUNDS):
            matrix = repaired(data.values, changes, data.basis, robust, memory, wandering)
            noise, before = self._diagnosed(matrix), (changes, memory)
            best, wandering = noise.selection.best, noise.diagnosis.beyond_blocks
            changes = best.changes if best.white else noise.clear
            memory = noise.diagnosis.fitted_spectrum if data.gaps.any() and not best.white else None
            if before[0] == changes and _alike(before[1], memory):
                break
        return matrix, noise, before[0]

    def view(self, bounds: Ints, matrix: Floats | None = None) -> tuple[Spectrum, Floats | None]:
        """Return the spectrum and any whitened features, with scales from between `bounds`."""
        matrix, basis = self.matrix if matrix is None else matrix, self.data.basis
        if self.options.standardize and len(bounds) > 2:
            matrix = matrix / residual_scale(matrix, bounds, basis)
        spectrum = self.spectrum if matrix is self.matrix else self._decomposed(matrix)
        sparse = self.options.shift != "dense"
        return spectrum, whitened_features(matrix, basis, bounds) if sparse else None

    def neutral_view(self, bounds: Ints, rows: np.ndarray) -> tuple[Spectrum, Floats | None]:
        """Return the `view` with gaps that are filled so as to favour none of the `rows`."""
        data = self.data
        about = bounds_of(self._repaired[2], data.rows.n)
        return self.view(
            bounds, neutrally_filled(self.matrix, data.values, about, data.basis, rows)
        )

    def _decomposed(self, matrix: Floats) -> Spectrum:
        large = matrix.size * min(matrix.shape) > _THREADED_OPERATIONS
        with nullcontext() if large else serial_blas():
            return decompose(matrix, self.data.basis)


def _alike(first: Floats | None, second: Floats | None) -> bool:
    """Tell whether two spectra have one shape within a factor of two; None is white."""
    first, second = (np.ones(1) if each is None else each for each in (first, second))
    return len(first) == len(second) and bool(np.ptp(np.log2(first / second)) < 1)
