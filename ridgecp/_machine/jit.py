"""The decorator that every compiled kernel uses."""

from collections.abc import Callable
from typing import Any

import numba


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile `function` as a serial kernel that releases the GIL.

    Threads come from a pool of our own: two concurrent calls of a ``parallel=True`` kernel abort
    the process under numba's fallback threading layer.
    """
    flags = {"reassoc", "contract", "nsz"}  # sums vectorise; infinities keep their meaning
    options: dict[str, Any] = {"nogil": True, "fastmath": flags, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no writable folder for the cache
        return numba.njit(**options)(function)
