"""Changes in variance, found by a second search on the roots of the absolute residuals."""

from functools import partial

from . import run_all, run_part
from ._analyses import f1_score, find, size_of
from ._noise import draw

SIZES = ["200 × 1", "200 × 30"]
NOISES = ["independent", "AR 0.6", "t(3)", "volatility"]
MEAN_CHANGE, VARIANCE_CHANGE, MARGIN = 60, 120, 10


def second_search(cell, rng):
    """The mean steps by 3 in every feature, and later the noise grows by the factor `ratio`."""
    x = draw(cell["noise"], *size_of(cell), rng)
    x[VARIANCE_CHANGE:] *= cell["ratio"]
    x[MEAN_CHANGE:] += 3
    return find(abs(find(x, rng).residuals()) ** 0.5, rng).locations


def false_alarms(cell, rng):
    return {"alarm": bool(second_search(cell, rng))}


def power(cell, rng):
    return {"f1": f1_score(second_search(cell, rng), [VARIANCE_CHANGE], MARGIN)}


GRID = {"size": SIZES, "noise": NOISES}
STUDIES = {
    "variance_false_alarms": (false_alarms, GRID | {"ratio": 1}, 80),
    "variance_power": (power, GRID | {"ratio": [1.3, 2.5]}, 25),
}

replicate = partial(run_part, STUDIES)


def run():
    run_all(STUDIES, replicate)
