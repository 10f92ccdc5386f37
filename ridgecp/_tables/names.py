"""What the name of a column, a level or a dimension suggests about its role."""

import re
import unicodedata
from collections.abc import Hashable

# Every word for time, by what it counts. A "step" is any other measure of time.
_TIME_WORDS = {
    "time": "time date dates datetime timestamp datum fecha zeit temps yyyymm yyyymmdd yearmonth",
    "year": "year years yr yyyy jahr annee ano anno jaar",
    "quarter": "quarter qtr",
    "month": "month mon mo monat mois mes",
    "week": "week wk doy dow weekday dayofyear",
    "day": "day dd dy jour dia",
    "hour": "hour hh",
    "minute": "minute",
    "second": "second",
    "step": "t step timestep period season jd mjd days months weeks hours minutes seconds",
}
_TIME_UNITS = {word: unit for unit, words in _TIME_WORDS.items() for word in words.split()}
# Alone, "mm" may be rainfall, "tag" an animal's and "hr" a heart rate, so they are not time.
_CALENDAR = {
    **{word: unit for word, unit in _TIME_UNITS.items() if unit not in ("time", "step")},
    **{"mm": "month", "tag": "day", "hr": "hour"},
}
# Abbreviations that only the column before them explains.
_AFTER = {
    **{("hour", word): "minute" for word in ("min", "mi", "mm", "mn")},
    **{("minute", word): "second" for word in ("sec", "ss")},
}

_KEYS = str.split(
    f"{_TIME_WORDS['time']} year index idx id row rownames rowid counter position pos locus bp "
    "chromstart chromend"
)
# These also name measurements, so they count only when the values are in order.
_HINTS = str.split(
    "obs observation no nr scan frame sample trial epoch start end stop bin window depth "
    "wavelength wavenumber"
)
_LABEL_WORDS = {*_KEYS, *_HINTS, *_CALENDAR, *_TIME_UNITS} - {"t"}  # T is also a temperature
_QUALIFIERS = str.split(
    "decimal dec frac fractional calendar fiscal water elapsed unix genomic chrom chr of in "
    "number num s sec ms min h d m cm nm kb mb utc gmt local ad ce ka"
)
_CHROMOSOME = {"chr", "chrom", "chromosome", "seqnames", "contig"}
_ITEMS = {"name", "label", "gene", "probe", "feature", "variable", "series", "site", "station"}
_SERIES = _ITEMS | {"id", "sensor", "channel", "device", "node", "subject"}
_ALONE = _CALENDAR | dict.fromkeys(_CHROMOSOME, "chromosome") | {"t": "hint"}
_UNIT = r"[(\[].*[)\]]|.*[%°/²³µ].*|deg\w*|[kcmn]?[mgsl]|[hk]?pa|pp[mb]|[ck]|units?|y{4}\S*|usd|eur"


def _words(name: Hashable) -> list[str]:
    text = re.sub(r"[(\[].*?[)\]]", " ", str(name))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", bare.lower())


def _core(name: Hashable) -> list[str]:
    """Return the words of a name without those that only qualify it, as "elapsed" does."""
    return [word for word in _words(name) if word not in _QUALIFIERS] or [""]


def is_blank(name: str) -> bool:
    """Tell whether the name is empty, or what pandas and readr put for an empty one."""
    return bool(re.fullmatch(r"|Unnamed: \d+|\.\.\.\d+|#", name))


def is_unit(name: str) -> bool:
    """Tell whether the name is a common unit."""
    return bool(re.fullmatch(_UNIT, name, re.IGNORECASE))


def is_chromosome(name: Hashable) -> bool:
    """Tell whether the name is one that tables of a genome give the chromosome."""
    return " ".join(_words(name)) in _CHROMOSOME


def is_id(name: Hashable) -> bool:
    """Tell whether the name ends in the word "id"."""
    return _core(name)[-1] == "id"


def names_series(name: Hashable) -> bool:
    """Tell whether the name is one that people give a column of the names of series."""
    return _core(name)[-1] in _SERIES


def time_unit(name: Hashable) -> str:
    """Return "time", "step", a unit from "year" to "second", or "" if the name is not of time."""
    return _TIME_UNITS.get(_core(name)[-1], "")


def role(name: str) -> str:
    """Return a part of the calendar, "key", "hint", "chromosome", or "" for any other name."""
    words, core = _words(name), _core(name)
    if name != "T" and (alone := _ALONE.get(" ".join(words))):
        return alone
    if _LABEL_WORDS.issuperset(core):
        return "key" if core[-1] in _KEYS else "hint"
    return "key" if words[-1:] in (["id"], ["date"]) else ""


def roles(names: list[str]) -> list[str]:
    """Return the `role` of each column of a table, in the light of the one before it."""
    found = [""]
    for name in names:
        found.append(_AFTER.get((found[-1], name.lower()), role(name)))
    return found[1:]


def heads_labels(name: str) -> bool:
    """Tell whether the name is one that people put in the corner of a table."""
    return bool(role(name)) or not _ITEMS.isdisjoint([name.lower(), name.lower().removesuffix("s")])
