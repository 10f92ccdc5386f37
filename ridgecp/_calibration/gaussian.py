"""The paper's Gaussian limit, simulated without its Q × Q kernel.

For a matrix E of independent standard normals, uᵀEu has covariance (u·u')², which is K_T. So the
limit is the usual scan run on E, mixed across λ by a root of K_Λ.
"""

import numpy as np

from .._machine.jit import kernel
from .._machine.simd import LANES
from .._machine.threads import batch_size, run_draws
from .._machine.types import Floats, Ints
from .._statistic.forms import matrix_tables
from .._statistic.maxima import scan_maxima
from .._statistic.segments import Scan


def symmetric_root(correlation: Floats) -> Floats:
    """Return the positive semidefinite root, which does not depend on eigenvector signs."""
    values, vectors = np.linalg.eigh(correlation)
    return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def gaussian_tables(rng: np.random.Generator, scan: Scan, count: int) -> Floats:
    """Return the tables Q of `count` independent fields with kernel K_T, shape (count, segment)."""
    n = scan.n
    segments = scan.segments
    if scan.kind == "sc":
        # Markov in the split: Brownian motion at time s², over s, where s = k / (n - k).
        k = scan.axes[1]
        s = k / (n - k)
        steps = rng.standard_normal((count, len(k))) * np.sqrt(np.diff(s * s, prepend=0.0))
        q = np.zeros((count, len(segments)))
        q[:, segments.find(np.zeros_like(k), k)] = np.cumsum(steps, axis=1) / s
        return q
    e = np.zeros((1, n, n, LANES + 1))
    parts = []
    for _ in range(0, count, LANES):
        _fill_lower_halves(rng, e[0])
        parts.append(matrix_tables(e, segments, np.arange(n)[None], np.ones((1, n)))[0])
    return np.concatenate(parts)[:count]


@kernel
def _fill_lower_halves(rng: np.random.Generator, e: Floats) -> None:
    """Draw (E + Eᵀ) / 2, whose quadratic forms are those of E."""
    for i in range(len(e)):
        for j in range(i + 1):
            for lane in range(LANES):
                e[i, j, lane] = rng.standard_normal() * (1.0 if i == j else 0.5**0.5)


def limit_cost(scan: Scan, n_ridge: int) -> float:
    """Estimate the operations for one draw of the limit."""
    return n_ridge * (50.0 * scan.n if scan.kind == "sc" else 15.0 * scan.n**2)


def limit_maxima(scan: Scan, correlation: Floats, n_draws: int, rng: np.random.Generator) -> Floats:
    """Return maxima of the limit over the scanning set, shape (draw, λ)."""
    root = symmetric_root(correlation)
    n_ridge = len(root)
    n_segments = len(scan.segments)

    def work(batch: Ints) -> Floats:
        count, seed = batch
        fields = gaussian_tables(np.random.default_rng(seed), scan, count * n_ridge)
        q = np.einsum("lk,dks->dls", root, fields.reshape(count, n_ridge, n_segments))
        return scan_maxima(q, scan)

    size = batch_size(limit_cost(scan, n_ridge), n_ridge * n_segments)
    return run_draws(lambda count: np.array([count, rng.integers(2**63)]), work, n_draws, size)
