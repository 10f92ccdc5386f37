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
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)
_lock = threading.Lock()
_process_limit = ExitStack()
_users = 0


def _limit(stack: ExitStack) -> None:
    stack.enter_context(_controller().limit(limits=1, user_api="blas"))


def _limit_from_another_thread() -> None:
    holder = _process_limit.enter_context(ThreadPoolExecutor(1))
    held = ExitStack()
    _process_limit.callback(lambda: holder.submit(held.close).result())
    holder.submit(_limit, held).result()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Limit BLAS to one thread, as a context or a decorator."""
    global _users
    try:
        with _lock:
            _users += 1
            if _users == 1 and any(pool.num_threads != 1 for pool in _controller().lib_controllers):
                _limit_from_another_thread()
        with ExitStack() as own:
            _limit(own)
            yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _process_limit.close()
