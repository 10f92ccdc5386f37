"""`python3 run.py bench [NAME ...]`: print the tables of the performance page."""

import os
import platform
import sys
import warnings
from importlib.metadata import version

import monitoring
import reading
import screening
import timings

TABLES = {
    "svd": timings.against_svd,
    "dependent": timings.dependent_rows,
    "hard": timings.hard_data,
    "direct": timings.against_direct,
    "simd": timings.against_plain_numba,
    "square": timings.square,
    "peers": timings.against_peers,
    "growth": timings.growth,
    "reading": reading.against_pandas,
    "screen": screening.against_loop,
    "screen-memory": screening.beyond_memory,
    "monitor": monitoring.along_a_stream,
    "cold": timings.cold_start,
}

if __name__ == "__main__":  # a cluster's workers import this file too
    warnings.simplefilter("ignore")
    packages = ("numpy", "numba", "ruptures", "skchange", "changeforest")
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()},",
        ", ".join(f"{name} {version(name)}" for name in packages),
    )
    for name in sys.argv[1:] or TABLES:
        rows = TABLES[name]()
        header = next(rows)
        print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
        for row in rows:
            print(f"| {' | '.join(row)} |", flush=True)
