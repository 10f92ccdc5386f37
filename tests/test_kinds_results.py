"""What the results of each kind of change say, and the notes that point from one to another."""

import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from samples import field, normal, ramp

import ridgecp as rcp
from ridgecp._cli import main
from ridgecp._save.export import as_json

KINDS = ["slope", "coefficients", "spread", "correlation", "distribution"]
ROWS = np.arange(120)[:, None]
pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")


def find(x, kind, **options):
    options = {"n_changes": 1, "n_resamples": 39, "calibration": "permutation"} | options
    return rcp.find_changes(x, change_in=kind, **options)


def named(kind, shift):
    x = rcp.simulate.sample(120, len(shift), locations=[70], change_in=kind, shift=shift).x
    return pd.DataFrame(x, columns=list("abcd"))


def halves(fit, x):
    return x[: fit.locations[0]], x[fit.locations[0] :]


def test_a_spread_is_given_as_standard_deviations_and_their_ratio():
    x = named("spread", [0, -1.5, 0.5, 0])
    fit = find(x, "spread")
    before, after = (part.std() for part in halves(fit, x))
    assert_allclose(fit.estimates, [before, after])
    assert_allclose(fit.shifts[0], after - before)
    assert_allclose(fit.effect_sizes[0], after / before)
    assert_allclose(fit.means, [part.mean() for part in halves(fit, x)])
    assert fit.table.loc[0, "top_feature"] == "b"
    assert f"{after['b'] / before['b']:.3g}" in repr(fit)
    assert fit.effects["pvalue"].sel(feature="b") < 0.01
    plain = np.sqrt(before["a"] ** 2 / 140 + after["a"] ** 2 / 100)
    assert 0.7 < fit.effects["stderr"][0, 0] / plain < 1.4


def test_the_band_of_spread_follows_the_changes_in_mean():
    x = (normal(120, 1) * np.where(ROWS < 70, 1, 3) + 50 * (ROWS >= 30))[:, 0]
    fit = find(x, "spread")
    assert_allclose(fit.fitted()[[29, 30, 119]], [0, 50, 50], atol=0.7)
    assert_allclose(fit.estimates, [1, 3], rtol=0.2)
    band = fit.plot().collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx(float(fit.fitted()[-1] + 2 * fit.estimates[1]))
    plt.close()


def test_a_correlation_names_each_pair_once():
    x = named("correlation", [0, 4, 0, -4])
    fit = find(x, "correlation")
    assert_allclose(fit.estimates, [part.corr() for part in halves(fit, x)], atol=1e-12)
    top = fit.top_features()
    assert top[["feature", "other_feature"]].iloc[0].tolist() == ["b", "d"]
    assert len(top) == 6
    assert_allclose(fit.plot().images[0].get_array(), fit.shifts[0])
    plt.close()
    with pytest.raises(AttributeError, match="top_features"):
        _ = fit.effects


def test_among_many_features_those_whose_correlations_moved_are_kept():
    shift = np.r_[np.zeros(380), np.full(20, 3.0)]
    x = rcp.simulate.sample(120, 400, locations=[70], change_in="correlation", shift=shift).x
    estimates = find(x, "correlation").to_dataset()["estimates"]
    assert estimates.shape == (2, 200, 200)
    assert set(range(380, 400)) <= set(estimates["one_feature"].values)


def test_a_distribution_is_given_as_quantiles():
    x = named("distribution", [0, 2, 2, 0])
    fit = find(x, "distribution")
    levels = fit.estimates["quantile"].values
    assert_allclose(fit.estimates, [part.quantile(levels) for part in halves(fit, x)])


@pytest.mark.parametrize(
    ("kind", "n_changes"), [*((kind, 2) for kind in KINDS), ("coefficients", 0), ("correlation", 0)]
)
def test_every_answer_is_labelled_drawn_and_saved(kind, n_changes, tmp_path):
    x = xr.Dataset({"sst": field(), "$wind$": ("time", normal(60, 1, 3)[:, 0])})
    x["sst"][1, 7, 2] = np.nan
    options = {"covariates": normal(60, 1, 4), "missing": "omit", "robust": bool(n_changes)}
    fit = find(x, kind, n_changes=n_changes, **options)
    xr.testing.assert_allclose(fit.fitted() + fit.residuals(), x)
    assert f"Changes in {kind}" in fit._repr_html_()
    document = json.loads(json.dumps(as_json(fit), allow_nan=False))
    assert document["change_in"] == kind
    assert [change["after"] for change in document["changes"]] == fit.table["after"].tolist()
    for view in ["data", "features", *(["signal", "shift"] if n_changes else [])]:
        assert kind in fit.plot(view).get_title()
        plt.close()
    fit.save(tmp_path / "fit.nc")
    loaded = rcp.load(tmp_path / "fit.nc")
    assert repr(loaded) == repr(fit)
    xr.testing.assert_identical(loaded.to_dataset(), fit.to_dataset())


def test_a_saved_test_keeps_the_width_of_its_feature_rows(tmp_path):
    res = rcp.ridge_test(normal(60, 3), change_in="distribution", n_resamples=39)
    res.save(tmp_path / "test.nc")
    xr.testing.assert_identical(rcp.load(tmp_path / "test.nc").to_dataset(), res.to_dataset())


def test_the_command_takes_the_kind(tmp_path, capsys):
    named("spread", [1, 1, 1, 1]).to_csv(tmp_path / "x.csv", index=False)
    main([str(tmp_path / "x.csv"), "--locate", "--change-in", "spread", "--n-resamples", "39"])
    assert "SD before" in capsys.readouterr().out


def test_a_changing_noise_level_points_to_a_spread_that_is_then_found():
    x = named("spread", [1, 1, 1, 1])
    for function in (rcp.find_changes, rcp.ridge_test):
        assert "change_in='spread'" in repr(function(x, n_resamples=39))
        assert "change_in" not in repr(function(x, change_in="spread", n_resamples=39))
    assert abs(rcp.find_changes(x, change_in="spread").locations[0] - 70) <= 3


@pytest.mark.parametrize("trend", [0, 1])
@pytest.mark.parametrize(
    ("shape", "points"),
    [(np.maximum(ROWS - 60, 0) / 8, True), (ROWS >= 60, False), (3 * ramp(120, 60, 15), False)],
)
def test_only_a_kink_points_to_a_slope(shape, points, trend):
    for seed, p in enumerate([1, 5, 40]):
        x = normal(120, p, seed) + 2 * np.reshape(shape, (-1, 1))
        assert ("A bent line" in repr(find(x, "mean", trend=trend))) == points


def test_the_simulator_moves_what_it_names():
    def draw(kind):
        return rcp.simulate.sample(40_000, 2, locations=[10_000], change_in=kind, shift=[0.5, 0.5])

    assert_allclose(draw("slope").mean[9999:10_003, 0], [0, 0, 0.5, 1])
    data = draw("coefficients")
    assert_allclose(data.mean[10_000:], np.tile(data.covariates[10_000:] / 2, 2))
    assert_allclose((data.x - data.mean).std(), 1, rtol=0.02)
    assert_allclose(draw("spread").x[10_000:].std(), np.exp(0.5), rtol=0.02)
    assert_allclose(np.cov(draw("correlation").x[10_000:].T), [[1, 0.2], [0.2, 1]], atol=0.03)
    x = draw("distribution").x
    assert_allclose(x[:10_000], draw("mean").x[:10_000])
    assert_allclose([np.mean(x[10_000:] ** k) for k in (1, 2, 3)], [0, 1, 1.75], atol=0.1)
