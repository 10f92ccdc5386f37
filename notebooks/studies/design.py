"""False alarms, power and intervals beside a season, a trend and a persistent covariate."""

from functools import partial

import numpy as np

from . import run_all, run_part
from ._draw import Analyses, draw, located, size_of
from ._noise import autoregression

DESIGNS = ["season", "trend", "covariate", "all three"]
SIZES = ["240 × 20", "240 × 1000"]
CHANGE = 110


def sample(cell, rng):
    """Noise, a change of N(0, shift² / √p), and the design's columns with N(0, 1) coefficients."""
    n, p = size_of(cell)
    x = (
        autoregression(rng, n, p, 0.4)
        if cell["noise"] == "AR 0.4"
        else draw(cell["noise"], n, p, rng)
    )
    x[CHANGE:] += cell.get("shift", 0) * p**-0.25 * rng.standard_normal(p)
    time, covariate, options = np.arange(n)[:, None], autoregression(rng, n, 1, 0.9), {}
    if cell["design"] in ("season", "all three"):
        x, options["period"] = x + rng.standard_normal((12, p))[time[:, 0] % 12], 12
    if cell["design"] in ("trend", "all three"):
        x, options["trend"] = x + 2 * time / n * rng.standard_normal(p), 1
    if cell["design"] in ("covariate", "all three"):
        x, options["covariates"] = x + covariate * rng.standard_normal(p), covariate
    return Analyses(x, rng, **options)


def false_alarms(cell, rng):
    return sample(cell, rng).alarms()


def power(cell, rng):
    return {"reject": sample(cell, rng).test(n_resamples=39).reject}


def locating(cell, rng):
    return located(sample(cell, rng).find(n_resamples=39), [CHANGE])


INDEPENDENT = {"size": SIZES, "noise": "independent"}
STUDIES = {
    "design_false_alarms": (
        false_alarms,
        {"size": SIZES, "noise": ["independent", "AR 0.4", "level × 1.5"], "design": DESIGNS},
        100,
    ),
    "design_power": (power, INDEPENDENT | {"design": ["none", "season"], "shift": 0.33}, 200),
    "design_locating": (locating, INDEPENDENT | {"design": DESIGNS, "shift": 2.0}, 50),
}

replicate = partial(run_part, STUDIES, common=["design"])


def run():
    run_all(STUDIES, replicate)
