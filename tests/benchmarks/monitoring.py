"""The monitor's time and memory for a row, and its alarms on real sensors beside two peers.

`python tests/benchmarks/monitoring.py FOLDER` prints the latter, from the files that
docs/monitoring.md describes.
"""

import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
from reading import processor_seconds

import ridgecp as rcp

BATCH = 200
PATIENCE = 100  # rows after a change, within which an alarm catches it


def along_a_stream():
    yield (
        "new rows so far, at 500 × 500",
        f"a row, in batches of {BATCH} (ms)",
        "a row alone (ms)",
        "memory that a batch takes (MB)",
    )
    rng = np.random.default_rng(0)
    watch = rcp.monitor(rng.standard_normal((500, 500)), horizon=10**5, check=False)
    for seen in (0, 10_000, 100_000):
        while watch.statistic.size < seen:
            watch = watch.update(rng.standard_normal((2000, 500)))
        rows = rng.standard_normal((BATCH, 500))
        together, alone = (
            min(processor_seconds(lambda w=watch, x=x: w.update(x)) for _ in range(5))
            for x in (rows, rows[0])
        )
        tracemalloc.start()
        watch.update(rows)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield (
            f"{seen:,}",
            f"{1e3 * together / BATCH:.2f}",
            f"{1e3 * alone:.1f}",
            f"{peak / 1e6:.1f}",
        )


def streams(folder):
    """Yield a name, a reference, and its runs: new rows with their change or None."""
    plant, valve, cpu = (
        np.load(folder / f"{name}.npz") for name in ("tep_streams", "skab_valve", "cloud_cpu")
    )
    yield "plant faults", plant["reference"], [(x, 160) for x in plant["runs"]]
    for k in range(4):
        x, change = valve[f"x{k}"], valve[f"changes{k}"][0]
        yield "valve closing", x[:400], [(x[400 : change + PATIENCE], change - 400)]
    for name, change in (("database", 3080), ("server", 3565)):
        x = cpu[name][change - 600 : change + PATIENCE, None]
        yield "processor steps", x[:400], [(x[400:], 200)]
    quiet = {
        "pump, no change": [pd.read_csv(folder / "skab_quiet.csv", index_col=0).to_numpy()],
        "processors, no change": [cpu["database"][:3000, None], cpu["idle"][:, None]],
    }
    for name, records in quiet.items():
        for x in records:
            for first in range(0, len(x) - 599, 600):
                yield name, x[first : first + 400], [(x[first + 400 : first + 600], None)]


def on_sensors(folder):
    """Count each monitor's false alarms and the changes that it catches, with their delay."""
    sys.path.append(str(Path(__file__).parents[2] / "notebooks"))
    from studies._online_peers import MONITORS, first_alarm

    outcomes = []
    for name, reference, runs in streams(folder):
        for monitor, start in MONITORS.items():
            watch = start(reference.astype(float), len(runs[0][0]))
            for new, change in runs:
                alarm = first_alarm(watch(new.astype(float)))
                delay = alarm - (len(new) if change is None else change)
                caught = delay if 0 < delay <= PATIENCE else np.nan
                outcomes.append((name, monitor, delay <= 0, caught))
    table = pd.DataFrame(outcomes, columns=["data", "monitor", "false", "delay"])
    return table.groupby(["data", "monitor"], sort=False).agg(
        runs=("false", "size"),
        false=("false", "sum"),
        caught=("delay", "count"),
        delay=("delay", "median"),
    )


if __name__ == "__main__":
    print(on_sensors(Path(sys.argv[1])).to_string())
