"""The stated limits of memory and time, checked before any work starts."""

import math
import re
from contextlib import suppress
from pathlib import Path

MAX_BYTES = 8 * 2**30
MAX_OPERATIONS = 2e13  # about an hour on two cores


class TooLargeError(ValueError, MemoryError):
    """The work asked for is past a stated limit."""


def check_work(what: str, remedy: str, *, n_bytes: float = 0, operations: float = 0) -> None:
    """Refuse work that needs more than `MAX_BYTES` or `MAX_OPERATIONS`."""
    if n_bytes > MAX_BYTES:
        raise TooLargeError(
            f"{what} needs about {n_bytes / 2**30:,.0f} GiB of memory, past the limit of "
            f"{MAX_BYTES // 2**30} GiB. {remedy}"
        )
    if operations > MAX_OPERATIONS:
        raise TooLargeError(
            f"{what} needs about {operations:.0e} operations, past the limit of "
            f"{MAX_OPERATIONS:.0e} (about an hour). {remedy}"
        )


def memory_at_hand() -> float:
    """Return the most bytes that Linux would still give this process; infinity elsewhere.

    That is the least of what the machine has, what its container may take, and what ``ulimit -v``
    leaves. What other processes hold is not counted, since they may give it up.
    """
    swap = 1024 * _number("/proc/meminfo", "SwapTotal:", 0)
    return min(
        swap + 1024 * _number("/proc/meminfo", "MemTotal:"),
        swap + _number("/sys/fs/cgroup/memory.max"),
        swap + _number("/sys/fs/cgroup/memory/memory.limit_in_bytes"),
        _number("/proc/self/limits", "Max address space")
        - 1024 * _number("/proc/self/status", "VmSize:", 0),
    )


def _number(path: str, label: str = "^", default: float = math.inf) -> float:
    with suppress(OSError):
        if found := re.search(rf"{label}\s*(\d+)", Path(path).read_text("latin-1")):
            return float(found[1])
    return default
