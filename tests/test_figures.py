"""The figures show a change where there is one, and none where there is not."""

from dataclasses import replace

import matplotlib.dates
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from samples import normal
from scipy import stats
from test_effects import find, moved, noise

import ridgecp as rcp

pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")


def step(fit):
    """The step of the drawn points the way that the data move, in their standard deviations."""
    y, k = fit.plot("signal").lines[0].get_ydata(), fit.locations[0]
    within = np.nanstd(np.r_[y[:k] - np.nanmean(y[:k]), y[k:] - np.nanmean(y[k:])])
    sizes = fit.effect_sizes.values[0]
    return np.sign(sizes @ abs(sizes)) * (np.nanmean(y[k:]) - np.nanmean(y[:k])) / within


def contrast(fit):
    """How far the heat map's top row rises and its bottom row falls, in standard errors."""
    mesh = fit.plot().collections[0]
    z, after = mesh.get_array(), mesh.get_coordinates()[0, :-1, 0] > fit.locations[0] - 1
    gap = (z[-1] - z[0]) / np.sqrt(2)
    return (gap[after].mean() - gap[~after].mean()) / np.sqrt(1 / after.sum() + 1 / (~after).sum())


def cut(x, at, **options):
    """A result whose one change is put at a row that was not chosen from the data."""
    record = find(x, **options)._record
    bounds, levels = np.array([0, at, len(x)]), np.zeros_like(record.entry_levels)
    return rcp.ChangesResult(replace(record, bounds=bounds, entry_levels=levels))


@pytest.mark.parametrize(
    ("rho", "options"),
    [(0, {}), (0.5, {}), (0, {"trend": 1}), (0, {"robust": True, "missing": "omit"})],
)
def test_noise_looks_like_noise(rho, options):
    steps, contrasts = [], []
    for seed in range(4):
        x = noise(160, 400, seed, rho)
        if "robust" in options:
            x = np.where(noise(160, 400, 99) > 1.3, np.nan, x**3)
        fit = cut(x, 70, **options)
        steps.append(step(fit))
        contrasts.append(contrast(fit))
    # Without cross-fitting the step is 2 √(400 / 160) = 3.2, or more.
    assert abs(np.mean(steps)) < 0.5
    assert abs(np.mean(contrasts)) < 3


def test_the_best_split_of_noise_shows_little_and_is_marked():
    fits = [find(noise(160, 400, seed), min_size=30) for seed in range(4)]
    assert np.mean([step(fit) for fit in fits]) < 0.6
    weakest = max(fits, key=lambda fit: fit.table["pvalue"][0])
    assert "not significant" in weakest.plot("signal").texts[0].get_text()
    assert "not significant" in weakest.plot().get_yticklabels()[0].get_text()


@pytest.mark.parametrize("factors", [0, 1])
def test_a_weak_dense_change_shows(factors):
    x = noise(160, 400) + factors * noise(160, 2, 1) @ noise(2, 400, 2)
    x[70:] += 0.13 * noise(1, 400, 3)
    fit = cut(x, 70)
    assert step(fit) > 1
    assert contrast(fit) > 5


def test_a_change_in_one_feature_of_many_shows():
    assert step(cut(moved(noise(160, 800), 70, 1.5, 1), 70)) > 1.1


def test_signal_has_a_panel_for_each_change_or_the_one_asked_for():
    x = noise(120, 40)
    x[40:, :20] += 2
    x[80:, 20:] += 2
    x[5] = np.nan
    fit = find(x, n_changes=2)
    _, given = plt.subplots()
    assert fit.plot("signal", ax=given) is given
    panels = [*given.child_axes, fit.plot("signal", change=1)]
    for panel, k in zip(panels, [40, 80, 80], strict=True):
        points, fitted, change = panel.lines
        assert panel.texts[0].get_text() == f"along the change at {k}"
        assert fitted.get_xdata()[np.diff(fitted.get_ydata()).argmax() + 1] == k
        assert change.get_xdata()[0] == k - 0.5
        assert np.std(points.get_ydata() - fitted.get_ydata()) == pytest.approx(1, abs=0.1)
        assert panel.get_xlim() == given.get_xlim()
    assert fit.plot("features").collections[0].get_array().shape == (40, 120)
    with pytest.raises(ValueError, match="change must be an integer from 0 to 1"):
        fit.plot("signal", change=2)
    with pytest.raises(ValueError, match="no signal to plot"):
        find(x, n_changes=0).plot("signal", change=0)


@pytest.mark.parametrize("shift", [2, -2, -1000])
def test_the_signal_runs_the_way_the_data_do_and_as_far(shift):
    x = noise(80, 9)
    x[40:] += shift
    fitted = find(x).plot("signal").lines[1].get_ydata()
    assert fitted[-1] - fitted[0] == pytest.approx(3 * shift, rel=0.2)  # √9 noise SDs a unit


def test_without_a_change_the_signal_is_the_leading_component():
    factor = noise(100, 1, 1)
    (points,) = find(noise(100, 20) + 2 * factor, n_changes=0).plot("signal").lines
    assert np.corrcoef(points.get_ydata(), factor[:, 0])[0, 1] > 0.98


@pytest.mark.parametrize("inches", [3.4, 7.5])
@pytest.mark.parametrize("kind", ["data", "signal", "shift"])
def test_titles_are_one_line_and_with_the_key_fit_the_figure(kind, inches):
    name = "Mean sea-surface temperature anomaly of the North Pacific"
    fit = find(xr.DataArray(moved(noise(60, 40), 30, 3), name=name))
    figure, ax = plt.subplots(figsize=(inches, 3), layout="constrained")
    fit.plot(kind, ax=ax)
    figure.draw_without_rendering()
    assert "\n" not in ax.get_title()
    for words in (ax.title, ax.get_legend()):
        assert all(figure.bbox.contains(*corner) for corner in words.get_window_extent().corners())
    assert ax.get_legend().get_window_extent().y1 <= ax.xaxis.label.get_window_extent().y0 + 1


@pytest.mark.parametrize(
    "dates",
    [
        pd.date_range("2020-01-01", periods=59).repeat([2] + [1] * 58),
        pd.date_range("2020-10-25", periods=60, freq="10min", tz="Europe/Oslo"),  # an hour twice
    ],
)
def test_dates_with_ties_get_a_date_axis(dates):
    ax = find(pd.Series(moved(noise(60, 1), 30, 8)[:, 0], dates)).plot()
    assert_allclose(ax.lines[0].get_xydata()[:, 0], matplotlib.dates.date2num(dates), rtol=1e-12)
    ticks = dict(zip(ax.get_xticks(), ax.get_xticklabels(), strict=True))
    where, label = list(ticks.items())[2]
    assert label.get_text() in f"{matplotlib.dates.num2date(where, dates.tz):%d %b %H:%M}"


@pytest.mark.parametrize(("p", "kind"), [(1, "data"), (5, "data"), (40, "data"), (5, "signal")])
def test_a_known_date_has_no_interval_and_is_not_called_a_change_found(p, kind):
    ax = rcp.find_changes(noise(60, p), at=25, n_resamples=19).plot(kind)
    assert ax.get_title() == "The mean of x at 1 known date"
    assert ax.lines[-1].get_xdata()[0] == 24.5
    assert not ax.patches


@pytest.mark.parametrize(
    ("step", "first"), [("h", "1980-01-01 00:00"), ("MS", "1980-01"), ("YS", "1980")]
)
def test_dates_of_other_calendars_are_as_brief_as_their_span_allows(step, first):
    dates = xr.date_range("1980", periods=60, freq=step, calendar="360_day", use_cftime=True)
    _, ax = plt.subplots()
    ax.secondary_yaxis("right")
    find(xr.DataArray(noise(60, 1)[:, 0], {"time": dates})).plot(ax=ax)
    assert ax.xaxis.get_major_formatter()(0) == first


def test_the_signal_of_one_feature_is_the_series():
    x = moved(noise(60, 1), 30, 8)
    points, steps = find(x).plot("signal").lines[:2]
    assert_array_equal(points.get_ydata(), x[:, 0])
    assert_allclose(np.ravel(steps.get_ydata()), np.repeat([x[:30].mean(), x[30:].mean()], 30))


def test_a_change_without_noise_is_drawn():
    fit = find(np.repeat([[0.0], [1.0]], 20, axis=0) * np.arange(-20, 20))
    y = fit.plot("signal").lines[0].get_ydata()
    assert y[:20].min() > y[20:].max()  # the largest shift is a fall
    assert contrast(fit) > 5


def test_shift_marks_the_significant_features_and_names_them_as_text():
    x = noise(100, 40)
    x[50:, [4, 30]] += [3, -5]
    ax = find(pd.DataFrame(x).add_prefix("$a_$")).plot("shift")
    assert ax.collections[-1].get_offsets()[:, 0].tolist() == [30, 4]
    assert ax.get_legend().get_title().get_text().endswith(r": \$a_\$30; \$a_\$4")


def test_shifts_in_mixed_units_are_drawn_in_noise_sds():
    x = noise(100, 3)
    x[50:] += [1, 3, 2]
    ax = find(x * [1000, 1, 0.001], standardize=True).plot("shift")
    assert_allclose([stem[1, 1] for stem in ax.collections[0].get_segments()], [1, 3, 2], atol=0.6)


@pytest.mark.parametrize("standardize", [False, True])
def test_bars_have_the_intervals_of_the_t_test(standardize):
    x = moved(noise(100, 3), 50, 3) * [10, 1, 0.1]
    options = {"at": 50, "calibration": "permutation", "n_resamples": 19}
    ax = rcp.find_changes(x, standardize=standardize, **options).plot("shift")
    unit = np.sqrt((x[:50].var(0, ddof=1) + x[50:].var(0, ddof=1)) / 2) if standardize else 1
    expected = stats.ttest_ind(x[50:] / unit, x[:50] / unit).confidence_interval()
    assert_allclose(np.array(ax.collections[1].get_segments())[:, :, 1].T, expected, atol=1e-9)


def test_a_fit_with_fewer_changes_draws_those_kept_and_says_of_how_many():
    x = np.repeat([0, 20, 24], 30) + noise(90, 1)[:, 0]
    ax = rcp.find_changes(x, n_resamples=39).keep(1).plot()
    _, fitted, change = ax.lines
    assert_allclose(fitted.get_ydata(), np.repeat([x[:30].mean(), x[30:].mean()], [30, 60]))
    assert change.get_xdata()[0] == 29.5
    assert ax.get_title() == "1 of 2 changes in the mean of x"


@pytest.mark.parametrize("options", [{"calibration": "likelihood"}, {"shift": "sparse"}])
def test_the_curve_that_decided_peaks_at_the_statistic_and_the_marker(options):
    res = rcp.ridge_test(moved(noise(80, 30), 25, 3, 1), n_resamples=39, **options)
    *curves, critical, marker = res.plot().lines
    best = np.fmax.reduce([curve.get_ydata() for curve in curves])
    assert np.nanmax(best) == pytest.approx(res.statistic)
    assert np.nanargmax(best) == marker.get_xdata()[0] == 25
    assert critical.get_ydata()[0] == res.critical_value


@pytest.mark.parametrize("p", [1, 6])
def test_a_drift_is_drawn_by_the_search_and_the_test(p):
    x, mean = noise(150, p), 12 * np.linspace(0, 1, 150) ** 2
    x[:, -1] += mean
    search, test = rcp.find_changes(x).plot(), rcp.ridge_test(x).plot()
    for ax, panel in [(search, search), (test, test.child_axes[0])]:
        points, curve = panel.lines
        assert "drifts" in ax.get_title()
        assert_allclose(points.get_ydata(), x[:, -1])
        assert_allclose(curve.get_ydata(), mean, atol=1)


def test_a_far_statistic_leaves_room_for_the_null():
    res = rcp.ridge_test(moved(noise(400, 1), 200, 5), calibration="permutation")
    ax, null = res.plot("null"), res.null_distribution.values
    low, high = ax.get_xlim()
    left, first, last, right = ax.xaxis.get_transform().transform([low, min(null), max(null), high])
    assert high > res.statistic > 10 * max(null)
    assert last - first > (right - left) / 4


@pytest.mark.parametrize("order", [("lat", "lon"), ("lon", "lat")])
def test_maps_are_stippled_where_features_moved(order):
    coords = {"time": range(80), "lat": [10, 20, 30], "lon": [0, 5, 10, 15]}
    x = xr.DataArray(noise(80, 12).reshape(80, 3, 4), coords)
    x[40:, 2, 1] += 5
    x[40:, 0, 3] -= 3
    ax = find(x.transpose("time", *order)).plot("shift")
    assert ax.collections[1].get_offsets().tolist() == [[5, 30], [15, 10]]


@pytest.mark.parametrize("scan", ["sc", "disc", "mc"])
def test_scan_plot_is_d_maximized_over_its_end(scan):
    res = rcp.ridge_test(moved(noise(60, 12), 25, 1), scan=scan, n_resamples=19)
    drawn = res.plot("scan").collections[0].get_array().filled(np.nan)
    expected = res.D.sel(ridge=res.argmax["ridge"]).max("t3").values
    scanned = ~np.isnan(expected)
    assert_allclose(drawn[scanned], expected[scanned])
    assert np.nanmax(drawn) == pytest.approx(res.statistic)
    assert np.isfinite(drawn).mean() > 0.5


def test_the_ranked_plot_tells_apart_series_whose_q_values_tie():
    x = noise(80, 60)
    x[40:, :30] += np.repeat([1.5, 3, 1], 10)
    out = rcp.screen(x, {f"set {k}": range(10 * k, 10 * k + 10) for k in range(6)})
    ax, table = out.plot(), out.summary()
    assert table["qvalue"][:3].nunique() == 1
    assert [label.get_text() for label in ax.get_yticklabels()[:3]] == ["set 1", "set 0", "set 2"]
    assert [bar.get_width() for bar in ax.patches] == table["score"].clip(0).tolist()
    notes = [label.get_text() for label in ax.child_axes[0].get_yticklabels()]
    assert [note.endswith("at 40") for note in notes] == table["reject"].tolist()


def test_a_dimension_named_by_a_number_does_not_take_the_units_of_the_data():
    x = xr.DataArray(normal(60, 12).reshape(60, 3, 4), dims=["time", 1, 2], attrs={"units": "K"})
    x[30:] += 2
    ax = rcp.find_changes(x, n_resamples=39).plot("shift")
    assert (ax.get_ylabel(), ax.get_xlabel()) == ("1", "2")
