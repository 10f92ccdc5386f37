"""The three rivals that are a norm of the difference of two segment means."""

import numpy as np

from .._machine.jit import kernel
from .._machine.types import Floats, Ints
from .._statistic.forms import Form, table
from .._statistic.maxima import scan_maxima
from .._statistic.segments import Scan, Segments
from .._statistic.spectrum import decompose

_TABLE_VALUES = 2**21


def cov_norm(x: Floats, scan: Scan) -> float:
    """Return the largest N·CᵀS⁻¹C, where C is the difference of means and S has divisor n - 1."""
    n, p = x.shape
    # The value does not depend on the features' units, so neither should the rank.
    spread = np.ptp(x, axis=0)
    vectors = decompose(x / np.where(spread > 0, spread, 1)).vectors
    if vectors.shape[1] < p:
        raise ValueError(
            f"method='cov_norm' inverts the covariance of x, but its {p} features span only "
            f"{vectors.shape[1]} dimensions. Drop the redundant ones, or use rcp.ridge_test."
        )
    return (n - 1) * l2(vectors, scan)


def l2(x: Floats, scan: Scan) -> float:
    """Return the largest N·‖C‖₂²."""
    n, p = x.shape
    inner_products = Form(x - x.mean(axis=0), np.ones((1, p)), np.zeros((1, n, 1)))
    return float(scan_maxima(table(inner_products, scan.segments)[0], scan))


def linf(x: Floats, scan: Scan) -> float:
    """Return the largest N·‖C‖∞², which is the largest of the features' own statistics."""
    best, width = 0.0, max(1, _TABLE_VALUES // len(scan.segments))
    for first in range(0, x.shape[1], width):
        q = feature_tables(x[:, first : first + width], scan.segments)
        # Q(a, b) + Q(b, c) - Q(a, c) is at most twice the largest Q: most features need no scan.
        bound = 2 * q.max(axis=1)
        best = max(best, float(scan_maxima(q[bound.argmax()], scan)))
        best = float(scan_maxima(q[bound > best], scan).max(initial=best))
    return best


def feature_tables(x: Floats, segments: Segments) -> Floats:
    """Return the table Q of each column of `x` alone, shape (feature, segment)."""
    sums = np.zeros((x.shape[1], len(x) + 1))
    np.cumsum((x - x.mean(axis=0)).T, axis=1, out=sums[:, 1:])
    out = np.empty((len(sums), len(segments)))
    _squared_sums(sums, segments.start.astype(np.uint32), segments.stop.astype(np.uint32), out)
    return out


@kernel
def _squared_sums(sums: Floats, start: Ints, stop: Ints, out: Floats) -> None:
    shares = 1 / (stop - start)
    for j in range(len(sums)):
        row, q = sums[j], out[j]
        for s in range(len(start)):
            q[s] = (row[stop[s]] - row[start[s]]) ** 2 * shares[s]
