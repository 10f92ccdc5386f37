"""Open a saved result of any kind."""

import os
from typing import Any

from ._monitor.result import MonitorResult
from ._monitor.schema import MONITOR
from ._options.table import SEARCH, TEST
from ._results.changes import ChangesResult
from ._results.test import RidgeTestResult
from ._save import store
from ._save.schema import SCHEMAS, Key
from ._screen.result import ScreenResult
from ._screen.schema import SCREEN

# By the function that made a result: the format of its record, and its class.
_KINDS: dict[str, tuple[Key, Any]] = {
    TEST: (SCHEMAS[TEST], RidgeTestResult),
    SEARCH: (SCHEMAS[SEARCH], ChangesResult),
    "screen": (SCREEN, ScreenResult),
    "monitor": (MONITOR, MonitorResult),
}


def load(
    path: str | os.PathLike[str],
) -> RidgeTestResult | ChangesResult | ScreenResult | MonitorResult:
    """Restore a result that was written by its ``save`` method.

    Parameters
    ----------
    path : str or path
        The NetCDF file.

    Returns
    -------
    RidgeTestResult, ChangesResult, ScreenResult or MonitorResult
        The result as it was saved, with its labels, ``D`` and plots.

    Raises
    ------
    ValueError
        If the file is damaged, is not a saved result, or comes from a newer ridgecp.

    Examples
    --------
    >>> import tempfile
    >>> import ridgecp as rcp
    >>> fit = rcp.find_changes(rcp.simulate.sample(100, 40, locations=[30]).x)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fit.save(f"{folder}/changes.nc")
    ...     rcp.load(f"{folder}/changes.nc").locations
    [30]
    """
    record = store.load(path, {function: schema for function, (schema, _) in _KINDS.items()})
    return _KINDS[record.function][1](record)
