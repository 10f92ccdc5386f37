"""Names, labels and numbers as people read them."""

from typing import Any


def label_text(label: Any) -> str:
    """Write a label for people: a date at midnight goes without its time."""
    text = str(label)
    return text.removesuffix(" 00:00:00") if hasattr(label, "hour") else text


def count(number: Any, noun: str) -> str:
    """Write '1 row' or '2 rows'."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def percent(share: float) -> str:
    """Write 0.05 as 5%."""
    return f"{100 * share:g}%"


def plain_dims(rank: int) -> list[str]:
    """Name the dimensions of an array that has no names of its own."""
    return ["row", "feature"] if rank == 2 else ["row", *(f"feature_{k}" for k in range(1, rank))]
