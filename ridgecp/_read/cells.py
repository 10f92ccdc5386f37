"""What one cell holds: a number, a missing value or a word."""

import re
from collections.abc import Sequence

from .._tables.dates import is_date

_SPELLINGS = (
    *("", ".", "..", "...", "-", "--", "---", "–", "—", "?", "\\N", "NA", "N/A", "n.a.", "NaN"),
    *("-NaN", "NaT", "<NA>", "#N/A", "#NA", "#NV", "null", "none", "nil", "missing"),
)
MISSING = frozenset(
    form for text in _SPELLINGS for form in (text, text.lower(), text.upper(), text.title())
)

COMMENT = ("#", "!")

_SPACES = " \u00a0\u202f\u2009'’"
_EXPONENT = r"(?:[eE][+\-−]?|[dD][+\-])[0-9]+"


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    # Groups of two occur in Indian usage, as in 12,34,567.
    grouped = (
        rf"[1-9][0-9]{{0,2}}(?P<by>[{other}{_SPACES}])(?:[0-9]{{3}}(?P=by))*[0-9]{{3}}"
        rf"|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}}"
    )
    plain = rf"(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:{_EXPONENT})?"
    return re.compile(rf"[+\-−–]?(?:{plain}|(?:{grouped})(?:[{mark}][0-9]*)?|(?i:inf(?:inity)?))")


OTHER_MARK = {".": ",", ",": "."}
_NUMBER = {mark: _pattern(mark, other) for mark, other in OTHER_MARK.items()}
_PLAIN = {
    mark: str.maketrans(
        {**dict.fromkeys(other + _SPACES), mark: ".", "−": "-", "–": "-", "d": "e", "D": "e"}
    )
    for mark, other in OTHER_MARK.items()
}

# A thousand times larger under one decimal mark than under the other.
AMBIGUOUS = re.compile(r"[+\-−–]?[1-9][0-9]{0,2}[.,][0-9]{3}")

# Numbers with symbols or units, which are not read. They must never pass for names of rows.
_FORMATTED = re.compile(
    r"[-+(<>≤≥~=$€£¥'\s]*\d+(?:[.,\s]\d{3})*(?:[.,]\d+)?(?:[eE][-+]?\d+)?[-)%‰$€£¥*°\s]*"
    r"|[-+]?[0-9]+[.,][0-9]+\s*[^\d\s]{1,6}|(?i:true|false)"
)
_SIMPLE = re.compile(r"(?:(?:-?[0-9]+(?:[.,][0-9]+)?(?:e[-+][0-9]+)?)?\n)*")  # a quick look first
_ERROR = re.compile(r"#[A-Z/0]+[!?]|#{3,}")
_TOTALS = {"total", "totals", "grand total", "sum", "mean", "average", "avg", "summe", "gesamt"}


def non_empty(cells: list[str]) -> list[str]:
    """Return the cells that hold anything."""
    return [cell for cell in cells if cell]


def number(cell: str, mark: str) -> float | None:
    """Return the cell's value under the decimal `mark`, or None if it has none."""
    return float(cell.translate(_PLAIN[mark])) if _NUMBER[mark].fullmatch(cell) else None


def is_number(cell: str) -> bool:
    """Tell whether the cell is a number under either decimal mark."""
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


def is_word(cell: str) -> bool:
    """Tell whether the cell is neither a number nor a missing value."""
    return cell not in MISSING and not is_number(cell)


def is_name(cell: str) -> bool:
    """Tell whether the cell is a word other than a date."""
    return is_word(cell) and not is_date(cell)


def is_formatted_number(cell: str) -> bool:
    """Tell whether the cell is a measurement written as, say, 12%, $5, (3.1) or <0.1."""
    return len(cell) < 60 and bool(_FORMATTED.fullmatch(cell))


def is_total(cell: str) -> bool:
    """Tell whether the cell heads a row that sums up the others."""
    return cell.lower().rstrip(":") in _TOTALS


def loose_number(cell: str) -> float | None:
    """Return the cell's value under whichever mark fits, only to find a table's layout."""
    value = number(cell, ".")
    return number(cell, ",") if value is None else value


def is_text(cells: Sequence[str], missing: frozenset[str]) -> bool:
    """Tell a column of names or dates from a column of numbers with stray words in it."""
    if _SIMPLE.fullmatch("\n".join([*cells, ""])):
        return False
    filled = [cell for cell in cells if cell not in missing]
    words = [
        cell
        for cell in filled
        if not (is_number(cell) or is_formatted_number(cell) or _ERROR.fullmatch(cell))
    ]
    # Distinct words are counted, so that "n.d." on most rows does not hide the numbers.
    return len(set(words)) > len(filled) - len(words)
