"""Ridge-regularized CUSUM tests for changes in the mean of high-dimensional sequences."""

import importlib as _importlib
import typing as _typing

from ._version import __version__

if _typing.TYPE_CHECKING:
    from . import baselines, datasets, simulate, theory
    from ._find_changes import find_changes
    from ._read import read
    from ._results.changes import ChangesResult
    from ._results.test import RidgeTestResult
    from ._ridge_grid import ridge_grid
    from ._ridge_test import ridge_test, scan_statistic
    from ._save.store import load
    from ._warnings import AssumptionWarning

__all__ = [
    "AssumptionWarning",
    "ChangesResult",
    "RidgeTestResult",
    "__version__",
    "baselines",
    "datasets",
    "find_changes",
    "load",
    "read",
    "ridge_grid",
    "ridge_test",
    "scan_statistic",
    "simulate",
    "theory",
]

# Names load on first use, so that `ridgecp --help` does not wait for numba and xarray.
_HOMES = {
    "AssumptionWarning": "._warnings",
    "ChangesResult": "._results.changes",
    "RidgeTestResult": "._results.test",
    "find_changes": "._find_changes",
    "load": "._save.store",
    "read": "._read",
    "ridge_grid": "._ridge_grid",
    "ridge_test": "._ridge_test",
    "scan_statistic": "._ridge_test",
}


def __getattr__(name: str) -> _typing.Any:
    if name in _HOMES:
        return getattr(_importlib.import_module(_HOMES[name], __name__), name)
    if name in __all__:
        return _importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
