"""Each feature's shift, standard error and p-value."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from samples import field
from scipy import signal, stats

import ridgecp as rcp
from ridgecp._results.effects import effective_splits

pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")


def find(x, **options):
    return rcp.find_changes(x, **{"n_resamples": 19, "n_changes": 1} | options)


def noise(n, p, seed=0, rho=0.0):
    z = np.random.default_rng(seed).standard_normal((n + 50, p))
    return signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], z, axis=0)[50:]


def moved(x, at, size=3.0, count=10):
    x[at:, :count] += size
    return x


def named(fit, change=0):
    return np.flatnonzero(fit.effects["pvalue"].values[change] <= 0.05).tolist()


@pytest.mark.parametrize("trend", [0, 2])
@pytest.mark.parametrize("gaps", [0, 0.15])
def test_shifts_and_errors_are_those_of_a_plain_regression(trend, gaps):
    x = moved(moved(noise(120, 14), 40, 5), 85, -5)
    x[np.random.default_rng(1).random(x.shape) < gaps] = x[7] = np.nan
    fit = find(x, n_changes=2, trend=trend, missing="omit")
    assert fit.locations == [40, 85]
    time = np.arange(120)
    columns = np.c_[time >= 40, time >= 85, np.vander(time / 120, trend + 1)]
    same = []
    for feature, y in enumerate(x.T):
        seen = ~np.isnan(y)
        weights = np.linalg.pinv(columns[seen])
        e, free = y[seen] - columns[seen] @ weights @ y[seen], seen.sum() - columns.shape[1]
        segment = np.digitize(time[seen], [40, 85])
        rows = np.bincount(segment)[segment]
        sandwich = weights**2 @ (e**2 * rows / (rows - 1)) * (seen.sum() - 3) / free
        expected = np.sqrt(np.maximum((weights**2).sum(axis=1) * (e @ e) / free, sandwich))[:2]
        found = fit.effects.isel(feature=feature)
        assert_allclose(found["shift"], (weights @ y[seen])[:2])
        assert (found["stderr"] > expected * (1 - 1e-9)).all()
        same.append(np.allclose(found["stderr"], expected))
    assert sum(same) >= 13  # by chance a feature may seem to have a memory


def test_with_one_split_the_pvalue_is_students_with_sidaks_correction():
    x = moved(noise(40, 6), 20, 0.8, 3)
    single = stats.ttest_ind(x[20:], x[:20]).pvalue
    assert_allclose(find(x, min_size=20).effects["pvalue"][0], 1 - (1 - single) ** 6)


def test_effective_splits_match_the_maximum_of_a_simulated_cusum():
    k = np.arange(5, 96)[:, None]
    sums = noise(100, 40_000).cumsum(axis=0)
    largest = np.abs((sums[4:95] - k / 100 * sums[-1]) / np.sqrt(k * (100 - k) / 100)).max(axis=0)
    heights = np.array([3.0, 3.5])
    q = 2 * stats.norm.sf(heights)
    expected = (largest[:, None] > heights).mean(axis=0)
    assert_allclose(1 - (1 - q) ** effective_splits(q, 100, 5), expected, rtol=0.15)


def test_a_location_chosen_from_noise_seldom_names_a_feature():
    record, k = find(noise(100, 2))._record, np.arange(5, 96)[:, None]
    unadjusted = adjusted = 0
    for seed in range(200):
        x = noise(100, 2, seed)
        cusum = np.abs((x - x.mean(axis=0)).cumsum(axis=0)[4:95]) / np.sqrt(k * (100 - k))
        bounds = np.array([0, 5 + cusum.max(axis=1).argmax(), 100])
        fit = rcp.ChangesResult(replace(record, source=record.source.copy(data=x), bounds=bounds))
        shift, stderr, pvalue, *_ = fit._kind.effects
        unadjusted += (np.abs(shift / stderr) > 2.28).any()  # Šidák over the features alone
        adjusted += (pvalue <= 0.05).any()
    assert unadjusted > 60
    assert 1 <= adjusted <= 14


def test_a_clear_change_pays_only_for_the_splits_in_its_interval():
    x = moved(moved(noise(80, 12), 40, 0.9, 12), 40, 8, 3)
    fit = find(x)
    t = np.abs(fit.effects["shift"] / fit.effects["stderr"]).values[0]
    sidak = 1 - (1 - 2 * stats.t.sf(t, 78)) ** 12
    middling = (sidak > 0.001) & (sidak < 0.9)
    assert middling.sum() >= 3
    assert_allclose(fit.effects["pvalue"][0][middling], sidak[middling] + 0.001)


@pytest.mark.parametrize(("trend", "gaps"), [(0, 0), (1, 0), (0, 0.2)])
def test_errors_follow_each_features_own_memory(trend, gaps):
    rhos, time = [0.2, 0.7], np.arange(300)
    x = moved(np.hstack([noise(300, 60, k, rho) for k, rho in enumerate(rhos)]), 130, 4)
    seen = np.random.default_rng(2).random(300) >= gaps
    seen[130] = True
    x[~seen, 10:] = np.nan
    fit = find(x, trend=trend, missing="omit", calibration="block")  # whose shifts are plain means
    assert fit.locations == [130]
    w = np.linalg.pinv(np.c_[time >= 130, np.vander(time, trend + 1)][seen])[0]
    for rho, part in zip(rhos, (slice(10, 60), slice(60, None)), strict=True):
        exact = np.sqrt(w @ rho ** np.abs(time[seen] - time[seen, None]) @ w)
        # The pooled spectrum lends some memory to the features that have least.
        assert 0.92 < fit.effects["stderr"][0, part].mean() / exact < (1.35 if rho < 0.5 else 1.1)


def test_memory_in_one_feature_of_many_is_allowed_for():
    x = moved(noise(200, 300), 100)
    x[:, -1] = noise(200, 1, 3, 0.6)[:, 0]
    fit = find(x)
    assert not fit.diagnostics["serial_dependence"]
    assert fit.effects["stderr"][0, -1] > 1.5 * np.sqrt(4 / 200)


def test_a_short_loud_segment_names_no_unmoved_feature():
    x = noise(200, 200)
    x[180:] *= 3
    assert named(find(moved(x, 180, 15))) == list(range(10))


def test_robust_errors_ignore_outliers():
    x = moved(noise(200, 60), 100, 1.5)
    x[np.random.default_rng(1).random(x.shape) < 0.03] = 200
    fit = find(x, robust=True)
    assert_allclose(fit.effects["shift"], fit.shifts)
    assert fit.effects["stderr"].mean() == pytest.approx(fit.shifts[0, 10:].std(), rel=0.25)
    assert named(fit) == list(range(10))


def test_features_that_say_nothing():
    x = moved(noise(80, 12), 40, 6, 6)
    x[:, 8], x[:, 9], x[:, 10], x[40:, 11] = 0.1, np.nan, 0.3 * np.arange(80), np.nan
    found = find(x, trend=1, missing="omit").effects.isel(change=0)
    assert_array_equal(found["pvalue"][8:], [1, np.nan, 1, np.nan])
    assert find([0] * 10 + [3] * 10).effects["pvalue"].item() == 0


def test_a_shift_that_gaps_confound_with_a_covariate_has_no_pvalue():
    x, batch = moved(noise(90, 12), 30, 6), np.arange(90) >= 60
    x[30:60, -1] = np.nan
    fit = find(x, covariates=batch * 1.0, missing="omit")
    assert fit.locations == [30]
    assert np.isnan(fit.effects["pvalue"][0]).values.tolist() == [False] * 11 + [True]


@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_units_do_not_matter(scale):
    x = moved(noise(60, 12), 30, 1.5)
    assert_allclose(find(x * scale).effects["pvalue"], find(x).effects["pvalue"], rtol=1e-6)


def test_effects_have_the_shape_of_the_input():
    x = field().assign_attrs(units="K")
    fit = find(x)
    assert list(fit.effects) == ["shift", "stderr", "pvalue", "lower", "upper", "jump"]
    xr.testing.assert_allclose(fit.effects["shift"], fit.shifts)
    assert [v.attrs.get("units") for v in fit.effects.values()] == ["K", "K", None, "K", "K", "K"]
    fit.effects["pvalue"][:] = 7
    assert fit.effects["pvalue"].max() <= 1
    both = find(xr.Dataset({"sst": x, "index": ("time", noise(60, 1)[:, 0])})).effects
    assert both["index_pvalue"].dims == ("change",)
    assert_allclose(both["sst_stderr"], fit.effects["stderr"])
    assert "shift_" in find(x.rename(lat="shift")).effects
    assert find(x, n_changes=0).effects["pvalue"].shape == (0, *fit.shifts.shape[1:])


def test_tables_and_the_printout_name_the_features():
    x = noise(100, 20)
    x[50:, [4, 7]] += [3, -5]
    fit = find(pd.DataFrame(x).add_prefix("<g>"))
    top = fit.top_features(3).loc[0]
    assert list(top) == ["feature", "shift", "effect_size", "stderr", "pvalue", "lower", "upper"]
    assert_array_equal(top["stderr"][:2], fit.effects["stderr"][0, [7, 4]])
    assert (top["pvalue"] <= 0.05).tolist() == [True, True, False]
    assert fit.summary()["n_significant"].tolist() == [2]
    assert "2 (<g>7; <g>4)" in str(fit)
    assert "2 (&lt;g&gt;7; &lt;g&gt;4)" in fit._repr_html_()


def test_saved_results_have_effects(tmp_path):
    old = rcp.load(Path(__file__).parent / "data" / "91a58d9" / "changes_auto.nc")
    new = find(old._record.source)
    assert named(old) == named(new) == [0, 2, 3, 4, 5]
    assert_allclose(old.effects["stderr"], new.effects["stderr"], rtol=0.25)
    new.save(tmp_path / "fit.nc")
    xr.testing.assert_identical(rcp.load(tmp_path / "fit.nc").effects, new.effects)
