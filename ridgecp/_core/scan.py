"""The paper's statistic D over a scanning set, and its resamples."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._calibration.resample import Sampler, resample
from .._calibration.residuals import RidgeModel, paper_model, shortest_for
from .._machine.blas import serial_blas
from .._machine.types import Floats
from .._options.table import Options
from .._search.search import Changes, bounds_of
from .._statistic.forms import table
from .._statistic.maxima import ScanTable, scan_maxima
from .._statistic.projection import explained_splits, projected, share_table
from .._statistic.segments import Scan
from .._statistic.spectrum import Spectrum, default_grid
from .problem import Problem
from .sparse_scan import SparseScan


def scan_of(n: int, options: Options, bandwidth: int | None) -> Scan:
    """Return the scanning set, with segments long enough for the band."""
    return Scan.trimmed(options.scan, n, options.trim, shortest_for(bandwidth))


def grid_of(spectrum: Spectrum, options: Options) -> Floats:
    """Return the user's λ, or else the paper's."""
    return default_grid(spectrum) if options.ridge is None else options.ridge


class Scanned:
    """D at every triple of the scanning set, and its `model`; by default the paper's."""

    def __init__(
        self,
        problem: Problem,
        known: Changes = (),
        model_of: Callable[[Spectrum, Floats], RidgeModel] = paper_model,
    ) -> None:
        options = problem.options
        basis = problem.design
        self.spectrum, self._whitened = problem.view(bounds_of(known, problem.places.n))
        grid = grid_of(self.spectrum, options)
        with serial_blas():
            self.model = model_of(self.spectrum, grid)
            scan = scan_of(self.spectrum.n, options, self.model.bandwidth)
            q = table(projected(self.model.observed, basis, np.array([0, scan.n])), scan.segments)
        explained = explained_splits(basis) if basis.size else None
        self.table = ScanTable(scan, grid, q, share_table(basis, scan.segments), explained)
        if not np.isfinite(self.table.maximum):
            raise ValueError(
                "The covariates explain every split, so none can be tested. Use fewer."
            )

    @cached_property
    def sparse(self) -> SparseScan | None:
        """The sparse statistic, if such shifts are sought."""
        if self._whitened is None:
            return None
        return SparseScan(self._whitened, self.spectrum.basis, self.model, self.table.scan)

    @serial_blas()
    def resampled(self, sampler: Sampler, count: int) -> Floats:
        """Return the maxima of `count` resamples, and any sparse kinds' as further columns."""
        model = self.model
        scan = self.table.scan
        shares = share_table(model.basis, scan.segments)
        also = self.sparse.null_maxima if self.sparse else None

        def reduce(q: Floats) -> Floats:
            return np.asarray(scan_maxima(q, scan, shares).max(axis=1))

        return resample(model.null, scan.segments, reduce, sampler, count, model.basis, also)


def resamples(scanned: Scanned, seed: int) -> Callable[[int], Floats]:
    """Return one stream of resampled maxima, which is extended as more are asked for."""
    sampler = scanned.model.sampler(np.random.default_rng(seed))
    batches: list[Floats] = []

    def first(count: int) -> Floats:
        if (lacking := count - sum(map(len, batches))) > 0:
            batches.append(scanned.resampled(sampler, lacking))
        return np.concatenate(batches)[:count]

    return first
