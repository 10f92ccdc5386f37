"""The defaults on random problems from one broad prior, and on windows of real series."""

from functools import partial

from . import run_all, run_part
from ._analyses import alarms, find, located
from ._prior import NOISES, STRENGTHS, problem
from ._real_sources import OTHER_SERIES, unchanged, with_step

N_RESAMPLES = 99


def described(drawn):
    return {"n": drawn.x.shape[0], "p": drawn.x.shape[1], "duration": drawn.duration}


def false_alarms(cell, rng):
    drawn = problem(cell["noise"], 0, rng)
    return alarms(drawn.x, rng, n_resamples=N_RESAMPLES) | described(drawn)


def changes(cell, rng):
    drawn = problem(cell["noise"], cell["strength"], rng)
    fit = find(drawn.x, rng, N_RESAMPLES)
    counts = {"true": len(drawn.locations), "found": len(fit.locations)}
    return located(fit, drawn.locations, drawn.margin) | counts | described(drawn)


def real_series(cell, rng):
    x, true = with_step(unchanged(cell["source"], rng), cell["strength"], rng)
    return located(find(x, rng, N_RESAMPLES), true)


STUDIES = {
    "broad_false_alarms": (false_alarms, {"noise": NOISES}, 200),
    "broad_changes": (changes, {"noise": NOISES, "strength": STRENGTHS}, 50),
    "broad_real": (real_series, {"source": OTHER_SERIES, "strength": [0, 1, 3]}, 40),
}

replicate = partial(run_part, STUDIES)


def run():
    run_all(STUDIES, replicate)
