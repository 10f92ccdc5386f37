"""What the name of a column suggests about its role."""

import re
import unicodedata

_CALENDAR = {
    "year": "year years yr yyyy jahr annee ano anno jaar",
    "quarter": "quarter qtr",
    "month": "month mon mo mm monat mois mes",
    "day": "day dd dy tag jour dia",
    "hour": "hour hr hh",
    "minute": "minute",
    "second": "second",
    "week": "week wk doy weekday dayofyear",
}
_PARTS = {word: part for part, words in _CALENDAR.items() for word in words.split()}
_KEYS = str.split(
    "date dates datetime timestamp time datum fecha zeit temps yyyymm yyyymmdd yearmonth "
    "index idx id row rownames rowid counter position pos locus bp chromstart chromend"
)
# These also name measurements, so they count only when the values are in order.
_HINTS = str.split(
    "obs observation no nr step timestep scan frame sample trial epoch period start end stop "
    "bin window days months weeks hours minutes seconds jd mjd depth wavelength wavenumber"
)
_QUALIFIERS = str.split(
    "decimal dec frac fractional calendar fiscal water elapsed unix genomic chrom chr of in "
    "number num s sec ms min h d m cm nm kb mb utc gmt local ad ce ka"
)
_CHROMOSOME = {"chr", "chrom", "chromosome", "seqnames", "contig"}
_ITEMS = {"name", "label", "gene", "probe", "feature", "variable", "series", "site", "station"}
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[%°/²³µ].*|deg\w*|[kcmn]?[mgsl]|[hk]?pa|pp[mb]|[ck]|units?|y{4}\S*|usd|eur",
    re.IGNORECASE,
)
_BLANK = re.compile(r"|Unnamed: \d+|\.\.\.\d+|#")


def _words(name: str) -> list[str]:
    name = re.sub(r"[(\[].*?[)\]]", " ", name)
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)
    bare = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", bare.lower())


def is_blank(name: str) -> bool:
    """Tell whether the name is empty, or what pandas and readr put for an empty one."""
    return bool(_BLANK.fullmatch(name))


def is_unit(name: str) -> bool:
    """Tell whether the name is a common unit."""
    return bool(_UNIT.fullmatch(name))


def role(name: str) -> str:
    """Return a part of the calendar, "key", "hint", "chromosome", or "" for any other name."""
    words = _words(name)
    if len(words) == 1 and words[0] in _PARTS:
        return _PARTS[words[0]]
    if len(words) == 1 and words[0] in _CHROMOSOME:
        return "chromosome"
    core = [word for word in words if word not in _QUALIFIERS]
    if core and all(word in _KEYS or word in _PARTS or word in _HINTS for word in core):
        plain = core[-1] in _KEYS or core[-1] == "year"
        return "key" if plain else "hint"
    if len(words) > 1 and words[-1] in ("id", "date"):
        return "key"
    return "hint" if name == "t" else ""


def heads_labels(name: str) -> bool:
    """Tell whether the name is one that people put in the corner of a table."""
    return bool(role(name)) or name.lower().removesuffix("s") in _ITEMS or name.lower() in _ITEMS
