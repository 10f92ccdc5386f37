"""Data that are not what they seem draw a warning whose advice works, and sound data none."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from samples import autoregression, normal

import ridgecp as rcp
from ridgecp._input.convert import convert
from ridgecp._input.warnings import input_warnings

pytestmark = pytest.mark.filterwarnings("error")

SEEDS = st.integers(0, 10_000)


def warned(x, dim=None):
    text = " ".join(input_warnings(*convert(x, dim), dim is not None))
    text.encode("cp1252")
    return text


def levels(values, n, p):
    return np.repeat(values, n // len(values))[:, None] * np.ones(p)


SOUND = {
    "gaussian": lambda r, n, p: r.normal(size=(n, p)),
    "heavy tails": lambda r, n, p: r.standard_t(2, (n, p)),
    "rounded": lambda r, n, p: r.normal(size=(n, p)).round(),
    "walk": lambda r, n, p: r.normal(size=(n, p)).cumsum(axis=0),
    "counts": lambda r, n, p: r.poisson(np.exp(r.uniform(-4, 5, p)), (n, p)),
    "skewed counts": lambda r, n, p: r.negative_binomial(0.3, 0.02, (n, p)),
    "counts that change": lambda r, n, p: r.poisson(levels([0, 0.2, 3, 100], n, p)),
    "binary": lambda r, n, p: r.random((n, p)) < levels([0.02, 0.5, 1], n, p),
    "signs": lambda r, n, p: np.sign(r.random((n, p)) - levels([0.03, 0.97], n, p)),
    "steps": lambda r, n, p: levels(r.normal(size=12), n, p) * r.normal(size=p),
    "step to 99": lambda r, n, p: levels([0, 1, 99], n, p),
    "waves": lambda r, n, p: np.sin(np.arange(n)[:, None] / r.uniform(2, 50, p)),
    "quiet spell": lambda r, n, p: r.normal(size=(n, p)) * levels([1, 0.001, 1], n, p),
    "rain": lambda r, n, p: (
        r.exponential(size=(n, p)) * (r.random((n, p)) < levels([0.05, 0.8], n, p))
    ),
    "gaps": lambda r, n, p: np.where(r.random((n, p)) < 0.3, np.nan, r.normal(size=(n, p))),
}


@pytest.mark.parametrize("kind", SOUND)
@given(SEEDS, st.sampled_from([(60, 1), (120, 20), (600, 4)]))
def test_sound_values_draw_nothing(kind, seed, shape):
    assert warned(SOUND[kind](np.random.default_rng(seed), *shape)) == ""


@given(arrays(float, st.tuples(st.integers(1, 40), st.integers(1, 3))))
def test_any_numbers_can_be_examined(x):
    warned(x)


GAPS = np.random.default_rng(0).exponential(size=300)
HOURS = pd.date_range("2001-01-01", periods=2000, freq="h")


@pytest.mark.parametrize(
    "index",
    [
        pd.bdate_range("2001-01-01", periods=300),
        pd.date_range("2001-01-01", periods=300, freq="MS"),
        pd.date_range("2001-01-01", periods=300).strftime("%Y-%m-%d"),
        pd.Index(pd.date_range("2001-01-01", periods=300).date),
        pd.period_range("2001", periods=300, freq="Q"),
        xr.date_range("0001-01-01", periods=300, freq="MS", calendar="noleap", use_cftime=True),
        HOURS[(HOURS.hour > 8) & (HOURS.hour < 17) & (HOURS.day_of_week < 5)][:300],
        HOURS[np.r_[0:150, 1500:1650]],
        pd.Index(GAPS.cumsum(), name="time"),
        pd.Index(np.cumsum(GAPS * np.repeat([1e3, 1e6, 1e3], 100)).astype(int)),
        pd.Index(np.cumsum(GAPS * np.repeat([1e-3, 1, 1e-3], 100)), name="position"),
        pd.Index(np.tile(np.arange(1, 13), 25), name="month"),
    ],
)
def test_sound_labels_draw_nothing(index):
    assert warned(pd.DataFrame(normal(300, 3), index)) == ""


@pytest.mark.parametrize("how", ["ffill", "interpolate"])
@given(SEEDS, st.integers(5, 250), st.integers(6, 40))
def test_filled_rows_are_named(how, seed, start, length):
    x = pd.DataFrame(np.random.default_rng(seed).normal(size=(300, 10)))
    x.iloc[start : start + length] = np.nan
    assert f"rows {start} to {start + length - 1} of every feature" in warned(getattr(x, how)())


def test_advice_on_filled_rows_works():
    x = pd.DataFrame(normal(300, 10), pd.date_range("2001-01-01", periods=300))
    x.iloc[150:170] = np.nan
    x = x.interpolate().round(2)
    with pytest.warns(rcp.AssumptionWarning) as caught:
        rcp.find_changes(x)
    first, last = re.search(r"\((\S+) to (\S+)\) of every", str(caught[0].message)).groups()
    x.loc[first:last] = np.nan
    assert len(rcp.find_changes(x).locations) == 0


@pytest.mark.parametrize("value", [0, 280.5])
def test_one_sensor_that_is_held(value):
    x = 280 + normal(300, 10)
    x[100:130, 4] = value
    assert "rows 101 to 129 of feature 4" in warned(x)


def test_readings_at_a_finer_spacing_than_they_were_taken():
    x = pd.DataFrame(normal(80, 3), 4 * np.arange(80)).reindex(range(317))
    assert "Keep only the rows that were measured" in warned(x.interpolate())
    assert warned(x.interpolate()[::4]) == ""
    assert warned(x.ffill()) == ""  # the model of noise allows for held readings


def test_values_stuck_between_rounding_steps():
    x = autoregression(1200, 10, 0.9)
    x *= 0.25 / x.std()
    assert "stuck between rounding steps" in warned(x.round())
    assert "stuck between rounding steps" in warned(20 + (x.round() / 10))
    assert warned(x.round(2)) == warned(x.round().reshape(-1, 30, 10).mean(axis=1)) == ""


@pytest.mark.parametrize("dated", [False, True])
def test_uneven_spacing(dated):
    days = np.cumsum(np.r_[np.full(100, 3), np.full(60, 0.1), np.full(100, 3)])
    index = pd.Timestamp("2001") + pd.to_timedelta(days, "D") if dated else pd.Index(days)
    x = pd.DataFrame(normal(260, 3), index)
    assert re.search(r"very uneven: rows are 0.1.* each interval of 3", warned(x))
    assert warned(x.resample("3D").mean() if dated else x.groupby(days // 3 * 3).mean()) == ""


@pytest.mark.parametrize(
    "times",
    [pd.RangeIndex(1990, 2020), pd.RangeIndex(30, name="time"), pd.date_range("2001", periods=30)],
)
def test_labels_that_start_again(times):
    x = pd.Series(normal(90, 1)[:, 0], times.append([times, times]))
    assert re.search("start again.*at position 30.*unstack", warned(x))


def test_dates_that_repeat():
    x = pd.DataFrame(normal(90, 2), pd.date_range("2001", periods=30).repeat(3))
    assert "90 rows have 30 dates" in warned(x)
    assert warned(x.groupby(level=0).mean()) == ""


@pytest.mark.parametrize(
    "names", [HOURS[:30], HOURS[:720:24].strftime("%Y-%m-%d"), range(1990, 2020)]
)
def test_times_for_column_names(names):
    x = pd.DataFrame(normal(20, 30), columns=names)
    assert "Pass dim='feature', or transpose" in warned(x)
    assert warned(x, "feature") == warned(x.T) == warned(x, "row") == ""


@pytest.mark.parametrize("code", [-9.99, -999, 9999, 99.9, 1e20, -32768])
@pytest.mark.parametrize("kind", ["f4", "f8"])
def test_codes_for_missing_values(code, kind):
    x = normal(60, 5).astype(kind)
    x[20:25, 3] = code
    assert f"{code:g} in row 20 of feature 3" in warned(x)
    assert warned(np.where(x == x[20, 3], np.nan, x)) == ""


def test_what_the_reader_said_is_not_said_twice(tmp_path):
    x = pd.DataFrame(normal(30, 8), columns=range(2001, 2009)).rename(index="s{}".format)
    x.iloc[3, 2] = -999
    x.to_csv(tmp_path / "a.csv")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        read = rcp.read(tmp_path / "a.csv")
    assert warned(read) == read.attrs["warnings"].replace("\n", " ")


@pytest.mark.parametrize("code", [-200, -100, -777, 0, 555.5, -1234567])
@pytest.mark.parametrize("scattered", [False, True])
def test_any_repeated_number_far_outside_is_a_code(code, scattered, tmp_path):
    x = (20 + normal(60, 8)).round(1)
    cells = (np.arange(6) * 9, np.arange(6)) if scattered else (slice(20, 28), slice(3))
    x[cells] = code
    assert "na_values=" in warned(x)
    pd.DataFrame(x).add_prefix("v").to_csv(tmp_path / "a.csv", index=False)
    with pytest.warns(rcp.AssumptionWarning, match="lies far") as caught:
        rcp.read(tmp_path / "a.csv")
    advice = float(re.search(r"na_values=(.*)\.$", str(caught[0].message))[1])
    x[cells] = np.nan
    np.testing.assert_array_equal(rcp.read(tmp_path / "a.csv", na_values=advice), x)


def test_zeros_of_expression_data_and_clipped_values_are_no_codes():
    rng = np.random.default_rng(0)
    counts = rng.poisson(np.exp(rng.uniform(-3, 3, 500)), (100, 500))
    assert warned(np.log1p(1e5 * counts / counts.sum(axis=1, keepdims=True))) == ""
    assert "far from" not in warned(normal(200, 20).clip(-1.5, 1.5))


def test_numbered_columns_are_no_years(tmp_path):
    x = pd.DataFrame(normal(12, 2000))
    x.to_csv(tmp_path / "a.csv")
    assert warned(x) == warned(rcp.read(tmp_path / "a.csv")) == ""
