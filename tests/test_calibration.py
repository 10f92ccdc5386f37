"""Null distributions and p-values."""

import itertools
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from samples import normal
from scipy.stats import chisquare
from threadpoolctl import threadpool_info, threadpool_limits

import ridgecp as rcp
from ridgecp._calibration import gaussian
from ridgecp._calibration.resample import permutations
from ridgecp._machine import threads
from ridgecp._machine.blas import serial_blas
from ridgecp._options.checks import SCANS
from ridgecp._statistic import forms
from ridgecp._statistic.maxima import scan_maxima
from ridgecp._statistic.segments import Scan
from ridgecp._statistic.spectrum import decompose, default_grid

pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")


@pytest.mark.parametrize("scan", SCANS)
def test_permutation_agrees_with_enumeration(scan):
    x, where = normal(6, 3), list(oracle.triples(scan, 6, 2))
    x[3:] += 0.8
    maxima = np.array(
        [oracle.statistic(x[list(k)], 0.5, where).max() for k in itertools.permutations(range(6))]
    )
    exact = (maxima >= maxima[0] - 1e-9).mean()
    res = rcp.ridge_test(
        x, scan=scan, ridge=0.5, trim=0.34, calibration="permutation", n_resamples=40_000
    )
    assert 0.05 < exact < 0.95
    assert res.pvalue == pytest.approx(exact, abs=4 * np.sqrt(exact * (1 - exact) / 40_000))
    # Resamples are in single precision.
    assert np.abs(np.unique(res.null_distribution)[:, None] - maxima).min(axis=1).max() < 1e-5


@pytest.mark.parametrize("kind", SCANS)
def test_the_simulated_limit_has_the_papers_covariance(kind, monkeypatch):
    scan, kernel = Scan(kind, 9, 2), np.array([[1, 0.6], [0.6, 1]])
    left, right, whole = scan.triples()
    # Take the whole process instead of its maximum.
    monkeypatch.setattr(
        gaussian, "scan_maxima", lambda q, _: q[..., left] + q[..., right] - q[..., whole]
    )
    process = gaussian.limit_maxima(scan, kernel, 30_000, np.random.default_rng(0))
    start, stop = scan.segments.start, scan.segments.stop
    u = np.array(
        [oracle.contrast(9, *t) for t in zip(start[left], start[right], stop[right], strict=True)]
    )
    flat = process.reshape(30_000, -1)
    assert_allclose(flat.T @ flat / 30_000, np.kron(kernel, (u @ u.T) ** 2), atol=0.035)


def test_quantiles_of_the_single_change_limit():
    res = rcp.ridge_test(
        normal(400, 5), scan="sc", ridge=1, calibration="asymptotic", n_resamples=40_000
    )
    assert_allclose(
        res.null_distribution.quantile([0.9, 0.95, 0.99]), [2.64, 2.92, 3.45], atol=0.04
    )


def test_d_is_unbiased_when_features_far_outnumber_rows():
    # With the divisor n in the whitening, this mean would be near 1 at the smallest λ.
    values = [rcp.scan_statistic(normal(30, 3000, seed), scan="sc").values for seed in range(60)]
    assert np.abs(np.mean(values, axis=(0, 2, 3, 4))).max() < 0.25


@given(
    st.integers(0, 10**6),
    st.sampled_from([0.01, 0.05, 0.1, 0.29, 0.5]),
    st.integers(1, 120),
    st.sampled_from(["permutation", "asymptotic", "block"]),
)
def test_the_verdicts_never_disagree(seed, alpha, n_resamples, calibration):
    x = np.r_[0, 1, np.random.default_rng(seed).integers(2, size=10)]  # full of ties
    res = rcp.ridge_test(x, alpha=alpha, n_resamples=n_resamples, calibration=calibration)
    count = int((res.null_distribution >= res.statistic).sum())
    assert res.pvalue == (1 + count) / (1 + n_resamples)
    assert res.reject is (res.pvalue <= alpha) is (res.statistic > res.critical_value)
    assert float(res.D.sel(res.argmax)) == float(res.profile.max()) == res.statistic
    assert [type(v) for v in (res.statistic, res.pvalue, res.critical_value)] == [float] * 3


@pytest.mark.parametrize("calibration", ["permutation", "asymptotic", "block"])
def test_threads_and_concurrent_calls_change_nothing(calibration, monkeypatch):
    def null(_=None):
        res = rcp.ridge_test(normal(150, 60), calibration=calibration, n_resamples=500)
        return res.null_distribution.values

    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1)
    before, alone = threadpool_info(), null()
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 3)
    with ThreadPoolExecutor(3) as pool:
        for together in pool.map(null, range(3)):
            assert_array_equal(together, alone)
    assert threadpool_info() == before


def test_blas_gets_its_threads_back_whichever_call_ends_last():
    def counts():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    first, second = serial_blas(), serial_blas()
    with ThreadPoolExecutor(1) as setter:  # ends, and so gives up its say over the limit
        earlier = setter.submit(threadpool_limits, 2, "blas").result()
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        one.submit(first.__enter__).result()
        other.submit(second.__enter__).result()
        one.submit(first.__exit__, None, None, None).result()
        during = other.submit(counts).result()
        other.submit(second.__exit__, None, None, None).result()
        after = one.submit(counts).result() | other.submit(counts).result()
    with ThreadPoolExecutor(1) as setter:
        setter.submit(earlier.restore_original_limits).result()
    assert (during, 1 in after) == ({1}, False)


@pytest.mark.parametrize("rng", [None, 2**80, np.random.default_rng(1), np.random.RandomState(1)])
def test_the_seed_repeats_a_run(rng):
    x = normal(30, 5)
    res = rcp.ridge_test(x, rng=rng)
    assert_array_equal(rcp.ridge_test(x, rng=res.seed).null_distribution, res.null_distribution)
    assert not np.array_equal(rcp.ridge_test(x).null_distribution, res.null_distribution)


def test_an_interrupt_stops_the_draws():
    done, main = [], threading.main_thread().ident

    def work(count):
        done.append(count)
        if len(done) == 5:
            signal.pthread_kill(main, signal.SIGINT)
        return np.zeros(count)

    if threading.get_ident() != main:
        pytest.skip("signals reach only the main thread")
    # A shell starts a background job with SIGINT ignored, and Python then sets no handler.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            threads.run_draws(lambda count: count, work, 100_000, 1)
    finally:
        signal.signal(signal.SIGINT, inherited)
    assert len(done) < 1000


def test_the_gaussian_limit_holds_its_level_far_beyond_the_papers_sizes():
    options = {"calibration": "asymptotic", "n_resamples": 999}
    scans = ("sc", "disc")
    critical = [rcp.ridge_test(normal(400, 4000), scan=s, **options).critical_value for s in scans]
    exceeded = []
    for seed in range(1, 301):
        spectrum = decompose(normal(400, 4000, seed))
        form = forms.paper_form(spectrum, default_grid(spectrum))
        scanned = (Scan(kind, 400, 40) for kind in scans)
        maxima = [scan_maxima(forms.table(form, s.segments), s).max() for s in scanned]
        exceeded.append(np.greater(maxima, critical))
    assert (np.mean(exceeded, axis=0) < 0.08).all()


def test_rows_are_shuffled_uniformly_between_the_bounds():
    orders, _ = permutations(np.random.default_rng(0), np.array([0, 3, 5]))(12_000)
    seen, counts = np.unique(orders, axis=0, return_counts=True)
    allowed = [[*a, *b] for a in itertools.permutations(range(3)) for b in ((3, 4), (4, 3))]
    assert seen.tolist() == allowed
    assert chisquare(counts).pvalue > 0.01
