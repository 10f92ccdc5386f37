"""Least squares in which each feature weighs the rows in its own way, and skips its gaps."""

import numpy as np

from .._machine.types import Floats

_DEPENDENT = 1e-11  # of the largest eigenvalue: a combination of columns with less is not fitted


class LeastSquares:
    """The regression of each column of `values` on the same `columns`."""

    def __init__(self, values: Floats, columns: Floats, weights: Floats | float = 1.0) -> None:
        self.weights = np.where(np.isnan(values + columns.sum(axis=1)[:, None]), 0.0, weights)
        self.columns = np.nan_to_num(columns)
        alike = (self.weights == self.weights[:, :1]).all()
        distinct = self.weights[:, :1] if alike else self.weights
        products = np.stack([(distinct.T * each) @ self.columns for each in self.columns.T], axis=1)
        sizes = np.sqrt(np.einsum("jaa->ja", products)) + 1e-150
        scales = sizes[:, :, None] * sizes[:, None]
        inverses = np.linalg.pinv(products / scales, _DEPENDENT, hermitian=True)
        self.inverses = inverses / scales  # (feature or 1, column, column)
        # A coefficient is identified if the fit would give back its own column.
        self.identified = np.einsum("jab,jba->aj", self.inverses, products) > 1 - 1e-6
        totals = (np.nan_to_num(values) * self.weights).T @ self.columns
        self.coefficients = (self.inverses @ totals[:, :, None])[:, :, 0].T
        self.fitted = columns @ self.coefficients
