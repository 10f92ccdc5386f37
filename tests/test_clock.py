"""One reckoning of time, for any zone and step, and for files as for objects."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from samples import normal, steps

import ridgecp as rcp

pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")

N = 120
X = steps(normal(N, 4), [70], 2)
ZONES = st.sampled_from(
    [None, "UTC", "Europe/Berlin", "Europe/London", "America/New_York", "Australia/Lord_Howe"]
)
STEPS = st.sampled_from(
    [
        *("7s", "30min", "h", "2h", "5h", "12h", "24h", "D", "B", "3D", "W", "27D", "28D", "29D"),
        *("30D", "31D", "45D", "MS", "ME", "BME", "SMS", "2MS", "QS", "365D", "YS"),
    ]
)
STARTS = st.sampled_from(["2024-03-29", "2023-10-27", "2021-03-12", "2001-01-01 09:00"])


def statistic(x, **options):
    """The paper's statistic at every split, which no calibration touches."""
    return rcp.scan_statistic(x, scan="sc", ridge=1.0, **options).values


def assert_same(x, y, **options):
    np.testing.assert_allclose(statistic(x, **options), statistic(y, **options), atol=1e-6)


def frame(start, step, zone):
    index = pd.date_range(start, periods=N, freq=step, tz=zone, name="time")
    return pd.DataFrame(X, index, list("abcd"))


@given(STARTS, STEPS, ZONES, st.sampled_from([5, 13, 24, 7.3]))
def test_even_dates_count_as_no_dates(start, step, zone, period):
    x = frame(start, step, zone)
    assert_same(x, X, period=period)
    assert_same(x[::-1], X[::-1], period=period)


@pytest.mark.parametrize("step", ["2h", "4h", "D"])
def test_steps_that_are_even_on_the_wall_clock(step):
    x = frame("2024-03-29 01:00", step, None).tz_localize("Europe/Berlin")
    assert_same(x, X, period=6)
    assert_same(x.tz_convert(None), X, period=6)


@given(STARTS, STEPS, ZONES)
def test_a_frame_gives_what_its_files_give(tmp_path_factory, start, step, zone):
    x, folder = frame(start, step, zone), tmp_path_factory.mktemp("files")
    x.to_csv(folder / "x.csv")
    x.to_parquet(folder / "x.parquet")
    stored = xr.DataArray(x.tz_convert(None) if zone else x, name="x")  # NetCDF has no zones
    stored["time"].attrs["time_zone"] = zone or ""
    stored.drop_vars("dim_1").to_netcdf(folder / "x.nc", engine="h5netcdf")
    days = (x.index[-1] - x.index[0]).days
    named = "year" if days > 400 else "week" if days > 20 else "day"
    read = [rcp.read(folder / name) for name in ("x.csv", "x.parquet", "x.nc")]
    # Those steps span no named cycle, or have one phase in it.
    for period in [13] if step in ("7s", "W", "YS") else [13, named]:
        expected = statistic(x, period=period)
        for y in read:
            np.testing.assert_allclose(expected, statistic(y, period=period), atol=1e-6)


@pytest.mark.parametrize(
    ("step", "period", "phase"),
    [
        ("h", 24, lambda t: t.tz_convert("UTC").hour),
        ("h", "day", lambda t: t.hour),
        ("D", "week", lambda t: t.day_of_week),
        ("28D", 13, lambda t: (t.tz_localize(None) - pd.Timestamp("2024")).days // 28 % 13),
        ("MS", "year", lambda t: t.month),
        ("MS", 12, lambda t: t.month),
    ],
)
def test_a_number_counts_rows_and_a_name_follows_the_wall_clock(step, period, phase):
    x = frame("2024-03-29", step, "Europe/Berlin")
    x = x.drop(x.index[[20, 21, 22, 90]])
    cycle = 50 * normal(24, 4, 1)[phase(x.index)]
    assert_same(x + cycle, x, period=period)


def test_parquet_keeps_the_zone_and_csv_the_day(tmp_path):
    x = frame("2001-09-01", "MS", "Europe/London")
    x.to_parquet(tmp_path / "x.parquet")
    x.to_csv(tmp_path / "x.csv")
    for name, label in (("x.parquet", "2007-07-01 00:00:00+01:00"), ("x.csv", "2007-07-01")):
        res = rcp.ridge_test(rcp.read(tmp_path / name), period="year", calibration="permutation")
        assert str(res.label).removesuffix(" 00:00:00") == label


def test_dates_as_text_are_dates():
    x = frame("2001-01-01", "MS", None).drop(pd.to_datetime(["2003-04-01", "2003-05-01"]))
    for form in ("%Y-%m-%d", "%b-%y"):
        assert_same(x.set_axis(x.index.strftime(form)), x, period="year", trend=1)


@pytest.mark.parametrize("name", ["time", "hour", "years", "Jahr", "valid_time", "step", "t"])
def test_one_vocabulary_for_dimensions_levels_and_columns(name, tmp_path):
    array = xr.DataArray(X.T, dims=("site", name), name="v")
    assert_same(array, X)
    long = array.assign_coords(site=list("abcd")).to_series()
    assert_same(long, X)
    long.to_csv(tmp_path / "x.csv")
    assert_same(rcp.read(tmp_path / "x.csv"), X)


def test_the_plainest_name_for_time_wins():
    for dims in (("hour", "time"), ("step", "day")):
        assert_same(xr.DataArray(X.T, dims=dims), X)


@pytest.mark.parametrize(
    "columns",
    [pd.date_range("2020", periods=N, freq="MS").strftime("%b-%y"), pd.RangeIndex(N, name="hour")],
)
def test_times_across_a_frame_are_pointed_out(columns):
    x = pd.DataFrame(normal(20, N), columns=columns)
    with pytest.warns(rcp.AssumptionWarning, match="or transpose x"):
        statistic(x)


@pytest.mark.parametrize("minute", ["Minute", "Min", "mm"])
@pytest.mark.parametrize("step", ["30min", "20min", "8h"])
def test_parts_of_the_clock_are_joined(minute, step, tmp_path):
    t = pd.date_range("2020", periods=N, freq=step)
    parts = {"Year": t.year, "Month": t.month, "Day": t.day, "Hour": t.hour, minute: t.minute}
    pd.DataFrame(parts | {"a": X[:, 0]}).to_csv(tmp_path / "x.csv", index=False)
    x = rcp.read(tmp_path / "x.csv")
    np.testing.assert_array_equal(x["date"], t)
    np.testing.assert_array_equal(x, X[:, :1])


@pytest.mark.filterwarnings("error")
def test_hours_beside_dates_are_joined(tmp_path):
    t = pd.date_range("2020", periods=N, freq="30min")
    parts = {"Date": t.date, "Hour": t.hour, "Minute": t.minute}
    pd.DataFrame(parts | {"a": X[:, 0]}).to_csv(tmp_path / "x.csv", index=False)
    x = rcp.read(tmp_path / "x.csv")
    np.testing.assert_array_equal(x["Date"], t)
    assert_same(x, X[:, :1], period=48)


@pytest.mark.parametrize("unit", ["ns", "s"])
def test_three_centuries_of_dates(unit, tmp_path):
    years = pd.date_range("1690", periods=330, freq="YS", unit="s", name="time").as_unit(unit)
    x = pd.DataFrame(steps(normal(330, 4), [300], 2), years)
    in_days = x.set_axis([day.toordinal() for day in years])
    assert_same(x, in_days, trend=1)
    assert_same(x, x.to_numpy(), period=11)
    assert_same(x.set_axis(years.as_unit("s") - pd.Timestamp("1850").as_unit("s")), x, trend=1)
    fit = rcp.find_changes(x, trend=1, calibration="permutation", n_resamples=39)
    fit.save(tmp_path / "fit.nc")
    assert rcp.load(tmp_path / "fit.nc").labels == [pd.Timestamp("1990")]
    fit.plot().figure.canvas.draw()


def test_many_centuries_of_a_models_calendar():
    years = xr.date_range("0850", periods=400, freq="2YS", calendar="360_day", use_cftime=True)
    x = xr.DataArray(normal(400, 3), {"time": years}, ("time", "site"))
    assert_same(x, x.values, trend=1)


@pytest.mark.parametrize(("form", "step"), [("%Y%m", "MS"), ("%Y%m%d", "D")])
def test_dates_as_numbers_are_dates(form, step, tmp_path):
    x = frame("1990-01-01", step, None)
    x = x.drop(x.index[[20, 21, 90]])
    numbered = x.set_axis(x.index.strftime(form).astype(int).rename("when"))
    assert_same(numbered, x, trend=1, period=12)
    numbered.to_csv(tmp_path / "x.csv")
    np.testing.assert_array_equal(rcp.read(tmp_path / "x.csv")["when"], x.index)
    counted = x.set_axis(pd.RangeIndex(199001, 199001 + len(x), name="when"))
    counted.to_csv(tmp_path / "x.csv")
    np.testing.assert_array_equal(rcp.read(tmp_path / "x.csv")["when"], counted.index)


@pytest.mark.parametrize(
    ("zone", "start", "attrs"),
    [
        ("America/Denver", "2024-03-08", {"time_zone": "America/Denver"}),
        ("Europe/Paris", "2024-10-25", {"time_zone": "Europe/Berlin"}),
        ("America/Santiago", "2024-04-05", {"time_zone": "America/Santiago"}),
        ("Asia/Kolkata", "2024-03-08", {"local_zone": "UTC+05:30"}),
        ("America/Denver", "2024-01-08", {"local_zone": "UTC-07:00"}),
        (None, "2024-03-08", {}),
    ],
)
def test_offsets_are_kept_as_a_zone_that_people_know(zone, start, attrs, tmp_path):
    frame(start, "h", zone).to_csv(tmp_path / "x.csv")
    assert rcp.read(tmp_path / "x.csv")["time"].attrs == attrs


def test_a_time_without_an_offset_is_not_taken_for_utc(tmp_path):
    x = frame("2024-01-01", "h", "Europe/Berlin")
    text = x.to_csv().replace("01-03 05:00:00+01:00", "01-03 05:00:00")
    (tmp_path / "x.csv").write_text(text)
    with pytest.raises(ValueError, match=r"line 55, .* has no offset from UTC"):
        rcp.read(tmp_path / "x.csv")
