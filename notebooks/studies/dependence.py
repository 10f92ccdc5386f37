"""False alarms, power and intervals of the default calibration under many kinds of noise."""

import warnings
from functools import partial

import ridgecp as rcp
from ridgecp._input.prepare import prepare
from ridgecp._options.table import Options

from . import CHECKPOINTS, run_part, save
from ._noise import KINDS, noise
from ._other_noise import OTHER_KINDS, other_noise

SIZES = {
    "400 × 300": (400, 300),
    "120 × 400": (120, 400),
    "1000 × 30": (1000, 30),
    "300 × 2": (300, 2),
}
# With 19 draws a test at 5% is as valid as with 999, though a little less powerful.
FEW = 19


def shifted(cell, rng):
    """Noise with `changes` equally spaced changes that alternate along one N(0, shift² I) line."""
    n, p = SIZES[cell["size"]]
    draw = other_noise if cell["noise"] in OTHER_KINDS else noise
    x, count = draw(cell["noise"], n, p, rng), cell.get("changes", 0)
    step = cell.get("shift", 0) * rng.standard_normal(p)
    for k in range(1, count + 1):
        x[k * n // (count + 1) :] += (-1) ** k * step
    return prepare(x, Options())  # so that all analyses share one decomposition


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


def intervals(cell, rng):
    data = shifted(cell, rng)
    spans = quietly(rcp.find_changes, data, rng).confint()
    judged = len(spans) == 1  # so that the interval has one true change to cover
    lower, upper = spans.loc[0, ["lower", "upper"]] if judged else (0, -1)
    return {
        "judged": judged,
        "covered": lower <= data.rows.n // 2 <= upper,
        "rows": upper - lower + 1,
    }


ONE_CHANGE = {"size": "400 × 300", "changes": 1}
STUDIES = {
    "dependence_false_alarms": (false_alarms, {"size": list(SIZES)[:3], "noise": KINDS}, 1000),
    "dependence_power": (power, ONE_CHANGE | {"noise": KINDS[:2], "shift": [0, 0.06, 0.09]}, 1000),
    "dependence_strong": (strong, {"size": list(SIZES)[:2], "noise": KINDS}, 1000),
    "dependence_intervals": (intervals, ONE_CHANGE | {"noise": KINDS, "shift": [0.15, 0.25]}, 200),
    "dependence_other": (false_alarms, {"size": list(SIZES), "noise": list(OTHER_KINDS)}, 300),
}

replicate = partial(run_part, STUDIES)


def run():
    for name in STUDIES:
        save(replicate(name, checkpoint=CHECKPOINTS / name, n_jobs=-1), name)
