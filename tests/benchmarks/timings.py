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
LOCATIONS = [90, 190, 300]
CHANGED = steps(X, LOCATIONS, 0.14)


def once(call):
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def seconds(call, repeats=9):
    """The median of `repeats` warm calls."""
    call()
    return float(np.median([once(call) for _ in range(repeats)]))


def fastest(calls, rounds):
    """Other work on the machine only adds time, so the calls take turns and the best counts."""
    return np.min([[once(call) for call in calls] for _ in range(rounds)], axis=0)


def calls_on(seed):
    """The calls of the first table, on one sample."""
    x = normal(400, 800, seed)
    changed = steps(x, LOCATIONS, 0.14, seed + 1)
    calls = {"`numpy.linalg.svd`": partial(np.linalg.svd, x, full_matrices=False)}
    calls |= {
        f"`ridge_test`, {scan}, {calibration}": partial(
            rcp.ridge_test, x, scan=scan, calibration=calibration
        )
        for calibration in ("permutation", "asymptotic")
        for scan in ("sc", "disc", "mc")
    }
    calls["`ridge_test`, three weak changes"] = partial(rcp.ridge_test, changed)
    calls["`find_changes`, no change"] = partial(rcp.find_changes, x)
    calls["`find_changes`, three weak changes"] = partial(rcp.find_changes, changed)
    fifteen = {"trend": 2, "period": 12, "covariates": normal(400, 1, seed + 1)}
    for analyse in (rcp.ridge_test, rcp.find_changes):
        name = f"`{analyse.__name__}`"
        calls[f"{name}, no change, AR(1) 0.3 rows"] = partial(
            analyse, autoregression(400, 800, 0.3, seed)
        )
        name += ", three weak changes"
        calls[f"{name}, a design of 15 columns"] = partial(analyse, changed, **fifteen)
        calls[f'{name}, `shift="any"`'] = partial(analyse, changed, shift="any")
    calls["`find_changes`, three weak changes, `robust=True`"] = partial(
        rcp.find_changes, changed, robust=True
    )
    return calls


def against_svd():
    yield "call, 400 × 800, 999 resamples", "seconds", "× one SVD", "slowest sample, × one SVD"
    # The time depends on the sample, since some lead to a search for slow directions.
    samples = [calls_on(seed) for seed in range(0, 10, 2)]
    times = np.array([fastest(calls.values(), 2) for calls in samples])
    medians, slowest = np.median(times, axis=0), times.max(axis=0)
    for name, usual, most in zip(samples[0], medians, slowest, strict=True):
        yield name, f"{usual:.3f}", f"{usual / medians[0]:.1f}", f"{most / medians[0]:.1f}"


def dependent_rows():
    yield "AR(1) 0.3 rows", "permutation (s)", "default, by blocks (s)", "ratio"
    n, p = 20_000, 50
    for analyse in (rcp.ridge_test, rcp.find_changes):
        # Independent rows of the same size are the yardstick for permutation.
        plain = seconds(partial(analyse, normal(n, p), calibration="permutation"), 1)
        block = seconds(partial(analyse, autoregression(n, p, 0.3)), 1)
        yield (
            f"`{analyse.__name__}`, {n:,} × {p}",
            f"{plain:.2f}",
            f"{block:.2f}",
            f"{block / plain:.1f}",
        )


def against_direct():
    yield "statistic alone, 200 × 400, three λ", "direct (s)", "ridgecp (s)", "ratio"
    x = X[:200, :400]
    grid = rcp.ridge_grid(x).values
    for scan in ("sc", "disc"):
        where = list(oracle.triples(scan, 200, 20))
        start = time.perf_counter()
        direct = max(oracle.statistic(x, lam, where).max() for lam in grid)
        slow = time.perf_counter() - start
        call = partial(rcp.ridge_test, x, scan=scan, calibration="permutation", n_resamples=1)
        assert abs(call().statistic - direct) < 1e-8
        fast = seconds(call)
        yield f"{scan}, {len(where):,} triples", f"{slow:.2f}", f"{fast:.3f}", f"{slow / fast:.0f}"


def against_peers():
    from studies import _peers

    def penalised(x):
        """Well above what noise gains, and well below what these changes do."""
        return _peers.least_squares(x, pen=2 * x.shape[1] + 6 * np.log(len(x)))

    def esac(x):
        return _peers.esac_detector(len(x)).fit(x).predict(x).tolist()

    searches = {
        "ridgecp": lambda x: rcp.find_changes(x).locations,
        "skchange": esac,
        "ruptures, given the count": partial(_peers.least_squares, n_bkps=3),
        "ruptures, given a penalty": penalised,
    }
    yield "three clear changes", *(f"{name} (s)" for name in searches), "× count", "× penalty"
    for search in searches.values():
        search(CHANGED)
    for n, p in [(400, 800), (2000, 200), (2000, 2000), (5000, 500), (20_000, 50), (100_000, 5)]:
        x = steps(normal(n, p), [n // 4, n // 2, 3 * n // 4], 1.0)
        # ruptures' time grows with n², which rules it out at the last size.
        calls = [partial(search, x) for search in list(searches.values())[: 4 if n < 10**5 else 2]]
        times = fastest(calls, 9 if n * p <= 4e5 else 2)
        ratios = [times[0] / min(times[1], *times[k : k + 1], np.inf) for k in (2, 3)]
        cells = [f"{taken:.3g}" for taken in times] + [""] * (4 - len(times))
        yield f"{n:,} × {p:,}", *cells, *(f"{ratio:.1f}" for ratio in ratios)


def square():
    yield "call, 2,000 × 2,000, 999 resamples", "seconds", "× one SVD"
    x = normal(2000, 2000)
    changed = steps(x, [500, 1000, 1500], 1.0)
    calls = {
        "`numpy.linalg.svd`": partial(np.linalg.svd, x, full_matrices=False),
        "`ridge_test`, no change": partial(rcp.ridge_test, x),
        "`ridge_test`, three changes": partial(rcp.ridge_test, changed),
    }
    best = fastest(calls.values(), 2)
    for name, taken in zip(calls, best, strict=True):
        yield name, f"{taken:.2f}", f"{taken / best[0]:.1f}"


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
    yield "defaults", "n × p", "seconds", "µs a value", "peak memory (MiB)"
    for name in ("ridge_test", "find_changes"):
        for n, p in [(100_000, 10), (1_000_000, 10), (200, 10_000), (200, 100_000)]:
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


def against_plain_numba():
    yield "999 permutations, one thread", "`simd.py` (s)", "plain numba (s)", "ratio"
    calls = [
        ("ridge_test", 400, 800, "disc"),
        ("ridge_test", 400, 800, "mc"),
        ("ridge_test", 20_000, 50, "disc"),
        ("find_changes", 400, 800, None),
        ("find_changes", 2000, 200, None),
        ("find_changes", 20_000, 50, None),
    ]
    code = f"""
import time, numpy as np, ridgecp as rcp
for name, n, p, scan in {calls}:
    x = np.random.default_rng(0).standard_normal((n, p))
    options = dict(calibration="permutation", **(dict(scan=scan) if scan else dict()))
    getattr(rcp, name)(x, n_resamples=999 if n < 1000 else 19, **options)
    start = time.process_time()
    getattr(rcp, name)(x, **options)
    print(time.process_time() - start)
"""
    swap = f"""
import sys
sys.path.append({str(Path(__file__).parent)!r})
import plain_simd
sys.modules["ridgecp._machine.simd"] = plain_simd
"""
    one_thread = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "NUMBA")}
    with tempfile.TemporaryDirectory() as cache:
        ways = [
            partial(fresh_process, code, **one_thread),
            partial(fresh_process, swap + code, NUMBA_CACHE_DIR=cache, **one_thread),
        ]
        best = np.min([[way() for way in ways] for _ in range(3)], axis=0)
    for (name, n, p, scan), ours, plain in zip(calls, *best, strict=True):
        call = ", ".join(filter(None, [f"`{name}`", scan, f"{n:,} × {p}"]))
        yield call, f"{ours:.2f}", f"{plain:.2f}", f"{plain / ours:.1f}"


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


def daily_counts(n, p, rng):
    """Working days on a trend and a season, with holidays and outages."""
    day = np.arange(n)
    holidays = np.isin(day % 365, [0, 145, 184, 246, 327, 328, 358, 359])
    working = (day % 7 < 5) & ~holidays
    level = 4 + 6 * working + np.sin(2 * np.pi * day / 365.25) + day / n
    entries = np.outer(level, rng.lognormal(0, 0.5, p)) + 0.3 * autoregression(n, p, 0.5)
    for first in rng.integers(n, size=30):
        entries[first : first + rng.integers(2, 60), rng.integers(p)] = 0
    return entries


def copy_numbers(n, p, rng):
    """Each feature is raised or lowered along a few stretches of its own."""
    x = autoregression(n, p, 0.2)
    for first in rng.integers(n, size=5 * p):
        x[first : first + rng.integers(5, 150), rng.integers(p)] += rng.normal(0, 3)
    return x


def video(n, p, rng):
    """Ten smooth movements that speed up and slow down, with a cut."""
    speeds = autoregression(n, 10, 0.7) * np.exp(np.sin(np.arange(n) / 12))[:, None]
    speeds[n // 2] += 10 * speeds.std() * rng.standard_normal(10)
    return speeds.cumsum(axis=0) @ rng.standard_normal((10, p)) + 0.1 * normal(n, p)


def hard_data():
    yield "`find_changes`", "n × p", "seconds", "AR(1) 0.5 of that size (s)", "ratio"
    rng = np.random.default_rng(0)
    data = {
        "daily counts with seasons, holidays and outages": daily_counts(5000, 20, rng),
        "random walks": autoregression(5000, 20, 0.5).cumsum(axis=0),
        "copy numbers, with some 400 changes": copy_numbers(2000, 40, rng),
        "a video with a cut": video(200, 300, rng),
    }
    for name, x in data.items():
        both = (x, autoregression(*x.shape, 0.5))
        hard, noise = fastest([partial(rcp.find_changes, each) for each in both], 3)
        size = f"{len(x):,} × {x.shape[1]}"
        yield name, size, f"{hard:.2f}", f"{noise:.2f}", f"{hard / noise:.1f}"
