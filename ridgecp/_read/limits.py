"""The stated limits on the size of a file."""

MAX_BYTES = 2**31
MAX_TEXT_CELLS = 100_000_000
MAX_SHEET_CELLS = 25_000_000
MAX_ARRAY_VALUES = 500_000_000
MAX_LINES = 10_000_000
MAX_COLUMNS = 2_000_000
MAX_LINE_LENGTH = 2**26


def check_limit(count: int, limit: int, what: str) -> None:
    """Refuse a file that has more than `limit` of `what`."""
    if count > limit:
        raise ValueError(
            f"the file is past the limit of {limit:,} {what}. Cut it down, or load it yourself "
            "and pass on the array."
        )
