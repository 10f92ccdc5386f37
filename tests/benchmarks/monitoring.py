"""The monitor's time and memory for a row, and its alarms on a plant and a valve.

`python tests/benchmarks/monitoring.py FOLDER` prints the latter, from the two files that
docs/monitoring.md describes.
"""

import sys
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
from reading import processor_seconds

import ridgecp as rcp

BATCH = 200
TEMPERATURES = [4, 5]  # the pump's two sensors that drift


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


def verdicts(x, n):
    """Whether the first `n` rows are taken as a reference, and the alarm if they are unchecked."""
    try:
        rcp.monitor(x[:n])
        checked = "accepted"
    except ValueError as error:
        checked = "refused: " + ("wanders" if "wanders" in str(error) else "holds a change")
    watch = rcp.monitor(x[:n], check=False).update(x[n:])
    return checked, watch.alarm, watch.location


def plant_and_valve(folder):
    yield "run", "reference", "change", "check", "alarm", "location"
    plant, valve = np.load(folder / "tep.npz"), np.load(folder / "skab_valve.npz")
    for fault, x in zip((1, 4, 6), plant["faults"], strict=True):
        yield f"plant, fault {fault}", 150, 160, *verdicts(x, 150)
    for k, x in enumerate(plant["quiet"], 1):
        yield f"plant, quiet {k}", 100, None, *verdicts(x, 100)
    for k in range(4):
        x, change = valve[f"x{k}"], valve[f"changes{k}"][0]
        yield f"valve {k + 1}", 500, change, *verdicts(x, 500)
        steady = np.delete(x, TEMPERATURES, axis=1)
        yield f"valve {k + 1}, without temperatures", 500, change, *verdicts(steady, 500)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for row in plant_and_valve(Path(sys.argv[1])):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
