"""What may change, where, and in which numbers; with the model of noise that every method reads."""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._input.repair import mean_filled, neutrally_filled, repaired
from .._input.scales import difference_scale, residual_scale
from .._machine.blas import serial_blas
from .._machine.types import Floats, Ints
from .._noise.diagnostics import Noise, diagnose
from .._noise.held import joined
from .._options.table import Options
from .._search.places import Places
from .._search.search import Changes, abrupt, bounds_of
from .._sparse.excess import whitened_features
from .._statistic.spectrum import Spectrum, decompose
from .._targets.target import Target

_MAX_ROUNDS = 4
_THREADED_OPERATIONS = 1e9  # a smaller decomposition is as fast on one thread


class View(NamedTuple):
    """The data as the ridge statistic and the sparse one see them."""

    spectrum: Spectrum
    whitened: Floats | None  # the features, if sparse shifts are sought


@dataclass(frozen=True)
class Problem:
    """One data set and one question. What costs time is worked out when it is first asked for.

    No scale is taken from rows that hold a change, or a large change would hide itself: the model
    takes its scales from differences, and the ridge statistic from between the clear changes.
    """

    values: Floats  # (n, p), less the design's fit; gaps are NaN
    design: Floats  # (n, q), orthonormal
    target: Target
    places: Places
    options: Options
    searching: bool  # for every change, rather than testing for any
    reach: float = np.inf  # the rows that the memory of the noise may last

    @cached_property
    def gaps(self) -> np.ndarray:
        """Where values are missing."""
        return np.asarray(np.isnan(self.values))

    @property
    def _needs_changes(self) -> bool:
        """Whether the values are repaired about the changes, rather than about one mean."""
        follow = self.searching or self.options.missing == "omit"
        return self.options.robust or (follow and bool(self.gaps.any()))

    @cached_property
    def matrix(self) -> Floats:
        """The values as they are analysed: gaps filled, and outliers clipped if so asked."""
        return self._repaired[0] if self._needs_changes else mean_filled(self.values, self.design)

    @cached_property
    def spectrum(self) -> Spectrum:
        """The decomposition of the matrix, which does not depend on the order of its rows."""
        return self._decomposed(self.matrix)

    @cached_property
    def noise(self) -> Noise:
        """What the noise is like."""
        return self._repaired[1] if self._needs_changes else self._diagnosed(self.matrix)

    @property
    def clear_steps(self) -> Changes:
        """The changes that the model of noise finds clear, as steps `min_size` apart."""
        spaced = Places(self.places.n, self.options.min_size, self.options.min_size)
        return spaced.admitted(abrupt(location for location, _ in self.noise.clear))

    def _diagnosed(self, matrix: Floats) -> Noise:
        values = joined(matrix)
        if self.options.standardize:
            values = values / difference_scale(values)
        same = not self._needs_changes and values is matrix
        spectrum = self.spectrum if same else self._decomposed(values)
        # Changes closer than a large `min_size` must not pass for memory.
        min_size = min(self.options.min_size, max(len(values) // 10, 2), Options.min_size)
        places = replace(self.target.places(len(values), min_size), at=self.places.at)
        sparse = self.options.shift != "dense"
        return diagnose(spectrum, self.target, places, values, sparse, self.reach)

    @cached_property
    def _repaired(self) -> tuple[Floats, Noise, Changes]:
        """Repair the values and find their changes in turn, since each depends on the other.

        The changes about which the values were repaired come last.
        """
        changes: Changes = ()
        memory = None
        wandering = False
        for _ in range(_MAX_ROUNDS):
            about = changes
            assumed = memory
            steps, design = self.target.beside(about, self.design)
            matrix = repaired(self.values, steps, design, self.options.robust, memory, wandering)
            noise = self._diagnosed(matrix)
            best = noise.selection.best
            wandering = noise.diagnosis.beyond_blocks
            changes = best.changes if best.white else noise.clear
            memory = noise.diagnosis.fitted_spectrum if self.gaps.any() and not best.white else None
            if about == changes and _alike(assumed, memory):
                break
        return matrix, noise, about

    def view(self, bounds: Ints, matrix: Floats | None = None) -> View:
        """Return the data with every scale taken from between `bounds`."""
        matrix = self.matrix if matrix is None else matrix
        if self.options.standardize and len(bounds) > 2:
            matrix = matrix / residual_scale(matrix, bounds, self.design)
        spectrum = self.spectrum if matrix is self.matrix else self._decomposed(matrix)
        if self.options.shift == "dense":
            return View(spectrum, None)
        return View(spectrum, whitened_features(matrix, self.design, bounds))

    def neutral_view(self, bounds: Ints, rows: np.ndarray) -> View:
        """Return the `view` with gaps that are filled so as to favour none of the `rows`."""
        if not self.gaps.any():
            return self.view(bounds)
        about = bounds_of(self._repaired[2], self.places.n)
        matrix = neutrally_filled(self.matrix, self.values, about, self.design, rows)
        return self.view(bounds, matrix)

    def _decomposed(self, matrix: Floats) -> Spectrum:
        large = matrix.size * min(matrix.shape) > _THREADED_OPERATIONS
        with nullcontext() if large else serial_blas():
            return decompose(matrix, self.design)


def _alike(first: Floats | None, second: Floats | None) -> bool:
    """Tell whether two spectra have one shape within a factor of two; None is white."""
    first, second = (np.ones(1) if each is None else each for each in (first, second))
    return len(first) == len(second) and bool(np.ptp(np.log2(first / second)) < 1)
