"""The monitor's statistic, its false alarms and its delay."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import autoregression, normal
from scipy.signal import lfilter

import ridgecp as rcp
from ridgecp._monitor.null import Null
from ridgecp._monitor.whitener import fit_whitener
from ridgecp._monitor.windows import WindowSums


def watched(x, n=100, **options):
    return rcp.monitor(x[:n], **{"check": False} | options).update(x[n:])


def factors(n, p, seed=0):
    return normal(n, p, seed) + normal(n, 3, seed + 5000) @ normal(3, p, 9999)


def known_null(p, longest, band=0, long_run=1.0, bonus=0.0):
    """That of rows of length 1 in `p` directions alike, whose centre is known."""
    windows = np.arange(band + 2, longest + 1)
    moments = {"variance": np.full(len(windows), 1 / p), "freedom": np.full(len(windows), 1.0 * p)}
    sizes = {"n": 10**9, "bound": 1.0, "size": 1.0, "weight": 1.0}
    moments["bonus"] = bonus * np.log2(windows)
    return Null(band=band, long_run=long_run, windows=windows, **sizes, **moments)


@pytest.mark.parametrize("band", [0, 2])
def test_the_running_sums_are_sums_over_pairs_of_rows(band):
    rows, errors, null = normal(30, 4), normal(30, 2, 1), known_null(4, 12, band, long_run=1.5)
    state, _, _ = WindowSums.empty(12, 4, 2).advanced(rows, errors, null)
    for length, found in enumerate(state.sums, 1):
        pairs = itertools.permutations(range(30 - length, 30), 2)
        terms = [
            rows[s] @ rows[t] - 1.5 * errors[s] @ errors[t] for s, t in pairs if abs(s - t) > band
        ]
        assert found == pytest.approx(sum(terms), abs=1e-9)


@pytest.mark.parametrize("bonus", [0, 0.3])
def test_the_threshold_is_near_that_of_a_simulation(bonus):
    null, rng = known_null(20, 30, bonus=bonus), np.random.default_rng(0)
    rows = rng.standard_normal((20_000, 20))
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    scores = WindowSums.empty(30, 20, 1).advanced(rows, np.zeros((len(rows), 1)), null)[1]
    passed = scores.reshape(-1, 50).max(axis=1) > null.threshold(50, 0.2)
    assert passed.mean() == pytest.approx(0.2, abs=0.06)  # three standard errors


def test_whitening_is_by_the_ridge_covariance_and_gaps_get_their_regression():
    x, design = factors(200, 8), np.full((200, 1), 200**-0.5)
    whitener = fit_whitener(x, design, True)
    whiten = whitener.whitened(np.eye(8))
    covariance = np.linalg.inv(whiten @ whiten)  # I + S / lambda
    off_diagonal = np.triu_indices(8, 1)
    assert np.corrcoef(covariance[off_diagonal], np.corrcoef(x.T)[off_diagonal])[0, 1] > 0.99
    row = np.r_[np.nan, np.nan, x[0, 2:]]
    expected = row[2:] @ np.linalg.solve(covariance[2:, 2:], row[2:])
    assert np.sum(whitener.whitened(row[None]) ** 2) == pytest.approx(expected, rel=1e-4)


def with_gaps(x, seed):
    return np.where(normal(*x.shape, seed + 1) > 1.3, np.nan, x)


QUIET = {
    "independent": factors,
    "heavy tails": lambda n, p, seed: np.random.default_rng(seed).standard_t(3, (n, p)),
    "skewed": lambda n, p, seed: np.exp(0.4 * factors(n, 200 + p, seed)),
    "louder": lambda n, p, seed: factors(n, p, seed) * np.where(np.arange(n) < 120, 1, 2)[:, None],
    "autoregression": lambda n, p, seed: autoregression(n, p, 0.6, seed),
    "memory, then louder": lambda n, p, seed: (
        autoregression(n, 4 * p, 0.6, seed) * np.where(np.arange(n) < 120, 1, 3)[:, None]
    ),
    "moving average": lambda n, p, seed: lfilter([1, 0.5], 1, normal(n, p, seed), axis=0),
    "gaps, then none": lambda n, p, seed: np.r_[
        with_gaps(normal(100, p, seed), seed), normal(n - 100, p, seed + 500)
    ],
}


@pytest.mark.parametrize("kind", QUIET)
def test_false_alarms_are_rare(kind):
    """A rate of 20% would pass 5 times in 100."""
    sizes = itertools.islice(itertools.cycle([1, 10, 60]), 60)
    alarms = [watched(QUIET[kind](200, p, seed)).alarm for seed, p in enumerate(sizes)]
    assert sum(alarm is not None for alarm in alarms) <= 6


def test_false_alarms_are_rare_under_a_trend_a_cycle_and_a_covariate():
    time, alarms = np.arange(200), 0
    for seed in range(60):
        load = normal(200, 1, seed + 100)
        course = np.c_[time / 20, 3 * (time % 12 == 5), np.sin(time * np.pi / 6), 2 * load]
        x = autoregression(200, 40, 0.3, seed) + course @ normal(4, 40, seed + 200)
        watch = rcp.monitor(x[:100], trend=1, period=12, covariates=load[:100], check=False)
        alarms += watch.update(x[100:], covariates=load[100:]).alarm is not None
    assert alarms <= 6
    x[130:] += 3
    assert 130 < watch.update(x[100:], covariates=load[100:]).alarm <= 134


@pytest.mark.parametrize("noise", [factors, QUIET["autoregression"]])
def test_a_large_shift_is_caught_within_four_rows_and_placed(noise):
    found = []
    for seed in range(20):
        x = noise(140, 30, seed)
        x[120:] += 5 * normal(1, 30, seed + 100)
        watch = watched(x, horizon=100)
        found.append(120 < watch.alarm <= 124 and abs(watch.location - 120) <= 1)
    assert sum(found) >= 18


def test_a_shift_that_the_factors_hide_from_the_eye_is_caught():
    delays = []
    for seed in range(10):
        x = factors(300, 100, seed)
        x[220:] += 0.35 * normal(1, 100, seed + 100)
        delays.append(watched(x, 200).alarm - 220)
    assert 0 < np.median(delays) < 15


@pytest.mark.filterwarnings("ignore:The value .* lies far")
@pytest.mark.parametrize("size", [10, 1e6, -1e308])
@pytest.mark.parametrize("memory", [-0.5, 0, 0.6])
@pytest.mark.parametrize("p", [1, 200])
def test_one_wild_row_raises_no_alarm(p, memory, size):
    x = 0.1 * autoregression(160, p, memory)
    x[130] += size
    assert watched(x).alarm is None


@pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
def test_a_wild_row_in_the_reference_does_not_blind_the_monitor():
    x = normal(140, 30)
    x[40], x[70, 3] = 1e6, -1e9
    x[120:, 3] += 10
    watch = watched(x, check=True)
    assert 120 < watch.alarm <= 126
    assert watch.top_features(1)["feature"].tolist() == [3]


@pytest.fixture(scope="module")
def stream():
    """Working days with holidays, a long outage, gaps, a weekly cycle, a covariate and a change."""
    days = pd.bdate_range("2020-01-01", periods=420).delete([20, 63, 110, *range(125, 385)])
    load = pd.Series(normal(len(days), 1, 3)[:, 0], days, name="load")
    x = pd.DataFrame(with_gaps(autoregression(len(days), 12, 0.4), 0), days)
    x = x.add(5.0 * (days.day_of_week == 2) + load, axis=0)
    x.iloc[140:] += 4
    x.iloc[105] = np.nan
    start = rcp.monitor(x[:100], period=5, covariates=load, check=False)
    return x, load, start, start.update(x[100:], covariates=load)


@given(cuts=st.sets(st.integers(100, 157), max_size=6))
def test_the_verdict_depends_neither_on_the_split_nor_on_later_rows(stream, cuts):
    x, load, watch, whole = stream
    assert 140 < whole.alarm < 150
    for start, end in itertools.pairwise([100, *sorted(cuts), len(x)]):
        watch = watch.update(x[start:end], covariates=load)
        np.testing.assert_allclose(watch.statistic, whole.statistic[: end - 100], atol=1e-9)
        assert watch.alarm == (whole.alarm if end >= whole.alarm else None)
    assert str(watch) == str(whole)
    assert watch.statistic.indexes["time"].equals(x.index[100:])


@given(seed=st.integers(0, 99), exponent=st.integers(0, 150))
def test_units_and_the_order_of_features_do_not_matter(seed, exponent):
    x, rng = factors(80, 6, seed), np.random.default_rng(seed)
    other = (x + 100) * 10.0 ** rng.uniform(-exponent, exponent, 6)
    found = watched(other[:, rng.permutation(6)], 60).statistic
    np.testing.assert_allclose(found, watched(x, 60).statistic, atol=1e-6)


def test_the_threshold_rises_with_the_horizon_and_falls_with_alpha():
    def threshold(**options):
        return rcp.monitor(normal(100, 10), check=False, **options).threshold

    assert threshold(horizon=1) < threshold() == threshold(horizon=100) < threshold(horizon=10**9)
    assert threshold(alpha=0.49) < threshold() < threshold(alpha=1e-12)
