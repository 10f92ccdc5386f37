"""`python3 run.py bench [NAME ...]`: print the tables of the performance page."""

import os
import platform
import sys
import warnings
from importlib.metadata import version

import reading
import timings

TABLES = {
    "svd": timings.against_svd,
    "dependent": timings.dependent_rows,
    "direct": timings.against_direct,
    "peers": timings.against_peers,
    "growth": timings.growth,
    "reading": reading.against_pandas,
    "cold": timings.cold_start,
}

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
