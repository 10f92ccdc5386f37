"""What each mechanism of the model of noise is worth: the default with one of them switched off.

`table()` sums up the stored results.
"""

from contextlib import nullcontext
from functools import partial
from unittest.mock import patch

import numpy as np
import pandas as pd

from ridgecp._noise.likelihood import Fit
from ridgecp._statistic.cosines import to_cosines

from . import load, run_all, run_part
from ._analyses import f1_score, find
from ._noise import autoregression, filtered
from ._prior import NOISES, STRENGTHS, log_uniform, problem

# What each switch replaces, and by what.
SWITCHES = {
    "nothing": None,
    "slow directions": ("_noise.selection.has_slow_direction", lambda fit: False),
    "groups for factors": ("_noise.components._RULING", np.inf),
    "weighing one group alone": (
        "_noise.model.Model._best_weighting",
        lambda self, gains: min(gains.clip(0).sum(), self.strengths_by_group.sum()),
    ),
    "the test along the shifts": ("_noise.directions._is_slow_along", lambda *_: False),
    "refining a slow direction": (
        "_noise.directions._refined",
        lambda fit, residuals, direction, band: (direction, fit.group.coefficients @ direction),
    ),
    "roughening smooth components": ("_noise.components._roughened", to_cosines),
    "turning the leading components": ("_noise.components._count_turned", lambda *_: 1),
    "single features": ("_noise.selection.with_features", lambda fits, features: fits),
    "gradual changes": ("_noise.model.RAMP_PENALTY", 1e9),
    "weights": ("_noise.weights._best_weights", lambda sizes, r: (0, None, None)),
    "the dispersion": ("_noise.likelihood.effective_number", lambda rows: np.inf),
    "lowering it beside changes": ("_noise.selection._FEW", -1),
    "two-sided shocks": (
        "_noise.likelihood.Fit.null",
        lambda group, like=None: Fit.best(group, group.coefficients[:, :0], like=like),
    ),
    "the penalty near the ends": ("_noise.model.END_PENALTY", 0),
    "the penalty of a slow term": ("_noise.spectra.SLOW_PENALTY", 0),
    "the start in white noise": ("_noise.selection.white_start", lambda null: null),
    "the start from ramps": ("_noise.selection.ramp_start", lambda null: null),
    "measuring r without large steps": ("_noise.components._without_large_steps", lambda x: x),
    "trends and cycles": ("_noise.selection.likely_curves", lambda null, best: []),
    "switches": ("_noise.selection.as_switches", lambda best, null: None),
    "joining held readings": ("_core.problem.joined", lambda values: values),
}


def switched_off(name):
    """Return the context in which the package lacks that mechanism."""
    switch = SWITCHES[name]
    return patch(f"ridgecp.{switch[0]}", switch[1]) if switch else nullcontext()


def from_prior(strength, rng):
    drawn = problem(rng.choice(NOISES), strength, rng)
    return drawn.x, drawn.locations, drawn.margin, {}


def sensors(changed, rng):
    """A plant in mixed units: some sensors remember, drift, cycle, are smoothed or hold readings.

    A change is a step of 8 standard deviations in one of them.
    """
    n, p = int(rng.integers(150, 400)), int(rng.integers(10, 40))
    x = autoregression(rng, n + 8, p, rng.choice([0, 0.5, 0.9], p))
    x[:, :3] = pd.DataFrame(x[:, :3]).rolling(rng.integers(1, 9)).mean()
    x, hold, angle = x[8:], rng.integers(1, 6), 2 * np.pi * np.arange(n) / rng.uniform(7, 50)
    x[:, 3:6] = x[np.arange(n) // hold * hold, 3:6]
    x[:, 6] += rng.uniform(0, 0.5) * rng.standard_normal(n).cumsum()
    x[:, 7:10] += np.outer(np.sin(angle), rng.choice([0, 4]) * rng.standard_normal(3))
    locations = [int(rng.integers(n // 4, 3 * n // 4))] if changed else []
    for location in locations:
        sensor = rng.integers(p)
        x[location:, sensor] += 8 * x[:, sensor].std()
    return x * 10 ** rng.uniform(-2, 2, p), locations, 5, {"standardize": True}


def along_a_factor(rng):
    """Noise from the prior, and a factor with a quarter of its variance that steps by z = 8."""
    x = problem(rng.choice(NOISES), 0, rng).x
    (n, p), location = x.shape, len(x) // 2
    factor = rng.standard_normal(n) + 8 * np.sqrt(4 / n) * (np.arange(n) >= location)
    loadings = rng.standard_normal(p) * np.sqrt(x.var(axis=0).mean() / 4)
    return x + np.outer(factor, loadings), [location], 5, {}


def to_and_fro(rng):
    """About ten switches between two means under a short memory, each with a deviance near 60."""
    n, p, memory = int(rng.integers(200, 500)), int(log_uniform(rng, 6, 300)), rng.uniform(0, 0.5)
    count = int(rng.integers(8, 14))
    locations = (n * (np.arange(count) + rng.uniform(0.75, 1.25, count)) / (count + 1)).astype(int)
    variance = 2 * (count + 1) / n * (1 + memory) / (1 - memory)  # of one estimated shift
    shift = np.sqrt(variance * (np.sqrt(120 / p) + 60 / p)) * rng.choice([-1, 1], p)
    is_on = np.searchsorted(locations, np.arange(n), side="right") % 2
    return autoregression(rng, n, p, memory) + np.outer(is_on, shift), locations.tolist(), 5, {}


def through_a_filter(rng):
    return filtered(rng, int(rng.integers(100, 300)), int(log_uniform(rng, 1, 200))), [], 5, {}


# A replicate is several problems where a rate needs more of them.
PROBLEMS = {
    "false alarms": (partial(from_prior, 0), 3),
    "F1, weak": (partial(from_prior, STRENGTHS["weak"]), 2),
    "F1, clear": (partial(from_prior, STRENGTHS["clear"]), 2),
    "F1, strong": (partial(from_prior, STRENGTHS["glaring"]), 1),
    "F1, factor": (along_a_factor, 1),
    "F1, to and fro": (to_and_fro, 1),
    "false alarms, filtered": (through_a_filter, 1),
    "false alarms, sensors": (partial(sensors, False), 1),
    "F1, sensors": (partial(sensors, True), 1),
}


def score(cell, rng):
    (draw, count), scores = PROBLEMS[cell["problems"]], []
    for stream in rng.spawn(count):
        x, true, margin, options = draw(stream)
        with switched_off(cell["without"]):
            found = find(x, stream, **options).locations
        scores.append(f1_score(found, true, margin) if true else bool(found))
    return {"score": np.mean(scores)}


STUDIES = {"ablation": (score, {"without": list(SWITCHES), "problems": list(PROBLEMS)}, 120)}

replicate = partial(run_part, STUDIES, common=["without"])


def table():
    """The default's averages, and how each moves without a mechanism; * marks a paired |z| ≥ 2."""
    scores = load("ablation")["score"].astype(float)
    moves = scores - scores.isel(without=0)
    means = moves.mean("replicate").to_pandas()
    errors = moves.std("replicate", ddof=1).to_pandas() / np.sqrt(scores.sizes["replicate"])
    stars = np.where((abs(means) >= 2 * errors) & (errors > 0), "*", " ")
    out = (means.round(2) + 0).map("{:+.2f}".format) + stars  # without -0
    out.iloc[0] = [f"{value:.2f} " for value in scores.isel(without=0).mean("replicate").values]
    names = out.columns.str.replace("clear", "moderate").str.replace(
        r"alarms$", "alarms, prior", regex=True
    )
    out.columns = names.str.split(", ", expand=True)
    return out.sort_index(axis=1, level=0, sort_remaining=False)


def run():
    run_all(STUDIES, replicate)
