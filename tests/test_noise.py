"""The model of noise: its likelihood written out, and what the contest decides."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from samples import autoregression, normal, steps
from scipy import fft, optimize
from scipy.stats import kstest

import ridgecp as rcp
from ridgecp._noise.contest import contest
from ridgecp._noise.groups import Group, to_rows
from ridgecp._noise.likelihood import Fit, step_columns
from ridgecp._noise.phases import step_pvalue
from ridgecp._noise.spectra import Memory, fit_spectrum, frequencies
from ridgecp._statistic.spectrum import decompose

pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")


def cosines(rows):
    return fft.dct(rows, axis=0, norm="ortho")[1:]


def walk_in_noise(n, p, seed):
    return normal(n, p, seed) + 0.1 * normal(n, p, seed + 500).cumsum(axis=0)


@given(st.integers(4, 50), st.data())
def test_a_step_in_the_cosine_basis(n, data):
    split = data.draw(st.integers(1, n - 1))
    expected = cosines(np.arange(n) >= split)
    assert_allclose(step_columns(np.array([split]), n)[:, 0], expected, atol=1e-12)


def test_the_deviance_is_the_gaussian_one_at_the_best_shift_variances():
    n, p, splits = 40, 6, np.array([12, 29])
    y = cosines(steps(autoregression(n, p, 0.5), splits, 3)) / np.sqrt(p)
    f, s = 0.75 / (1.25 - np.cos(frequencies(n))), step_columns(splits, n)

    def deviance(log_variances):
        k = np.diag(f) + (s * np.exp(log_variances)) @ s.T
        return p * (np.linalg.slogdet(k)[1] + np.trace(np.linalg.solve(k, y @ y.T)))

    group = Group(y, to_rows(y), p, np.empty((n - 1, 0)), False, 1.0)
    fit = Fit(group, s, Memory(f, 0.0, False))
    assert fit.deviance == pytest.approx(optimize.minimize(deviance, [2, 2]).fun, abs=0.01)


X = 4 * np.sin(frequencies(400) / 2) ** 2


@pytest.mark.parametrize(
    "f",
    [np.ones(399), 1 / (0.25 + 0.5 * X), X**-0.25, 1 + 0.01 / X],
    ids=["white", "AR 0.5", "long memory", "walk in noise"],
)
def test_a_spectrum_of_the_family_is_recovered(f):
    memory = fit_spectrum(f, 300, 1.0)
    assert memory.white == (np.ptp(f) == 0)
    assert_allclose(memory.spectrum, f, rtol=0.1)


def test_wandering_is_no_change_and_a_jump_on_it_is_one():
    samples = [walk_in_noise(200, 150, seed) for seed in range(10)]
    assert sum(bool(rcp.find_changes(x).locations) for x in samples) <= 2
    found = [rcp.find_changes(steps(x, [110], 0.6)).locations for x in samples]
    assert sum(locations == [110] for locations in found) >= 8


@pytest.mark.parametrize(
    ("x", "words"),
    [
        (steps(normal(400, 800), [90, 190, 300], 0.5), "rows look independent"),
        (autoregression(300, 40, 0.4), "noise: short memory, about "),
        (walk_in_noise(200, 150, 0), "noise: wandering"),
    ],
)
def test_the_printout_names_the_noise(x, words):
    assert words in str(rcp.ridge_test(x, n_resamples=19))


@pytest.mark.parametrize("size", [0, 0.25, 0.35, 1])
@pytest.mark.parametrize("x", [walk_in_noise(200, 150, 1), normal(120, 1), normal(100, 3)])
def test_pvalue_verdict_and_critical_value_agree(x, size):
    for alpha in (0.01, 0.05, 0.3):
        res = rcp.ridge_test(steps(x, [50], size * 10 / x.shape[1] ** 0.45), alpha=alpha)
        assert res.reject == (res.pvalue <= alpha) == (res.statistic > res.critical_value)
        assert res.null_distribution.size == 999


def test_a_close_rival_is_named_and_can_be_had():
    locations = list(range(19, 390, 19))
    x = steps(normal(400, 300), locations, 0.22)
    (message,) = (m for m in rcp.find_changes(x, n_resamples=19).warnings if "tell apart" in m)
    count = int(message.rpartition("=")[2].rstrip("."))
    assert len(rcp.find_changes(x, n_resamples=19, n_changes=count).locations) == count
    found = rcp.find_changes(x, calibration="permutation").locations
    assert (np.abs(np.subtract.outer(found, locations)).min(axis=0) <= 5).sum() >= 18


def test_hundreds_of_changes_are_not_taken_for_memory():
    locations = list(range(20, 7000, 20))
    fit = rcp.find_changes(steps(normal(7000, 6), locations, 4), n_resamples=19)
    assert len(set(fit.locations) & set(locations)) >= 0.97 * len(locations)
    assert len(fit.locations) <= 1.03 * len(locations)


def test_strong_changes_do_not_make_weaker_ones_wander():
    def wanders(seed):
        rng, x = np.random.default_rng(seed), normal(400, 60, seed + 100)
        for location in (80, 200, 240, 280, 360):
            x[location:] += np.exp(rng.uniform(-1.5, 0.5)) * rng.standard_normal(60)
        return bool(rcp.ridge_test(x, n_resamples=19).diagnostics.serial_dependence)

    assert sum(map(wanders, range(15))) <= 1


@pytest.mark.parametrize("signs", [(1, 1, 1), (1, -1, 1)])
def test_weak_changes_along_one_line_are_neither_wandering_nor_a_trend(signs):
    def right(seed):
        x, shift = normal(400, 300, seed), 0.14 * normal(1, 300, seed + 50)
        for location, sign in zip((90, 190, 300), signs, strict=True):
            x[location:] += sign * shift
        fit = rcp.find_changes(x, n_resamples=39)
        return len(fit.locations) >= 3 and not fit.diagnostics.serial_dependence

    assert sum(map(right, range(10))) >= 6


def test_batches_are_pointed_out_and_averaging_them_cures_it():
    rng = np.random.default_rng(0)
    batch = np.cumsum(rng.random(200) < 1 / 4)
    x = normal(200, 300) + 0.5 * rng.standard_normal((batch[-1] + 1, 300))[batch]
    assert any("in batches" in message for message in rcp.ridge_test(x, n_resamples=19).warnings)
    averaged = np.array([x[batch == k].mean(axis=0) for k in np.unique(batch)])
    for cured in (rcp.ridge_test(averaged), rcp.ridge_test(x, covariates=batch.astype(str))):
        assert not cured.reject
        assert not any("in batches" in message for message in cured.warnings)
    assert not rcp.ridge_test(autoregression(200, 300, 0.3), n_resamples=19).warnings


def test_a_few_slow_factors_among_many_features_are_no_changes():
    """Their spectrum alone hides them, and half of such samples would raise an alarm."""
    alarms = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        walks = rng.standard_normal((50, 2)).cumsum(axis=0) @ rng.normal(0, 0.1, (2, 450))
        alarms += rcp.ridge_test(walks + rng.standard_normal((50, 450)), n_resamples=39).reject
    assert alarms <= 5


def test_signs_line_up_for_a_step_and_not_for_a_walk():
    def pvalue(x):
        return step_pvalue(contest(decompose(x), 5).pooled)

    walks = [normal(40, 1, seed).cumsum(axis=0) @ normal(1, 60) / 5 for seed in range(40)]
    pvalues = [pvalue(walk + normal(40, 60, 100 + seed)) for seed, walk in enumerate(walks)]
    assert kstest(pvalues, "uniform").pvalue > 0.01
    assert pvalue(steps(normal(40, 60), [15], 1.5)) < 0.01


def test_the_floor_under_slow_factors_is_printed_and_kept_by_both_analyses():
    x = normal(50, 200) + 0.3 * normal(50, 200, 1).cumsum(axis=0)
    res, fit = rcp.ridge_test(x), rcp.find_changes(x, n_changes=1)
    least = res._record.calibration.least_pvalue
    assert 0.001 < least <= min(res.pvalue, fit.table["pvalue"][0])
    assert "a few slow factors could mimic a step" in str(res)


@pytest.mark.parametrize("seed", [0, 5])
def test_a_season_on_a_trend_is_given_its_shortest_period(seed):
    rng, month = np.random.default_rng(seed), np.arange(240)
    x = 2 * np.outer(np.cos(2 * np.pi * (month + 1) / 12), rng.uniform(0.5, 1.5, 300))
    x += np.outer(month / 60, rng.uniform(0, 2, 300))
    x += np.outer(month >= 150, 0.6 * rng.standard_normal(300)) + rng.standard_normal((240, 300))
    assert rcp.ridge_test(x, n_resamples=19).warnings[0].endswith("pass period=12.")
