"""Tell a step from a slow factor by the signs of the cosine coefficients.

Both put power into one direction at the slow frequencies. A step also lines up their signs, which
for stationary noise of any spectrum are about independent.
"""

import numpy as np

from .likelihood import Fit, step_columns

_FREQUENCIES, _SPLITS, _DRAWS = 96, 128, 199
_SLOW_SHARE = 0.8  # of a step's information: with less in those frequencies, no factor mimics it


def step_pvalue(plain: Fit) -> float:
    """Return how often random signs fit some step as well as the observed ones do.

    The statistic is the largest Σ aₖ aₗ Gₖₗ over steps, with a the step's coefficients and G the
    Gram matrix of the data's, both divided by √f. The signs are fixed, so it needs no seed.
    """
    group, f, slow = plain.group, plain.memory.spectrum, slice(_FREQUENCIES)
    information, n = 1 / (f * np.arange(1, len(f) + 1) ** 2), len(f) + 1
    if information[slow].sum() < _SLOW_SHARE * information.sum():
        return 0.0
    root, fixed = np.sqrt(f[slow, None]), group.fixed[slow]
    white = group.coefficients[slow] / root
    gram = (white @ white.T).astype(np.float32)
    np.fill_diagonal(gram, 0.0)
    steps = step_columns(np.unique(np.linspace(1, n - 1, _SPLITS).round()), n, _FREQUENCIES)
    steps = (steps - fixed @ (fixed.T @ steps)) / root
    steps = (steps / (np.linalg.norm(steps, axis=0) + 1e-9)).astype(np.float32)
    signs = np.random.default_rng(0).choice(
        np.array([-1, 1], np.float32), (1 + _DRAWS, len(gram), 1)
    )
    signs[0] = 1
    flipped = signs * steps
    fits = np.einsum("dks,dks->ds", gram @ flipped, flipped).max(axis=1)
    return float(np.mean(fits[1:] >= fits[0]))
