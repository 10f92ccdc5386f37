"""The model of noise: its likelihood written out, and what the selection decides."""

from dataclasses import replace

import numpy as np
import pytest
from arrays import locations as located
from arrays import method
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from samples import (
    autoregression,
    known_miss,
    normal,
    ramp,
    steps,
    under_a_fifth,
    usually,
    walk_in_noise,
)
from scipy import fft, optimize
from scipy.signal import filtfilt, lfilter

import ridgecp as rcp
from ridgecp._noise.components import Group, whitened
from ridgecp._noise.curves import _cycle, as_switches
from ridgecp._noise.inference import ratio_null
from ridgecp._noise.likelihood import Fit
from ridgecp._noise.model import Model
from ridgecp._noise.spectra import Memory, fit_spectrum
from ridgecp._search.places import Places
from ridgecp._search.search import Change
from ridgecp._statistic.cosines import frequencies
from ridgecp._statistic.spectrum import decompose
from ridgecp._targets.mean import Mean

pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")


def cosines(rows):
    return fft.dct(rows, axis=0, norm="ortho")[1:]


def autoregressive_spectrum(n):
    return 0.75 / (1.25 - np.cos(frequencies(n)))


def held_fit(y, changes, f):
    n, p = len(y) + 1, y.shape[1]
    group = Group(y, p, 1.0, np.empty((n - 1, 0)), np.inf)
    return Fit.held(group, Mean().columns(changes, n), Memory(f, 0.0, False))


def dense_deviance(y, k):
    return y.shape[1] * (np.linalg.slogdet(k)[1] + np.trace(np.linalg.solve(k, y @ y.T)))


@given(st.integers(12, 50), st.integers(1, 9), st.data())
def test_a_change_in_the_cosine_basis(n, duration, data):
    location = data.draw(st.integers(1 + duration // 2, n - 1 - duration // 2))
    column = Mean().columns((Change(location, duration),), n)[:, 0]
    assert_allclose(column, cosines(ramp(n, location, duration)), atol=1e-12)


N, P, CHANGES = 60, 6, (Change(15), Change(40, 5))
SHIFTED = 3 * np.transpose([ramp(N, *change) for change in CHANGES]) @ normal(2, P, 1)
Y = cosines(autoregression(N, P, 0.5) + SHIFTED) / np.sqrt(P)
F, COLUMNS = autoregressive_spectrum(N), Mean().columns(CHANGES, N)


def test_the_deviance_is_the_gaussian_one_at_the_best_shift_variances():
    def deviance(logs):
        return dense_deviance(Y, np.diag(F) + (COLUMNS * np.exp(logs)) @ COLUMNS.T)

    least = optimize.minimize(deviance, [2, 2]).fun
    assert held_fit(Y, CHANGES, F).deviance == pytest.approx(least, abs=0.01)


@pytest.mark.parametrize(
    ("fitted", "candidate"),
    [
        (2, (28, 1, -1)),
        (2, (53, 3, -1)),
        (1, (40, 5, -1)),
        (1, (37, 4, -1)),
        (2, (15, 1, 0)),
        (2, (17, 6, 0)),
        (2, (39, 1, 1)),
    ],
)
def test_a_gain_is_the_fall_in_the_gaussian_deviance(fitted, candidate):
    columns, new = COLUMNS[:, :fitted], cosines(ramp(N, *candidate[:2]))

    def least(k, added):
        def deviance(logs):
            return dense_deviance(Y, k + (added * np.exp(logs)) @ added.T)

        return optimize.minimize(deviance, np.ones(added.shape[1]), tol=1e-8)

    variances = np.exp(least(np.diag(F), columns).x) * (np.arange(fitted) != candidate[2])
    k = np.diag(F) + (columns * variances) @ columns.T
    expected = dense_deviance(Y, k) - least(k, new[:, None]).fun
    scorer = Mean().scorer(held_fit(Y, CHANGES[:fitted], F).posterior, F)
    (gain,) = P * scorer.gains(np.array([candidate]))
    assert gain == pytest.approx(expected, rel=1e-3, abs=0.01)


X = 4 * np.sin(frequencies(400) / 2) ** 2
SPECTRA = {
    "white": np.ones(399),
    "AR 0.5": autoregressive_spectrum(400),
    "AR 2": np.abs(np.polyval([0.5, -0.9, 1], np.exp(1j * frequencies(400)))) ** -2,
    "power law": X**-0.25,
    "walk in noise": 1 + 0.01 / X,
    "long memory in noise": 1 + 0.3 / np.sqrt(X),
}


@pytest.mark.parametrize("name", SPECTRA)
def test_a_spectrum_of_the_family_is_recovered(name):
    memory = fit_spectrum(SPECTRA[name], 300)
    assert memory.white == (name == "white")
    assert_allclose(memory.spectrum, SPECTRA[name], rtol=0.1)


@pytest.mark.parametrize("f", [np.ones(199), 1 + 0.01 / X[1::2], 1 / X[1::2]])
@pytest.mark.parametrize("margin", [5, 60])
def test_the_null_is_that_of_the_best_step_in_known_noise(f, margin):
    n, count = 200, 4000
    fit = held_fit(normal(n - 1, 1), (), f)
    model = Model.empty([fit], Mean(), Places(n, margin, margin))
    null = ratio_null(model, np.empty(0))
    s = cosines(np.arange(n)[:, None] >= np.arange(margin, n - margin + 1)) / np.sqrt(f)[:, None]
    s /= np.linalg.norm(s, axis=0)

    def largest_gain(correlations):
        values, axes = np.linalg.eigh(correlations)
        z = normal(count, len(values)) @ (axes * np.sqrt(values.clip(0))).T
        return z.max(axis=1).clip(0) ** 2

    # The formula counts trials for one component. Many square the correlations, which makes more
    # trials, and the inflation must cover that.
    one, many = largest_gain(s.T @ s), largest_gain((s.T @ s) ** 2)
    for level in (0.05, 0.01):
        critical = null.critical_value(level) / null.scale
        assert 0.6 * level < np.mean(one > critical) < 1.5 * level
        assert np.mean(many > null.critical_value(level)) < level


def test_a_jump_on_wandering_noise_is_one_change():
    def wrong(seed):
        x = steps(walk_in_noise(100, 30, seed), [55], 2, seed)
        return located(x, n_resamples=39, rng=seed) != [55]

    assert under_a_fifth(wrong)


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
        return method(x).problem.noise.diagnosis.serial

    assert under_a_fifth(wanders)


@pytest.mark.parametrize(
    "signs", [(1, 1, 1), pytest.param((1, -1, 1), marks=known_miss("4 of 10 are right"))]
)
def test_weak_changes_along_one_line_are_neither_wandering_nor_a_trend(signs):
    def right(seed):
        x, shift = normal(400, 300, seed), 0.14 * normal(1, 300, seed + 50)
        for location, sign in zip((90, 190, 300), signs, strict=True):
            x[location:] += sign * shift
        fit = rcp.find_changes(x, n_resamples=39)
        return len(fit.locations) >= 3 and not fit.diagnostics.serial_dependence

    assert sum(map(right, range(10))) >= 6


@pytest.mark.parametrize(("spread", "two_sided"), [(lfilter, False), (filtfilt, True)])
def test_lasting_shocks_show_which_way_they_spread(spread, two_sided):
    for seed in range(5):
        sizes = np.random.default_rng(seed).chisquare(5, (300, 1)) ** -0.5
        x = spread([1], [1, -0.7], sizes * normal(300, 40, seed + 500), axis=0)[50:-50]
        assert Fit.null(whitened(decompose(x), np.inf)[0]).group.two_sided == two_sided


def test_whitening_leaves_no_kink_in_the_spectrum_of_walks_with_factors():
    def smooth(seed):
        shocks = (
            normal(180, 350, seed) + normal(180, 4, 100 + seed) @ normal(4, 350, 200 + seed) / 2
        )
        group = whitened(decompose(shocks.cumsum(axis=0)), np.inf)[0]
        flattened = (group.coefficients**2).sum(axis=1) * np.sin(frequencies(180) / 2) ** 2
        return np.log(flattened[:24]).std() < 0.3  # chance alone gives about 0.1

    assert usually(smooth)


def test_clear_changes_in_many_features_do_not_hide_in_the_dispersion_that_they_cause():
    def is_right(seed):
        x = steps(normal(150, 600, seed), [40, 75, 115], 0.8, seed)
        return method(x).settings.method == "permutation"

    assert usually(is_right)


def test_five_changes_in_white_noise_are_not_divided_by_their_own_dispersion():
    def is_right(seed):
        x = steps(normal(400, 12, seed), [60, 200, 340], 0.6, seed)
        x = steps(steps(x, [130], 3, seed + 100), [270], 1.5, seed + 200)
        return len(method(x).problem.noise.selection.best.changes) == 5

    assert usually(is_right)


def test_a_large_episode_in_many_white_features_is_no_memory():
    def is_right(seed):
        x = steps(steps(normal(300, 200, seed), [160, 200], 0.5, seed, True), [70], 0.15, seed + 50)
        return method(x).settings.method == "permutation"

    assert usually(is_right)


def test_a_ramp_over_a_third_of_the_rows_is_one_change():
    def is_right(seed):
        x = normal(300, 5, seed) + 10 * ramp(300, 150, 100)[:, None]
        changes = method(x).problem.noise.selection.best.changes
        return len(changes) == 1 and abs(changes[0].duration - 100) <= 10

    assert usually(is_right)


@pytest.mark.parametrize("seed", [0, 5])
def test_a_season_on_a_trend_is_given_its_shortest_period(seed):
    rng, month = np.random.default_rng(seed), np.arange(240)
    x = 2 * np.outer(np.cos(2 * np.pi * (month + 1) / 12), rng.uniform(0.5, 1.5, 300))
    x += np.outer(month / 60, rng.uniform(0, 2, 300))
    x += np.outer(month >= 150, 0.6 * rng.standard_normal(300)) + rng.standard_normal((240, 300))
    assert rcp.ridge_test(x, n_resamples=19).warnings[0].endswith("pass period=12.")


def test_a_sinusoid_that_is_fitted_as_a_second_harmonic_has_no_switches():
    def is_smooth(seed):
        x = normal(240, 1, seed) + 4 * np.sin(2 * np.pi * np.arange(240)[:, None] / 12)
        group, _ = whitened(decompose(x), np.inf)
        null = Model.empty([Fit.null(group)], Mean(), Mean().places(240, 5))
        return as_switches(replace(null, curves=_cycle(null, 24, 2)).refitted(()), null) is None

    assert usually(is_smooth)
