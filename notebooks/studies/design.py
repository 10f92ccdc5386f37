"""False alarms, power and intervals beside a season, a trend and a persistent covariate."""

import numpy as np

from . import run_all, run_part
from ._analyses import alarms, find, located, size_of, test
from ._noise import autoregression, draw

DESIGNS = ["season", "trend", "covariate", "all three"]
SIZES = ["240 × 20", "240 × 1000"]
CHANGE = 110


def sample(cell, rng):
    """Noise, a change of N(0, shift² / √p), and the design's columns with N(0, 1) coefficients."""
    n, p = size_of(cell)
    x = draw(cell["noise"], n, p, rng)
    x[CHANGE:] += cell.get("shift", 0) * p**-0.25 * rng.standard_normal(p)
    time, covariate, options = np.arange(n)[:, None], autoregression(rng, n, 1, 0.9), {}
    if cell["design"] in ("season", "all three"):
        x, options["period"] = x + rng.standard_normal((12, p))[time[:, 0] % 12], 12
    if cell["design"] in ("trend", "all three"):
        x, options["trend"] = x + 2 * time / n * rng.standard_normal(p), 1
    if cell["design"] in ("covariate", "all three"):
        x, options["covariates"] = x + covariate * rng.standard_normal(p), covariate
    return x, options


def false_alarms(cell, rng):
    x, options = sample(cell, rng)
    return alarms(x, rng, **options)


def power(cell, rng):
    x, options = sample(cell, rng)
    return {"reject": test(x, rng, **options).reject}


def locating(cell, rng):
    x, options = sample(cell, rng)
    return located(find(x, rng, **options), [CHANGE])


INDEPENDENT = {"size": SIZES, "noise": "independent"}
STUDIES = {
    "design_false_alarms": (
        false_alarms,
        {"size": SIZES, "noise": ["independent", "AR 0.3", "level × 1.5"], "design": DESIGNS},
        30,
    ),
    "design_power": (power, INDEPENDENT | {"design": ["none", "season"], "shift": 0.33}, 100),
    "design_locating": (locating, INDEPENDENT | {"design": DESIGNS, "shift": 2.0}, 25),
}


def replicate(name, *arguments, **options):
    """Powers are compared between designs, so there they share their noise."""
    common = ["design"] if name == "design_power" else []
    return run_part(STUDIES, name, *arguments, common=common, **options)


def run():
    run_all(STUDIES, replicate)
