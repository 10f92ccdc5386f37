"""The sums of products of different rows, in every window that ends at the newest row."""

from dataclasses import dataclass

import numpy as np

from .._machine.types import Floats, Ints
from .null import Null


@dataclass(frozen=True, kw_only=True, eq=False)
class WindowSums:
    """The latest rows, oldest first, as many as the longest window; zeros until they arrive."""

    rows: Floats  # whitened and bounded
    errors: Floats  # as from `Whitener.errors`
    sums: Floats  # in the windows of 1, 2, ... rows

    @classmethod
    def empty(cls, length: int, p: int, n_errors: int) -> "WindowSums":
        """Return the state before any new row."""
        return cls(
            rows=np.zeros((length, p)), errors=np.zeros((length, n_errors)), sums=np.zeros(length)
        )

    def advanced(
        self, rows: Floats, errors: Floats, null: Null
    ) -> tuple["WindowSums", Floats, Ints]:
        """Take in more rows. Return the state, and at each row the best score and its window."""
        length, sums = len(self.sums), self.sums
        scores = np.empty((len(rows), len(null.windows)))
        rows, errors = np.vstack([self.rows, rows]), np.vstack([self.errors, errors])
        squares = np.einsum("tp,tp->t", rows, rows)
        for t in range(len(scores)):
            span = slice(t + 1, t + 1 + length)
            shared = null.long_run * (errors[span] @ errors[t + length])
            by_lag = (rows[span] @ rows[t + length] - shared)[::-1]
            by_lag[: null.band + 1] = 0
            sums = np.append(0, sums[:-1]) + 2 * by_lag.cumsum()
            # Louder rows widen the null, but quieter ones do not narrow it.
            own = np.maximum(squares[span][::-1].cumsum()[null.band + 1 :], null.windows)
            of_fit = np.square(errors[span][::-1].cumsum(axis=0)).sum(axis=1)[null.band + 1 :]
            scores[t] = null.scores(sums[null.band + 1 :], own + of_fit)
        state = WindowSums(rows=rows[-length:].copy(), errors=errors[-length:].copy(), sums=sums)
        return state, scores.max(axis=1), null.windows[scores.argmax(axis=1)]
