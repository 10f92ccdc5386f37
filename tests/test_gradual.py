"""Changes that take some rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import autoregression, normal, ramp, rarely, steps, usually, walk_in_noise

import ridgecp as rcp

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


@pytest.mark.parametrize("noise", ["white", "short"])
@pytest.mark.parametrize("duration", [31, 61])
def test_a_long_ramp_is_no_staircase(noise, duration):
    def wrong(seed):
        x = NOISES[noise](seed) + 4 * np.outer(ramp(N, MIDDLE, duration), normal(1, P, seed + 1000))
        table = find(x, rng=seed).table
        return len(table) != 1 or abs(table["duration"][0] - duration) > duration / 4

    assert rarely(wrong)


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
        fit = find(steps(NOISES[noise](seed), [MIDDLE], 3, seed), rng=seed)
        return fit.table.set_index("location")["duration"].get(MIDDLE) != 1

    assert rarely(gradual)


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
