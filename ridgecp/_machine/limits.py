"""The stated limits of memory and time, checked before any work starts."""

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
