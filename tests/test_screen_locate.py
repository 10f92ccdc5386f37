"""`screen(..., locate=True)`: its table of changes, its plots, its files and its command."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.dates import date2num

import ridgecp as rcp
from ridgecp._cli import main
from ridgecp._screen import series as screen_series

pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
BY = ["lat", "lon"]
TIME = pd.date_range("1960", periods=60, freq="YS")


@pytest.fixture(scope="module")
def x():
    """One pixel rises by 6 and then falls by 15, one rises by 8, one is quiet and one is land."""
    values = np.random.default_rng(0).standard_normal((60, 2, 2))
    values[20:, 0, 0] += 6
    values[40:, 0, 0] -= 15
    values[30:, 0, 1] += 8
    values[:, 1, 1] = np.nan
    coords = {"time": TIME, "lat": [10, 20], "lon": [0, 5]}
    return xr.DataArray(values, coords, ["time", *BY], "sst", {"units": "K"})


@pytest.fixture(scope="module")
def out(x):
    return rcp.screen(x, BY, locate=True)


def test_the_changes_are_those_of_each_changed_series(x, out):
    changes = out.changes
    assert changes.index.tolist() == [(10, 0), (10, 0), (10, 5)]
    assert changes["label"].tolist() == TIME[[20, 40, 30]].tolist()
    means = [part.mean() for part in np.split(x.values[:, 0, 0], [20, 40])]
    np.testing.assert_allclose(changes["shift"][:2], np.diff(means))
    assert set(changes["units"]) == {"K"}
    alone = rcp.find_changes(x[:, 0, 0], rng=out[10, 0].seed)
    own = alone.table.join(alone.confint())
    for name in changes.columns.drop(["shift", "units"]):
        assert changes[name][:2].tolist() == own[name].tolist()
    np.testing.assert_array_equal(out.to_dataset()["n_changes"], [[2, 1], [0, np.nan]])
    assert "3 changes located" in str(out)


def test_locating_leaves_the_tests_as_they_are(x, out):
    plain = rcp.screen(x, BY)
    pd.testing.assert_frame_equal(plain.table, out.table.drop(columns="n_changes"))
    for ask in (lambda: plain.changes, lambda: plain.plot("count")):
        with pytest.raises(AttributeError, match="call screen with locate=True"):
            ask()


def test_a_changed_series_has_at_least_its_best_change(x):
    """The search's shortest segment hides the bump that the test sees."""
    bump = x[:, 1, :1] + 9 * ((np.arange(60) // 6) == 1)[:, None]
    out = rcp.screen(bump, "lon", locate=True, min_size=30, calibration="likelihood")
    assert out.changes["location"].tolist() == [30]
    assert out.changes["pvalue"].item() > 0.05


def test_a_series_that_cannot_be_searched_says_so(x):
    short = x[:, 0, 1:].where(np.arange(60)[:, None] % 2)
    out = rcp.screen(short, "lon", locate=True, min_size=20, missing="drop")
    row = out.table.iloc[0]
    assert (row["reject"], np.isnan(row["n_changes"]), len(out.changes)) == (True, True, 0)
    assert "not located: With 30 rows, min_size" in row["note"]
    assert "not located" in out.warnings[0]


def test_the_papers_limit_is_followed_by_a_search(x):
    out = rcp.screen(x[:, 0], {"both": [0, 5]}, locate=True, calibration="asymptotic")
    assert out.changes["location"].tolist() == [20, 30, 40]
    assert out.changes["shift"].isna().all()
    with pytest.raises(ValueError, match="kind='size'"):
        out.plot("shift")


@pytest.mark.parametrize("kind", ["slope", "coefficients", "spread", "correlation", "distribution"])
def test_every_kind_is_located(kind):
    noise, z = np.random.default_rng(1).standard_normal((2, 120))
    late = np.arange(120) >= 60
    series, shift = {
        "slope": (noise - 0.5 * late.cumsum(), -0.5),
        "coefficients": (noise - 4 * z * late, -4),
        "spread": (noise * np.where(late, 1, 8), -7),
        "correlation": (np.c_[z, 0.2 * noise + np.where(late, z, -z)], np.nan),
        "distribution": (noise * np.where(late, 1, 8), np.nan),
    }[kind]
    options = {"change_in": kind, "covariates": z if kind == "coefficients" else None}
    changes = rcp.screen(series.reshape(120, 1, -1), "feature_1", locate=True, **options).changes
    (change,) = changes.to_dict("records")
    assert change["location"] == pytest.approx(60, abs=5)
    assert change["shift"] == pytest.approx(shift, rel=0.25, nan_ok=True)
    assert change["size"] > 0


def test_a_checkpoint_of_the_tests_serves_a_search_in_other_chunks(x, out, tmp_path, monkeypatch):
    rcp.screen(x, BY, checkpoint=tmp_path)
    for done in ("stopped_test", "search_record"):
        monkeypatch.setattr(screen_series, done, None)
        again = rcp.screen(x.chunk(lon=1), BY, locate=True, checkpoint=tmp_path)
        pd.testing.assert_frame_equal(again.changes, out.changes)
    with pytest.raises(TypeError, match="not callable"):  # another min_size is another search
        rcp.screen(x, BY, locate=True, min_size=6, checkpoint=tmp_path)


def test_changes_are_saved_even_if_there_are_none(x, out, tmp_path):
    for result in (out, rcp.screen(x[:, 1:], BY, locate=True, min_size=7)):
        result.save(tmp_path / "out.nc")
        back = rcp.load(tmp_path / "out.nc")
        pd.testing.assert_frame_equal(back.changes, result.changes)
        assert str(back) == str(result)
    assert back.changes.columns.equals(out.changes.columns)
    assert back.plot("shift").get_title().startswith("0 of 1 series")


def test_maps_show_the_largest_change_and_lines_show_all(x, out):
    def colours(kind):
        return out.plot(kind).collections[-1].get_array()[0].tolist()

    assert colours("count") == [2, 1]
    assert colours("when") == date2num(TIME[[40, 30]]).tolist()
    assert colours("shift") == out.changes["shift"][1:].tolist()
    ax = out.plot("when")
    ax.figure.savefig(io.BytesIO())
    assert "1994" in [text.get_text() for text in ax.figure.axes[-1].get_yticklabels()]
    ax = rcp.screen(x[:, 0], "lon", locate=True).plot("shift")
    shifts, lines = ax.lines[0].get_data()
    assert sorted(zip(lines, np.sign(shifts), strict=True)) == [(0, -1), (0, 1), (1, 1)]
    assert ax.get_xlabel() == "shift in mean (K)"


def test_the_score_is_the_statistic_in_sds_of_its_null(out):
    for name in [(10, 0), (20, 0)]:
        test = out[name]
        null = test.null_distribution
        assert out.table["score"][name] == pytest.approx(
            (test.statistic - null.mean()) / null.std()
        )


def test_the_command(x, out, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    x.to_netcdf("in.nc", engine="h5netcdf")
    line = "in.nc --by lat,lon --locate --trim .1 --min-size 5 --json --output o.csv --exit-code"
    assert main(line.split()) == 3
    last = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)["changes"][-1]
    assert (last["name"], last["location"], last["label"]) == ([10, 5], 30, "1990-01-01")
    table = pd.read_csv("o.csv", index_col=BY)
    pd.testing.assert_series_equal(table["shift"], out.changes["shift"])
