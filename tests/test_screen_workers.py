"""`screen` in chunks, on workers, and through kills."""

import json
import os
import subprocess
import sys
import warnings

import dask
import distributed
import joblib
import numpy as np
import pytest
import xarray as xr

import ridgecp as rcp
from ridgecp._machine import batches
from ridgecp._screen import series as screen_series

pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
BY = ["lat", "lon"]


@pytest.fixture(scope="module")
def x():
    values = np.random.default_rng(0).standard_normal((40, 4, 6, 5)).astype(np.float32)
    values[25:, 1, 2] += 3
    values[:, 3, 5] = np.nan
    coords = {"region": (BY, np.arange(24).reshape(4, 6) % 5)}
    return xr.DataArray(values, coords, ["time", *BY, "depth"], name="sst")


@pytest.fixture(scope="module")
def expected(x):
    out = rcp.screen(x, BY).to_dataset()
    assert out["n_resamples"].max() > 1023  # so that there is a second round
    return out


def test_chunks_and_workers_change_nothing(x, expected):
    for data, n_jobs in ((x.chunk(time=7, lon=4), None), (x.chunk(lat=1, depth=2), 2), (x, 2)):
        xr.testing.assert_identical(rcp.screen(data, BY, n_jobs=n_jobs).to_dataset(), expected)
    for data, by in (
        (x, "region"),
        (x.to_dataset(), "lon"),
        (x[:, 0, :, 0], {"a": [0, 5], "b": []}),
    ):
        chunked = rcp.screen(data.chunk(lon=2, time=30), by)
        xr.testing.assert_identical(chunked.to_dataset(), rcp.screen(data, by).to_dataset())
    bare = rcp.screen(x[:, 0].chunk(lon=2).data, "feature_1")
    assert bare.table.equals(rcp.screen(x[:, 0].values, "feature_1").table)


def test_chunked_data_are_not_gathered_to_be_saved(x, tmp_path):
    out = rcp.screen(x[:, :2].chunk(lat=1), BY)
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("data were loaded")):
        out.save(tmp_path / "out.nc")
    back = rcp.load(tmp_path / "out.nc")
    with pytest.raises(ValueError, match="with_data"):
        back[1, 2]
    assert str(back.with_data(x[:, :2].chunk(time=9))[1, 2]) == str(out[1, 2])
    with pytest.raises(ValueError, match="not those that were screened"):
        back.with_data(x[:, :2] + 1)[1, 2]
    with pytest.raises(ValueError, match="must be the data that were screened"):
        back.with_data(x)


def test_a_cluster_survives_a_killed_worker(x, expected, tmp_path):
    x.chunk(lat=1, lon=3).to_dataset().to_zarr(tmp_path / "x.zarr", zarr_format=2)
    stored, parent = xr.open_zarr(tmp_path / "x.zarr")["sst"], os.getpid()

    def load(block, block_id=None):
        assert os.getpid() != parent, "a chunk was loaded by the client"
        if block_id[1:3] == (2, 0) and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os._exit(9)
        return block

    watched = stored.copy(data=stored.data.map_blocks(load, meta=stored.data._meta))
    located = rcp.screen(x[:, 1], "lon", locate=True).changes
    assert located.index.tolist() == [2]
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster),
    ):
        xr.testing.assert_identical(rcp.screen(watched, BY).to_dataset(), expected)
        assert (tmp_path / "killed").exists()
        assert rcp.screen(watched[:, 1], "lon", locate=True).changes.equals(located)
        with joblib.parallel_config(backend="dask"):
            xr.testing.assert_identical(rcp.screen(x, BY).to_dataset(), expected)


KILLED = """
import os, sys, xarray, ridgecp
from ridgecp._machine.batches import Checkpoint
save = Checkpoint.save
Checkpoint.save = lambda self, index, batch: save(self, index, batch) if index < 15 else os._exit(9)
ridgecp.screen(xarray.load_dataarray(sys.argv[1]), ["lat", "lon"], checkpoint=sys.argv[2])
"""


def test_a_killed_screen_resumes_in_other_chunks(x, expected, tmp_path, monkeypatch):
    x.to_netcdf(tmp_path / "x.nc", engine="h5netcdf")
    folder, calls, test = tmp_path / "checkpoint", [], screen_series.stopped_test
    assert subprocess.run([sys.executable, "-c", KILLED, tmp_path / "x.nc", folder]).returncode == 9
    monkeypatch.setattr(screen_series, "stopped_test", lambda *a: calls.append(a[3]) or test(*a))
    for data in (x.chunk(lon=2), x):
        xr.testing.assert_identical(rcp.screen(data, BY, checkpoint=folder).to_dataset(), expected)
        # Nine series were left, of which the empty one is refused before its test.
        assert (calls.count(1023), len(calls)) == (8, 9)
    edited = x.copy()
    edited[5, 2, 1, 0] += 1
    for data, by, options, reason in (
        (edited, BY, {}, "values of '2, 1' differ"),
        (x, "lat", {}, "in by"),
        (x, BY, {"rng": 1}, "in rng"),
        (x, BY, {"ridge": 1}, "in ridge"),
        (x, BY, {"n_resamples": 999}, "in n_resamples"),
    ):
        with pytest.raises(ValueError, match=reason):
            rcp.screen(data, by, checkpoint=folder, **options)


def test_the_bar_counts_every_series(x, monkeypatch):
    bars = []

    def bar(total, description):
        bars.append(batches.tqdm(total=total, desc=description))
        return bars[-1]

    monkeypatch.setattr(batches, "progress_bar", bar)
    rcp.screen(x[:, 0], "lon", progress=False)
    rcp.screen(x[:, 0], "lon")
    assert [(b.n, b.total) for b in bars] == [(6, 6)]


@pytest.mark.parametrize("version", ["0.2.0", None])  # studies of that release recorded none
@pytest.mark.parametrize("kind", ["screen", "study"])
def test_a_checkpoint_of_another_version_is_left_alone_and_done_again(x, kind, version, tmp_path):
    def work(rng=0):
        if kind == "screen":
            return rcp.screen(x[:, 0, :2], "lon", checkpoint=tmp_path, rng=rng).to_dataset()
        experiment = lambda cell, rng: {"pvalue": rng.random()}  # noqa: E731
        return rcp.simulate.run(experiment, {}, n_replicates=2, checkpoint=tmp_path, rng=rng)

    fresh = work()
    store = batches.Checkpoint(tmp_path, json.loads((tmp_path / "settings.json").read_text()))
    for number, batch in store.load().items():
        store.save(number, batch | {"pvalue": batch["pvalue"] / 2})
    older = {"rng": "hashed otherwise"} | ({"the version of ridgecp": version} if version else {})
    (tmp_path / "settings.json").write_text(json.dumps(older))
    (tmp_path / "notes.txt").write_text("mine")
    files = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.warns(UserWarning, match="another version of ridgecp.*done again"):
        xr.testing.assert_identical(work(), fresh)
    with warnings.catch_warnings(action="error"):
        xr.testing.assert_identical(work(), fresh)
    assert {file: file.read_bytes() for file in files} == files
    with pytest.raises(ValueError, match="differs in rng"):
        work(rng=1)
