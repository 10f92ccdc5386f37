"""The changes that a monitor must see, its restarts, and what it says of its feed."""

import itertools
import json
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import autoregression, normal, ramp, steps

import ridgecp as rcp
from ridgecp._input.design import design_of
from ridgecp._input.prepare import prepare
from ridgecp._monitor.contrasts import Observed, _fit_form
from ridgecp._options.table import Options
from ridgecp._save.export import as_json


def watched(x, n=100, **options):
    with warnings.catch_warnings(action="ignore", category=rcp.AssumptionWarning):
        return rcp.monitor(x[:n], **{"horizon": 1000, "check": False} | options).update(x[n:])


def shifted(x, at, shift, until=None):
    x = x.copy()
    x[at:until] += shift
    return x


@pytest.mark.parametrize("width", [1, 4])
def test_a_contrast_is_that_of_each_features_own_values(width):
    x = np.where(normal(90, 3, 1) > 0.8, np.nan, normal(90, 3))
    found = Observed.of(Observed.of(x[:0], x[:50]).kept, x[50:]).contrasts(width)
    for t, j in itertools.product(range(50, 90), range(3)):
        medians = pd.Series(x[: t + 1, j]).dropna().rolling(3).median().to_numpy()
        expected = medians[-width:].mean() - medians[-4 * width : -width].mean()
        assert found[t - 50, j] == pytest.approx(expected)


@pytest.mark.parametrize("p", [4, 50])
def test_the_form_is_that_of_the_ridge_covariance(p):
    seen, new, ridge = normal(30, p) @ normal(p, p, 1), normal(5, p, 2), p / 20
    second = seen.T @ seen / 30
    inverse = (1 + ridge) * np.linalg.inv(second + ridge * np.diag(np.diag(second)))
    found = _fit_form(seen, np.zeros(p), freedom=10).root(new) ** 6
    np.testing.assert_allclose(found, np.sum(new @ inverse * new, axis=1))


@pytest.mark.parametrize("horizon", [10, 10**12])
@pytest.mark.parametrize(("n", "p"), [(50, 1), (50, 300), (200, 3)])
@pytest.mark.parametrize("memory", [0, 0.3, 0.99])
def test_a_large_change_in_one_feature_alarms_by_its_third_row(memory, n, p, horizon):
    x = shifted(autoregression(n + 15, p, memory), n + 10, 200 * np.eye(p)[0])
    watch = watched(x, n, horizon=horizon)
    assert n + 10 < watch.alarm <= n + 13
    assert (watch.location, watch.top_features(1)["feature"].tolist()) == (n + 10, [0])


@pytest.mark.parametrize(("p", "memory"), [(1, 0), (5, 0.6), (60, 0), (10, 0.99)])
def test_a_larger_change_is_caught_no_later(p, memory):
    x = autoregression(260, p, memory)
    start = rcp.monitor(x[:200], check=False)
    sizes = (1, 3, 10, 100, 1e12)
    alarms = [start.update(shifted(x, 220, size)[200:]).alarm or np.inf for size in sizes]
    assert alarms == sorted(alarms, reverse=True)
    assert alarms[-2] == 222


def test_a_change_across_a_long_outage_or_after_an_upset_in_the_reference_alarms():
    x = shifted(normal(420, 2), 400, 100)
    x[110:400] = np.nan
    assert watched(x).alarm == 402
    assert watched(shifted(shifted(normal(220, 4), 50, 1e6, 53), 210, 50), 200).alarm == 212


@pytest.mark.parametrize("p", [1, 20])
@pytest.mark.parametrize(("share", "delay"), [(0, 3), (0.03, 10)])
def test_a_constant_or_rare_feature_is_watched_and_named(share, delay, p):
    x = normal(560, p)
    x[:, 0] = np.random.default_rng(1).random(560) < share
    x[530:, 0] = 1
    watch = watched(x, 500)
    assert 530 < watch.alarm <= 530 + delay
    assert watch.top_features(1)["feature"].tolist() == [0]
    assert watch.top_features(1)["shift"].item() == pytest.approx(1, abs=0.2)


def test_a_faint_lasting_shift_in_steady_noise_is_caught():
    found = [watched(shifted(normal(650, 30, k), 400, 0.13), 400).alarm for k in range(10)]
    assert sum(alarm is not None and alarm > 400 for alarm in found) >= 7


@pytest.mark.parametrize("copied", [100, 50])
def test_a_repeated_row_raises_no_alarm(copied):
    x, alarms = normal(300, 100), 0
    start = rcp.monitor(x[:100], horizon=20, check=False)
    for first in range(100, 300, 20):
        rows = x[first : first + 20].copy()
        rows[10, :copied] = rows[9, :copied]
        alarms += start.update(rows).alarm is not None
    assert alarms <= 1


def test_wandering_noise_seldom_alarms_and_a_step_in_it_does():
    found = []
    for seed in range(30):
        x = normal(220, 8, seed).cumsum(axis=0) + normal(220, 8, seed + 100)
        found.append(watched(shifted(x, 210, 12), horizon=120).alarm)
    assert sum(alarm is not None and 210 < alarm <= 213 for alarm in found) >= 26


def test_the_design_is_that_of_the_other_analyses_and_continues_it():
    load = pd.DataFrame({"load": normal(260, 1, 1)[:, 0], "crew": list("abca") * 65})
    x = pd.DataFrame(normal(260, 2))
    options = Options(trend=2, period=(52.18, 7), covariates=load)
    data = prepare(x, options)
    fitted = design_of(options, data.source, data.rows.labels, np.arange(200))
    start = prepare(x[:200], options)
    labels = data.rows.labels
    _, later = start.design.terms.continued(labels[:200], labels[199:], load[200:], np.arange(60))
    ours = np.vstack([start.design.columns, later[:, 1:]])
    np.testing.assert_allclose(ours @ ours.T, fitted.columns @ fitted.columns.T, atol=1e-7)
    watch = rcp.monitor(x[:200], period=52.18, check=False)
    assert "12 harmonics" in str(watch)
    assert len(watch._record.baseline.slopes) == 1 + 2 * 12


@pytest.mark.parametrize(("p", "size", "every"), [(1, 30, 40), (20, 3, 30), (20, 1, 150)])
def test_each_change_raises_one_alarm(p, size, every):
    locations = [220, 220 + every, 220 + 2 * every]
    x = normal(locations[-1] + 60, p)
    for location in locations:
        x[location:] += size
    watch = watched(x, 200, restart=True)
    assert watch.alarms["location"].tolist() == pytest.approx(locations, abs=2)
    assert watch.alarms.iloc[0].tolist() == [watch.alarm, watch.location, watch.label]
    assert watched(x, 200).alarms.equals(watch.alarms[:1])


AFTERWARDS = {
    "the same noise": lambda x: x,
    "louder": lambda x: 20 * x,
    "uncorrelated": lambda x: normal(*x.shape, 7),
    "a walk": lambda x: x.cumsum(axis=0),
    "a long ramp": lambda x: x + 500 * ramp(len(x), 50, 100)[:, None],
}


@pytest.mark.parametrize("kind", AFTERWARDS)
def test_a_lasting_change_raises_one_alarm_whatever_follows(kind):
    x = normal(400, 1, 1) + 0.1 * normal(400, 10)
    x[120:] = 100 + AFTERWARDS[kind](x[120:])
    assert watched(x, restart=True).alarms["location"].tolist() == [120]


def test_a_brief_change_alarms_and_so_does_its_end():
    x = shifted(normal(200, 1), 120, -100, 130)
    assert watched(x, restart=True).alarms["location"].tolist() == [120, 130]


@pytest.fixture(scope="module")
def stream():
    """Dated rows with a cycle, gaps, an outage, a copied row, and three changes."""
    days = pd.date_range("2024-01-01", periods=330, name="day")
    x = steps(normal(330, 6), [110, 150, 290], 15) + 5 * (days.day_of_week == 2).reshape(-1, 1)
    x[normal(330, 6, 3) > 1.8] = np.nan
    x[118:121], x[200:230, 2], x[250] = np.nan, np.nan, x[249]
    x = pd.DataFrame(x, days, list("abcdef"))
    start = rcp.monitor(x[:100], period=7, horizon=200, restart=True, check=False)
    with pytest.warns(rcp.AssumptionWarning, match="stopped arriving"):
        return x, start, start.update(x[100:])


@pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
@settings(max_examples=5)
@given(cuts=st.sets(st.integers(100, 329), max_size=5))
def test_restarts_depend_neither_on_the_split_nor_on_later_rows(stream, cuts):
    x, watch, whole = stream
    for start, end in itertools.pairwise([100, *sorted(cuts), len(x)]):
        watch = watch.update(x[start:end])
        np.testing.assert_allclose(watch.statistic, whole.statistic[: end - 100], atol=1e-8)
        assert watch.alarms["alarm"].tolist() == [k for k in whole.alarms["alarm"] if k <= end]
    assert str(watch) == str(whole)


@pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
def test_a_restart_goes_on_from_a_file(stream, tmp_path):
    x, watch, whole = stream
    for rows in (x[100:215], x[215:]):
        watch.update(rows).save(tmp_path / "watch.nc")
        watch = rcp.load(tmp_path / "watch.nc")
    pd.testing.assert_frame_equal(watch.summary(), whole.summary(), check_freq=False)
    assert str(watch) == str(whole)


def test_every_output_has_every_alarm(stream):
    x, start, whole = stream
    assert list(start.alarms) == list(whole.alarms) == ["alarm", "location", "label"]
    assert start.alarms.empty
    assert whole.alarms["label"].tolist() == x.index[[110, 150, 290]].tolist()
    assert all(str(day.date()) in str(whole) for day in whole.alarms["label"])
    counts = whole.to_dataset()[["n_alarms", "n_changes"]].to_dataframe().diff().to_numpy()
    assert (101 + np.flatnonzero(counts[:, 0] > 0)).tolist() == whole.alarms["alarm"].tolist()
    assert (100 + np.flatnonzero(counts[:, 1] > 0)).tolist() == [110, 150, 290]
    last = json.loads(json.dumps(as_json(whole), allow_nan=False))["alarms"][-1]
    moved = (x[290:].mean() - x[250:290].mean()).abs().idxmax()
    assert (last["location"], last["features"][0]["feature"]) == (290, moved)
    assert whole.top_features(1, alarm=-1)["feature"].item() == moved
    with pytest.raises(ValueError, match="alarm must be"):
        whole.top_features(alarm=3)


def test_the_plot_has_the_features_above_and_a_legend_that_covers_nothing(stream):
    x = pd.DataFrame(shifted(normal(900, 4), 150, [0, 0, 50, 0]), columns=list("abcd"))
    panel, ax = watched(x).plot().figure.axes
    rows, values = panel.lines[0].get_data()
    assert panel.get_title(loc="left") == "feature: c"
    assert (rows[0], rows[-1]) == (100, 899)
    np.testing.assert_allclose(values, x["c"][rows.astype(int)])
    ax = stream[2].plot()
    ax.figure.canvas.draw()
    legend = ax.get_legend().get_window_extent()
    others = [ax.title, *ax.figure.axes]
    assert not any(legend.padded(-1).overlaps(each.get_window_extent()) for each in others)
    own = plt.subplots()[1]
    assert stream[2].plot(ax=own) is own
    assert own.figure.axes == [own]


@pytest.mark.parametrize(
    ("columns", "value", "message"),
    [
        (["b"], np.nan, "stopped arriving.*: 'b'. Still so at the latest row: 'b'"),
        (["a", "b", "c"], np.nan, "stopped arriving.*: 'a', 'b', 'c'. Still"),
        (["c"], 0.1, "stuck at one value.*: 'c'. Still"),
    ],
)
def test_a_dead_feed_is_named_once_and_remembered(columns, value, message):
    x = pd.DataFrame(normal(160, 3), columns=list("abc"))
    x.loc[110:139, columns] = value
    start = rcp.monitor(x[:100], check=False).update(x[100:115])
    assert start.warnings == ()
    with pytest.warns(rcp.AssumptionWarning, match=message) as caught:
        watch = start.update(x[115:130])
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        assert watch.update(x[130:140]).warnings == watch.warnings
    with pytest.warns(rcp.AssumptionWarning, match="latest row: none"):
        assert len(watch.update(x[130:]).warnings) == 1


def test_a_code_in_a_single_new_row_is_named():
    x = normal(102, 3)
    x[100:, 1] = -999
    with pytest.warns(rcp.AssumptionWarning, match="-999 in new row 100 of feature 1.*na_values"):
        watch = rcp.monitor(x[:100], check=False).update(x[100])
    assert watch.update(x[101]).warnings == watch.warnings
