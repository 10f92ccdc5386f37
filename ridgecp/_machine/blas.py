"""Hold the linear algebra library to one thread while an analysis runs.

Its many small products gain nothing from more. Idle BLAS threads also spin, which takes cores from
our own pool, and on a busy machine makes each product wait for one of them.

A limit can be lifted only by the thread that set it. Some libraries have one limit for the whole
process, which must outlast every concurrent call, so a thread of our own holds that one. Others
have a limit for each thread, so each caller also sets and lifts its own.
"""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)
_lock = threading.Lock()
_process_limit = ExitStack()
_users = 0
_thread = threading.local()


def _limit() -> AbstractContextManager[Any]:
    limit: AbstractContextManager[Any] = _controller().limit(limits=1, user_api="blas")
    return limit


@contextmanager
def _held_by_another_thread() -> Iterator[None]:
    with ThreadPoolExecutor(1) as holder:
        held = ExitStack()
        try:
            holder.submit(lambda: held.enter_context(_limit())).result()
            yield
        finally:
            holder.submit(held.close).result()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Limit BLAS to one thread, as a context or a decorator."""
    global _users
    if getattr(_thread, "limited", False):
        yield
        return
    with _lock:
        if not _users and any(pool.num_threads != 1 for pool in _controller().lib_controllers):
            _process_limit.enter_context(_held_by_another_thread())
        _users += 1
    try:
        _thread.limited = True
        with _limit():
            yield
    finally:
        _thread.limited = False
        with _lock:
            _users -= 1
            if not _users:
                _process_limit.close()
