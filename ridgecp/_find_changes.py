"""Locate every change in mean."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._doubts import calibration_doubts
from ._input.prepare import prepare
from ._numerics.locate import Locator
from ._results.changes import ChangesResult
from ._settings import check_band, check_settings, decide
from ._warnings import warn
from ._workload import check_search


def find_changes(
    x: Any,
    *,
    dim: Hashable | None = None,
    n_changes: int | None = None,
    ridge: ArrayLike | None = None,
    min_size: int = 5,
    alpha: float = 0.05,
    calibration: str = "auto",
    n_resamples: int = 999,
    bandwidth: int | None = None,
    block_length: int | None = None,
    standardize: bool = False,
    missing: str = "raise",
    rng: Any = 0,
) -> ChangesResult:
    """Find how many times the mean changes, where, how surely, and in which features.

    A multiscale search of the ridge statistic keeps the changes that exceed one threshold. The
    threshold is calibrated so that data without a change show none with probability 1 - `alpha`.

    Parameters
    ----------
    x, dim
        As in `ridge_test`.
    n_changes : int, optional
        The number of changes, if it is known. The best that many are reported whatever their
        p-values.
    ridge : float or array_like, optional
        Values of λ, in the squared units of `x`. By default infinity, which does not whiten, and
        the two values whose estimated signal-to-noise ratio is best.
    min_size : int, default 5
        The fewest rows between two changes, or between a change and an end.
    alpha : float, default 0.05
        The chance of reporting any change when there is none.
    calibration : {"auto", "permutation", "block"}, default "auto"
        As in `ridge_test`. The paper's Gaussian limit does not cover segments this short.
    n_resamples, bandwidth, block_length, standardize, missing, rng
        As in `ridge_test`.

    Returns
    -------
    ChangesResult
        The changes with their p-values and intervals, and the segment means.

    Warns
    -----
    AssumptionWarning
        When the data or the settings make the result doubtful.

    Notes
    -----
    The guarantee without a change is exact under ``"permutation"`` for exchangeable rows. Beside
    clear changes, the chance of a further, false one is close to `alpha`; beside changes that are
    themselves near the threshold it is higher. The search is not part of Li & Xu's paper.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> x = rcp.simulate.sample(200, 150, locations=[40, 110, 170], strength=0.2).x
    >>> rcp.find_changes(x).locations
    [40, 110, 170]
    """
    settings = check_settings(
        ("auto", "permutation", "block"),
        *(alpha, calibration, n_resamples, bandwidth, block_length, standardize, missing, rng),
    )
    grid = None if ridge is None else _checks.ridge(ridge)
    min_size = _checks.integer("min_size", min_size, 1)
    data = prepare(x, dim, standardize, missing)
    n, p = data.matrix.shape
    _checks.integer(f"With {n} rows, min_size", min_size, 1, n // 2)
    if n_changes is not None:
        name = f"With {n} rows and min_size={min_size}, n_changes"
        n_changes = _checks.integer(name, n_changes, 0, n // min_size - 1)
    check_band(settings.bandwidth, settings.block_length, n)
    check_search(n, p, grid, settings)

    spectrum = data.spectrum
    diagnosis = data.diagnosis
    settings = decide(settings, diagnosis)
    found = Locator(
        spectrum=spectrum,
        diagnosis=diagnosis,
        ridge=grid,
        bandwidth=settings.bandwidth,
        block_length=settings.block_length,
        min_size=min_size,
        alpha=settings.alpha,
        n_resamples=settings.n_resamples,
        rng=np.random.default_rng(settings.seed),
    ).run(n_changes)
    result = ChangesResult(
        _rows=data.rows,
        _settings=settings,
        _diagnosis=diagnosis,
        _null=found.null,
        _warnings=(*data.warnings, *calibration_doubts(settings, diagnosis, n)),
        _source=data.source,
        _bounds=found.bounds,
        _statistics=found.statistics,
        _pvalues=found.pvalues,
        _ridge=found.ridge,
        _entry_levels=found.entry_levels,
        _min_size=min_size,
        _n_changes=n_changes,
    )
    warn(result.warnings)
    return result
