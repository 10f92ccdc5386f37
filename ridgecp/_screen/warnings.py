"""Gather the warnings about many series into a few counted warnings."""

import re

import numpy as np
import pandas as pd

from .._text.wording import count
from .groups import Groups
from .stopping import Rule

_MOST_KINDS = 8
_PARTICULARS = re.compile(r"'[^']*'|\([^)]*\)|\S*\d\S*|s\b")
_WORDS = 5  # that tell one kind of message from another


def notes_of(tests: pd.DataFrame, groups: Groups) -> np.ndarray:
    """Return all that is to be said of each series, and each thing once."""
    absent = [f"{count(k, 'label')} not found in x." if k else "" for k in groups.layout.data.flat]
    lines = (absent + ("\n" + tests["remarks"] + "\n" + tests["warnings"])).str.split("\n")
    return np.array([" ".join(filter(None, dict.fromkeys(each))) for each in lines], dtype=object)


def gathered(tests: pd.DataFrame, groups: Groups, rule: Rule) -> list[str]:
    """Return one warning of each kind, with its count and an example."""
    names = groups.texts
    kinds: dict[tuple[bool, str], dict[int, str]] = {}
    for series, (tested, messages) in enumerate(
        zip(tests["location"] >= 0, tests["warnings"], strict=True)
    ):
        for message in filter(None, messages.split("\n")):
            opening = " ".join(_PARTICULARS.sub("", message).split()[:_WORDS])
            kinds.setdefault((tested, opening), {}).setdefault(series, message)
    ranked = sorted(kinds.items(), key=lambda item: (item[0][0], -len(item[1])))
    out = []
    for (tested, _), found in ranked[:_MOST_KINDS]:
        series, message = next(iter(found.items()))
        example = f"first {names[series]}" if len(found) > 1 else names[series]
        which = f"{len(found)} of {len(names)} series ({example})"
        out.append(f"In {which}: {message}" if tested else f"Not tested, {which}: {message}")
    if rest := {series for _, found in ranked[_MOST_KINDS:] for series in found}:
        out.append(f"There are other warnings about {len(rest)} series. See the table's notes.")
    if rule.fixed and (stuck := int(rule.undecided(tests["pvalue"].to_numpy(), rule.fixed).sum())):
        out.append(
            f"With n_resamples={rule.fixed}, {stuck} series reached the smallest possible p-value, "
            "which does not survive the correction. Leave n_resamples unset."
        )
    if lacking := np.count_nonzero(groups.layout):
        out.append(
            f"In {lacking} of {len(names)} series, some labels are not features of x and were left "
            "out. The table's notes count them."
        )
    return out
