"""Monitoring for a change in spread."""

import json

import numpy as np
import pandas as pd
import pytest
from samples import normal

import ridgecp as rcp
from ridgecp._cli import main
from ridgecp._monitor.kinds import WatchedSpread

pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")

LATE = np.arange(300)[:, None] >= 240


def watched(x, n=200, **options):
    return rcp.monitor(x[:n], change_in="spread", check=False, **options).update(x[n:])


def noise(seed, n=300, p=10):
    return np.random.default_rng(seed).standard_normal((n, p))


def test_the_features_are_squared_ranks_of_the_steps_among_the_references():
    x = normal(700, 1)[:, 0]
    steps = np.array([min(abs(x[t] - x[t - 1]), abs(x[t] - x[t - 2])) for t in range(2, 700)])
    ranks = [np.mean(steps[:598] < step) for step in steps[598:]]
    found = WatchedSpread.learned(x[:600, None], np.zeros(1), 1.0)[0].advanced(x[600:, None])[1]
    np.testing.assert_allclose(np.sqrt(found[:, 0]), ranks, atol=1 / 50)


@pytest.mark.parametrize(("p", "ratio"), [(1, 1e6), (30, 1e6), (30, 1.6), (30, 0.4)])
def test_a_change_alarms_and_is_dated_and_sized(p, ratio):
    watch = watched(5 * noise(0, p=p) * np.where(LATE, ratio, 1))
    assert 240 < watch.alarm <= 285
    assert abs(watch.location - 240) <= 12
    top = watch.top_features(p)
    assert top["effect_size"].median() == pytest.approx(ratio, rel=0.5 if p == 1 else 0.25)
    before = top["shift"] / (top["effect_size"] - 1)
    assert before.median() == pytest.approx(5, rel=0.15)


@pytest.mark.parametrize("p", [1, 40])
@pytest.mark.parametrize("mean", [1e4 * LATE, 1e4 * (np.arange(300)[:, None] == 240)])
def test_a_step_in_mean_or_a_wild_row_seldom_alarms(mean, p):
    assert sum(watched(noise(seed, p=p) + mean).alarm is not None for seed in range(10)) <= 2


def test_the_error_of_a_fitted_cycle_is_not_taken_for_louder_noise():
    alarms = [watched(noise(seed, p=60), 120, period=24).alarm for seed in range(6)]
    assert alarms.count(None) >= 4


def test_rounded_and_constant_features_may_move_to_another_level():
    x = np.c_[noise(0, p=5).round() / 10, np.zeros(300)] + 1234.5 * LATE
    assert watched(x).alarm is None


def test_it_goes_on_alike_through_gaps_single_rows_and_a_file(tmp_path):
    x = noise(1) * np.where(LATE, 3, 1)
    x[np.random.default_rng(2).random(x.shape) < 0.1] = np.nan
    whole, watch = watched(x), watched(x[:230])
    watch.save(tmp_path / "watch.nc")
    watch = rcp.load(tmp_path / "watch.nc").update(x[230]).update(x[231]).update(x[232:])
    np.testing.assert_allclose(watch.statistic, whole.statistic, atol=1e-9)
    assert whole.alarm > 240
    assert repr(watch) == repr(whole)
    assert "change in spread" in repr(watch)
    assert "ratio of SDs" in repr(watch)
    assert watch.plot().get_title().startswith("Monitoring the spread")


def test_a_restart_ranks_against_the_new_noise():
    x = noise(3, 700) * np.repeat([1, 100, 300], [250, 350, 100])[:, None]
    watch = watched(x, horizon=500, restart=True)
    np.testing.assert_allclose(watch.alarms["location"], [250, 600], atol=10)
    assert watch.top_features(alarm=1)["effect_size"].median() == pytest.approx(3, rel=0.35)
    assert "moved most (ratio of SDs)" in repr(watch)


def test_the_reference_is_checked_for_a_change_in_spread_and_not_in_mean():
    (warning,) = rcp.monitor(noise(4) * np.where(LATE, 3, 1), change_in="spread").warnings
    assert "a change in spread, at 24" in warning
    assert not rcp.monitor(noise(4) + 5 * LATE, change_in="spread").warnings


@pytest.mark.parametrize("kind", ["slope", "coefficients", "correlation", "distribution"])
def test_other_kinds_are_refused(kind):
    with pytest.raises(ValueError, match=f"find_changes.*change_in='{kind}'"):
        rcp.monitor(noise(0), change_in=kind)


def test_the_command_monitors_spread_and_keeps_to_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    x = pd.DataFrame(noise(5) * np.where(LATE, 3, 1)).add_prefix("sensor ")
    x.to_csv("in.csv", index=False)
    job = ["in.csv", "--monitor", "200", "--no-check", "--state", "watch.nc", "--change-in"]
    assert main([*job, "spread", "--exit-code", "--json"]) == 3
    printed = json.loads(capsys.readouterr().out)
    assert (printed["change_in"], printed["alarm"]) == ("spread", watched(x).alarm)
    assert main([*job, "mean"]) == 1
    assert "Leave out --change-in" in capsys.readouterr().err
