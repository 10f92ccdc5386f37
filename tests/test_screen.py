"""`screen`: its series, its stopping rule, its result and its command."""

import io
import json
import pickle
from dataclasses import replace
from functools import cache
from inspect import signature

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.dates import date2num
from samples import known_miss, under_a_fifth, usually
from scipy import stats

import ridgecp as rcp
from ridgecp._cli import main
from ridgecp._save.codec import Arrays
from ridgecp._screen.schema import _get_option, put_option
from ridgecp._screen.stopping import Rule

pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
HOSTILE = "=<b>$x^$"


def ocean(seed=1):
    """A change at two pixels, land at one, ice at one, and one seen only three times."""
    values = np.random.default_rng(seed).standard_normal((48, 3, 4, 8))
    values[30:, 0, :2] += 2
    values[:, 2, 3], values[:, 2, 2], values[3:, 2, 1] = np.nan, 1, np.nan
    coords = {"time": pd.date_range("2000", periods=48, freq="MS"), "lat": [10.0, 20.0, 30.0]}
    coords |= {"lon": [0, 5, 10, 15]}
    coords["basin"] = (("lat", "lon"), [["a", "a", "b", None], ["b"] * 4, ["c", None, None, None]])
    return xr.DataArray(values, coords, ["time", "lat", "lon", "depth"], name="sst")


def genes():
    x = pd.DataFrame(np.random.default_rng(2).standard_normal((50, 20))).add_prefix("g")
    x.iloc[20:, :6] += 2
    sets = {HOSTILE: list(x)[:8], "b": [*x.columns[6:14], "absent", "g6"], "c": set(x.columns[10:])}
    return x, sets | {"none": ["absent"]}


@pytest.fixture(scope="module")
def pixels():
    return rcp.screen(ocean(), ["lat", "lon"])


def assert_is_the_test_of(out, name, series, **options):
    row, own = out.table.loc[[name]].iloc[0], out[name]
    direct = rcp.ridge_test(series, rng=own.seed, n_resamples=int(row["n_resamples"]), **options)
    for result in (own, direct):
        assert result.statistic == pytest.approx(row["statistic"], rel=1e-9)
        for key in ("pvalue", "location", "label", "calibration"):
            assert getattr(result, key) == row[key]
    np.testing.assert_allclose(own.null_distribution, direct.null_distribution, atol=1e-4)


@cache
def discovered(seed):
    table = rcp.screen(ocean(seed), ["lat", "lon"]).table
    return set(table.index[table["reject"]])


def test_unchanged_pixels_are_seldom_discovered():
    assert under_a_fifth(lambda seed: discovered(seed) - {(10, 0), (10, 5)})


def test_the_changed_pixels_are_usually_discovered():
    assert usually(lambda seed: discovered(seed) >= {(10, 0), (10, 5)})


@known_miss("a changed pixel is missed in some samples")
def test_the_changed_pixels_are_always_discovered():
    assert all(discovered(seed) >= {(10, 0), (10, 5)} for seed in range(27))


def test_pixels_are_tested_or_noted(pixels):
    table, dataset = pixels.table, pixels.to_dataset()
    assert dataset["qvalue"].dims == ("lat", "lon")
    assert dataset["label"].sel(lat=10, lon=5) == np.datetime64("2002-07-01")
    for lon, reason in ((15, "NaN"), (10, "constant"), (5, "too few rows")):
        assert reason in table.loc[(30, lon), "note"]
        assert table.loc[(30, lon), ["statistic", "pvalue", "qvalue", "location"]].isna().all()
        with pytest.raises(ValueError, match=reason):
            pixels[30, lon]
    tested = table.dropna(subset="pvalue")
    adjusted = stats.false_discovery_control(tested["pvalue"], method="by")
    np.testing.assert_allclose(tested["qvalue"], adjusted)
    for lat, lon in tested.index:
        assert_is_the_test_of(pixels, (lat, lon), ocean().sel(lat=lat, lon=lon))
    assert tested["n_resamples"].median() < 200
    for name in (10, (10, 1), [10, 0]):
        with pytest.raises(KeyError, match="names begin"):
            pixels[name]


@pytest.mark.parametrize(
    "options",
    [{"calibration": "asymptotic"}, {"bandwidth": 1, "scan": "sc"}, {"standardize": True}],
)
def test_overlapping_sets_with_options(options):
    x, sets = genes()
    out = rcp.screen(x, sets, **options)
    assert_is_the_test_of(out, HOSTILE, x.iloc[:, :8], **options)
    assert_is_the_test_of(out, "b", x.iloc[:, 6:14], **options)
    assert "1 label not found" in out.table.loc["b", "note"]
    assert "none of the features" in out.table.loc["none", "note"]
    assert f"{next(iter(options))}=" in str(out)
    assert rcp.screen(x, {"c": sets["c"]}, **options)["c"].seed == out["c"].seed != out["b"].seed
    assert set(signature(rcp.ridge_test).parameters) < set(signature(rcp.screen).parameters)


def test_other_ways_to_name_series():
    x = ocean()
    basins = rcp.screen(x, "basin")
    assert list(basins) == ["a", "b", "c"]
    assert_is_the_test_of(basins, "a", x.isel(lat=0, lon=[0, 1]))
    points = rcp.screen(x.isel(depth=0), {"a": [(10, 0), (20, 5)]})
    assert_is_the_test_of(points, "a", x[:, :, :, 0].stack(k=["lat", "lon"])[:, [0, 5]])
    both = xr.Dataset({"u": x[:, 0, :, :4], "v": x[:, 1, :, 0].drop_vars(["lat", "basin"])})
    assert_is_the_test_of(rcp.screen(both, "lon"), 5, both.sel(lon=5))
    first = xr.DataArray(x.values[:, 0].swapaxes(0, 1), dims=["location", "step", "depth"])
    out = rcp.screen(first, "location")
    assert_is_the_test_of(out, 1, first[1])
    assert out.to_dataset()["location"].dims == ("location_",)
    long = x[:, 0].reset_coords(drop=True).to_series().unstack("depth").add_prefix("d")
    for table, dim in ((long, None), (long.reset_index(), "time"), (long.unstack("lon"), None)):
        assert_is_the_test_of(rcp.screen(table, "lon", dim=dim), 5, x[:, 0, 1])
    assert_is_the_test_of(rcp.screen(long["d0"], "lon"), 5, x[:, 0, 1, 0])


def test_one_change_among_many_is_discovered():
    x = np.random.default_rng(3).standard_normal((40, 150, 6))
    x[20:, 7] += 3
    out = rcp.screen(x, "feature_1", calibration="permutation")
    assert out.table.index[out.table["reject"]].tolist() == [7]
    assert out.table.loc[7, "n_resamples"] == 32767
    assert out.table["n_resamples"].drop(7).mean() < 150
    with pytest.warns(rcp.AssumptionWarning, match="Leave n_resamples unset"):
        few = rcp.screen(x[:, :20], "feature_1", n_resamples=99, calibration="permutation")
    assert not few.table["reject"].any()
    assert few.table["n_resamples"].max() == 99


@pytest.mark.parametrize("fixed", [None, 3000])
def test_the_stopped_pvalue_is_valid_wherever_a_round_ends(fixed):
    """Exactly: under the null, the count of larger draws follows Polya's urn."""
    rule, alive, before = Rule(0.05, "BY", fixed), {0: 1.0}, 0
    most, stopped, unmatched = fixed or 2**14 - 1, [], []
    for look in rule.looks(most):
        mass, step = np.zeros(look + 1), look - before
        for larger, chance in alive.items():
            more = stats.betabinom.pmf(np.arange(step + 1), step, 1 + larger, 1 + before - larger)
            mass[larger : larger + step + 1] += chance * more
        alive = {k: mass[k] for k in range(look + 1) if not rule.stops(look, k) and look < most}
        stopped += [
            ((1 + k) / (1 + look), mass[k], look) for k in range(look + 1) if k not in alive
        ]
        unmatched += [(look, alive[0])] if alive and not fixed and look >= rule.first_round else []
        before = look
    p, chance, look = np.array(stopped).T
    assert chance.sum() == pytest.approx(1)
    for level in np.unique(p)[np.r_[:60, 60 : len(np.unique(p)) : 50]]:
        # The other series end the last round at the very moment that does most harm.
        end, extra = next(((n, c) for n, c in unmatched if 1 / (1 + n) <= level), (most, 0))
        assert chance[(p <= level) & (look <= end)].sum() + extra <= level * (1 + 1e-8)


def test_warnings_are_counted():
    x = np.random.default_rng(4).standard_normal((40, 12, 5))
    x[:, :5, 0] *= 1000
    x[:, 9:] = np.nan
    with pytest.warns(rcp.AssumptionWarning) as caught:
        out = rcp.screen(x, "feature_1")
    assert [str(w.message) for w in caught] == list(out.warnings)
    assert out.warnings[0].startswith("Not tested, 3 of 12 series (first 9)")
    assert [w[:17] for w in out.warnings if "swamps" in w] == ["In 5 of 12 series"]
    nothing = rcp.screen(x[:, 9:], "feature_1")
    assert "0 of 0 series" in str(nothing)
    assert "0 of 0 series" in nothing.plot().get_title()


@pytest.mark.parametrize(
    ("by", "options", "message"),
    [
        ("nowhere", {}, "by must name one of"),
        ("time", {"dim": "time"}, "rows run along"),
        (["lat", "basin"], {}, "only dimensions"),
        (["lat", "lat"], {}, "once"),
        (None, {}, "by must be the name"),
        ({}, {}, "no features"),
        ({"a": "g1"}, {}, "in a list"),
        ({"a": [True, False]}, {}, "mask"),
        ({"a": ["g1"]}, {}, "No label in by"),
        ({"a": [10]}, {}, "occur along 'lat' and 'lon'"),
        ("lat", {"bandwidth": 40}, "With 48 rows"),
        ("lat", {"n_changes": 4}, "unexpected keyword"),
        ("lat", {"min_size": 4}, "only with locate=True"),
        ("lat", {"min_size": 25, "locate": True}, "With 48 rows, min_size"),
        ("lat", {"locate": "yes"}, "locate must"),
        ("lat", {"n_resamples": 0}, "n_resamples"),
        ("lat", {"correction": "holm"}, "'BY', 'BH'"),
        ("lat", {"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_arguments(by, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        rcp.screen(ocean(), by, **options)


def test_saving_and_pickling(pixels, tmp_path):
    for out, name in ((pixels, (10, 5)), (rcp.screen(*genes(), ridge=[1, 2]), "b")):
        out.save(tmp_path / "out.nc")
        for back in (rcp.load(tmp_path / "out.nc"), pickle.loads(pickle.dumps(out))):
            pd.testing.assert_frame_equal(back.table, out.table)
            xr.testing.assert_identical(back.to_dataset(), out.to_dataset())
            assert (str(back), str(back[name])) == (str(out), str(out[name]))
        root = xr.load_dataset(tmp_path / "out.nc")
        np.testing.assert_array_equal(root["qvalue"], out.to_dataset()["qvalue"])
    with pytest.warns(rcp.AssumptionWarning, match="from another version.*screen the data again"):
        now = rcp.ScreenResult(replace(out._record, pvalue=out._record.pvalue / 2))["b"]
    assert now.pvalue == out["b"].pvalue
    assert "from another version" in now.warnings[0]


def test_options_that_hold_data_are_saved_whole():
    frame = pd.DataFrame({"dose": [0.5, 1, 2], "batch": pd.Categorical([1, 2, 1]), "site": "a"})
    frame.index = pd.date_range("2000", periods=3, name="day")
    for value in (frame, frame["batch"], frame["dose"].to_xarray()):
        arrays = Arrays()
        assert _get_option(arrays, json.loads(json.dumps(put_option(arrays, value)))).equals(value)


def test_later_edits_change_nothing():
    x, sets = genes()
    out = rcp.screen(x, sets)
    x.iloc[:] = 0.0
    table = out.table
    table["pvalue"] = 2.0
    assert out["b"].pvalue == out.table.loc["b", "pvalue"]


def test_names_stay_text_and_maps_show_the_discoveries(pixels):
    out = rcp.screen(*genes())
    assert "<b>" not in out._repr_html_()
    assert "=&lt;b&gt;" in out._repr_html_()
    ax = out.plot()
    ax.figure.savefig(io.BytesIO())  # which would fail on the formula
    assert ax.get_yticklabels()[0].get_text() == HOSTILE.replace("$", r"\$")
    with pytest.raises(ValueError, match="kind='ranking'"):
        out.plot("map")
    coloured = ~pixels.plot().collections[-1].get_array().mask
    np.testing.assert_array_equal(coloured, pixels.to_dataset()["reject"])
    when = pixels.plot("when").collections[-1].get_array()
    np.testing.assert_array_equal(~when.mask, coloured)
    assert when[0, :2].tolist() == [date2num(np.datetime64("2002-07-01"))] * 2


def test_the_command(pixels, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    ocean().drop_vars("basin").to_netcdf("sst.nc", engine="h5netcdf")
    assert main(["sst.nc", "--by", "lat,lon", "--json", "--output", "o.nc", "--plot", "m.png"]) == 0
    rows = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)["series"]
    assert (rows[1]["name"], rows[1]["location"], rows[1]["label"]) == ([10, 5], 30, "2002-07-01")
    assert rows[-1]["pvalue"] is rows[-1]["label"] is None
    np.testing.assert_array_equal(rcp.load("o.nc").table["qvalue"], pixels.table["qvalue"])
    assert (tmp_path / "m.png").stat().st_size
    x, sets = genes()
    x.to_csv("x.csv", index=False)
    (tmp_path / "s.gmt").write_text("\n".join("\t".join([k, "", *v]) for k, v in sets.items()))
    (tmp_path / "s.json").write_text(json.dumps({k: list(v) for k, v in sets.items()}))
    for file in ("s.gmt", "s.json"):
        assert main(["x.csv", "--by", file, "--correction", "BH", "--output", "o.csv"]) == 0
        assert "1 of 3 series changed" in capsys.readouterr().out
        table = pd.read_csv("o.csv")
        assert table["series"][0] == "'" + HOSTILE
    assert main(["x.csv", "--by", "nowhere"]) == 1
    for flags in (["--by", "feature", "--at", "20"], ["--n-jobs", "2"]):
        with pytest.raises(SystemExit, match="2"):
            main(["x.csv", *flags])
