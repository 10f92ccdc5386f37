"""Gather the warnings about many series into a few counted warnings."""

import re

from .._machine.batches import Batch
from .stopping import Rule

_MOST_KINDS = 8
_PARTICULARS = re.compile(r"'[^']*'|\([^)]*\)|\S*\d\S*|s\b")
_WORDS = 5  # that tell one kind of message from another


def gathered(outcomes: Batch, names: list[str], rule: Rule) -> list[str]:
    """Return one warning of each kind, with its count and an example."""
    kinds: dict[tuple[bool, str], dict[int, str]] = {}
    for series, messages in enumerate(outcomes["warnings"]):
        for message in filter(None, messages.split("\n")):
            opening = " ".join(_PARTICULARS.sub("", message).split()[:_WORDS])
            kind = (bool(outcomes["location"][series] >= 0), opening)
            kinds.setdefault(kind, {}).setdefault(series, message)
    ranked = sorted(kinds.items(), key=lambda item: (item[0][0], -len(item[1])))
    out = []
    for (tested, _), found in ranked[:_MOST_KINDS]:
        series, message = next(iter(found.items()))
        example = f"first {names[series]}" if len(found) > 1 else names[series]
        which = f"{len(found)} of {len(names)} series ({example})"
        out.append(f"In {which}: {message}" if tested else f"Not tested, {which}: {message}")
    if rest := {series for _, found in ranked[_MOST_KINDS:] for series in found}:
        out.append(f"There are other warnings about {len(rest)} series. See the table's notes.")
    if rule.fixed and (stuck := int(rule.undecided(outcomes["pvalue"], rule.fixed).sum())):
        out.append(
            f"With n_resamples={rule.fixed}, {stuck} series reached the smallest possible p-value, "
            "which does not survive the correction. Leave n_resamples unset."
        )
    return out
