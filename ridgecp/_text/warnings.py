"""The package's one warning class."""

import warnings
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path
from sys import _getframe
from traceback import walk_stack

_PACKAGE = Path(__file__).parents[1]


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
    files = (Path(frame.f_code.co_filename) for frame, _ in walk_stack(_getframe()))
    ours = list(takewhile(lambda file: file.is_relative_to(_PACKAGE), files))
    for message in messages:
        warnings.warn(message, AssumptionWarning, stacklevel=len(ours) + 1)
