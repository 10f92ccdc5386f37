"""Changes that anyone can see in a plot, in noise that makes them hard for a model."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from samples import autoregression, normal, ramp, under_a_fifth, usually
from scipy import signal

import ridgecp as rcp

pytestmark = pytest.mark.filterwarnings(
    "ignore::ridgecp.AssumptionWarning", "error::RuntimeWarning"
)


def find(x, **options):
    return rcp.find_changes(x, **{"n_resamples": 99} | options)


def holds(fit, locations, within=2):
    return all(any(abs(k - found) <= within for found in fit.locations) for k in locations)


def averaged(x, width):
    return pd.DataFrame(x).rolling(width).mean().to_numpy()[width - 1 :]


def rolling_mean(seed, p=20, size=2):
    x = normal(300, p, seed)
    x[150:] += size
    fit = find(averaged(x, 7), alpha=0.02)
    return len(fit.locations) == 1 and holds(fit, [147])


def rolling_mean_of_one_series(seed):
    return rolling_mean(seed, 1, 10)


def steps_under_a_rolling_mean(seed, width=9):
    starts = np.array([60, 120, 180, 240]) + np.random.default_rng(seed).integers(-10, 10, 4)
    x = normal(300, 1, seed) + 12 * (np.searchsorted(starts, np.arange(300), "right") % 2)[:, None]
    return holds(find(averaged(x, width)), starts - width // 2)


def steps_under_a_yearly_mean(seed):
    return steps_under_a_rolling_mean(seed, 12)


def step_under_a_low_pass_filter(seed):
    x = normal(300, 20, seed)
    x[150:] += 2
    fit = find(signal.filtfilt(*signal.butter(4, 0.2), x, axis=0), alpha=0.02)
    return len(fit.locations) == 1 and holds(fit, [150])


def ramp_in_slow_noise(seed):
    fit = find(autoregression(200, 20, 0.8, seed) + 5 * ramp(200, 100, 7)[:, None], alpha=0.02)
    return len(fit.locations) == 1 and holds(fit, [100]) and 5 <= fit.table["duration"][0] <= 9


def dip_beside_drifting_sensors(seed):
    x = np.c_[normal(300, 6, seed), averaged(normal(309, 2, seed + 500).cumsum(axis=0), 10)]
    x[150:225, 0] -= 6
    return holds(find(x, standardize=True), [150, 225])


def groups_of_seven_rows(seed):
    x, rows = normal(56, 1000, seed), np.arange(56)
    x += (
        0.5 * normal(8, 1000, seed + 500)[rows // 7] + 0.5 * normal(28, 1000, seed + 900)[rows // 2]
    )
    fit = find(x)
    return holds(fit, range(7, 56, 7), 1) or "but assuming independent rows" in str(fit)


def overshoot(seed):
    x, t = autoregression(300, 30, 0.5, seed), np.arange(140)[:, None]
    x[160:] += 10 * normal(1, 30, seed + 500) * (1 - np.exp(-t / 100) * np.cos(t / 15))
    fit = find(x)
    return holds(fit, [160], 30) or "but assuming independent rows" in str(fit)


def cut_in_a_video(seed):
    speed = np.where(np.arange(150) // 25 % 2, 1.5, 0.5)[:, None]
    moves = speed * autoregression(150, 10, 0.8, seed)
    moves[85] += 10 * normal(1, 10, seed + 500)[0]
    x = moves.cumsum(axis=0) @ normal(10, 100, seed + 900) + 0.1 * normal(150, 100, seed + 1300)
    return holds(find(x), [85], 1)


def step_in_one_of_many_sensors(seed):
    x = np.c_[normal(150, 30, seed), autoregression(150, 20, 0.9, seed + 500)]
    x[75:, 0] += 10
    return holds(find(x, standardize=True), [75])


def counts_at_very_different_rates(seed):
    rates = np.repeat([0.3, 1, 300, 330], 60)[:, None]
    return holds(find(np.random.default_rng(seed).poisson(rates, (240, 30))), [60, 120, 180])


def step_beside_held_readings(seed):
    x = np.c_[normal(200, 6, seed), np.repeat(normal(40, 3, seed + 500), 5, axis=0)]
    x[103:, :6] += 2
    fit = find(x, alpha=0.02)
    return len(fit.locations) == 1 and holds(fit, [103]) and not fit.warnings


@pytest.mark.parametrize(
    "is_right",
    [
        rolling_mean,
        rolling_mean_of_one_series,
        steps_under_a_rolling_mean,
        steps_under_a_yearly_mean,
        step_under_a_low_pass_filter,
        ramp_in_slow_noise,
        dip_beside_drifting_sensors,
        groups_of_seven_rows,
        overshoot,
        cut_in_a_video,
        step_in_one_of_many_sensors,
        counts_at_very_different_rates,
        step_beside_held_readings,
    ],
)
def test_a_plain_change_is_seen(is_right):
    assert usually(is_right)


@pytest.mark.parametrize(
    ("band", "kind", "p"), [(0.2, "low", 8), ([0.04, 0.4], "band", 8), (0.04, "high", 200)]
)
def test_filtered_noise_has_no_changes(band, kind, p):
    def has_change(seed):
        x = signal.filtfilt(*signal.butter(2, band, kind), normal(600, p, seed), axis=0)
        return bool(find(x[200:400]).locations)

    assert under_a_fifth(has_change)


def test_a_screen_finds_steps_in_single_series():
    x = normal(100, 100)
    x[50:, :5] += 2
    table = rcp.screen(xr.DataArray(x, dims=["time", "series"]), "series", progress=False).table
    assert table.index[table["reject"]].tolist() == [0, 1, 2, 3, 4]


def last_rows_moved(seed):
    x = normal(100, 20, seed)
    x[-3:] += 5
    return x


@pytest.mark.parametrize("options", [{}, {"robust": True}], ids=str)
def test_the_last_rows_are_a_change_if_min_size_allows(options):
    def wrong(seed):
        fit = find(last_rows_moved(seed), min_size=2, **options)
        return 97 not in fit.locations or fit.warnings

    assert usually(lambda seed: not wrong(seed))


@pytest.mark.parametrize("analyse", [rcp.ridge_test, rcp.find_changes])
def test_otherwise_they_may_begin_one_and_are_no_outliers(analyse):
    for seed in range(10):
        *others, message = analyse(last_rows_moved(seed), n_resamples=19).warnings
        assert not any("outlier" in other for other in others)
        assert message.startswith("A change may have just begun: the last 3 rows, from row 97")
        assert message.endswith("min_size=3.")
        assert 97 in find(last_rows_moved(seed), min_size=3).locations


def test_the_last_rows_of_one_series_are_pointed_out_too():
    def is_right(seed):
        x = normal(90, 1, seed)
        x[-3:] += 5
        fit = find(x)
        return any("may have just begun" in each and "min_size=" in each for each in fit.warnings)

    assert usually(is_right)
