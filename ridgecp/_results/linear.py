"""A regression of every feature on any columns, with the errors of its contrasts."""

import numpy as np

from .._input.baseline import clipped
from .._input.least_squares import LeastSquares
from .._machine.types import Floats
from .._save.records import ChangesRecord
from .errors import Errors, allowing_for_memory
from .regression import influences

_HUBER_ROUNDS = 15


class Linear:
    """Least squares, or with `robust` Huber's estimate, by clipping and fitting in turn."""

    def __init__(self, values: Floats, columns: Floats, record: ChangesRecord) -> None:
        self._values = values
        self._record = record
        self.fit = LeastSquares(values, columns)
        for _ in range(_HUBER_ROUNDS if record.options.robust else 0):
            self.fit = LeastSquares(self.fit.fitted + clipped(values - self.fit.fitted), columns)

    @np.errstate(invalid="ignore", divide="ignore")
    def errors(self, contrasts: Floats) -> Errors:
        """Return contrasts of the first coefficients, or NaN where the rows do not determine one.

        For independent rows the errors are those of any regression: s² cᵀ(XᵀX)⁻¹c.
        """
        fit = self.fit
        contrasts = np.pad(contrasts, [(0, 0), (0, len(fit.coefficients) - contrasts.shape[1])])
        unit = ((contrasts @ fit.inverses) * contrasts).sum(axis=2).T
        rank = np.linalg.matrix_rank(fit.columns / (np.abs(fit.columns).max(axis=0) + 1e-300))
        free = np.count_nonzero(fit.weights, axis=0) - rank
        residuals = influences(self._values - fit.fitted, self._record.options.robust)
        known = (np.abs(contrasts) @ ~fit.identified == 0) & (free > 0)
        plain = Errors(
            estimate=np.where(known, contrasts @ fit.coefficients, np.nan),
            stderr=np.where(
                known, np.sqrt(unit / free) * np.hypot.reduce(np.nan_to_num(residuals)), np.nan
            ),
            freedom=free,
        )
        rows = self._record.rows.positions
        return allowing_for_memory(
            plain, unit, residuals[rows], lambda: (fit.columns[rows], contrasts), self._record
        )
