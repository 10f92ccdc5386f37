"""What every calibration offers."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..._calibration.residuals import RidgeModel, paper_model, shortest_for
from ..._calibration.settings import Settings
from ..._machine.blas import serial_blas
from ..._machine.types import Floats
from ..._options.table import Options
from ..._search.found import Found
from ..._statistic.forms import table
from ..._statistic.maxima import ScanTable
from ..._statistic.projection import explained_splits, projected, share_table
from ..._statistic.segments import Scan
from ..._statistic.spectrum import Spectrum, default_grid
from ..analysis import Analysis


class Calibration(ABC):
    """One assumption about the noise, with the test and the search that rest on it.

    A test adds null draws with `draw`, and reads `outcome` and `details`. A search calls `search`.
    """

    name: ClassVar[str]
    draws: ClassVar[str]  # what the null distribution consists of
    assumes: ClassVar[str] = ""

    def __init__(self, analysis: Analysis, options: Options, reason: str) -> None:
        self.analysis, self.options = analysis, options
        self.settings = Settings(self.name, f"{self.draws}, {reason}", self.assumes)
        self._rng = np.random.default_rng(options.rng)
        self._draws: list[Floats] = []

    def draw(self, count: int) -> None:
        """Add `count` draws from the test's null distribution."""
        self._draws.append(self._draw(count))

    @abstractmethod
    def _draw(self, count: int) -> Floats: ...

    @abstractmethod
    def outcome(self) -> tuple[float, Floats]:
        """Return the test's statistic, and the draws so far."""

    @abstractmethod
    def details(self) -> dict[str, Any]:
        """Return the fields of a test's record that depend on the calibration."""

    @abstractmethod
    def search(self, *, place: bool = True) -> Found:
        """Find the changes and, with `place`, their confidence sets."""

    @abstractmethod
    def warnings(self) -> list[str]:
        """List the reasons not to trust this calibration here."""

    @cached_property
    def _view(self) -> tuple[Spectrum, Floats | None]:
        """The data of the test."""
        return self.analysis.view(np.array([0, self.analysis.data.rows.n]))

    @property
    def spectrum(self) -> Spectrum:
        """Their decomposition."""
        return self._view[0]

    def _model(self, grid: Floats) -> RidgeModel:
        return paper_model(self.spectrum, grid)

    @cached_property
    def scanned(self) -> tuple[RidgeModel, ScanTable]:
        """D over the scanning set, and the model that it comes from."""
        spectrum, options = self.spectrum, self.options
        scan = scan_of(spectrum.n, options, self.settings.bandwidth)
        grid = default_grid(spectrum) if options.ridge is None else options.ridge
        basis, whole = spectrum.basis, np.array([0, scan.n])
        with serial_blas():
            model = self._model(grid)
            q = table(projected(model.observed, basis, whole), scan.segments)
            explained = explained_splits(basis) if basis.size else None
            scanned = ScanTable(scan, grid, q, share_table(basis, scan.segments), explained)
        if not np.isfinite(scanned.maximum):
            raise ValueError(
                "The covariates explain every split, so none can be tested. Use fewer."
            )
        return model, scanned


def scan_of(n: int, options: Options, bandwidth: int | None) -> Scan:
    """Return the scanning set, with segments long enough for the band."""
    return Scan.trimmed(options.scan, n, options.trim, shortest_for(bandwidth))
