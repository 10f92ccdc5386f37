"""The decorator that every compiled kernel uses, and the notice that one is being compiled."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

from .progress import notice

COMPILING = "ridgecp: compiling, which takes a few seconds on first use"


class _FirstCompilation(event.Listener):
    """Told of every compilation, but not of what numba finds in its cache."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"] in _kernels:
            self.said = True
            notice(COMPILING)

    def on_end(self, ended: Any) -> None:
        pass


_kernels: list[Any] = []
_listener = _FirstCompilation()
event.register("numba:compile", _listener)  # type: ignore[no-untyped-call]


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile `function` when it is first called, as a serial kernel that releases the GIL.

    Keep it to loops over arrays that are passed in: each NumPy function in a kernel adds tenths of
    a second to the first call, and assigning one array to another adds three seconds.

    Threads come from a pool of our own: two concurrent calls of a ``parallel=True`` kernel abort
    the process under numba's fallback threading layer.
    """
    flags = {"reassoc", "contract", "nsz"}  # sums vectorise; infinities keep their meaning
    options: dict[str, Any] = {"nogil": True, "fastmath": flags, "error_model": "numpy"}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no writable folder for the cache
        compiled = numba.njit(**options)(function)
    _kernels.append(compiled)
    return compiled
