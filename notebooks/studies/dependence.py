"""False alarms and power of the default calibration under nine kinds of noise."""

import warnings

import ridgecp as rcp
from ridgecp._input.prepare import prepare

from . import CHECKPOINTS, save
from ._noise import KINDS, noise

SIZES = {"400 × 300": (400, 300), "120 × 400": (120, 400), "1000 × 30": (1000, 30)}
# With 19 draws a test at 5% is as valid as with 999, though a little less powerful.
FEW = 19


def shifted(cell, rng):
    """Noise with `changes` equally spaced changes that alternate along one N(0, shift² I) line."""
    n, p = SIZES[cell["size"]]
    x, count = noise(cell["noise"], n, p, rng), cell.get("changes", 0)
    step = cell.get("shift", 0) * rng.standard_normal(p)
    for k in range(1, count + 1):
        x[k * n // (count + 1) :] += (-1) ** k * step
    return prepare(x, None, False, "raise")  # so that all analyses share one decomposition


def quietly(analysis, data, rng, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rcp.AssumptionWarning)
        return analysis(data, rng=rng, **{"calibration": "auto", "n_resamples": FEW} | options)


def false_alarms(cell, rng):
    data = shifted(cell, rng)
    test = quietly(rcp.ridge_test, data, rng)
    return {
        "ridge_test": test.reject,
        "find_changes": bool(quietly(rcp.find_changes, data, rng).locations),
        "block": test.calibration == "block",
        "bandwidth": test.bandwidth or 0,
        "warned": bool(test.warnings),
    }


def power(cell, rng):
    data = shifted(cell, rng)
    paper = quietly(rcp.ridge_test, data, rng, calibration="permutation", n_resamples=39)
    default = quietly(rcp.ridge_test, data, rng, n_resamples=39)
    return {"default": default.reject, "permutation": paper.reject, "paper": paper.statistic}


def strong(cell, rng):
    drawn = {"changes": int(rng.choice([1, 5])), "shift": float(rng.choice([0.25, 0.5, 1, 5]))}
    return drawn | {"default": quietly(rcp.ridge_test, shifted(cell | drawn, rng), rng).reject}


STUDIES = {
    "dependence_false_alarms": (false_alarms, {"size": list(SIZES), "noise": KINDS}),
    "dependence_power": (
        power,
        {"size": "400 × 300", "noise": KINDS[:2], "changes": 1, "shift": [0, 0.06, 0.09]},
    ),
    "dependence_strong": (strong, {"size": list(SIZES)[:2], "noise": KINDS}),
}


def replicate(name, n_replicates=1000, checkpoint=None, n_jobs=None, **part):
    """Run one study, or the `part` of its grid."""
    experiment, grid = STUDIES[name]
    return rcp.simulate.run(
        experiment, grid | part, n_replicates=n_replicates, checkpoint=checkpoint, n_jobs=n_jobs
    )


def run():
    for name in STUDIES:
        save(replicate(name, checkpoint=CHECKPOINTS / name, n_jobs=-1), name)
