"""The decorator that every compiled kernel uses, and the notice that one is being compiled."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from numba.core import event

from .progress import notice

COMPILING = "ridgecp: compiling, which takes a few seconds on first use"


@cache
def _announce() -> None:
    notice(COMPILING)


class _Listener(event.Listener):
    """Told of every compilation, but not of what numba finds in its cache."""

    def on_start(self, started: Any) -> None:
        if str(started.data["dispatcher"].py_func.__module__).startswith("ridgecp."):
            _announce()

    def on_end(self, ended: Any) -> None:
        """Leave the notice standing."""


event.register("numba:compile", _Listener())


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile `function` when it is first called, as a serial kernel that releases the GIL.

    Keep it to loops over arrays that are passed in: each NumPy function in a kernel adds tenths of
    a second to the first call, and assigning one array to another adds three seconds.

    Threads come from a pool of our own: two concurrent calls of a ``parallel=True`` kernel abort
    the process under numba's fallback threading layer.
    """
    options: dict[str, Any] = {
        "nogil": True,
        "fastmath": {"reassoc", "contract", "nsz"},  # sums vectorise; infinities keep their meaning
        "error_model": "numpy",
    }
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no writable folder for the cache
        return numba.njit(**options)(function)
