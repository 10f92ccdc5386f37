"""Locating several changes."""

import itertools

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from arrays import first_interval, search
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from samples import autoregression, field, frame, normal, steps

import ridgecp as rcp
from ridgecp._calibration.residuals import Residuals
from ridgecp._search import multiscale
from ridgecp._search.multiscale import best_partition
from ridgecp._statistic import forms
from ridgecp._statistic.spectrum import decompose

pytestmark = pytest.mark.filterwarnings(
    "ignore::ridgecp.AssumptionWarning", "error::RuntimeWarning"
)


def find(x, **options):
    return rcp.find_changes(x, **{"n_resamples": 99} | options)


@given(st.integers(0, 10**6))
def test_the_best_partition_agrees_with_enumeration(seed):
    n, whole = 11, np.array([0, 11])
    form = forms.paper_form(decompose(steps(normal(n, 4, seed), [4, 9], seed=seed)), np.ones(1))
    matrix = forms.written_out(form)[0, :, :, 0]
    gain = {}
    for count in range(1, 6):
        for cuts in itertools.combinations(range(2, n - 1), count):
            pieces = list(itertools.pairwise([0, *cuts, n]))
            if min(b - a for a, b in pieces) >= 2:
                total = sum(matrix[a:b, a:b].sum() / (b - a) for a, b in pieces)
                gain[cuts] = total - matrix.sum() / n
    gain[()] = 0.0
    assert tuple(best_partition(forms.Summed(form), whole, 2, 0.7)[1:-1]) == max(
        gain, key=lambda k: gain[k] - 0.7 * len(k)
    )


@pytest.mark.parametrize("bounds", [[0, 300], [0, 50, 51, 101, 300]])
def test_a_long_series_is_partitioned_in_parts_as_it_would_be_whole(bounds, monkeypatch):
    form = forms.Summed(forms.paper_form(decompose(normal(300, 4)), np.array([0.1, 10])))
    whole = best_partition(form, np.array(bounds), 3, 0.5)
    monkeypatch.setattr(multiscale, "_PART", 1)
    assert len(whole) > 10
    assert_array_equal(best_partition(form, np.array(bounds), 3, 0.5), whole)


@pytest.mark.parametrize("calibration", ["auto", "permutation"])
@given(
    st.lists(st.integers(5, 40), min_size=2, max_size=12),
    st.sampled_from([1, 3, 200]),
    st.integers(0, 99),
)
@example(lengths=[5] * 6, p=1, seed=0)
@example(lengths=[12, 39, 34, 34, 30, 13, 6, 40, 13, 13, 12, 12], p=1, seed=2)
def test_noise_free_steps_are_located_exactly(calibration, lengths, p, seed):
    *locations, n = np.cumsum([*lengths[:-1], lengths[-1] + 10]).tolist()
    fit = find(steps(np.zeros((n, p)), locations, seed=seed), calibration=calibration)
    assert fit.locations == locations
    assert fit.confint()[["lower", "upper"]].values.tolist() == [[k, k] for k in locations]


def test_a_noise_free_staircase_of_many_levels_is_no_held_reading():
    assert find(np.repeat(np.arange(17.0), 10)).locations == list(range(10, 170, 10))


@pytest.mark.parametrize("p", [1, 5])
def test_a_jitter_near_the_rounding_error_is_noise(p):
    assert find((np.c_[:100] >= 50) + 1e-12 * normal(100, p)).locations == [50]


@pytest.mark.parametrize("calibration", ["auto", "permutation", "block"])
@pytest.mark.parametrize(
    ("locations", "alternate"),
    [([5, 195], False), (list(range(20, 200, 20)), True), (list(range(8, 195, 8)), False)],
)
def test_strong_changes(locations, alternate, calibration):
    fit = find(steps(normal(200, 150), locations, 2, alternate=alternate), calibration=calibration)
    assert fit.locations == locations
    assert (fit.table["pvalue"] == 0.01).all()


@pytest.mark.parametrize(("p", "weak"), [(1, 3.0), (200, 0.4)])
@pytest.mark.parametrize("huge", [1e2, 1e7])
def test_a_weak_change_beside_a_huge_one(p, weak, huge):
    x = steps(normal(200, p), [120], huge)
    x[60:] += weak
    assert find(x).locations == [60, 120]


def test_large_counts_do_not_hide_a_change_in_small_ones():
    def both_found(seed):
        counts = np.random.default_rng(seed).poisson(np.repeat([100, 3, 0.2], 100))
        found = np.array(find(counts).locations)
        return len(found) == 2 and (abs(found - [100, 200]) <= 3).all()

    # The rate is about 0.87. It is 0.4 if loud and quiet rows weigh alike.
    assert np.mean([both_found(seed) for seed in range(60)]) > 0.7


def test_a_loud_stretch_does_not_hide_a_change_in_a_quiet_one():
    x = steps(normal(300, 40) * np.repeat([1, 8], [200, 100])[:, None], [90], 0.6)
    assert find(x).locations == [90]


def test_a_shift_that_fades_is_reported_with_a_wide_interval():
    t = np.arange(300)[:, None] - 149.5
    x = normal(300, 100) + 0.35 * np.sign(t) * np.maximum(1 - np.abs(t) / 12, 0)
    fit = find(x, calibration="permutation", n_resamples=999)
    ((lower, upper),) = fit.confint()[["lower", "upper"]].values
    assert lower < 150 < upper
    assert fit.table["pvalue"].item() <= 0.05


def test_intervals_cover_and_nest():
    covered = []
    for seed in range(120):
        found = search(steps(normal(100, 30, seed), [45], 0.35, seed), n_changes=1)
        narrow, wide = (first_interval(found, 100, level) for level in (0.5, 0.95))
        assert wide[0] <= narrow[0] <= found.locations[0] <= narrow[1] <= wide[1]
        covered.append([low <= 45 <= high for low, high in (narrow, wide)])
    half, most = np.mean(covered, axis=0)
    assert 0.45 <= half <= 0.8
    assert most >= 0.95  # a step is over-covered, since it might have been a ramp


@given(st.integers(0, 10**6), st.sampled_from([0.05, 0.3]), st.integers(1, 9))
def test_reported_changes_pass_the_threshold(seed, alpha, min_size):
    fit = find(
        steps(normal(90, 20, seed), [20, 45, 70], 0.45, seed), alpha=alpha, min_size=min_size
    )
    assert (fit.table["pvalue"] <= alpha).all()
    assert (fit.table["statistic"] > fit.critical_value).all()
    assert np.diff([0, *fit.locations, 90]).min() >= min_size


@pytest.mark.parametrize("count", [0, 1, 2, 5, 11])
def test_a_known_number_of_changes(count):
    x = steps(steps(normal(60, 30), [20], 5), [40], 1.5, seed=2)
    fit = find(x, n_changes=count)
    assert len(fit.locations) == count
    assert set([20, 40][:count]) <= set(fit.locations)
    assert (fit.table["pvalue"] <= 0.05).sum() == min(count, 2)
    assert np.diff([0, *fit.locations, 60]).min() >= 5


@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_units_and_offsets_change_nothing(unit):
    x = steps(normal(80, 20), [30], 0.6)
    plain, scaled = find(x), find((x + 1e3) * unit)
    pd.testing.assert_frame_equal(
        *(f.table.drop(columns="ridge").join(f.confint()) for f in (scaled, plain))
    )
    assert_allclose(scaled.effect_sizes, plain.effect_sizes)


def test_means_keep_the_inputs_shape_and_units():
    x = field()
    fit = find(x)
    before, after = x[:, :25].mean("time"), x[:, 25:].mean("time")
    assert fit.labels == [pd.Timestamp("1977-02-01")]
    assert fit.shifts.dims == ("change", "lat", "lon")
    assert fit.shifts.attrs == fit.means.attrs == {"units": "K"}
    assert_allclose(fit.means, [before, after])
    assert_allclose(fit.shifts[0], after - before)
    assert_array_equal(fit.means.end, x.time[[24, 59]])
    xr.testing.assert_allclose(fit.fitted() + fit.residuals(), x)
    noise = np.sqrt((fit.residuals() ** 2).sum("time", min_count=1) / 58)
    assert_allclose(fit.effect_sizes[0], (after - before) / noise)
    assert "units" not in fit.effect_sizes.attrs
    assert_allclose(fit.plot("shift").collections[0].get_array().filled(np.nan), after - before)


def test_a_dataset_comes_back_as_a_dataset():
    x = xr.Dataset({"sst": field(), "index": ("time", frame()["f0"].to_numpy() * 2)})
    fit = find(x)
    xr.testing.assert_allclose(fit.fitted() + fit.residuals(), x)
    assert fit.shifts["index"].dims == ("change",)
    assert {"index", "sst, lat=20.0, lon=3"} <= set(fit.top_features(20)["feature"])
    assert {"sst_means", "index_shifts"} <= set(fit.to_dataset())


def test_features_are_ranked_in_units_of_their_noise():
    x = pd.DataFrame(normal(100, 3) * [5, 1, 1], columns=["loud", "quiet", "still"])
    x.iloc[50:] += [10, -5, 0]
    top = find(x).top_features().loc[0]
    assert top["feature"].tolist() == ["quiet", "loud", "still"]
    assert_allclose(top["effect_size"], [-5, 2, 0], atol=0.7)


def test_no_change_gives_empty_results():
    x = normal(60, 10)
    fit = find(x)
    assert fit.locations == fit.labels == []
    assert len(fit.table) == len(fit.confint()) == len(fit.summary()) == len(fit.shifts) == 0
    assert_allclose(fit.means, x.mean(axis=0, keepdims=True))
    assert "no change found" in str(fit)
    assert fit.plot().get_title().startswith("0 changes")
    with pytest.raises(ValueError, match="no shift to plot"):
        fit.plot("shift")


@pytest.mark.parametrize("calibration", ["auto", "permutation"])
def test_the_centromere_is_found(calibration):
    x = rcp.datasets.oligodendroglioma()
    arm = int((x.position < 125e6).sum())  # no gene starts between 121 and 143 Mb
    assert (
        min(abs(k - arm) for k in find(x, calibration=calibration, n_resamples=199).locations) <= 2
    )
    assert abs(rcp.ridge_test(x, calibration=calibration, n_resamples=19).location - arm) <= 2


@pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
@given(
    st.lists(st.integers(2, 78), min_size=1, max_size=5, unique=True),
    st.integers(1, 40),
    st.sampled_from(["auto", "permutation", "block"]),
    st.sampled_from([0, 0.6]),
)
def test_no_segment_is_shorter_than_min_size(locations, min_size, calibration, memory):
    """The diagnostics set changes aside with a shortest segment of their own."""
    x = steps(autoregression(80, 20, memory), locations, 30)
    fit = rcp.find_changes(x, min_size=min_size, calibration=calibration, n_resamples=19)
    assert np.diff([0, *fit.locations, 80]).min() >= min_size


@pytest.mark.parametrize("size", [0.0, 1.0, 1e7])
def test_the_spread_between_changes_is_that_of_the_matrix_written_out(size):
    x, bounds = steps(normal(50, 30), [12, 30], size), np.array([0, 12, 30, 50])
    residuals = Residuals(decompose(x), bounds)
    null = residuals.model(np.array([0.5, np.inf]), None).null
    centring = forms.demean(np.eye(50), bounds)
    matrices = centring @ np.moveaxis(forms.written_out(null)[0, ..., :2], 2, 0) @ centring
    free = 50 - 3  # a contrast at random among these directions has variance 2 ‖M‖² / free²
    np.testing.assert_allclose(2 * (matrices**2).sum(axis=(1, 2)) / free**2, 1, rtol=1e-7)
