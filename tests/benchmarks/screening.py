"""`screen` beside a loop over `ridge_test`, and on data too large for its workers."""

import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr

import ridgecp as rcp

N_SERIES, N_LOOPED, MEMORY_LIMIT = 10_000, 250, 550 * 10**6


def timed(call):
    start = time.perf_counter()
    return call(), time.perf_counter() - start


def against_loop():
    yield "10,000 series of 100 × 20, one changed", "seconds", "of the loop", "found"
    values = np.random.default_rng(0).standard_normal((100, N_SERIES, 20))
    values[60:, 0] += 1
    x = xr.DataArray(values, dims=["time", "series", "feature"])
    rcp.screen(x[:, :2], "series")  # which loads the kernels

    def loop():
        return timed(lambda: [rcp.ridge_test(x[:, k]).pvalue for k in range(N_LOOPED)])[1]

    before = loop()  # and again after, in case the machine's speed drifts
    out, ours = timed(lambda: rcp.screen(x, "series"))
    theirs = (before + loop()) * N_SERIES / (2 * N_LOOPED)
    found = out.table.index[out.table["reject"]].tolist()
    yield f"a loop over `ridge_test`, scaled up from {2 * N_LOOPED} calls", f"{theirs:.0f}", "1", ""
    yield "`screen`", f"{ours:.0f}", f"{ours / theirs:.2f}", f"series {found}"
    both = timed(lambda: rcp.screen(x, "series", n_jobs=-1))[1]
    yield "`screen`, `n_jobs=-1`", f"{both:.0f}", f"{both / theirs:.2f}", ""
    single = timed(lambda: out[0])[1]
    draws = out.table["n_resamples"][0]
    yield (
        f"the changed series alone, {draws:,} draws",
        f"{single:.0f}",
        f"{single / theirs:.2f}",
        "",
    )


def beyond_memory():
    import dask.array
    import distributed
    import psutil

    yield "Zarr store", "data (MB)", "workers' limits (MB)", "client's growth (MB)", "found", "s"
    shape = (40, 200, 20_000)
    values = dask.array.random.default_rng(0).standard_normal(shape, chunks=(40, 1, -1))
    x = xr.DataArray(values, dims=["time", "series", "feature"])
    x = x + 0.2 * ((x["time"] >= 25) & (x["series"] == 7))
    options = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": MEMORY_LIMIT}
    with (
        tempfile.TemporaryDirectory() as folder,
        distributed.LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0", **options) as c,
        distributed.Client(c),
    ):
        store = Path(folder, "x.zarr")
        writing = x.to_dataset(name="x").to_zarr(
            store, encoding={"x": {"compressors": None}}, compute=False
        )
        writing.compute(scheduler="synchronous")
        stored, client = xr.open_zarr(store)["x"], psutil.Process()
        rcp.ridge_test(np.random.default_rng(0).standard_normal((40, 3)))  # loads the kernels
        before, start = client.memory_info().rss, time.perf_counter()
        out = rcp.screen(stored, "series")
        seconds, growth = time.perf_counter() - start, client.memory_info().rss - before
    yield (
        "200 series of 40 × 20,000",
        *(f"{size / 1e6:,.0f}" for size in (x.nbytes, 2 * MEMORY_LIMIT, growth)),
        f"series {out.table.index[out.table['reject']].tolist()}",
        f"{seconds:.0f}",
    )
