"""A rival's statistic for the user's data."""

from collections.abc import Hashable
from typing import Any, get_args

from .._input.prepare import prepare
from .._machine.limits import check_work
from .._machine.types import Floats
from .._options import checks
from .._options.choices import BaselineMethod, Missing, ScanKind
from .._options.table import STATISTIC, validated
from .._statistic.segments import Scan
from .._text.warnings import warn
from . import _norms, _ustat


def statistic(
    x: Any,
    method: BaselineMethod,
    *,
    dim: Hashable | None = None,
    scan: ScanKind = "disc",
    trim: float = 0.1,
    standardize: bool = False,
    missing: Missing = "raise",
) -> float:
    """Return the statistic of one of the paper's rival tests, without calibration.

    With C the difference of two segment means and N its effective sample size, the first three
    methods take a maximum over the scanning set of the ridge test.

    Parameters
    ----------
    x : array_like, DataFrame, DataArray or Dataset
        The data, as in `ridgecp.ridge_test`.
    method : {"cov_norm", "l2", "linf", "ustat"}
        ``"cov_norm"`` is ``N C' inv(S) C``, where S has divisor n - 1; it needs p < n - 1. ``"l2"``
        is ``N sum(C²)`` and ``"linf"`` is ``N max(C²)``. ``"ustat"`` is the self-normalised
        U-statistic of Wang, Zhu, Volgushev and Shao (2022), which has its own scanning sets.
    dim, scan, trim, standardize, missing
        As in `ridgecp.ridge_test`. For ``"ustat"``, ``scan="sc"`` is the untrimmed statistic for
        one change, ``"disc"`` the one for several, and ``"mc"`` that one without its coarse grid.

    Returns
    -------
    float
        The statistic. Large values speak for a change.

    See Also
    --------
    calibrate : Turn a statistic into a test.

    Examples
    --------
    Two halves of 5 rows have N = 2.5, and here C = (3, 4):

    >>> import ridgecp as rcp
    >>> x = [[0, 0]] * 5 + [[3, 4]] * 5
    >>> round(rcp.baselines.statistic(x, "l2"), 9), round(rcp.baselines.statistic(x, "linf"), 9)
    (62.5, 40.0)
    """
    data = prepare(x, validated(STATISTIC, dim=dim, standardize=standardize, missing=missing))
    value = evaluate(data.filled, method, scan, trim)
    warn(data.warnings)
    return value


def evaluate(matrix: Floats, method: Any, scan: Any, trim: Any) -> float:
    """Return the statistic of a validated matrix."""
    method = checks.choice("method", method, get_args(BaselineMethod))
    kind = checks.scan(scan)
    trim, (n, p) = checks.trim(trim), matrix.shape
    if method == "ustat":
        return _ustat.ustat(matrix, _ustat.candidates(n, kind, trim))
    if method == "cov_norm" and p >= n - 1:
        raise ValueError(
            f"method='cov_norm' needs p < n - 1; got n = {n} and p = {p}. Use rcp.ridge_test."
        )
    scanned = Scan.trimmed(kind, n, trim)
    n_segments, n_triples = scanned.size
    check_work(
        f"method={method!r} with scan={kind!r} and {n:,} rows",
        "Use a larger trim or another scan.",
        n_bytes=64.0 * n_segments,
        operations=float(p) * n_segments + float(n_triples) * (p if method == "linf" else 1),
    )
    norm = {"cov_norm": _norms.cov_norm, "l2": _norms.l2, "linf": _norms.linf}[method]
    return norm(matrix, scanned)
