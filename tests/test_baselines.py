"""The rivals against their definitions, summed term by term."""

from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ridgecp import simulate
from ridgecp.baselines import _ustat, calibrate, statistic

METHODS = ["cov_norm", "l2", "linf", "ustat"]
quick = settings(max_examples=25, deadline=None, derandomize=True)


def noise(n, p, seed=0):
    return np.random.default_rng(seed).standard_normal((n, p))


def plain_norm(x, method, scan, h):
    n, values = len(x), []
    inverse = np.linalg.inv(np.atleast_2d(np.cov(x.T)))
    for a, b, c in combinations(range(n + 1), 3):
        scanned = {"sc": (a, c) == (0, n), "disc": (b - a) % h == (c - b) % h == 0, "mc": True}
        if scanned[scan] and min(b - a, c - b) >= h:
            d = x[b:c].mean(axis=0) - x[a:b].mean(axis=0)
            norms = {"cov_norm": d @ inverse @ d, "l2": d @ d, "linf": max(d**2)}
            values.append(norms[method] * (b - a) * (c - b) / (c - a))
    return max(values)


def plain_d(y, k, first, last):
    """D(k; l, m), with rows counted from 1."""
    i, j = np.array(list(permutations(range(first - 1, k), 2)), int).reshape(-1, 2).T
    u, v = np.array(list(permutations(range(k, last), 2)), int).reshape(-1, 2).T
    return ((y[i, None] - y[u]) * (y[j, None] - y[v])).sum()


def plain_ratio(y, k, first, last):
    w = sum(plain_d(y, t, first, k) ** 2 for t in range(first + 1, k - 1))
    w += sum(plain_d(y, t, k + 1, last) ** 2 for t in range(k + 2, last - 1))
    return plain_d(y, k, first, last) ** 2 / (w / len(y))


@quick
@given(
    st.integers(10, 18), st.integers(1, 7), st.sampled_from(["sc", "disc", "mc"]), st.integers(1, 4)
)
def test_norms_match_their_definitions(n, p, scan, h):
    x = noise(n, p, seed=n * p) * np.linspace(1, 2, p)
    for method in METHODS[:3]:
        value = statistic(x, method, scan=scan, trim=(h + 0.5) / n)
        assert value == pytest.approx(plain_norm(x, method, scan, h))


def test_linf_finds_its_feature_among_many():
    x = noise(120, 700)
    x[40:70, 650] += 2
    assert statistic(x, "linf", scan="mc") == pytest.approx(statistic(x[:, 650], "l2", scan="mc"))


def test_d_matches_the_brute_force_sum():
    y = noise(9, 3) + 2
    triples = np.array(list(combinations(range(10), 3)))
    expected = [plain_d(y, b, a + 1, c) for a, b, c in triples]
    assert_allclose(_ustat.contrasts(_ustat.pair_sums(y), triples.T), expected, atol=1e-8)


@pytest.mark.parametrize("n", [7, 12])
def test_ustat_for_one_change(n):
    y = noise(n, 4)
    expected = max(plain_ratio(y, k, 1, n) for k in range(1, n))
    assert statistic(y, "ustat", scan="sc") == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("scan", "step"), [("disc", 2), ("mc", 1)])
def test_ustat_for_several_changes(scan, step, seed):
    y = noise(20, 3, seed)
    pairs = [(a, b) for a, b in combinations(range(4, 17), 2) if b - a >= 4]
    forward = max(plain_ratio(y, a, 1, b) for a, b in pairs if b % step == 0)
    backward = max(plain_ratio(y, b, a, 20) for a, b in pairs if a % step == 0)
    assert statistic(y, "ustat", scan=scan, trim=0.2) == pytest.approx(forward + backward)


def test_a_step_without_noise_is_overwhelming():
    assert statistic(np.repeat([0, 1], 20), "ustat", scan="sc") > 1e20


@quick
@given(st.sampled_from(METHODS), st.integers(-100, 100), st.floats(-1e5, 1e5))
def test_offset_and_units(method, exponent, offset):
    x, unit = noise(40, 5), 10.0**exponent
    growth = unit**2 if method in ("l2", "linf") else 1
    assert_allclose(statistic((x + offset) * unit, method), growth * statistic(x, method), 1e-7)


def test_labelled_input():
    x = noise(40, 3)
    frame = pd.DataFrame(x, pd.date_range("2000", periods=40)).assign(constant=1.0)
    assert statistic(frame, "cov_norm") == pytest.approx(statistic(x, "cov_norm"))


@pytest.mark.parametrize("method", METHODS)
def test_calibrated_tests_hold_their_level_and_find_a_change(method):
    model = {"covariance": "poly_decay", "noise": "t6"}
    test = calibrate(method, 24, 6, **model, scan="sc", alpha=0.2, n_resamples=499)
    study = simulate.power_study(
        {method: test}, 24, 6, **model, strength=[0, 9], alpha=0.2, n_replicates=150
    )
    size, power = study.rate.values.ravel()
    assert 0.1 < size < 0.3
    assert power > 0.9
    assert (study.calibration == "monte_carlo").all()


def test_pvalue_and_critical_value_agree():
    test = calibrate("l2", 12, 3, covariance=[1, 0, 1], alpha=0.3, n_resamples=19)
    results = [test(noise(12, 3, seed) * [1, 0, 1]) for seed in range(40)]
    assert {result.reject for result in results} == {True, False}
    for result in results:
        assert result.pvalue == (1 + (test.null_distribution >= result.statistic).sum()) / 20
        assert result.reject == (result.pvalue <= 0.3) == (result.statistic > result.critical_value)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: statistic(noise(20, 3), "l1"), "method must be one of"),
        (lambda: statistic(noise(20, 19), "cov_norm"), "needs p < n - 1"),
        (lambda: statistic(noise(20, 3)[:, [0, 1, 1]], "cov_norm"), "span only 2"),
        (lambda: statistic(noise(6, 3), "ustat", scan="sc"), "at least 7 rows"),
        (lambda: statistic(noise(20, 3), "ustat"), "three segments"),
        (lambda: statistic(noise(40, 3), "ustat", trim=0.4), "three segments"),
        (lambda: statistic(noise(10**5, 1), "ustat"), "past the limit"),
        (lambda: statistic(noise(8, 3), "l2"), "trim"),
        (lambda: calibrate("l2", 20, 3, n_resamples=5), "at least 19"),
        (lambda: calibrate("l2", 20, 3, n_resamples=19)(noise(21, 3)), "calibrated for n = 20"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_ustat_for_one_change_has_the_published_null_quantiles():
    """The quantiles are those of Wang, Zhu, Volgushev and Shao, arXiv:1905.08446."""
    null = calibrate("ustat", 100, 100, scan="sc", n_resamples=4000).null_distribution.values
    for quantile, share in [(603.72, 0.2), (881.78, 0.1), (1177.45, 0.05)]:
        error = np.sqrt(share * (1 - share) / len(null))
        assert np.mean(null > quantile) == pytest.approx(share, abs=3 * error)
