"""Outliers and gaps."""

import numpy as np
import pandas as pd
import pytest
from arrays import first_interval, search
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from samples import GAPS, frame, known_miss, normal, steps, usually

import ridgecp as rcp
from ridgecp._input.baseline import Baseline
from ridgecp._input.repair import repaired
from ridgecp._statistic.cosines import frequencies, to_cosines

pytestmark = pytest.mark.filterwarnings(
    "ignore::ridgecp.AssumptionWarning", "error::RuntimeWarning"
)


def find(x, **options):
    return rcp.find_changes(x, **{"n_resamples": 99} | options)


def outlier_warnings(result):
    return [message for message in result.warnings if "robust=True" in message]


def test_a_wild_value_is_named_and_its_cure_works():
    x = 0.2 * normal(600, 1)[:, 0]
    x[200:250] += 0.58
    x[500] = -20
    (message,) = outlier_warnings(find(x))
    assert "row 500" in message
    fit = find(x, robust=True)
    assert_allclose(fit.locations, [200, 250], atol=2)
    assert_allclose(fit.shifts, [0.58, -0.58], atol=0.08)
    assert not fit.warnings


def test_wild_cells_and_rows_are_named_by_label():
    x = frame(p=40)
    x.loc["1976-03-01", "f7"] = 500
    x.loc["1979-01-01"] *= 9
    (message,) = outlier_warnings(rcp.ridge_test(x, n_resamples=19))
    assert "time 1976-03-01, feature 'f7'; time 1979-01-01." in message


def test_an_outlier_at_the_end_is_no_change():
    x = normal(200, 1)
    x[-1] = 40
    fit = find(x)
    assert fit.locations == []
    assert "row 199" in outlier_warnings(fit)[0]


@pytest.mark.parametrize("p", [1, 4, 100])
def test_ordinary_data_draw_no_outlier_warning(p):
    rng = np.random.default_rng(p)
    loud = np.repeat([1, 10], 50)[:, None]
    samples = [normal(100, p, seed) @ normal(p, p, 99) for seed in range(10)]
    samples += [rng.poisson(0.1, (100, p)), rng.random((100, p)) < 0.3, normal(100, p) * loud]
    assert not [w for x in samples for w in outlier_warnings(rcp.ridge_test(x, n_resamples=1))]


def test_outlying_cells_do_not_hide_a_weak_change():
    def found(seed):
        x, rng = steps(normal(240, 200, seed), [110], 0.16, seed), np.random.default_rng(seed)
        x += (rng.random(x.shape) < 0.002) * rng.normal(0, 50, x.shape)
        return any(abs(k - 110) <= 5 for k in find(x, robust=True, n_resamples=39).locations)

    assert sum(map(found, range(10))) >= 8


@pytest.mark.parametrize(("p", "weak"), [(1, 2.0), (60, 0.5)])
def test_a_robust_search_finds_a_weak_change_beside_a_huge_one(p, weak):
    x = steps(normal(200, p), [150], 1e4)
    x[60:] += weak
    x[20, 0] = 1e6
    fit = find(x, robust=True, alpha=0.02)
    assert_allclose(fit.locations, [60, 150], atol=2)
    assert float(fit.shifts[0].mean()) == pytest.approx(weak, rel=0.25)


@given(st.integers(0, 10**6))
def test_the_baseline_is_each_features_own_regression(seed):
    values, design, bounds = normal(30, 4, seed), normal(30, 2, seed + 1), np.array([0, 12, 30])
    values[normal(30, 4, seed + 2) > 0.8] = np.nan
    both = np.c_[np.arange(30) < 12, np.arange(30) >= 12, design]
    fitted = Baseline(values, bounds, design, False).fitted
    for column, got in zip(values.T, fitted.T, strict=True):
        known = ~np.isnan(column)
        assert_allclose(got, both @ np.linalg.lstsq(both[known], column[known])[0], atol=1e-9)


def test_a_gap_in_a_random_walk_is_bridged_by_a_line():
    walk = normal(60, 2).cumsum(axis=0)
    holed = walk.copy()
    holed[20:35, 0] = holed[:10, 1] = np.nan
    spectrum = 1 / np.sin(frequencies(60) / 2) ** 2
    filled = repaired(holed, (), np.empty((60, 0)), False, spectrum)
    expected = pd.DataFrame(holed).interpolate(limit_direction="both")
    assert_allclose(filled, expected, atol=0.02)
    assert to_cosines(filled).shape == (59, 2)


@pytest.mark.parametrize("missing", ["omit", "mean"])
def test_series_that_start_late_are_no_change(missing):
    x = normal(120, 30)
    x[80:] += 2
    x[:40, :15] = np.nan
    fit = find(x, missing=missing)
    assert fit.locations == [80]
    assert_allclose(fit.shifts[0], np.nanmean(x[80:], axis=0) - np.nanmean(x[:80], axis=0))


def test_the_first_advice_on_gaps_is_to_omit_them():
    x = frame().mask(GAPS["runs"](0)[:60, :8])
    with pytest.raises(ValueError, match=r"feature 'f\d'. Use missing='omit'"):
        rcp.find_changes(x)
    fit = find(x, missing="omit", trend=1, robust=True)
    assert "missing values omitted, outliers clipped" in str(fit)
    with pytest.raises(ValueError, match=r"gaps in x come in runs.*calibration='auto'"):
        find(x, missing="omit", calibration="permutation")


@known_miss("9 of 12 are right: two have a change too many, and one is a row early")
def test_that_advice_gives_the_right_answer():
    def is_right(seed):
        x = frame().mask(GAPS["runs"](seed)[:60, :8])
        return find(x, missing="omit", trend=1, robust=True, rng=seed).locations == [25]

    assert usually(is_right)


def test_the_advice_for_a_filled_stretch_works():
    x = pd.DataFrame(normal(300, 10))
    x.iloc[150:190, :4] = np.nan
    with pytest.warns(rcp.AssumptionWarning, match="filled in.*missing='omit'"):
        rcp.find_changes(x.ffill(), n_resamples=99)
    fit = rcp.find_changes(x, missing="omit", n_resamples=99)
    assert (fit.locations, fit.warnings) == ([], ())


def test_filled_gaps_do_not_confirm_a_location():
    def covers(seed):
        x = steps(normal(120, 40, seed), [70], 0.45, seed)
        x[np.random.default_rng(seed + 99).random(x.shape) < 0.3] = np.nan
        lower, upper = first_interval(search(x, missing="omit", n_changes=1), 120)
        return lower <= 70 <= upper

    assert sum(map(covers, range(60))) >= 52


@pytest.mark.parametrize("bounds", [[0, 60], [0, 10, 25, 40, 60]])
def test_the_fit_that_fills_gaps_keeps_large_shifts_and_bridges_an_empty_segment(bounds):
    x = np.random.default_rng(0).standard_normal((60, 3)) + 1e6
    x[40:] += 1000
    x[10:25, 1] = np.nan
    baseline = Baseline(x, np.array(bounds), np.empty((60, 0)), False)
    fitted = baseline.shrunk_fit(x)
    assert np.allclose(fitted[-1], baseline.levels[-1], rtol=0, atol=0.01)
    assert np.allclose(fitted[15], np.nanmean(x[: bounds[-2] or None], axis=0), rtol=0, atol=0.5)
