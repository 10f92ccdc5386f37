"""False alarms, power and intervals of the default calibration under many kinds of noise."""

from functools import partial

from . import run_all, run_part
from ._draw import Analyses, draw, located, size_of
from ._held_out import HELD_OUT
from ._noise import KINDS
from ._other_noise import OTHER_KINDS, SLOW_KINDS

SIZES = ["400 × 300", "120 × 400", "1000 × 30", "300 × 8", "300 × 2", "120 × 1"]


def shifted(cell, rng):
    """Noise with `changes` equally spaced changes that alternate along one N(0, shift² I) line.

    In one feature the step is `shift` itself. The true locations come second.
    """
    n, p = size_of(cell)
    x, count = draw(cell["noise"], n, p, rng, cell.get("features", "all")), cell.get("changes", 0)
    step = cell.get("shift", 0) * (rng.standard_normal(p) if p > 1 else 1)
    true = [k * n // (count + 1) for k in range(1, count + 1)]
    for k, location in enumerate(true):
        x[location:] += (-1) ** k * step
    return Analyses(x, rng), true


def false_alarms(cell, rng):
    analyses, _ = shifted(cell, rng)
    diagnosis = analyses.data.noise.diagnosis
    return analyses.alarms() | {"serial": diagnosis.serial, "wandering": diagnosis.wandering}


def power(cell, rng):
    analyses, _ = shifted(cell, rng)
    seed = int(rng.integers(2**32))
    paper = analyses.test(calibration="permutation", n_resamples=39, rng=seed)
    default = analyses.test(n_resamples=39, rng=seed)
    return {"default": default.reject, "permutation": paper.reject, "paper": paper.statistic}


def strong(cell, rng):
    return {"default": shifted(cell, rng)[0].test().reject}


def locating(cell, rng):
    analyses, true = shifted(cell, rng)
    return located(analyses.find(n_resamples=39), true)


OTHER = [*OTHER_KINDS, *SLOW_KINDS]
ONE_CHANGE = {"size": "400 × 300", "changes": 1}
STUDIES = {
    "dependence_false_alarms": (false_alarms, {"size": SIZES[:3], "noise": KINDS}, 200),
    "dependence_other": (false_alarms, {"size": SIZES, "noise": OTHER}, 100),
    "dependence_held_out": (false_alarms, {"size": SIZES, "noise": list(HELD_OUT)}, 100),
    "dependence_features": (
        false_alarms,
        {"size": SIZES[:4], "noise": OTHER, "features": ["mixed", "a fifth"]},
        25,
    ),
    "dependence_power": (power, ONE_CHANGE | {"noise": KINDS[:2], "shift": [0, 0.06, 0.09]}, 100),
    "dependence_strong": (
        strong,
        {"size": "120 × 400", "noise": KINDS, "changes": [1, 5], "shift": [0.25, 0.5, 1, 5]},
        10,
    ),
    "dependence_intervals": (locating, ONE_CHANGE | {"noise": KINDS, "shift": 0.15}, 60),
    "dependence_jump": (
        locating,
        {"size": "200 × 150", "noise": "random walk in white noise", "changes": 1, "shift": 0.4},
        200,
    ),
    "dependence_single": (
        locating,
        {"size": "120 × 1", "noise": "independent", "changes": 1, "shift": 1.2},
        500,
    ),
}

replicate = partial(run_part, STUDIES)


def run():
    run_all(STUDIES, replicate)
