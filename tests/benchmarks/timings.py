"""Each function yields the header and then the rows of one table."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

import ridgecp as rcp

ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(ROOT / "tests"), str(ROOT / "notebooks")]

import oracle  # noqa: E402
from samples import autoregression, normal, steps  # noqa: E402

X = normal(400, 800)
FEW = 19  # permutations for skchange, whose default of 999 would take far too long
LOCATIONS = [90, 190, 300]
CHANGED = steps(X, LOCATIONS, 0.14)


def seconds(call, repeats=9):
    """The median of `repeats` warm calls."""
    call()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def against_svd():
    yield "call, 400 × 800, 999 resamples", "seconds", "× one SVD"
    calls = {"`numpy.linalg.svd`": partial(np.linalg.svd, X, full_matrices=False)}
    calls |= {
        f"`ridge_test`, {scan}, {calibration}": partial(
            rcp.ridge_test, X, scan=scan, calibration=calibration
        )
        for calibration in ("permutation", "asymptotic")
        for scan in ("sc", "disc", "mc")
    }
    calls["`ridge_test`, defaults, three changes"] = partial(rcp.ridge_test, CHANGED)
    calls["`find_changes`, no change"] = partial(rcp.find_changes, X)
    calls["`find_changes`, three changes"] = partial(rcp.find_changes, CHANGED)
    # Other work on a shared machine only adds time, so the calls take turns and the best counts.
    best = np.min([[seconds(call, 1) for call in calls.values()] for _ in range(10)], axis=0)
    for name, taken in zip(calls, best, strict=True):
        yield name, f"{taken:.3f}", f"{taken / best[0]:.1f}"


def dependent_rows():
    yield "AR(1) 0.3 rows", "permutation (s)", "default, by blocks (s)", "ratio"
    for n, p in ((400, 800), (20_000, 50)):
        x = autoregression(n, p, 0.3)
        for analyse in (rcp.ridge_test, rcp.find_changes):
            # Independent rows of the same size are the yardstick for permutation.
            plain = seconds(partial(analyse, normal(n, p), calibration="permutation"), 3)
            block = seconds(partial(analyse, x), 3)
            name = f"`{analyse.__name__}`, {n:,} × {p}"
            yield name, f"{plain:.2f}", f"{block:.2f}", f"{block / plain:.1f}"


def against_direct():
    yield "statistic alone, 200 × 400, three λ", "direct (s)", "ridgecp (s)", "ratio"
    x = X[:200, :400]
    grid = rcp.ridge_grid(x).values
    for scan in ("sc", "disc", "mc"):
        where = list(oracle.triples(scan, 200, 20))
        start = time.perf_counter()
        direct = max(oracle.statistic(x, lam, where).max() for lam in grid)
        slow = time.perf_counter() - start
        call = partial(rcp.ridge_test, x, scan=scan, calibration="permutation", n_resamples=1)
        assert abs(call().statistic - direct) < 1e-8
        fast = seconds(call)
        yield f"{scan}, {len(where):,} triples", f"{slow:.2f}", f"{fast:.3f}", f"{slow / fast:.0f}"


def against_peers():
    from skchange.tuning import CalibratedDetectorFWER
    from studies import _peers
    from studies._scenarios import f1_score

    def calibrated_esac(x):
        options = {"n_simulations": FEW, "random_state": 0, "n_jobs": -1}
        detector = CalibratedDetectorFWER(_peers.esac_detector(400), **options)
        return detector.fit(_peers.unit_noise(x)).predict(_peers.unit_noise(x)).tolist()

    searches = [
        ("ridgecp `find_changes`", "999 permutations", lambda x: rcp.find_changes(x).locations),
        ("ruptures `KernelCPD`", "none", _peers.kernel_cpd),
        ("skchange ESAC", "none", _peers.esac),
        ("skchange ESAC", f"{FEW} permutations", calibrated_esac),
        ("changeforest", "its own test", partial(_peers.forest, n_jobs=-1)),
    ]
    yield "search, 400 × 800, three changes", "calibration", "seconds", "× ridgecp", "F1"
    unit = None
    for name, how, search in searches:
        start = time.perf_counter()
        score = f1_score(search(CHANGED), LOCATIONS)
        taken = time.perf_counter() - start
        if taken < 15:  # a slow search is run once, since its start-up then hardly counts
            taken = seconds(partial(search, CHANGED), 9 if taken < 3 else 1)
        unit = unit or taken
        yield name, how, f"{taken:.2f}", f"{taken / unit:,.1f}", f"{score:.2f}"


def fresh_process(code, **variables):
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | variables,
        capture_output=True,
        text=True,
        check=True,
    )
    return [float(word) for word in done.stdout.split()]


def growth():
    yield "defaults", "n × p", "seconds", "µs a value", "peak memory (MB)"
    for name in ("ridge_test", "find_changes"):
        for n, p in [*((n, 50) for n in (10_000, 100_000, 300_000)), (200, 10_000), (200, 100_000)]:
            taken, memory = fresh_process(f"""
import time, numpy as np, ridgecp as rcp
x = np.random.default_rng(0).standard_normal(({n}, {p}))
x[{n // 3}:] += 0.2
rcp.{name}(x[::{max(n // 2000, 1)}, :100], n_resamples=19)
start = time.perf_counter()
rcp.{name}(x)
taken = time.perf_counter() - start
print(taken, int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024)
""")
            each = 1e6 * taken / (n * p)
            yield f"`{name}`", f"{n:,} × {p:,}", f"{taken:.2f}", f"{each:.2f}", f"{memory:.0f}"


def cold_start():
    yield (
        "new process, tumour data",
        "import (s)",
        "first `ridge_test` (s)",
        "then `find_changes` (s)",
    )
    code = """
from time import perf_counter as now
t0 = now()
from ridgecp import datasets, find_changes, ridge_test
x, t1 = datasets.oligodendroglioma(), now()
ridge_test(x)
t2 = now()
find_changes(x)
print(t1 - t0, t2 - t1, now() - t2)
"""
    with tempfile.TemporaryDirectory() as cache:
        # Python's bytecode is written first, as pip does when it installs.
        settings = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": f"{cache}/bytecode"}
        fresh_process(code, **settings)
        for name in ("compiling", "from the cache"):
            times = fresh_process(code, NUMBA_CACHE_DIR=f"{cache}/kernels", **settings)
            yield name, *(f"{t:.1f}" for t in times)
