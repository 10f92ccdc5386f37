"""Changes in slope and in coefficients, from the call to the estimates in the user's units."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from samples import autoregression, normal, under_a_fifth

import ridgecp as rcp

ROWS = np.arange(120.0)
pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")


def find(x, kind, **options):
    return rcp.find_changes(x, change_in=kind, n_resamples=39, **options)


def bent(time, noise=0.5):
    """A slope of 1 and, from row 70, of -2."""
    return time - 3 * np.maximum(time - time[70], 0) + noise * normal(120, 1)[:, 0]


def test_slopes_are_least_squares_in_elapsed_time_beside_a_cycle_and_gaps():
    time = np.cumsum(np.random.default_rng(0).uniform(0.5, 1.5, 120))
    season = np.tile([5.0, -5], 60)
    x = np.c_[bent(time, 1) + 9 * season, normal(120, 1, 1)]
    x[[3, 80], 0] = np.nan
    x[10] = np.nan
    frame = pd.DataFrame(x, pd.Index(time, name="depth"))
    fit = find(frame, "slope", covariates=season, missing="omit", n_changes=1)
    hinge = np.maximum(time - time[fit.locations[0]], 0)
    columns, seen = np.c_[time, hinge, season, np.ones(120)], np.isfinite(x[:, 0])
    expected = np.linalg.lstsq(columns[seen], x[seen, 0])[0]
    assert abs(fit.locations[0] - 70) <= 1
    assert_allclose(fit.estimates[:, 0], expected[:2].cumsum())
    assert_allclose(fit.shifts[0, 0], expected[1])
    assert_allclose(fit.fitted()[:, 0], columns @ expected)
    assert "slope per unit of depth before" in repr(fit)


@pytest.mark.parametrize(
    ("labels", "unit", "rows_in_it"),
    [
        (pd.RangeIndex(120), "row", 1),
        (pd.Index(1900 + ROWS / 4, name="year"), "year", 4),
        (pd.date_range("2000", periods=120, freq="10D"), "year", 36.525),
        (pd.date_range("2000", periods=120, freq="h"), "day", 24),
        (xr.date_range("2000", periods=120, freq="MS", calendar="360_day"), "year", 12),
        (pd.Index([f"g{k}" for k in range(120)]), "row", 1),
    ],
)
def test_slopes_are_per_the_unit_of_the_labels(labels, unit, rows_in_it):
    dim = labels.name or "time"
    x = xr.DataArray(bent(ROWS), {dim: labels}, dim, attrs={"units": "K"})
    fit = find(x.drop_vars(dim) if unit == "row" and labels[0] == 0 else x, "slope", n_changes=1)
    columns = np.c_[ROWS, np.maximum(ROWS - fit.locations[0], 0), np.ones(120)]
    expected = np.linalg.lstsq(columns, bent(ROWS))[0][:2].cumsum()
    assert_allclose(fit.estimates, expected * rows_in_it)
    assert fit.shifts.attrs["units"] == f"K per {unit}"


def test_robust_slopes_ignore_an_outlier():
    x = bent(ROWS)
    x[110] = 1e4
    assert_allclose(find(x, "slope", robust=True).estimates, [1, -2], atol=0.03)


def test_coefficients_are_each_segments_own_regression():
    price = 50 + normal(120, 1, 1)[:, 0]
    shop = np.where(ROWS % 3 == 0, "north", "south")
    x = normal(120, 2) + np.where(ROWS < 70, 2 * price, 400 - 6 * price)[:, None]
    fit = find(x, "coefficients", covariates=pd.DataFrame({"price": price, "shop": shop}))
    (k,) = fit.locations
    columns = np.c_[np.ones(120), price, shop == "south"]
    expected = [np.linalg.lstsq(columns[rows], x[rows])[0] for rows in (slice(k), slice(k, None))]
    assert abs(k - 70) <= 1
    assert fit.estimates["covariate"].values.tolist() == ["(intercept)", "price", "shop=south"]
    assert_allclose(fit.estimates, expected, rtol=1e-6)
    assert fit.table.loc[0, "covariate"] == "price"


def test_a_coefficient_that_a_segment_does_not_determine_is_nan():
    covariates = pd.DataFrame({"z": normal(120, 1, 1)[:, 0], "strike": 1.0 * (ROWS % 100 == 20)})
    x = 0.1 * normal(120, 1)[:, 0] + covariates["z"] * np.where(ROWS < 70, 1, 5)
    estimates = find(x, "coefficients", covariates=covariates, n_changes=1).estimates
    assert np.isnan(estimates).values.tolist() == [[False, False, False], [False, False, True]]


@pytest.mark.parametrize("kind", ["slope", "coefficients"])
def test_the_test_and_the_screen_find_the_kind_and_name_it(kind):
    shift = np.r_[np.full(3, 0.2 if kind == "slope" else 2), np.zeros(3)]
    data = rcp.simulate.sample(120, 6, locations=[70], change_in=kind, shift=shift)
    groups = {"a": range(3), "b": range(3, 6)}
    out = rcp.screen(data.x, groups, change_in=kind, covariates=data.covariates)
    assert out.table["reject"].tolist() == [True, False]
    assert abs(out["a"].location - 70) <= 4
    assert f"alternative hypothesis: the {kind} change" in repr(out["a"])


def test_following_the_pointer_finds_the_kink():
    x = normal(120, 5) + np.maximum(ROWS - 70, 0)[:, None] / 4
    assert "change_in='slope'" in repr(find(x, "mean", trend=1))
    (location,) = find(x, "slope", trend=1).locations
    assert abs(location - 70) <= 3


@pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
def test_many_covariates_beside_slow_factors_have_no_break():
    def has_break(seed):
        factors = autoregression(200, 3, 0.9, seed + 500) @ normal(3, 20, seed + 900)
        x, z = normal(200, 20, seed) + factors, normal(200, 6, seed + 1300)
        return bool(rcp.find_changes(x, change_in="coefficients", covariates=z).locations)

    assert under_a_fifth(has_break)


def test_constant_covariates_are_refused():
    with pytest.raises(ValueError, match="a covariate that varies"):
        find(normal(40, 2), "coefficients", covariates=np.ones(40))
