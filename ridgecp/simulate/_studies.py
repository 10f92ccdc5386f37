"""How often tests reject, without a change (size) and with one (power)."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any, TypeAlias, TypeVar

import numpy as np
import xarray as xr

from .._options import checks
from .._options.choices import CovarianceModel, NoiseModel, Pattern, ShiftModel
from .._options.types import Array, Numbers, Rng
from ._grid import Factorial
from ._run import run
from ._sample import Noise, sample

Value = TypeVar("Value")
Several: TypeAlias = Value | Sequence[Value] | Mapping[Any, Value] | Array
Tests = Mapping[str, Callable[..., Any]]


def size_study(
    tests: Tests,
    n: Several[int],
    p: Several[int],
    *,
    covariance: Several[CovarianceModel] | Mapping[Any, CovarianceModel | Numbers] = "identity",
    noise: Several[NoiseModel] | Mapping[Any, NoiseModel | Noise] = "normal",
    alpha: float = 0.05,
    n_replicates: int = 1000,
    n_jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = True,
    rng: Rng | None = 0,
) -> xr.Dataset:
    """Measure how often tests reject when the mean does not change.

    Parameters
    ----------
    tests : dict
        Functions by name. Each is called as ``test(x, rng=generator)``, all on the same data, and
        returns a p-value or a result that has a ``pvalue``. Bind options with
        `functools.partial`.
    n, p, covariance, noise
        As in `sample`, each as one value, a list of values, or a dict from labels to values.
        Arrays and functions need the dict: ``covariance={"mine": matrix}``.
    alpha : float, default 0.05
        A test rejects when its p-value is at most `alpha`.
    n_replicates, n_jobs, checkpoint, progress, rng
        As in `run`.

    Returns
    -------
    xarray.Dataset
        ``rate``, the share of rejections, and ``stderr``, its binomial standard error, by setting
        and ``test``; and for every replicate the ``pvalue`` and the ``calibration`` that the
        result named (empty if it named none). ``stderr`` is zero at a rate of 0 or 1, when the
        true rate may still be ``3 / n_replicates`` away.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> from scipy import stats
    >>> def halves(x, rng):
    ...     return stats.ttest_ind(*x.mean(axis=1).reshape(2, -1))
    >>> study = rcp.simulate.size_study({"t": halves}, n=20, p=[2, 5], n_replicates=200)
    >>> study.rate.dims
    ('p', 'test')
    >>> bool((abs(study.rate - 0.05) < 3 * study.stderr).all())
    True
    """
    return _rejections(
        tests,
        {"n": n, "p": p, "covariance": covariance, "noise": noise},
        common=(),
        alpha=alpha,
        n_replicates=n_replicates,
        n_jobs=n_jobs,
        checkpoint=checkpoint,
        progress=progress,
        rng=rng,
    )


def power_study(
    tests: Tests,
    n: Several[int],
    p: Several[int],
    *,
    covariance: Several[CovarianceModel] | Mapping[Any, CovarianceModel | Numbers] = "identity",
    noise: Several[NoiseModel] | Mapping[Any, NoiseModel | Noise] = "normal",
    locations: Several[Pattern] | Mapping[Any, Pattern | Numbers] = "single",
    shift: Several[ShiftModel] | Mapping[Any, ShiftModel | Numbers] = "iid",
    strength: Several[float],
    alpha: float = 0.05,
    n_replicates: int = 1000,
    n_jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = True,
    rng: Rng | None = 0,
) -> xr.Dataset:
    """Measure how often tests reject when the mean changes.

    Cells that differ only in `locations`, `shift` or `strength` share their noise, so power curves
    are smooth and their errors are correlated. With the same `rng`, strength 0 repeats
    `size_study`.

    Parameters
    ----------
    tests : dict
        As in `size_study`.
    n, p, covariance, noise, locations, shift, strength
        As in `sample`, each as one value, a list of values, or a dict from labels to values.
        Your own changes need the dict: ``locations={"thirds": [100, 200]}``.
    alpha : float, default 0.05
        A test rejects when its p-value is at most `alpha`.
    n_replicates, n_jobs, checkpoint, progress, rng
        As in `run`.

    Returns
    -------
    xarray.Dataset
        As from `size_study`; ``rate`` is the power.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> from scipy import stats
    >>> def halves(x, rng):
    ...     return stats.ttest_ind(*x.mean(axis=1).reshape(2, -1))
    >>> study = rcp.simulate.power_study(
    ...     {"t": halves}, n=20, p=2, shift={"both": [1, 1]}, strength=[0.5, 3], n_replicates=50
    ... )
    >>> study.rate.sel(strength=3).item()
    1.0
    """
    changes = {"locations": locations, "shift": shift, "strength": strength}
    return _rejections(
        tests,
        {"n": n, "p": p, "covariance": covariance, "noise": noise, **changes},
        common=tuple(changes),
        alpha=alpha,
        n_replicates=n_replicates,
        n_jobs=n_jobs,
        checkpoint=checkpoint,
        progress=progress,
        rng=rng,
    )


def _rejections(
    tests: Tests, grid: dict[str, Any], common: tuple[str, ...], alpha: float, **options: Any
) -> xr.Dataset:
    named = isinstance(tests, Mapping) and all(isinstance(name, str) for name in tests)
    if not (named and tests and all(map(callable, tests.values()))):
        raise TypeError(
            "tests must be a dict of functions by name, like {'ridge': rcp.ridge_test}; "
            f"got {tests!r:.80}."
        )
    alpha = checks.alpha(alpha)
    for name in ("covariance", "locations", "shift"):
        values = grid.get(name, "")
        names = np.iterable(values) and all(isinstance(value, str) for value in values)
        if not (names or isinstance(values, Mapping)):
            raise TypeError(
                f"{name} must be a name, a list of names or a dict; got {values!r:.60}. "
                f"Give your own a label: {name}={{'mine': ...}}."
            )
    # A bad value in the last cell should not surface after hours of work on the others.
    for cell in Factorial(grid, common).cells(0):
        sample(**cell.settings)

    study = run(partial(_apply, dict(tests)), grid, common=common, **options)
    rate = (study["pvalue"] <= alpha).mean("replicate")
    stderr = np.sqrt(rate * (1 - rate) / study.sizes["replicate"])
    return study.assign(rate=rate, stderr=stderr).assign_attrs(alpha=alpha)


def _apply(tests: Tests, cell: dict[str, Any], rng: np.random.Generator) -> dict[str, Any]:
    x = sample(**cell, rng=rng).x
    # Every test gets its own copy of data and stream: adding one leaves the others unchanged.
    seed = checks.seed(rng)
    pvalues, calibrations = [], []
    for name, test in tests.items():
        result = test(x.copy(), rng=np.random.default_rng(seed))
        pvalue = getattr(result, "pvalue", result)
        if isinstance(pvalue, np.ndarray | xr.DataArray) and pvalue.ndim == 0:
            pvalue = pvalue.item()
        if isinstance(pvalue, bool) or not isinstance(pvalue, Real) or not 0 <= float(pvalue) <= 1:
            raise ValueError(
                f"tests[{name!r}] must return a p-value from 0 to 1, or a result with one as its "
                f"pvalue; got {pvalue!r:.80}."
            )
        pvalues.append(float(pvalue))
        calibrations.append(str(getattr(result, "calibration", "")))
    return {
        "pvalue": xr.DataArray(pvalues, {"test": list(tests)}),
        "calibration": xr.DataArray(calibrations, dims="test"),
    }
