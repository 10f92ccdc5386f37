"""The time to read a text table, beside pandas."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import ridgecp as rcp


def processor_seconds(call):
    start = time.process_time()
    call()
    return time.process_time() - start


def against_pandas():
    yield "CSV, 20,000 × 500", "`pandas.read_csv` (s)", "`read` (s)", "ratio"
    values = np.random.default_rng(0).normal(size=(20_000, 500))
    plain = pd.DataFrame(values).add_prefix("x")
    dated = plain.set_index(pd.date_range("1970-01-01", periods=len(plain), name="date"))
    tables = {
        "17 digits": (plain, False),
        "4 decimals": (plain.round(4), False),
        "4 decimals, with dates": (dated.round(4), True),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for name, (table, index) in tables.items():
            table.to_csv(path, index=index)
            calls = [partial(read, path) for read in (pd.read_csv, rcp.read)]
            theirs, ours = np.min([list(map(processor_seconds, calls)) for _ in range(3)], axis=0)
            yield name, f"{theirs:.2f}", f"{ours:.2f}", f"{ours / theirs:.1f}"
