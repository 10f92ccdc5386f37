"""Bring the JSON of an older file up to the current format, one version at a time.

A step works on plain JSON and imports nothing from the package, so it stays right whatever
becomes of the classes.
"""

from collections.abc import Callable
from typing import Any

Document = dict[str, Any]


def _from_1(old: Document) -> Document:
    """Separate the options from the calibration that ran. There was no spectrum or design."""
    settings = old.pop("settings")
    options = {key: settings[key] for key in ("alpha", "n_resamples", "standardize", "missing")}
    options |= {"calibration": settings["requested"], "rng": settings["seed"]}
    options |= {key: old.pop(key) for key in ("trim", "min_size", "n_changes") if key in old}
    if "cube" in old:
        options["scan"] = old["cube"]["scan"]["kind"]
        old["cube"] |= {"shares": None, "explained": None}
        old["sparse"] = None
    calibration = {
        "method": settings["calibration"],
        "bandwidth": settings["bandwidth"],
        "block_length": settings["block_length"],
        "least_pvalue": 0.0,
        "by_likelihood": False,
    }
    found, empty = old["diagnosis"], ["array", ["<f8", [0], []]]
    found |= {
        "wandering": found.pop("persistent"),
        "beyond_blocks": False,
        "rival": None,
        "reach": found["bandwidth"],
        "periodogram": empty,
        "fitted_spectrum": empty,
    }
    old["rows"]["design"] = ["tuple", []]
    if "source" in old:
        old["design"] = old["by_sparse"] = empty
    return old | {"options": options, "calibration": calibration}


def _from_2(old: Document) -> Document:
    """Put the calibration's flags into words. There were no durations, and no other answers."""
    if "diagnosis" not in old:  # a screen
        return old
    options, calibration, remarks = old["options"], old["calibration"], []
    method = calibration["method"]
    draws = {"block": "block sign flips", "asymptotic": "draws of the Gaussian limit"}
    findings = {
        "serial": "rows are serially dependent",
        "changing_noise": "the noise level changes",
    }
    found = " and ".join(text for key, text in findings.items() if old["diagnosis"][key])
    reason = f"since {found or 'rows look independent, with one noise level'}"
    if options["calibration"] != "auto" or bool(found) != (method == "block"):
        reason = "as requested"
    calibration |= {"origin": f"{draws.get(method, 'permutations')}, {reason}", "assumes": ""}
    if method == "block":
        calibration["assumes"] = f"that rows over {calibration['bandwidth']} apart are uncorrelated"
    if calibration.pop("by_likelihood"):
        calibration["assumes"] = "noise that may wander"
        calibration["origin"] = "draws for the likelihood ratio, since the noise wanders"
        remarks.append(
            "An earlier ridgecp judged this by the likelihood ratio, which it called 'block'. A "
            "test's critical value then held for that sample alone. Repeat the analysis to mend it."
        )
    if calibration.pop("least_pvalue") > 1 / (1 + options["n_resamples"]):
        remarks.append("An earlier ridgecp made these p-values allow for a faint memory.")
    del old["diagnosis"]["rival"]
    nan = ["float", "nan"]
    unknown = {
        "pvalue": nan,
        "splits": ["tuple", []],
        "refusal": "the file is from an earlier ridgecp. Repeat the analysis.",
    }
    old["alternatives"] = dict.fromkeys(("permutation", "block", "likelihood"), unknown)
    added = {"durations": None, "pvalue": nan} if "source" in old else {"likelihood": None}
    return old | added | {"remarks": ["tuple", remarks]}


def _from_3(old: Document) -> Document:
    """Make a test or a search one of the mean, whose statistic is of the features themselves."""
    if "whitener" in old:
        return _monitor_from_3(old)
    if "diagnosis" not in old:  # a screen
        return old | dict.fromkeys(("scores", "changes"))
    of_search = dict.fromkeys(("regressors", "kept_from", "predictors")) | {"candidate": 0}
    added = of_search if "source" in old else {"width": old["rows"]["p"]}
    if old.get("likelihood"):
        old["likelihood"]["profile"] = ["array", ["<f8", [0], []]]
    return old | added | {"removal": None, "drift": None}


def _monitor_from_3(old: Document) -> Document:
    """Make a monitor one that has no contrasts and does not restart, so that it goes on as it was.

    An array with one column stands for the same value in every feature.
    """

    def array(dtype: str, shape: list[int], *items: Any) -> list[Any]:
        return ["array", [dtype, shape, list(items)]]

    empty, no_positions = array("<f8", [0]), array("<i8", [0])
    settings = {key: old.pop(key) for key in ("horizon", "alpha", "missing", "threshold")}
    terms, rows, alarm = old.pop("design"), old.pop("residuals"), old.pop("alarm")
    cycles = zip(terms.pop("periods")[1], terms.pop("harmonics")[1], strict=True)
    terms["cycles"] = [
        {"period": period, "phases": empty, "harmonics": harmonics, "decimals": 6}
        for period, harmonics in cycles
    ]
    # A file's times lost any offset from UTC that they shared, so their zone is unknown.
    if "labels" in [name for _, (name, _) in old["layout"]["variables"][0]["attrs"][1]]:
        for coord in old["layout"]["coords"]:
            if coord["name"] == old["labels"]["name"]:
                coord["attrs"][1].append(["tuple", ["local_zone", ""]])
    products = {key: old.pop(key) for key in ("whitener", "null", "latest", "windows")}
    products["null"]["bonus"] = array("<f8", [1], 0.0)
    regressors = {"omitted": no_positions, "slow": empty, "offset": empty, "design_mean": None}
    del old["weights"]
    return old | {
        "settings": settings
        | {"change_in": "mean", "restart": False, "standardize": "standardized" in old["notes"][1]},
        "terms": terms | {"by_number": True},
        "detector": {
            "kind": {"name": "mean"},
            "origin": array("<f8", [1], 0.0),
            "usual": array("<f8", [1], 1.0),
            "scales": [],
            "earlier": rows,
            "products": products
            | {"limit": settings["threshold"], "wanders": False, "regressors": regressors},
        },
        "feed": {
            "sample": empty,
            "previous": array("<f8", [1], ["float", "nan"]),
            "limits": array("<f8", [2, 1], 10.0, ["float", "inf"]),
            "fresh": array("|b1", [1], False),
            "runs": array("<i8", [2, 1], 0, 0),
            "lapsed": array("|b1", [2, 1], False, False),
            "unwatched": array("|b1", [1], False),
            "codes": ["dict", []],
        },
        "trace": {"sampled": no_positions, "values": rows},
        "pending": None,
        "alarms": [] if alarm is None else [alarm | {"noise": old["baseline"]["noise"]}],
    }


_STEPS: list[Callable[[Document], Document]] = [_from_1, _from_2, _from_3]
FORMAT_VERSION = len(_STEPS) + 1


def migrate(document: Document, version: int) -> Document:
    """Return `document`, which has format `version`, in the current format."""
    for step in _STEPS[version - 1 :]:
        document = step(document)
    return document
