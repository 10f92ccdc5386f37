"""Saved and pickled results."""

import datetime as dt
import json
import pickle
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from samples import autoregression, field, frame, normal, steps

import ridgecp as rcp
from ridgecp._machine.jit import COMPILING

DATA = Path(__file__).parent / "data"
MONTHS = frame().index
INDEXES = {
    "range": pd.RangeIndex(5, 125, 2),
    "floats": pd.Index(np.r_[np.nan, np.arange(59) / 3]),
    "large integers": pd.Index(np.arange(60, dtype=np.uint64) + 2**63),
    "booleans": pd.Index([True, False] * 30),
    "nullable": pd.Index([None, *range(59)], dtype="Int64"),
    "dates": MONTHS,
    "nanoseconds": pd.date_range("2020-01-01", periods=60, freq="ns"),
    "zoned": MONTHS.tz_localize("Europe/Paris"),
    "offset": MONTHS.tz_localize(dt.timezone(dt.timedelta(hours=-3))),
    "periods": MONTHS.to_period("Q-NOV"),
    "durations": pd.to_timedelta(np.arange(60), "min"),
    "cftime": xr.date_range("0001-01-01", periods=60, calendar="360_day", use_cftime=True),
    "date objects": pd.Index(MONTHS.date),
    "text": pd.Index(["<b>x</b>", "=1+1", "日本/語", "", "a\0b", "NA"] * 10, name="é/ü"),
    "categories": pd.CategoricalIndex(list("abc") * 20, list("cbad"), ordered=True),
    "intervals": pd.interval_range(0, 60),
    "tuples": pd.MultiIndex.from_product([["chr1", "chr2"], range(30)]),
    "mixed": pd.Index([1, "1", None, 2.5, Decimal("0.1"), b"x"] * 10, dtype=object),
}
INPUTS = {name: frame().set_axis(index) for name, index in INDEXES.items()} | {
    "field": field().assign_coords(height=2.0, area=(("lat", "lon"), np.ones((3, 4)))),
    "odd attributes": field().assign_attrs(a=None, b=True, c={"d": [2**70]}, e=np.arange(3)),
    "stacked": field().stack(cell=["lat", "lon"]),
    "dataset": xr.Dataset({"sst": field(), "nino": field().mean(["lat", "lon"])}, attrs={"k": 1}),
    "labelled columns": frame().set_axis(INDEXES["periods"][:8], axis=1),
    "no change": normal(40, 5),
    "dependent": np.insert(steps(autoregression(120, 20, 0.4), [50], 2), 7, np.nan, axis=0),
}


def assert_identical(first, second):
    """Older releases of xarray take pd.NA to differ from itself, so it is compared as text."""

    def comparable(data):
        holed = [k for k, c in data.coords.items() if any(v is pd.NA for v in c.values.flat)]
        return data.assign_coords({k: data[k].copy(data=data[k].values.astype(str)) for k in holed})

    xr.testing.assert_identical(comparable(first), comparable(second))


def assert_same(loaded, result):
    assert type(loaded) is type(result)
    assert (str(loaded), loaded.seed) == (str(result), result.seed)
    pd.testing.assert_frame_equal(loaded.summary(), result.summary(), check_exact=True)
    assert_identical(loaded.to_dataset(), result.to_dataset())
    assert_identical(loaded.diagnostics, result.diagnostics)
    pd.testing.assert_index_equal(
        loaded._record.rows.labels, result._record.rows.labels, exact=True
    )
    if isinstance(result, rcp.RidgeTestResult):
        assert_identical(loaded.D, result.D)
    else:
        assert_identical(loaded.residuals(), result.residuals())
        pd.testing.assert_frame_equal(loaded.confint(0.7), result.confint(0.7))


@pytest.mark.parametrize("analyse", [rcp.ridge_test, rcp.find_changes])
@pytest.mark.parametrize("name", INPUTS)
def test_round_trip(analyse, name, tmp_path):
    result = analyse(INPUTS[name], n_resamples=39, rng=2**70)
    result.save(tmp_path / "résultat.nc")
    loaded = rcp.load(tmp_path / "résultat.nc")
    assert_same(loaded, result)
    assert loaded.plot().get_title() == result.plot().get_title()
    assert_same(pickle.loads(pickle.dumps(result)), result)
    with xr.open_dataset(tmp_path / "résultat.nc") as plain:
        assert float(plain["critical_value"]) == result.critical_value
        assert (plain.attrs["ridgecp_format"], plain.attrs["seed"]) == (4, str(2**70))


def test_the_cube_is_not_stored(tmp_path):
    rcp.ridge_test(normal(400, 20), n_resamples=19).save(tmp_path / "a.nc")
    assert (tmp_path / "a.nc").stat().st_size < 300_000


@pytest.mark.parametrize("failure", [OSError("disk full"), KeyboardInterrupt()])
def test_a_failed_save_keeps_the_earlier_file(failure, tmp_path, monkeypatch):
    path, write = tmp_path / "a.nc", xr.Dataset.to_netcdf
    rcp.ridge_test(frame()).save(path)
    before = path.read_bytes()

    def fail_halfway(self, *args, **options):
        write(self, *args, **options)
        raise failure

    monkeypatch.setattr(xr.Dataset, "to_netcdf", fail_halfway)
    with pytest.raises(type(failure)):
        rcp.find_changes(frame()).save(path)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_a_save_past_a_size_limit_raises_and_the_program_goes_on(tmp_path):
    pytest.importorskip("resource")
    rcp.find_changes(frame()).save(tmp_path / "in.nc")
    frame().to_csv(tmp_path / "in.csv")
    script = """
import gc, os, resource, ridgecp, ridgecp._cli
fit = ridgecp.load("in.nc")
ridgecp.find_changes(ridgecp.read("in.csv"))  # compiled while files may still grow
for limit in (50_000, 20_000, 500):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    try:
        fit.save("out.nc")
    except OSError:
        print("raised")
    gc.collect()
    print(ridgecp._cli.main(["in.csv", "--locate", "--output", "out.nc"]), *sorted(os.listdir()))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout.split()) == (0, ["raised", "1", "in.csv", "in.nc"] * 3)
    errors = done.stderr.removeprefix(f"{COMPILING}\n").splitlines()
    assert [line.startswith("ridgecp: error:") and "out.nc" in line for line in errors] == [
        True
    ] * 3
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", "in.nc"]


def test_bad_files_get_clear_errors(tmp_path):
    path, res = tmp_path / "a.nc", rcp.ridge_test(frame())
    res.save(path)
    whole = path.read_bytes()
    at = whole.index(res._record.table.q.tobytes()[:64])
    flipped = whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]
    for content in (b"", whole[:5], whole[: len(whole) // 2], whole[:-10], flipped):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="truncated or damaged"):
            rcp.load(path)
    for write in (frame().to_csv, field().to_netcdf):
        write(path)
        with pytest.raises(ValueError, match="not a result saved by ridgecp"):
            rcp.load(path)
    path.write_bytes(whole)
    with h5py.File(path, "r+") as file:
        file.attrs["ridgecp_format"] = 99
    with pytest.raises(ValueError, match=r"version 99.*Upgrade"):
        rcp.load(path)


def test_format_version_1_still_opens():
    """The files hold both analyses of `samples.field()`. They must never be rewritten."""
    printed = json.loads((DATA / "format1_printouts.json").read_text(encoding="utf-8"))
    res, fit = rcp.load(DATA / "format1_test.nc"), rcp.load(DATA / "format1_changes.nc")
    assert str(res).strip() == printed[0].strip()
    lines = (filter(None, text.splitlines()) for text in (str(fit), printed[1]))
    for now, then in zip(*lines, strict=True):
        assert now.strip().startswith(then.strip())  # the table may gain columns
    xr.testing.assert_allclose(res.D, rcp.scan_statistic(field()))
    assert_allclose(fit.fitted() + fit.residuals(), field())
    assert fit.confint()["lower_label"].tolist() == [res.label] == [pd.Timestamp("1977-02-01")]
    assert fit.plot("shift").get_title() == "Shift in mean at 1977-02-01"
