"""Changes that take some rows."""

import numpy as np
import pytest
from arrays import first_interval, search
from numpy.testing import assert_allclose
from samples import (
    autoregression,
    holds_level,
    normal,
    ramp,
    steps,
    under_a_fifth,
    usually,
    walk_in_noise,
)

import ridgecp as rcp
from ridgecp._search.places import RAMP_PENALTY
from ridgecp._search.walks import Walk

pytestmark = pytest.mark.filterwarnings(
    "ignore::ridgecp.AssumptionWarning", "error::RuntimeWarning"
)
N, P, MIDDLE, DURATION = 150, 10, 80, 11
NOISES = {
    "white": lambda seed: normal(N, P, seed),
    "short": lambda seed: autoregression(N, P, 0.4, seed),
    "wandering": lambda seed: walk_in_noise(N, P, seed, 0.2),
}


def signal(seed=0):
    return 8 * ramp(N, MIDDLE, DURATION)[:, None] * normal(1, P, seed + 1000)


def find(x, **options):
    return rcp.find_changes(x, **{"n_resamples": 99, "alpha": 0.02} | options)


def changes(x, rng):
    return [each.change for each in search(x, n_resamples=99, alpha=0.02, rng=rng).findings]


def is_one_ramp(fit):
    if len(fit.locations) != 1:
        return False
    (lower, upper), duration = fit.confint().loc[0, ["lower", "upper"]], fit.table["duration"][0]
    return lower <= MIDDLE <= upper and upper - lower <= DURATION and abs(duration - DURATION) <= 3


@pytest.mark.parametrize(
    ("noise", "calibration"),
    [
        ("white", "auto"),
        ("wandering", "auto"),
        ("white", "permutation"),
        ("short", "auto"),
        ("short", "block"),
    ],
)
def test_a_ramp_is_reported_once_with_its_duration(noise, calibration):
    def wrong(seed):
        x = NOISES[noise](seed) + signal(seed)
        return not is_one_ramp(find(x, calibration=calibration, rng=seed))

    assert usually(lambda seed: not wrong(seed))


@pytest.mark.parametrize(
    ("noise", "duration"),
    [
        ("short", 31),
        ("white", 31),
        ("white", 61),
        ("short", 61),
    ],
)
def test_a_long_ramp_is_no_staircase(noise, duration):
    def wrong(seed):
        x = NOISES[noise](seed) + 4 * np.outer(ramp(N, MIDDLE, duration), normal(1, P, seed + 1000))
        found = changes(x, rng=seed)
        return len(found) != 1 or abs(found[0].duration - duration) > duration / 4

    assert under_a_fifth(wrong)


@pytest.mark.parametrize("options", [{"robust": True}, {"missing": "omit"}], ids=str)
def test_a_ramp_among_outliers_or_gaps(options):
    def wrong(seed):
        x = normal(N, P, seed) + signal(seed)
        if "robust" in options:
            x[normal(N, P, seed + 500) > 2.5] = 100
        else:
            x[normal(N, P, seed + 500) > 1.3] = np.nan
        return not is_one_ramp(find(x, rng=seed, **options))

    assert usually(lambda seed: not wrong(seed))


@pytest.mark.parametrize("noise", NOISES)
def test_a_step_takes_one_row(noise):
    def gradual(seed):
        return (MIDDLE, 1) not in changes(steps(NOISES[noise](seed), [MIDDLE], 3, seed), rng=seed)

    assert under_a_fifth(gradual)


def test_the_fit_the_printout_and_a_saved_result_follow_the_ramp(tmp_path):
    x = signal() + 0.01 * normal(N, P)
    find(x).save(tmp_path / "a.nc")
    for fit in (find(x), rcp.load(tmp_path / "a.nc")):
        assert (fit.locations, fit.table["duration"].tolist()) == ([MIDDLE], [DURATION])
        assert_allclose(fit.fitted(), signal(), atol=0.01)
        assert_allclose(fit.fitted() + fit.residuals(), x)
        assert_allclose(fit.shifts[0], signal()[-1], atol=0.01)
        assert "duration" in str(fit)


def test_the_plots_follow_the_ramp():
    x = signal() + 0.01 * normal(N, P)
    fit = find(x)
    for kind in ("data", "features", "signal", "shift", "null", "dependence", "noise"):
        assert fit.plot(kind).has_data()
    single = find(x[:, 0])
    assert_allclose(single.plot().lines[1].get_ydata(), single.fitted())
    assert_allclose(single.fitted(), signal()[:, 0], atol=0.03)


def test_an_interval_covers_a_ramp_that_may_pass_for_a_step():
    def misses(seed):
        x = normal(300, 20, seed) + ramp(300, 150, 11)[:, None]
        found = search(x, n_changes=1, rng=seed)
        lower, upper = first_interval(found, 300)
        assert upper - lower < 40
        return not lower <= 150 <= upper

    assert holds_level(misses)


def test_a_walk_weighs_steps_and_ramps_as_least_squares_does():
    """With a known shift in unit noise, a deviance is minus the residual sum of squares."""
    n, shift, rows = 120, 0.8, np.arange(120)
    x = normal(n, 1)[:, 0] + shift * ramp(n, 60, 9)

    def deviances(duration):
        return np.array([-((x - shift * ramp(n, k, duration)) ** 2).sum() for k in rows])

    each = [deviances(1), *(deviances(w) - RAMP_PENALTY for w in (3, 5, 7, 9, 13))]
    mass = np.exp((each - np.max(each)) / 2).sum(axis=0)
    # A step's deviance moves by shift² a row on average, with the variance 4 shift².
    unit = 3.0  # of the gain, which does not matter
    walk = Walk(unit * deviances(1), drift=unit * shift**2, variance=unit**2 * 4 * shift**2)
    assert_allclose(walk.mass(13)[10:-10], (mass / mass.sum())[10:-10], rtol=1e-3, atol=1e-6)
