"""Each function yields the header and then the rows of one table."""

import re
from functools import partial
from tempfile import TemporaryDirectory

import calls
import numpy as np
from processes import PRESENT, RELEASE, process, release
from sklearn.datasets import load_digits

RECORDINGS = []


def read_recordings(folder):
    for path in sorted(folder.glob("*.npz")) if folder else ():
        with np.load(path) as file:
            yield from (file[key].astype(float) for key in file if re.fullmatch(r"x\d*", key))


def problems():
    """Yield a name, the runs, and how many samples they are, whose mean time is shown."""
    for n, p, count in [(400, 800, 5), (2000, 200, 5), (100_000, 10, 1)]:
        yield f"{n:,} × {p}", [calls.three_changes(n, p, seed) for seed in range(count)], count
    images, digits = load_digits(return_X_y=True)
    yield "the digits, sorted", [images[np.argsort(digits, kind="stable")]], 1
    if RECORDINGS:
        yield f"{len(RECORDINGS)} recordings", RECORDINGS, 1


def in_turns(timers, rounds=2):
    """Other work on the machine only adds time, so the timers take turns and the best counts."""
    return np.min([[timer() for timer in timers] for _ in range(rounds)], axis=0)


def figures(*values):
    return [f"{float(f'{value:.3g}'):,g}" for value in values]


def against_release():
    yield "`find_changes`", f"{RELEASE} (s)", "present (s)", "times as fast"
    with process(release()) as old, process() as new:
        old(calls.warm_up)
        new(calls.warm_up)
        for name, runs, count in problems():
            then, now = in_turns([partial(run, calls.search, runs) for run in (old, new)]) / count
            yield name, *figures(then, now, then / now)


def a_million_rows():
    yield "`find_changes`, 1,000,000 × 10", "seconds", "peak memory (GiB)"
    for name, folder in [("present", PRESENT), (RELEASE, release())]:
        with process(folder) as run:
            run(calls.warm_up)  # in a process of its own, since compiling takes memory
        with process(folder) as run:
            run(calls.search, [calls.three_changes(2000, 10)])
            yield name, *figures(*run(calls.search_and_peak, 10**6, 10))


def against_peers():
    yield "data", "ridgecp (s)", "ruptures (s)", "skchange (s)", "× ruptures", "× skchange"
    with process() as run:
        run(calls.warm_up)
        for timer in (calls.penalized, calls.calibrated):
            run(timer, [calls.three_changes(200, 5)])
        for name, runs, count in problems():
            timers = [partial(run, timer, runs) for timer in (calls.search, calls.penalized)]
            # The time of ruptures grows with n² between changes, so long series have one round.
            ours, ruptures = in_turns(timers, 2 if count > 1 else 1) / count
            skchange = run(calls.calibrated, runs[:1] if count > 1 else runs)
            yield name, *figures(ours, ruptures, skchange, ours / ruptures, ours / skchange)


def first_call():
    yield "new process, tumour data", "import (s)", "compiling (s)", "from the cache (s)"
    for version, folder, name in [
        ("present", PRESENT, "find_changes"),
        ("present", PRESENT, "ridge_test"),
        (RELEASE, release(), "ridge_test"),
    ]:
        times = []
        with TemporaryDirectory() as cache:
            for _ in range(2):
                with process(folder, NUMBA_CACHE_DIR=cache) as run:
                    times.append(run(calls.first_call, name))
        yield f"`{name}`, {version}", *figures(times[1][0], times[0][1], times[1][1])


def kinds_of_change():
    kinds = ["mean", "slope", "coefficients", "spread", "correlation", "distribution"]
    yield "n × p", "mean (s)", *(f"× for {kind}" for kind in kinds[1:])
    with process() as run:
        run(calls.warm_up)
        for kind in kinds:
            run(calls.of_kind, kind, 300, 5, 0)
        for n, p in [(500, 5), (2000, 20), (400, 200)]:
            samples = [
                [run(calls.of_kind, kind, n, p, seed) for kind in kinds] for seed in range(3)
            ]
            mean, *others = np.median(samples, axis=0)
            yield f"{n:,} × {p}", *figures(mean, *others / mean)


def screen_against_loop():
    yield "series of 100 × 20, one changed", "`screen` (s)", "a loop (s)", "ratio"
    with process() as run:
        screened, looped = run(calls.screen_and_loop, 2000, 200)
    yield "2,000", *figures(screened, looped, screened / looped)


def saving():
    yield "data", "`find_changes` (s)", "× for `save`", "× added by `--json`"
    walks = 0.02 * calls.noise(12_000, 10, 1).cumsum(axis=0)
    cases = {
        "50,000 × 10, independent": calls.three_changes(50_000, 10),
        "12,000 × 10, wandering": calls.three_changes(12_000, 10) + walks,
    }
    with process() as run:
        run(calls.warm_up)
        run(calls.fit_save_json, calls.three_changes(2000, 10))
        for name, data in cases.items():
            fitting, *others = run(calls.fit_save_json, data)
            yield name, *figures(fitting, *np.divide(others, fitting))


def monitoring():
    yield "reference 500 × 500, rows so far", "a row, in batches of 200 (ms)", "a row alone (ms)"
    with process() as run:
        for seen in (100, 10_000):
            yield f"{seen:,}", *figures(*np.multiply(run(calls.updates, 500, 500, seen, 200), 1000))
