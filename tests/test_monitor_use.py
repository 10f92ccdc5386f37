"""What a monitor takes and refuses, and how it prints, plots, saves and runs as a command."""

import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from samples import autoregression, normal, steps

import ridgecp as rcp
from ridgecp._cli import main

DAYS = pd.date_range("2024-01-01", periods=140, name="day")
TABLE = pd.DataFrame(normal(140, 6) * [1, 10, 100, 1, 1, 1], DAYS, [*"abcde", "<b>$f$"])
TABLE.iloc[120:, [1, 5]] += [80, -5]
FIELD = xr.DataArray(
    TABLE.to_numpy().reshape(140, 2, 3), {"day": DAYS, "lat": [1, 2], "lon": [5, 6, 7]}
).transpose("lat", "day", "lon")


@pytest.fixture(scope="module")
def start():
    return rcp.monitor(TABLE[:100])


@pytest.fixture(scope="module")
def whole(start):
    return start.update(TABLE[100:])


def test_an_alarm_says_when_where_and_what(start, whole):
    assert (start.alarm, start.location, start.label, start.statistic.size) == (None, None, None, 0)
    assert start.top_features().empty
    assert "no alarm in 0 new rows" in str(start)
    assert whole.alarm == 101 + int(np.argmax(whole.statistic.values > whole.threshold))
    assert (whole.location, whole.label) == (120, DAYS[120])
    top = whole.top_features(2)
    assert top["feature"].tolist() == ["b", "<b>$f$"]
    assert top["shift"].tolist() == pytest.approx([80, -5], rel=0.25)
    assert top["effect_size"].tolist() == pytest.approx([8, -5], rel=0.3)
    assert f"raised at {DAYS[whole.alarm - 1].date()}" in str(whole)
    assert "began near 2024-04-30" in str(whole)
    assert "<b>" not in whole._repr_html_()
    assert whole.summary()["alarm"].sum() == 141 - whole.alarm


def test_the_printout_says_when_the_horizon_is_passed():
    watch = rcp.monitor(TABLE[:100], horizon=10, check=False).update(TABLE[100:110])
    assert "past the horizon" not in str(watch)
    assert "past the horizon" in str(watch.update(TABLE[110:111]))


def test_the_plot_shows_the_statistic_the_threshold_and_the_alarm(start, whole):
    lines = {line.get_label(): line for line in whole.plot().lines}
    np.testing.assert_array_equal(lines["statistic"].get_xdata(), DAYS[100:])
    np.testing.assert_array_equal(lines["statistic"].get_ydata(), whole.statistic)
    assert lines["threshold"].get_ydata()[0] == whole.threshold
    assert lines["alarm"].get_xdata()[0] == DAYS[whole.alarm - 1]
    start.update(TABLE.iloc[100]).plot().figure.canvas.draw()
    with pytest.raises(ValueError, match="no new rows"):
        start.plot()


DATED, ZONED = TABLE.reset_index(), TABLE.tz_localize("Europe/Berlin")
NAMED = TABLE.set_axis([f"run {k}" for k in range(140)])
# The reference, its options, and the rest as one row and then many.
FORMS = {
    "array": (TABLE.values[:100], {}, TABLE.values[100].tolist(), TABLE.values[101:]),
    "transposed": (TABLE.values.T[:, :100], {"dim": 1}, TABLE.values[100], TABLE.values.T[:, 101:]),
    "reordered": (TABLE[:100], {}, TABLE.iloc[100, ::-1], TABLE.iloc[101:, ::-1].assign(more=1)),
    "date column": (DATED[:100], {"dim": "day"}, DATED.iloc[100], DATED[101:]),
    "counted": (pd.DataFrame(TABLE.values[:100]), {}, TABLE.values[100], TABLE.values[101:]),
    "polars": (
        pl.DataFrame(TABLE.values[:100]),
        {},
        pl.DataFrame(TABLE.values[100:101]),
        pl.DataFrame(TABLE.values[101:])[:, ::-1],
    ),
    "field": (FIELD[:, :100], {}, FIELD[:, 100], FIELD[::-1, 101:].transpose("lon", "day", "lat")),
    "dataset": (
        TABLE[:100].to_xarray(),
        {},
        TABLE.to_xarray().isel(day=100),
        TABLE.iloc[101:, ::-1].to_xarray(),
    ),
    "periods": (TABLE.to_period()[:100], {}, TABLE.to_period().iloc[100], TABLE.to_period()[101:]),
    "zoned": (ZONED[:100], {}, ZONED.iloc[100], ZONED[101:].tz_convert("UTC")),
    "names": (NAMED[:100], {}, NAMED.iloc[100], NAMED[101:]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_input_gives_one_answer_and_goes_on_from_a_file(form, whole, tmp_path):
    reference, options, one, many = FORMS[form]
    watch = rcp.monitor(reference, check=False, **options)
    for rows in (one, many):
        watch.save(tmp_path / "watch.nc")
        watch = rcp.load(tmp_path / "watch.nc").update(rows)
    np.testing.assert_allclose(watch.statistic, whole.statistic, atol=1e-9)
    watch.save(tmp_path / "watch.nc")
    assert str(rcp.load(tmp_path / "watch.nc")) == str(pickle.loads(pickle.dumps(watch)))
    assert xr.load_dataset(tmp_path / "watch.nc").attrs["alarm"] == whole.alarm
    watch.plot().figure.canvas.draw()


def test_one_series_takes_a_number_or_several():
    x = normal(110, 1)[:, 0]
    watch = rcp.monitor(x[:100], check=False)
    assert watch.update(x[100]).update(x[101:]).statistic.equals(watch.update(x[100:]).statistic)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (TABLE[104:110], "2024-04-14 repeats a row or goes back"),
        (TABLE[50:51], "2024-02-20 repeats a row or goes back"),
        (TABLE.iloc[[105, 107, 106]], "2024-04-16 repeats .* after 2024-04-17"),
        (TABLE[105:].reset_index(drop=True), "labels that continue the reference's"),
        (TABLE.values[105:], "no labels"),
        (TABLE[105:].drop(columns="c"), "lack features of the reference: 'c'"),
        (TABLE[105:].iloc[:, [0, 0, 1, 2, 3, 4, 5]], "each feature once"),
        (TABLE[105:].assign(d=np.inf), "the value inf in feature 'd'"),
    ],
)
def test_bad_rows_are_refused_and_leave_the_monitor_as_it_was(start, whole, rows, message):
    watch = start.update(TABLE[100:105])
    with pytest.raises(ValueError, match=message):
        watch.update(rows)
    assert str(watch.update(TABLE[105:])) == str(whole)


def test_other_rows_that_are_refused():
    reference, _, one, many = FORMS["names"]
    watch = rcp.monitor(reference, missing="raise", check=False).update(one)
    for repeated in (one, reference[3:4], many.iloc[[0, 0]]):
        with pytest.raises(ValueError, match="repeats a row"):
            watch.update(repeated)
    with pytest.raises(ValueError, match="the value nan in feature 'a'"):
        watch.update(many.assign(a=np.nan))
    with pytest.raises(ValueError, match=r"of shape \(6,\); got \(5,\)"):
        rcp.monitor(normal(60, 6), check=False).update(normal(3, 5))


def test_covariates_must_continue_those_of_the_reference(start):
    shift = pd.Series(np.tile(["early", "late", "night"], 47)[:140], DAYS, name="shift")
    x = TABLE.add(50 * (shift == "late"), axis=0)
    watch = rcp.monitor(x[:100], covariates=shift)
    assert (
        watch.update(x[100:101], covariates=shift).update(x[101:], covariates=shift).location == 120
    )
    with pytest.raises(ValueError, match=r"had the covariates \['shift'\], and the new rows have"):
        watch.update(x[100:])
    with pytest.raises(ValueError, match=r"one of the reference's values.*got idle"):
        watch.update(x[100:], covariates=shift.replace("night", "idle"))
    with pytest.raises(ValueError, match=r"had the covariates \[\]"):
        start.update(x[100:], covariates=shift)


@pytest.mark.parametrize(
    ("step", "period", "rows"), [("h", "day", 24), ("MS", "year", 12), ("MS", 12, 12), ("D", 7, 7)]
)
def test_a_cycle_keeps_its_phase_across_absent_rows(step, period, rows):
    x = pd.DataFrame(normal(600, 10), pd.date_range("1990-01-01", periods=600, freq=step))
    x += 5 * normal(rows, 10, 1)[np.arange(600) % rows]
    watch = rcp.monitor(x[:120], period=period).update(x[125:140]).update(x[551:])
    assert watch.alarm is None
    assert watch.update(x[-rows:].shift(rows, step) + 5).alarm is not None


def test_features_that_the_reference_hardly_holds_are_counted_and_named_if_they_arrive():
    x = normal(120, 8)
    x[:, 0], x[10:100, 1], x[:, 2] = 1, np.nan, np.nan
    start = rcp.monitor(x[:100], check=False)
    assert "6 features, 2 empty or nearly empty features dropped" in str(start)
    assert "1 constant feature watched" in str(start)
    with pytest.warns(rcp.AssumptionWarning, match=r"not watched.*: 1\. "):
        start.update(x[100:])
    with pytest.raises(ValueError, match="noise cannot be learned"):
        rcp.monitor(np.where(np.arange(100)[:, None] % 8 == np.arange(8), normal(100, 8), np.nan))


def test_a_short_reference_is_refused():
    with pytest.raises(ValueError, match=r"too short: it has 49 rows.*at least 50"):
        rcp.monitor(normal(49, 5))
    with pytest.raises(ValueError, match="two whole cycles, about 80 rows"):
        rcp.monitor(normal(70, 5), period=40)
    assert rcp.monitor(normal(50, 5), check=False).horizon == 50


def test_a_reference_with_a_change_is_warned_of_and_the_advice_works():
    x = steps(normal(220, 20), [70], 2)
    with pytest.warns(rcp.AssumptionWarning, match=r"change in mean, at 70\. .* position 70 on"):
        watch = rcp.monitor(x[:200])
    assert rcp.monitor(x[70:200]).warnings == ()
    unchecked = rcp.monitor(x[:200], check=False)
    assert "not checked" in str(unchecked)
    assert watch.update(x[200:]).statistic.equals(unchecked.update(x[200:]).statistic)


def test_the_printout_says_whether_the_reference_wanders():
    def wanders(x):
        return "slow drift will not alarm" in str(rcp.monitor(x, check=False))

    assert sum(wanders(normal(150, 5, seed).cumsum(axis=0)) for seed in range(10)) >= 9
    assert sum(wanders(autoregression(150, 5, 0.3, seed)) for seed in range(40)) <= 3


@pytest.mark.parametrize(
    "option", [{"horizon": 0}, {"horizon": 1.5}, {"alpha": 0.5}, {"missing": "drop"}, {"check": 1}]
)
def test_bad_options_are_named(option):
    with pytest.raises((TypeError, ValueError), match=f"{next(iter(option))} must be"):
        rcp.monitor(TABLE, **option)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    TABLE.to_csv("in.csv")

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_the_command_gives_the_functions_answer(cli, whole):
    status, out, _ = cli("in.csv --monitor 100 --json --output watch.nc --plot watch.png")
    document = json.loads(out)
    assert (status, document["alarm"], document["label"]) == (0, whole.alarm, "2024-04-30")
    assert document["statistic"] == pytest.approx(whole.statistic.values.tolist())
    assert document["features"][0]["feature"] == "b"
    assert rcp.load("watch.nc").alarm == whole.alarm
    out = cli("in.csv --monitor 100 --covariates a --horizon 9 --no-check --output watch.csv")[1]
    assert "allowing for: a" in out
    assert "within 9 rows" in out
    assert list(pd.read_csv("watch.csv")) == ["day", "statistic", "alarm", "n_alarms", "n_changes"]
    assert json.loads(cli("in.csv --monitor 140 --no-check --json")[1])["alarm"] is None


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--monitor 100 --locate", 2, "--locate does not apply with --monitor"),
        ("--monitor 100 --scan sc", 2, "--scan does not apply with --monitor"),
        ("--horizon 5", 2, "only with --monitor"),
        ("--monitor 141", 1, "from 1 to 140"),
        ("--monitor 20", 1, "too short"),
    ],
)
def test_the_command_refuses(cli, flags, status, message):
    found, _, err = cli(f"in.csv {flags}")
    assert found == status
    assert message in err


def test_dimensions_may_be_named_by_numbers(whole):
    x = xr.DataArray(TABLE.to_numpy(), dims=[0, 1])
    watch = rcp.monitor(x[:100]).update(x[100:139]).update(x[139])
    np.testing.assert_allclose(watch.statistic, whole.statistic)
