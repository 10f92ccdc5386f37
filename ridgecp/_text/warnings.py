"""The package's one warning class."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from sys import _getframe

_PACKAGE = f"{Path(__file__).parents[1]}{os.sep}"


class AssumptionWarning(UserWarning):
    """The data or the settings may break an assumption behind a result.

    The same text is in the result's ``warnings`` and in its printout.

    Examples
    --------
    >>> import warnings
    >>> import ridgecp as rcp
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", rcp.AssumptionWarning)  # stop at the first warning
    """


def warn(messages: Iterable[str]) -> None:
    """Issue each message as a warning that points at the caller's own line."""
    frame, level = _getframe(), 1
    while frame.f_back is not None and str(Path(frame.f_code.co_filename)).startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, AssumptionWarning, stacklevel=level)
