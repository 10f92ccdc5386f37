"""Changes at known dates, which are tested with no search."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import ridgecp as rcp

pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def find(x, at, **options):
    return rcp.find_changes(x, at=at, **{"n_resamples": 99} | options)


MONTHS = pd.date_range("1980-01-01", periods=40, freq="MS")


@pytest.mark.parametrize(
    ("labels", "at"),
    [
        (pd.RangeIndex(40), 25),
        (pd.RangeIndex(40), xr.DataArray(25)),
        (pd.Index(1900 + 2 * np.arange(40)), "1949"),
        (pd.Index(-10.0 * np.arange(40)), -245),
        (MONTHS, "1982-02"),
        (MONTHS, np.datetime64("1982-01-10")),
        (MONTHS.tz_localize("Asia/Tokyo"), "1982-02-01"),
        (MONTHS.strftime("%Y-%m"), pd.Timestamp("1982-02-01")),
        (MONTHS.strftime("%Y%m").astype(int), "1982-02"),
        (pd.period_range("1973Q3", periods=40, freq="Q"), "1979Q4"),
        (pd.date_range("1973-07-01", periods=40, freq="QS-OCT"), "1979Q4"),
        (xr.date_range("1980", periods=40, freq="MS", calendar="360_day"), "1982-01-30"),
        (pd.to_timedelta(np.arange(40), "s"), "24.5s"),
        (pd.Index([f"gene{k}" for k in range(40)]), np.str_("gene25")),
    ],
)
def test_a_label_is_the_first_row_after_the_change(labels, at):
    x = xr.DataArray(noise(40, 2), {"t": labels}, ("t", "feature"))
    assert find(x, at, n_resamples=19, calibration="permutation").locations == [25]


@pytest.mark.parametrize(
    ("at", "options", "message"),
    [
        (0, {}, "run from 0 to 39"),
        (40, {}, "run from 0 to 39"),
        ("spring", {}, "run from 0 to 39"),
        (39, {"change_in": "slope"}, "2 rows or more"),
        ([9.5, 10], {}, "same row"),
        ([], {}, "one label of a row or several"),
        (10, {"n_changes": 1}, "Leave out n_changes"),
        (10, {"covariates": 1.0 * (np.arange(40) >= 10)}, "already hold a step"),
    ],
)
def test_dates_that_cannot_be_tested_are_refused(at, options, message):
    with pytest.raises(ValueError, match=message):
        find(noise(40, 2), at, **options)


def test_the_pvalue_is_that_of_all_the_ways_to_part_the_rows():
    x = noise(12) + 1.5 * (np.arange(12) >= 5)
    sums = np.array([x[list(rows)].sum() for rows in combinations(range(12), 5)])
    exact = np.mean(np.abs(sums - 5 * x.mean()) >= abs(x[:5].sum() - 5 * x.mean()) - 1e-12)
    found = find(x, 5, calibration="permutation", n_resamples=9999).table["pvalue"][0]
    assert found == pytest.approx(exact, abs=3 * np.sqrt(exact / 9999) + 1e-4)


@pytest.mark.parametrize("calibration", ["permutation", "block", "likelihood"])
@pytest.mark.parametrize("shift", ["dense", "any"])
def test_each_date_is_reported_and_a_huge_change_hides_no_other(calibration, shift):
    x = noise(120, 8)
    x[60:] += 0.7
    x[90:] += 1000
    fit = find(x, [90, 30, 60], calibration=calibration, shift=shift)
    table = fit.summary()
    assert table["location"].tolist() == table["lower"].tolist() == [30, 60, 90]
    assert (table["pvalue"] <= 0.05).tolist() == [False, True, True]
    assert (table["statistic"] > fit.critical_value).tolist() == [False, True, True]
    assert "3 known dates, 2 significant" in str(fit)


@pytest.mark.parametrize("kind", ["slope", "coefficients", "spread", "correlation", "distribution"])
def test_every_kind_is_tested_at_a_known_date(kind):
    x, z, later = noise(200, 4), noise(200, seed=1), (np.arange(200) >= 120)[:, None]
    moved = {
        "slope": x + 0.05 * later.cumsum(axis=0),
        "coefficients": x + later * z[:, None],
        "correlation": np.where(later, (x + 3 * z[:, None]) / np.sqrt(10), x),
    }.get(kind, x * (1 + 2 * later))
    covariates = z if kind == "coefficients" else None
    table = find(moved, [50, 120], change_in=kind, covariates=covariates).table
    assert (table["pvalue"] <= 0.02).tolist() == [False, True]
    assert table["rank"].tolist() == [2, 1]
    assert table["size"][1] > 2 * table["size"][0]


def test_independent_rows_get_students_interval(tmp_path):
    x = noise(60, seed=1) + 0.4 * (np.arange(60) >= 30)
    fit = find(x, 30)
    assert fit.calibration == "permutation"
    student = stats.ttest_ind(x[30:], x[:30])
    found = [fit.effects[name].item() for name in ("pvalue", "lower", "upper")]
    assert_allclose(found, [student.pvalue, *student.confidence_interval()])
    fit.save(tmp_path / "fit.nc")
    assert str(rcp.load(tmp_path / "fit.nc")) == str(fit)


def test_intervals_cover_beside_a_wandering_factor_whose_jump_beats_the_plain_shift():
    covered, misses = [], []
    for seed in range(20):
        walk = 0.5 * noise(150, 1, seed=seed).cumsum(axis=0)
        x = noise(150, 12, seed=100 + seed) + walk * np.linspace(0, 1, 12)
        x[70:] += 2
        effects = find(x, 70).effects
        covered.append((effects["lower"] < 2) & (effects["upper"] > 2))
        misses.append(effects[["shift", "jump"]].to_array()[:, 0, -1] - 2)
    assert np.mean(covered) > 0.9
    plain, jump = np.sqrt(np.mean(np.square(misses), axis=0))
    assert jump < plain / 3
