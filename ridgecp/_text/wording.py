"""Names, labels and numbers as people read them."""

import re
import sys
import unicodedata
from collections.abc import Iterable
from typing import Any

_SIGNS = {"≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "±": "+/-", "−": "-", "–": "-", "×": "x"}
_SIGNS |= {"∞": "inf", "√": "sqrt", "²": "^2", "…": "..."}


def showable(text: str) -> str:
    """Spell out what standard output cannot encode, as when it is redirected on Windows."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"

    def spell(match: re.Match[str]) -> str:
        if match[0].encode(encoding, "ignore").decode(encoding):
            return match[0]
        greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(match[0], ""))
        if greek:
            name = greek[2].lower().replace("lamda", "lambda")
            return name if greek[1] == "SMALL" else name.title()
        return _SIGNS.get(match[0], match[0].encode("ascii", "backslashreplace").decode())

    return re.sub(r"[^\x00-\x7f]", spell, text)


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


def pvalue_text(pvalue: float, approximate: bool, equals: str = "") -> str:
    """Write a p-value after `equals`. An `approximate` one has fewer digits, and a lower bound."""
    if not approximate:
        return f"{equals}{pvalue:.4g}"
    if pvalue < 0.001:
        return "< 0.001"
    return f"{equals}{pvalue:.{1 if pvalue < 0.01 else 2}g}"


def plain_dims(rank: int) -> list[str]:
    """Name the dimensions of an array that has no names of its own."""
    return ["row", "feature"] if rank == 2 else ["row", *(f"feature_{k}" for k in range(1, rank))]


def shortened(label: Any, most: int = 40, ending: str = "...") -> str:
    """Write a label in at `most` so many characters."""
    text = label_text(label)
    return text[: most - len(ending)] + ending if len(text) > most else text


def show(text: str) -> str:
    """Quote a cell of a table for a message, which must stay short."""
    return repr(shortened(text))


def listed(texts: Iterable[str], most: int = 5, between: str = ", ") -> str:
    """Write the first few of some `texts`, and count the rest."""
    texts = list(texts)
    shown = between.join(texts[:most])
    return f"{shown} and {len(texts) - most} more" if len(texts) > most else shown


def with_causes(error: Exception, warnings: Iterable[str]) -> str:
    """Follow an error's message with the `warnings` that may explain it."""
    causes = [f"A possible cause: {text}" for text in warnings if text not in str(error)]
    return " ".join([str(error), *causes])
