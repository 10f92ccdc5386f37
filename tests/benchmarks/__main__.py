"""`python3 run.py bench [NAME ...]`: print the tables of the performance page."""

import os
import platform
import sys
import warnings

import numba
import numpy as np
import timings

TABLES = {
    "svd": timings.against_svd,
    "dependent": timings.dependent_rows,
    "direct": timings.against_direct,
    "peers": timings.against_peers,
    "growth": timings.growth,
    "cold": timings.cold_start,
}

warnings.simplefilter("ignore")
print(
    f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, "
    f"NumPy {np.__version__}, numba {numba.__version__}"
)
for name in sys.argv[1:] or TABLES:
    rows = TABLES[name]()
    header = next(rows)
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
