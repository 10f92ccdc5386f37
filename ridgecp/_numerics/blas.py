"""Hold the linear algebra library to one thread while an analysis runs.

Its many small products gain nothing from more. Idle BLAS threads also spin, which takes cores from
our own pool, and on a busy machine makes each product wait for one of them.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)
_lock = threading.Lock()
_limit = ExitStack()
_users = 0  # the limit is for the whole process, so the last to leave lifts it


@contextmanager
def serial_blas() -> Iterator[None]:
    """Limit BLAS to one thread, as a context or a decorator."""
    global _users
    with _lock:
        if not _users:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()
