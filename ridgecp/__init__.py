"""Ridge-regularized CUSUM tests for changes in the mean of high-dimensional sequences."""

import importlib as _importlib
import typing as _typing

from ._version import __version__

if _typing.TYPE_CHECKING:
    from . import baselines, datasets, simulate, theory
    from ._api.find_changes import find_changes
    from ._api.ridge_grid import ridge_grid
    from ._api.ridge_test import ridge_test, scan_statistic
    from ._load import load
    from ._monitor.monitor import monitor
    from ._monitor.result import MonitorResult
    from ._read import read
    from ._results.changes import ChangesResult
    from ._results.test import RidgeTestResult
    from ._screen.result import ScreenResult
    from ._screen.screen import screen
    from ._text.warnings import AssumptionWarning

__all__ = [
    "AssumptionWarning",
    "ChangesResult",
    "MonitorResult",
    "RidgeTestResult",
    "ScreenResult",
    "__version__",
    "baselines",
    "datasets",
    "find_changes",
    "load",
    "monitor",
    "read",
    "ridge_grid",
    "ridge_test",
    "scan_statistic",
    "screen",
    "simulate",
    "theory",
]

# Names load on first use, so that `ridgecp --help` does not wait for numba and xarray.
_HOMES = {
    "AssumptionWarning": "._text.warnings",
    "ChangesResult": "._results.changes",
    "MonitorResult": "._monitor.result",
    "RidgeTestResult": "._results.test",
    "ScreenResult": "._screen.result",
    "find_changes": "._api.find_changes",
    "load": "._load",
    "monitor": "._monitor.monitor",
    "read": "._read",
    "ridge_grid": "._api.ridge_grid",
    "ridge_test": "._api.ridge_test",
    "scan_statistic": "._api.ridge_test",
    "screen": "._screen.screen",
}


def __getattr__(name: str) -> _typing.Any:
    if name in _HOMES:
        return getattr(_importlib.import_module(_HOMES[name], __name__), name)
    if name in __all__:
        return _importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
