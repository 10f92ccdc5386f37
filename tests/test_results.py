"""The labelled result of the test: its arrays, printout and plots."""

import io
import sys
from types import SimpleNamespace

import matplotlib.dates
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from samples import field, frame, normal

import ridgecp as rcp
from ridgecp._machine import progress
from ridgecp._machine.jit import kernel

HOSTILE = ["<b>x</b>", "$a_$", "=1+1", r"\$\frac{"]
TEST_PLOTS = ["profile", "null", "scan", "pairs", "scree", "dependence", "noise"]
CHANGE_PLOTS = ["data", "features", "signal", "shift", "null", "dependence", "noise"]


@pytest.fixture(scope="module", params=["sc", "disc", "mc"])
def res(request):
    return rcp.ridge_test(frame(), scan=request.param)


def test_views_of_d_agree(res):
    D, triples = res.D, res.triples
    assert D.dims == ("ridge", "t1", "t2", "t3")
    assert int(D.count()) == triples.size
    picked = D.sel(t1=triples.t1, t2=triples.t2, t3=triples.t3)
    assert_array_equal(picked, triples)
    for name in ("start", "split", "end", "end_position"):
        assert_array_equal(picked[name], triples[name])
    assert_array_equal(res.profile.sel(time=D.split.values), D.max(["t1", "t3"]))
    assert res.profile.sel(time="1977").sizes == {"ridge": 3, "time": 12}
    xr.testing.assert_identical(D, rcp.scan_statistic(frame(), scan=res.scan))


def test_every_way_of_indexing_d(res):
    dense = res.D.copy().load()
    for key in [
        0,
        (slice(None), -1),
        (..., slice(None, None, -3)),
        ([2, 0], 0, [5, 1, 1]),
        (..., []),
    ]:
        xr.testing.assert_identical(res.D[key], dense[key])
    assert float(res.D.chunk(t2=7).max().compute()) == res.statistic
    assert res.D.sel(t2=0.41, method="nearest").split.values == np.datetime64("1977-02-01")
    assert len(res.D.isel(t1=0, t3=-1).plot.line(x="t2")) == 3


def test_a_copy_of_d_can_be_assigned_to(res):
    expected, copy = res.D.values, res.D.copy()
    copy[0, 0] = expected[0, 0] = 7
    copy[[1, 2], 0, [3, 5]] = expected[1:, 0, [3, 5]] = 8
    copy.loc[res.argmax] = expected[expected == res.statistic] = 9
    assert_array_equal(copy, expected)
    assert float(res.D.max()) == res.statistic


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "utf-8"])
def test_printouts_suit_the_encoding_of_the_output(encoding, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    x = frame().rename_axis("日")
    print(rcp.ridge_test(x), rcp.find_changes(x), flush=True)
    text = stream.buffer.getvalue().decode(encoding)
    assert ("at λ = " if encoding == "utf-8" else "at lambda = ") in text
    assert ("along 日" if encoding == "utf-8" else r"along \u65e5") in text


def test_a_huge_cube_is_free_until_it_is_read():
    res = rcp.ridge_test(normal(5000, 2), n_resamples=19)
    assert "t3: 4001" in repr(res.D)
    assert float(res.D.sel(res.argmax)) == res.statistic
    assert res.to_dataset().nbytes < 10**6
    res.plot("pairs")
    with pytest.raises(MemoryError, match="`triples` or `profile`"):
        res.D.max()


def test_summary_has_a_row_for_each_ridge(res):
    table = res.summary()
    assert_array_equal(table.index, res.D.ridge)
    assert_array_equal(table["statistic"], res.profile.max("time"))
    assert table["pvalue"].min() == res.pvalue
    assert list(table["label"]) == [pd.Timestamp("1977-02-01")] * 3


def test_printout():
    res = rcp.ridge_test(field())
    statistic, critical, ridge = res.statistic, res.critical_value, res.argmax["ridge"]
    assert str(res).splitlines() == [
        "        Ridge-regularized CUSUM test for a change in mean",
        "",
        "data:  sst, 60 observations along time, 11 features (1 empty feature dropped)",
        f"T_disc = {statistic:.2f}, p-value = 0.001, critical value at 5% = {critical:.2f}",
        "alternative hypothesis: the mean changes at least once",
        f"strongest change: 1977-02-01 (25 observations before it), at λ = {ridge:.3g}",
        "calibration: 999 permutations, since rows look independent, with one noise level",
    ]
    assert "not significant" in str(rcp.ridge_test(normal(40, 5)))


def test_datasets_can_be_written_by_xarray(tmp_path):
    for result in (rcp.ridge_test(field()), rcp.find_changes(field())):
        result.to_dataset().to_netcdf(tmp_path / "out.nc", engine="h5netcdf")
        xr.testing.assert_identical(xr.load_dataset(tmp_path / "out.nc"), result.to_dataset())


def test_profile_plot_shows_the_numbers_on_dates(res):
    _, given = plt.subplots()
    assert res.plot(ax=given) is given
    *profiles, critical, change = given.lines
    assert_array_equal([line.get_ydata() for line in profiles], res.profile)
    assert_allclose(profiles[0].get_xydata()[:, 0], matplotlib.dates.date2num(frame().index))
    assert critical.get_ydata()[0] == res.critical_value
    assert change.get_xdata()[0] == res.label


def test_pairs_plot_shows_d_at_the_split(res):
    values = res.plot("pairs", location=30).collections[0].get_array()
    expected = res.D.sel(ridge=res.argmax["ridge"], t2=0.5).values
    assert_allclose(np.sort(np.ravel(values)), np.sort(expected[~np.isnan(expected)]))
    with pytest.raises(ValueError, match="location must be an integer from 6 to 54"):
        res.plot("pairs", location=2)


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(HOSTILE * 15, name=HOSTILE[1]),
        frame().index.to_period("M"),
        frame().index.tz_localize("UTC"),
        xr.date_range("1850-01-01", periods=60, freq="MS", calendar="noleap", use_cftime=True),
        pd.Index(np.geomspace(100, 1, 60)),
    ],
)
def test_every_plot_draws_with_any_labels(index):
    x = xr.DataArray(frame().set_axis(index).set_axis(HOSTILE * 2, axis=1), name=HOSTILE[1])
    for result, kinds in ((rcp.ridge_test(x), TEST_PLOTS), (rcp.find_changes(x), CHANGE_PLOTS)):
        for kind in kinds:
            ax = result.plot(kind)
            ax.figure.savefig(io.BytesIO(), dpi=20)  # a stray formula fails here
            assert ax.get_title()
            assert ax.get_xlabel()
            plt.close(ax.figure)


def test_labels_stay_text_in_html():
    x = xr.DataArray(frame().set_axis(["<b>x</b> $a_$"] * 60), name="<script>")
    for result in (rcp.ridge_test(x), rcp.find_changes(x)):
        page = result._repr_html_()
        assert "&lt;b&gt;x&lt;/b&gt; <span>$</span>a_<span>$</span>" in page
        assert "&lt;script&gt;" in page
        assert "<b>" not in page


def test_progress_shows_on_a_terminal_only(monkeypatch):
    monkeypatch.setattr(progress, "_DELAY_SECONDS", 0)
    for terminal in (True, False):
        stream = io.StringIO()
        stream.isatty = lambda terminal=terminal: terminal
        monkeypatch.setattr(sys, "stderr", stream)
        rcp.ridge_test(normal(200, 100))
        assert ("resampling" in stream.getvalue()) == terminal


@pytest.mark.parametrize("live", [True, False])
def test_progress_shows_in_a_live_notebook_only_and_clears_itself(live, monkeypatch):
    shown = []

    def display(bundle, **_):
        shown.append(bundle)
        return SimpleNamespace(update=display)

    shell = SimpleNamespace(kernel=SimpleNamespace(_allow_stdin=live))
    ipython = SimpleNamespace(get_ipython=lambda: shell, display=SimpleNamespace(display=display))
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    monkeypatch.setattr(progress, "_DELAY_SECONDS", 0)
    rcp.ridge_test(normal(200, 100))
    assert bool(shown) == live
    assert not live or ("resampling" in shown[0]["text/plain"] and shown[-1] == {})


def test_kernels_compile_where_nothing_can_be_cached():
    names = {}
    exec("def double(x): return 2 * x", names)  # with no file, numba finds no place for a cache
    assert kernel(names["double"])(4) == 8
