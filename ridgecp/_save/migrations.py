"""Bring the JSON of an older file up to the current format, one version at a time.

A step works on plain JSON and imports nothing from the package, so it stays right whatever
becomes of the classes.
"""

from collections.abc import Callable
from typing import Any

Document = dict[str, Any]


def _from_1(old: Document) -> Document:
    """Part the options from the calibration that ran. There was no spectrum, and no design."""
    settings = old.pop("settings")
    options = {key: settings[key] for key in ("alpha", "n_resamples", "standardize", "missing")}
    options |= {"calibration": settings["requested"], "rng": settings["seed"]}
    options |= {key: old.pop(key) for key in ("trim", "min_size", "n_changes") if key in old}
    if "cube" in old:
        options["scan"] = old["cube"]["scan"]["kind"]
        old["cube"] |= {"shares": None, "explained": None}
        old["sparse"] = None
    calibration = {key: settings[key] for key in ("bandwidth", "block_length")}
    calibration |= {"method": settings["calibration"], "least_pvalue": 0.0, "by_likelihood": False}
    found, empty = old["diagnosis"], ["array", ["<f8", [0], []]]
    found |= {"wandering": found.pop("persistent"), "beyond_blocks": False, "rival": None}
    found |= {"reach": found["bandwidth"], "periodogram": empty, "fitted_spectrum": empty}
    old["rows"]["design"] = ["tuple", []]
    if "source" in old:
        old["design"] = old["by_sparse"] = empty
    return old | {"options": options, "calibration": calibration}


_STEPS: list[Callable[[Document], Document]] = [_from_1]
FORMAT_VERSION = len(_STEPS) + 1


def migrate(document: Document, version: int) -> Document:
    """Return `document`, which has format `version`, in the current format."""
    for step in _STEPS[version - 1 :]:
        document = step(document)
    return document
