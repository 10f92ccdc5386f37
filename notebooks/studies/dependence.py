"""False alarms under named kinds of noise that the broad prior lacks, and the cost of memory."""

from functools import partial

from . import run_all, run_part
from ._analyses import find, size_of, test
from ._noise import draw

SIZES = ["120 × 400", "300 × 8", "120 × 1"]
NOISES = [
    "volatility",
    "GARCH",
    "counts",
    "rainfall",
    "memory sets in",
    "echo at lag 12",
    "lead and lag",
    "three time scales",
    "batches",
    "filtered",
]


def false_alarms(cell, rng):
    fit = find(draw(cell["noise"], *size_of(cell), rng), rng)
    return {"alarm": bool(fit.locations), "warned": bool(fit.warnings)}


def power(cell, rng):
    """One change in the middle, with a shift of N(0, shift² I)."""
    n, p = size_of(cell)
    x = draw(cell["noise"], n, p, rng)
    x[n // 2 :] += cell["shift"] * rng.standard_normal(p)
    paper = test(x, rng, calibration="permutation")
    return {"default": test(x, rng).reject, "permutation": paper.reject, "paper": paper.statistic}


STUDIES = {
    "dependence_false_alarms": (false_alarms, {"size": SIZES, "noise": NOISES}, 80),
    "dependence_power": (
        power,
        {"size": "400 × 300", "noise": "AR 0.3", "shift": [0, 0.06, 0.09]},
        100,
    ),
}

replicate = partial(run_part, STUDIES)


def run():
    run_all(STUDIES, replicate)
