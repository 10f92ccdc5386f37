"""The alarms of a monitor of spread, on simulated noise and on a plant's faults.

`python tests/benchmarks/monitoring_spread.py FOLDER` prints the tables of docs/monitoring.md. The
folder holds tep_streams.npz, with the plant's `reference`, its `faults` and their `runs`.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import ridgecp as rcp

sys.path.append(str(Path(__file__).parents[2] / "notebooks"))
from studies._noise import draw

N, CHANGE, SAMPLES = 200, 100, 20
NOISES = ["independent", "AR 0.6", "t(3)", "random walk in white noise", "volatility"]
RATIOS = {1: 3.0, 30: 1.5}  # by the number of features
FAULT = 160  # rows before it


def delay(watch, rows, change):
    """The rows from the change to the alarm: not positive if it came first, and NaN if never."""
    alarm = watch.update(rows).alarm
    return np.nan if alarm is None else alarm - watch.to_dataset().attrs["n"] - change


def simulated():
    rng, late, outcomes = np.random.default_rng(1), np.arange(N)[:, None] >= CHANGE, []
    for noise in NOISES:
        for p, ratio in RATIOS.items():
            for _ in range(SAMPLES):
                reference, new = np.split(draw(noise, 2 * N, p, rng), 2)
                watch = rcp.monitor(reference, change_in="spread", check=False)
                streams = new, new + 10 * late, new * ratio**late
                quiet, stepped, louder = (delay(watch, rows, CHANGE) for rows in streams)
                caught = louder if louder > 0 else np.nan
                outcomes.append((noise, p, np.isfinite(quiet), np.isfinite(stepped), caught))
    table = pd.DataFrame(outcomes, columns=["noise", "p", "quiet", "stepped", "delay"])
    return table.groupby(["noise", "p"], sort=False).agg(
        quiet=("quiet", "sum"),
        stepped=("stepped", "sum"),
        caught=("delay", "count"),
        delay=("delay", "median"),
    )


def on_the_plant(folder):
    plant = np.load(folder / "tep_streams.npz")
    runs, delays = plant["runs"].astype(float), {}
    for kind in ("mean", "spread"):
        watch = rcp.monitor(plant["reference"], change_in=kind, horizon=runs.shape[1], check=False)
        delays[kind] = [delay(watch, rows, FAULT) for rows in runs]
    return pd.DataFrame(delays, plant["faults"]).T


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(on_the_plant(Path(sys.argv[1])).to_string(), flush=True)
    print(simulated().to_string())
