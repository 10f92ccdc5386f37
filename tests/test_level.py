"""False alarms: each noise without a change is tried once, by the test or by the search."""

import numpy as np
import pytest
from arrays import finds_any, locations, method, rejects
from samples import DEPENDENT, GAPS, autoregression, holds_level, normal, steps, walk_in_noise
from scipy.signal import lfilter
from scipy.stats import binom

import ridgecp as rcp

pytestmark = pytest.mark.filterwarnings(
    "ignore::ridgecp.AssumptionWarning", "error::RuntimeWarning"
)


@pytest.mark.parametrize(("rate", "holds"), [(0.05, True), (0.1, False)])
def test_the_sequential_test_tells_five_percent_from_ten(rate, holds):
    rng = np.random.default_rng(0)
    verdicts = [holds_level(lambda _: rng.random() < rate) for _ in range(500)]
    assert 0.88 < np.mean(np.equal(verdicts, holds)) < 0.98


@pytest.mark.parametrize("calibration", ["auto", "likelihood"])
def test_the_core_answers_as_the_package_does(calibration):
    x, t = steps(autoregression(90, 12, 0.3), [40], 0.8), np.arange(90.0)[:, None]
    options = {"calibration": calibration, "n_resamples": 99}
    statistic, null = method(x, columns=t, **options).test(99)
    res = rcp.ridge_test(x, trend=1, **options)
    assert (statistic, null.pvalue(statistic)) == pytest.approx((res.statistic, res.pvalue), 1e-4)
    assert locations(x, **options) == rcp.find_changes(x, **options).locations != []


EXACT = {
    "test, normal": (rejects, lambda r: r.normal(size=(30, 40)), 400, {"alpha": 0.05}),
    "test, Cauchy": (rejects, lambda r: r.standard_cauchy((30, 5)), 400, {"alpha": 0.05}),
    "search, normal": (finds_any, lambda r: r.normal(size=(40, 30)), 250, {"alpha": 0.2}),
    "search, t": (finds_any, lambda r: r.standard_t(2, 40), 250, {"alpha": 0.2}),
    "any shift": (
        finds_any,
        lambda r: r.standard_t(1.5, (40, 30)),
        100,
        {"alpha": 0.2, "shift": "any"},
    ),
}


@pytest.mark.parametrize("name", EXACT)
def test_permutation_is_exact(name):
    alarm, draw, count, options = EXACT[name]
    rng = np.random.default_rng(0)
    alarms = sum(
        alarm(draw(rng), calibration="permutation", rng=seed, **options) for seed in range(count)
    )
    low, high = binom.interval(0.995, count, options["alpha"])
    assert low <= alarms <= high


def heavy_shocks(seed):
    scales = np.sqrt(np.random.default_rng(10 * seed + 1).chisquare(4, (300, 1)) / 4)
    return lfilter([1], [1, -0.6], normal(300, 200, 10 * seed) / scales, axis=0)


def memory_sets_in(seed):
    return np.r_[normal(150, 200, 10 * seed), autoregression(150, 200, 0.6, 10 * seed + 1)]


def hidden_memory(seed):
    """One feature says little of its memory, so the band must be wider."""
    return normal(1000, 1, seed) + autoregression(1000, 1, 0.8, seed + 1000)


def slow_factors(seed):
    """Their spectrum alone hides them, and half of such samples would raise an alarm."""
    rng = np.random.default_rng(seed)
    walks = rng.standard_normal((50, 2)).cumsum(axis=0) @ rng.normal(0, 0.1, (2, 450))
    return walks + rng.standard_normal((50, 450))


def factor_with_a_faint_memory(seed):
    """Whitened, it is lost among the directions, while it rules the statistic without a ridge."""
    factor = 0.7 * autoregression(300, 1, 0.9, seed + 500) + 0.7 * normal(300, 1, seed + 900)
    return normal(300, 100, seed) + 0.6 * factor * normal(1, 100, seed + 1300)


def held_readings(seed, p):
    return np.repeat(normal(40, p, seed), 5, axis=0)


NOISES = {
    "autoregression": (finds_any, DEPENDENT["autoregression"]),
    "rising level": (finds_any, DEPENDENT["rising level"]),
    "volatility": (rejects, DEPENDENT["volatility"]),
    "heavy shocks": (rejects, heavy_shocks),
    "memory sets in": (rejects, memory_sets_in),
    "hidden memory": (rejects, hidden_memory),
    "wandering": (finds_any, lambda seed: walk_in_noise(100, 30, seed)),
    "a faint walk in many features": (rejects, lambda seed: walk_in_noise(80, 200, seed)),
    "slow factors": (rejects, slow_factors),
    "a factor with a faint memory": (rejects, factor_with_a_faint_memory),
    "one held reading": (finds_any, lambda seed: held_readings(seed, 1)),
    "eight held readings": (finds_any, lambda seed: held_readings(seed, 8)),
}


@pytest.mark.parametrize("name", NOISES)
def test_the_default(name):
    alarm, draw = NOISES[name]
    assert holds_level(lambda seed: alarm(draw(seed), rng=seed))


def test_the_likelihood_on_independent_rows():
    assert holds_level(lambda seed: rejects(normal(60, 10, seed), calibration="likelihood"))


def test_clipped_cauchy_noise():
    def alarm(seed):
        return rejects(np.random.default_rng(seed).standard_cauchy((40, 10)), robust=True, rng=seed)

    assert holds_level(alarm)


@pytest.mark.parametrize(("rise", "rate"), [(0, 0.05), (1, 0.1)])
def test_anomalies_of_many_features(rise, rate):
    """If the noise level doubles too, the rate is twice the nominal one: 17 of 176."""
    t = np.arange(120)[:, None]
    columns, level = np.c_[t, t % 12 == np.arange(11)], 1 + rise * t / 120
    assert holds_level(
        lambda seed: rejects(normal(120, 400, seed) * level, columns=columns, rng=seed), rate
    )


@pytest.mark.parametrize("walk", [False, True])
def test_gaps(walk):
    def alarm(seed):
        x = normal(100, 60, seed).cumsum(axis=0) if walk else normal(100, 60, seed)
        gaps = list(GAPS.values())[seed % len(GAPS)](seed)
        return finds_any(np.where(gaps, np.nan, x + 9 * normal(1, 60, 1)), missing="omit", rng=seed)

    assert holds_level(alarm)
