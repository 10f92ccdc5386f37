"""What each mechanism of the model of noise is worth: the default with one of them switched off.

`table()` sums up the stored results.
"""

from contextlib import nullcontext
from functools import partial
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.signal import filtfilt, lfilter

from ridgecp._noise.weights import Filter

from . import load, run_all, run_part
from ._analyses import f1_score, find
from ._noise import autoregression
from ._prior import NOISES, STRENGTHS, problem, ramps
from ._scenarios import COVARIANCES, PATTERNS, scenario

# What each switch replaces, and by what.
SWITCHES = {
    "nothing": None,
    "slow directions": ("_noise.selection.has_slow_direction", lambda fit: False),
    "slow factors": ("_noise.components._RULING", np.inf),
    "shrinking those directions": ("_noise.directions._kept_shares", lambda v, _: np.ones(len(v))),
    "passing over outliers": ("_noise.directions._is_mere_outlier", lambda course: False),
    "turning the leading components": ("_noise.components._count_turned", lambda *_: 1),
    "single features": ("_noise.directions.MAX_PICKED", 0),
    "gradual changes": ("_noise.model.RAMP_PENALTY", 1e9),
    "long ramps": ("_noise.selection.long_ramp_start", lambda null, best: best),
    "weights": ("_noise.weights._best_weights", lambda sizes, r: (0, None, None)),
    "two-sided shocks": ("_noise.weights.Filter.two_sided", Filter.causal),
    "the dispersion": ("_noise.likelihood.effective_number", lambda rows: np.inf),
    "sharing it with single series": ("_noise.model.SHARED_DISPERSION", 1),
    "lowering it beside changes": ("_noise.selection._less_dispersed", lambda *models: models),
    "the penalty near the ends": ("_noise.model.END_PENALTY", 0),
    "the penalty of a slow factor": ("_noise.spectra.SLOW_PENALTY", 0),
    "the start in white noise": ("_noise.selection.white_start", lambda null: null),
    "the start in short memory": ("_noise.selection.short_memory_start", lambda best: best),
    "refitting for each change": ("_noise.model._REFITTED", 0),
    "trends and cycles": ("_noise.selection.likely_curves", lambda null, best: []),
    "joining held readings": ("_core.problem.joined", lambda values: values),
}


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


def lasting_shocks(rng):
    """No change, and heavy-tailed shocks that fade slowly, after their row or on both sides."""
    n, p = int(rng.integers(100, 300)), int(rng.integers(20, 300))
    shocks = rng.standard_normal((n + 200, p)) / np.sqrt(rng.chisquare(5, (n + 200, 1)))
    x = rng.choice([lfilter, filtfilt])([1], [1, -rng.uniform(0.5, 0.95)], shocks, axis=0)
    return x[100:-100], [], 0, {}


def outliers(rng):
    """No change, and Cauchy cells, without `robust`."""
    return rng.standard_cauchy((rng.integers(100, 250), rng.integers(50, 200))), [], 0, {}


def running_means(rng):
    """No change, and many features that are each a running mean."""
    n, p, width = int(rng.integers(100, 300)), int(rng.integers(30, 200)), rng.integers(3, 10)
    x = lfilter(np.ones(width), [1], rng.standard_normal((n + width, p)), axis=0)
    return x[width:], [], 0, {}


def unequal_changes(rng):
    """Independent rows, and four changes of 0.3 to 3 noise SDs in every feature."""
    x, locations = rng.standard_normal((250, 60)), [50, 100, 150, 200]
    for location in locations:
        x[location:] += 3 * 10 ** -rng.random() * rng.standard_normal(60)
    return x, locations, 5, {}


def long_ramp(rng):
    """One change of 2 noise SDs in every feature, which takes 25 to 60 of 150 rows."""
    p, duration = int(rng.integers(5, 30)), int(rng.integers(25, 61))
    x = autoregression(rng, 150, p, rng.choice([0, 0.5]))
    return x + np.outer(ramps(150, [75], duration), 2 * rng.standard_normal(p)), [75], 5, {}


def patterns(rng):
    """The study of locating: weak changes among independent rows."""
    pattern = rng.choice(["three", "three", "three", *PATTERNS[1:]])
    covariance = rng.choice(COVARIANCES) if pattern == "three" else "identity"
    return *scenario(covariance, pattern, rng.choice([0.14, 0.2]), rng), 5, {}


# A replicate is two or three problems where a rate needs more of them, or they are cheap.
PROBLEMS = {
    "false alarms": (partial(from_prior, 0), 3),
    "false alarms, shocks": (lasting_shocks, 1),
    "false alarms, outliers": (outliers, 1),
    "F1, weak": (partial(from_prior, STRENGTHS["weak"]), 2),
    "F1, clear": (partial(from_prior, STRENGTHS["clear"]), 2),
    "F1, patterns": (patterns, 1),
    "false alarms, sensors": (partial(sensors, False), 1),
    "F1, sensors": (partial(sensors, True), 1),
    "false alarms, smoothed": (running_means, 1),
    "F1, unequal": (unequal_changes, 1),
    "F1, long ramp": (long_ramp, 1),
}


def score(cell, rng):
    switch, (draw, count), scores = SWITCHES[cell["without"]], PROBLEMS[cell["problems"]], []
    for stream in rng.spawn(count):
        x, true, margin, options = draw(stream)
        with (
            patch(f"ridgecp.{switch[0]}", switch[1]) if switch else nullcontext(),
            patch("ridgecp._api.find_changes.stricter_lines", lambda *_: []),  # saves time
        ):
            found = find(x, stream, **options).locations
        scores.append(f1_score(found, true, margin) if true else bool(found))
    return {"score": np.mean(scores)}


STUDIES = {"ablation": (score, {"without": list(SWITCHES), "problems": list(PROBLEMS)}, 30)}

replicate = partial(run_part, STUDIES, common=["without"])


def table():
    """The default's averages, and how each moves without a mechanism."""
    means = load("ablation")["score"].mean("replicate").to_pandas()
    return pd.concat([means[:1], means[1:] - means.iloc[0]]).round(2) + 0  # without -0


def run():
    run_all(STUDIES, replicate)
