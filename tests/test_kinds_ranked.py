"""Changes in spread, correlation and distribution: the feature rows, and what they find."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import autoregression, normal
from scipy import stats

import ridgecp as rcp
from ridgecp._input.residuals import Removal, innovations
from ridgecp._targets.ranks import Correlation, Distribution, Spread

ROWS = np.arange(160)[:, None]
LATE = ROWS >= 100
RANKED = ["spread", "correlation", "distribution"]
pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")


def find(x, kind, **options):
    return rcp.find_changes(x, change_in=kind, n_resamples=39, **options)


def changed(kind, seed=0):
    shift = {"spread": 1.0, "correlation": 3.0, "distribution": 1.5}[kind] * np.ones(6)
    return rcp.simulate.sample(160, 6, locations=[100], change_in=kind, shift=shift, rng=seed).x


def shares(x):
    return (x.argsort(axis=0).argsort(axis=0) + 0.5) / len(x)


def test_spread_rows_are_squared_ranks_where_the_noise_is_symmetric():
    x = normal(30, 3)
    x = np.vstack([x, -x])
    assert_allclose(Spread().rows(x), ((stats.rankdata(abs(x), axis=0) - 0.5) / 60) ** 2, atol=1e-9)


def test_spread_rows_do_not_answer_to_a_small_shift_of_skewed_noise():
    x = np.random.default_rng(0).exponential(size=(20_000, 1))
    both = np.vstack([x, x + 0.1])
    plain = shares(abs(both - np.median(both))) ** 2
    moved, left = (abs(np.subtract(*np.split(r, 2)).mean()) for r in (plain, Spread().rows(both)))
    assert left < moved / 5


def test_few_features_have_the_products_of_all_their_signs():
    x = normal(40, 4)
    signs = np.sign(x - np.median(x, axis=0))
    rows = Correlation().rows(x)
    assert_allclose(rows @ rows.T, (signs @ signs.T / 4) ** 2, atol=1e-9)


def test_D_is_the_papers_statistic_on_the_feature_rows():
    x = normal(50, 1)
    rows = np.hstack([np.cos(np.pi * k * shares(x)) / np.sqrt(k) for k in (1, 2, 3, 4)])
    assert_allclose(Distribution().rows(x), rows)
    res = rcp.ridge_test(x, change_in="distribution", scan="sc", calibration="permutation")
    same = rcp.ridge_test(rows, scan="sc", calibration="permutation")
    assert_allclose(res.D, same.D)
    assert_allclose(res.Theta_hat, same.Theta_hat)
    assert res.pvalue == same.pvalue


def test_innovations_recover_the_shocks_and_keep_their_size_after_gaps():
    x = autoregression(6000, 2, 0.8)
    shocks = x[1:] - 0.8 * x[:-1]
    assert np.corrcoef(innovations(x)[1:, 0], shocks[:, 0])[0, 1] > 0.998
    x[::6] = np.nan
    assert_allclose(innovations(x)[1::6].std(axis=0), 0.6, rtol=0.1)


def test_the_mean_that_is_removed_is_least_squares_in_steady_noise():
    x, design = normal(160, 3) + 5 * LATE, ROWS - 79.5
    columns = np.hstack([design, ~LATE, LATE])
    fitted = Removal(np.array([0, 100, 160]), np.array([1]), False).fitted(x, design)
    assert_allclose(fitted, columns @ np.linalg.lstsq(columns, x)[0])


@pytest.mark.parametrize("kind", RANKED)
def test_a_change_is_found_whatever_the_units(kind):
    fits = [find(changed(kind, seed), kind) for seed in range(8)]
    assert sum(len(fit.locations) == 1 and abs(fit.locations[0] - 100) <= 8 for fit in fits) >= 6
    rescaled = changed(kind) * 10.0 ** np.arange(-9, 9, 3) + 1e-3
    other = find(rescaled, kind, standardize=True)
    # Rounding decides whether the two middle values tie in their distance from the median.
    assert_allclose(other.table["statistic"], fits[0].table["statistic"], rtol=1e-3)
    assert find(rescaled, kind).warnings == fits[0].warnings


def staggered(rng):
    x = rng.standard_normal((160, 12)) + rng.standard_normal((160, 1))
    return np.where(rng.integers(-100, 100, 12) > ROWS, np.nan, x)


NUISANCES = {
    "a huge step": (RANKED[:2], lambda rng: rng.standard_normal((160, 6)) + 1e6 * LATE, {}),
    "a skewed step": (RANKED[:1], lambda rng: rng.exponential(size=(160, 30)) + 2 * LATE, {}),
    "a step in counts": (RANKED[:2], lambda rng: rng.poisson(1, (160, 6)) + 5 * LATE, {}),
    "a trend": (RANKED, lambda rng: rng.poisson(0.7, (160, 4)), {"trend": 1}),
    "a wide step": (RANKED[:2], lambda rng: rng.standard_normal((40, 600)) + LATE[90:130], {}),
    "memory": (RANKED, lambda rng: autoregression(160, 4, 0.5, rng), {}),
    "a walk": (RANKED[:2], lambda rng: rng.standard_normal((160, 3)).cumsum(axis=0), {}),
    "late starts": (RANKED, staggered, {"missing": "omit"}),
    "a spread": (RANKED[1:2], lambda rng: rng.standard_normal((160, 4)) * [1, 9, 1, 9] ** LATE, {}),
}


@pytest.mark.parametrize("name", NUISANCES)
def test_nuisances_seldom_pass_for_a_change(name):
    """At a rate of 5%, over 4 of 18 has a chance of 0.2%. Unguarded, several reach 50%."""
    kinds, draw, options = NUISANCES[name]
    alarms = [
        find(draw(np.random.default_rng(seed)), kinds[seed % len(kinds)], **options).locations
        for seed in range(18)
    ]
    assert sum(map(bool, alarms)) <= 4


@pytest.mark.parametrize("options", [{}, {"trend": 1}, {"robust": True}, {"shift": "any"}])
def test_a_huge_change_in_spread_is_placed_exactly(options):
    fits = [find(normal(160, 4, seed) * 1e4**LATE, "spread", **options) for seed in range(5)]
    assert sum(fit.locations == [100] for fit in fits) >= 4


def test_every_calibration_answers():
    fit = find(changed("spread"), "spread")
    for method, locations in fit.sensitivity["locations"].items():
        assert find(changed("spread"), "spread", calibration=method).locations == locations
        assert abs(locations[0] - 100) <= 3


def test_the_spread_of_us_growth_falls_in_1984():
    data = pytest.importorskip("statsmodels.datasets.macrodata").load_pandas().data
    gdp = data["realgdp"].set_axis(pd.period_range("1959Q1", periods=len(data), freq="Q"))
    fit = rcp.find_changes(np.log(gdp).diff(), change_in="spread")
    assert [label.year for label in fit.labels] == [1984]
    assert 0.5 < fit.effect_sizes.item() < 0.6


def test_a_screen_names_the_kind_and_tests_a_series_again():
    x = np.hstack([changed("spread"), normal(160, 6, 1) + LATE])
    out = rcp.screen(x, {"a": range(6), "b": range(6, 12)}, change_in="spread")
    assert out.table["reject"].tolist() == [True, False]
    assert "changes in spread" in repr(out)
    assert out["b"].pvalue == out.table.loc["b", "pvalue"]
    assert "allowing for: 1 change in mean" in repr(out["b"])
    assert "the spread changes at least once" in repr(out["a"])


@pytest.mark.parametrize(
    ("x", "kind", "options", "reason"),
    [
        (normal(40, 2), "variance", {}, "change_in must be one of"),
        (normal(40, 1), "correlation", {}, "two features or more"),
        (normal(40, 2), "correlation", {"shift": "any"}, "no one feature"),
        (normal(40, 2), "spread", {"missing": "mean"}, "Use missing='omit'"),
        (1.0 * LATE, "spread", {}, "no spread that could change"),
        (normal(40, 2), "slope", {"trend": 2}, "Leave out trend"),
        (normal(40, 2), "slope", {"bandwidth": 2}, "no band"),
        (normal(40, 2), "coefficients", {}, "Pass covariates"),
    ],
)
def test_what_makes_no_sense_is_refused(x, kind, options, reason):
    for function in (rcp.find_changes, rcp.ridge_test):
        with pytest.raises(ValueError, match=reason):
            function(x, change_in=kind, **options)
