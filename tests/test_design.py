"""Changes beside a trend, a season and covariates."""

import re

import numpy as np
import oracle
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from samples import autoregression, frame, normal, steps, under_a_fifth, usually

import ridgecp as rcp
from ridgecp._calibration.residuals import Residuals
from ridgecp._statistic import forms, projection
from ridgecp._statistic.segments import Scan
from ridgecp._statistic.spectrum import decompose

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
T = np.arange(240)


def columns(n, covariate):
    t = np.arange(n)
    return np.c_[t, t**2, t[:, None] % 4 == np.arange(4), covariate]


def regression_statistic(x, design, lam, a, b, c):
    """The contrast's coefficient in a regression, whitened by the design's residual covariance."""
    n, p = x.shape
    free = n - np.linalg.matrix_rank(design)
    e = x - design @ np.linalg.lstsq(design, x)[0]
    u = oracle.contrast(n, a, b, c)
    both = np.c_[u, design]
    shift = np.linalg.lstsq(both, x)[0][0]
    v = shift @ np.linalg.solve(e.T @ e / free + lam * np.eye(p), shift)
    v /= np.linalg.pinv(both.T @ both)[0, 0]
    values = np.linalg.eigvalsh(e @ e.T / free)[-free:]
    w = values / (values + lam)
    return (v - w.sum()) / np.sqrt(2 * ((w - w.mean()) ** 2).sum())


@pytest.mark.parametrize("p", [5, 70])
def test_d_is_a_plain_regression(p):
    x, z = normal(40, p), normal(40, 1, 1)
    res = rcp.ridge_test(x, trend=2, period=4, covariates=z, ridge=0.7, calibration="permutation")
    design = columns(40, z) / np.abs(columns(40, z)).max(axis=0)
    for where in list(oracle.triples("disc", 40, 4))[::37]:
        at = dict(zip(("t1", "t2", "t3"), np.array(where) / 40, strict=True))
        assert res.D.sel(at).item() == pytest.approx(regression_statistic(x, design, 0.7, *where))
    assert float(res.D.max()) == pytest.approx(res.statistic) == float(res.triples.max())


@pytest.mark.parametrize("bandwidth", [None, 0, 2])
def test_a_resample_is_projected_again(bandwidth):
    basis = np.linalg.qr(np.c_[np.ones(24), columns(24, normal(24, 1, 1))[:, [0, 2, 6]]])[0][:, 1:]
    residuals = Residuals(decompose(normal(24, 9), basis), np.array([0, 10, 24]))
    model, segments = residuals.model(np.ones(1), bandwidth), Scan("mc", 24, 1).segments
    (order,), (signs,) = draw = model.sampler(np.random.default_rng(0))(1)
    q = forms.tables(model.null, segments, *draw, forms.written_out(model.null))
    projection.reproject(q, model.null, model.basis, segments, *draw)
    outside = np.eye(24) - model.basis @ model.basis.T
    moved = forms.written_out(model.null)[0, :, :, 0][np.ix_(order, order)] * np.outer(signs, signs)
    matrix = outside @ moved @ outside
    pairs = zip(segments.start, segments.stop, strict=True)
    assert model.basis.size
    assert_allclose(q[0, 0], [matrix[a:b, a:b].sum() / (b - a) for a, b in pairs], atol=1e-8)


@settings(max_examples=8)
@given(st.integers(0, 999), st.sampled_from([3, 90]), st.sampled_from([0, 0.4]), st.booleans())
@pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
def test_the_designs_columns_change_nothing(seed, p, memory, more):
    x, z = steps(autoregression(80, p, memory, seed), [35], 2, seed), normal(80, 1, seed + 1)
    options = {"trend": 2, "period": 4, "covariates": z, "n_resamples": 39}
    options |= {"standardize": more, "robust": more}
    moved = x + columns(80, z) @ normal(7, p, seed + 2)
    first, second = (rcp.ridge_test(data, **options) for data in (x, moved))
    assert (first.pvalue, first.location) == (pytest.approx(second.pvalue, 1e-3), second.location)
    assert first.statistic == pytest.approx(second.statistic, rel=1e-4)
    first, second = (rcp.find_changes(data, **options) for data in (x, moved))
    pd.testing.assert_frame_equal(first.table, second.table, rtol=1e-3)
    assert_allclose(first.shifts, second.shifts, atol=1e-3)


def test_a_step_on_a_trend_is_reported_once_and_net_of_it():
    season = normal(12, 30, 1)[T % 12]
    x = steps(normal(240, 30), [100], 1.5) + T[:, None] / 40 * normal(1, 30, 2) + season
    fit = rcp.find_changes(x, trend=1, period=12, n_resamples=99)
    design = np.c_[T >= 100, T, T[:, None] % 12 == np.arange(12)].astype(float)
    coefficients = np.linalg.lstsq(design, x)[0]
    assert (fit.locations, fit.warnings) == ([100], ())
    assert_allclose(fit.shifts[0], coefficients[0])
    assert_allclose(fit.fitted(), design @ coefficients)
    assert_allclose(fit.fitted() + fit.residuals(), x)
    assert "a trend of degree 1; a cycle of 12 rows (a mean for each phase)" in str(fit)


def test_a_plot_shows_the_adjusted_series():
    x = T / 10 + 3.0 * (T >= 100) + 0.1 * normal(240, 1)[:, 0]
    shown = rcp.find_changes(x, trend=1, n_resamples=19).plot().lines[0].get_ydata()
    assert_allclose(shown - shown[:100].mean(), 3.0 * (T >= 100), atol=0.5)


def daily(calendar):
    return xr.date_range("1999-03-01", periods=1500, calendar=calendar, use_cftime=True)


MONTHS = pd.date_range("2001-01-31", periods=150, freq="ME")
DAYS, HOURS = (
    pd.date_range("1999-03-01", periods=1500),
    pd.date_range("2020", periods=300, freq="h"),
)
UNEVEN = np.sort(np.random.default_rng(0).uniform(0, 50, 100))
WORKDAYS = pd.bdate_range("2020", periods=150).delete([9, 60])
CLOCKS = {
    "absent months": (MONTHS.delete([5, 6, 70]), {"period": 12}, lambda t: t.month % 5),
    "months of a year": (MONTHS.to_period("M"), {"period": "year"}, lambda t: t.month % 5),
    "leap years": (
        DAYS[::3],
        {"period": "year"},
        lambda t: np.cos(2 * np.pi * (t.day_of_year - 1) / (365 + t.is_leap_year)),
    ),
    "365.25 days": (
        DAYS,
        {"period": 365.25},
        lambda t: np.sin(np.arange(1500) * 4 * np.pi / 365.25),
    ),
    "360 days": (
        daily("360_day"),
        {"period": "year"},
        lambda t: np.sin(t.dayofyear * np.pi / 180),
    ),
    "weeks": (DAYS[:200].delete([8, 30]), {"period": "week"}, lambda t: t.day_of_week == 6),
    "business days": (WORKDAYS, {"period": 5}, lambda t: t.day_of_week == 4),
    "hours": (HOURS.tz_localize("UTC"), {"period": ["day", 7]}, lambda t: t.hour > 8),
    "uneven numbers": (pd.Index(UNEVEN), {"trend": 2}, lambda t: (t - 9) ** 2),
    "uneven dates": (
        DAYS[(UNEVEN * 29).astype(int)].unique(),
        {"trend": 1},
        lambda t: (t - t[0]).days,
    ),
}


@pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
@pytest.mark.parametrize("name", CLOCKS)
def test_time_comes_from_the_labels(name):
    labels, options, pattern = CLOCKS[name]
    x = xr.DataArray(normal(len(labels), 2), {"time": labels}, ["time", "feature"])
    added = x + 50 * np.asarray(pattern(labels), dtype=float)[:, None]
    first, second = (rcp.scan_statistic(data, scan="sc", **options) for data in (x, added))
    assert_allclose(first, second, atol=1e-6)


@pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
def test_a_known_batch_is_not_scanned():
    x = frame(90, 20, 60)
    x.iloc[30:] += 5
    batch = pd.Series(np.where(np.arange(90) < 30, "a", "b"), x.index, name="batch")
    res = rcp.ridge_test(x, covariates=batch.sample(frac=1, random_state=0), n_resamples=39)
    assert res.location == 60
    assert res.profile.isel(time=30).isnull().all()
    assert res.D.sel(t2=30 / 90).isnull().all()
    twice = pd.DataFrame({"batch": batch, "again": batch == "a", "constant": 3.0})
    assert rcp.ridge_test(x, covariates=twice, n_resamples=1).statistic == pytest.approx(
        res.statistic
    )

    def more(seed):
        y = steps(normal(90, 20, seed), [30, 60], 3, seed)
        found = rcp.find_changes(y, covariates=twice.set_axis(range(90)), n_resamples=39, rng=seed)
        assert 60 in found.locations
        assert 30 not in found.locations
        return len(found.locations) > 1

    assert under_a_fifth(more)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trend": 57}, "degrees of freedom"),
        ({"trend": 1.5}, "trend must be an integer"),
        ({"period": 1}, "2 rows or more"),
        ({"period": "month"}, "'year', 'week', 'day'"),
        ({"period": 100}, "span less"),
        ({"period": "day"}, "same phase"),
        ({"covariates": np.eye(60)}, "degrees of freedom"),
        ({"covariates": np.ones(59)}, "59 rows, and x has 60"),
        ({"covariates": frame()["f0"].shift()}, "missing .NaN.*first at time=1975-01-01"),
        ({"covariates": frame()["f0"][1:]}, "lacks 1 of the labels"),
        ({"covariates": frame()}, "explain x entirely"),
        ({"trend": 1, "calibration": "asymptotic"}, "calibration='auto'"),
    ],
)
def test_a_bad_design_is_refused_with_the_cause(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        rcp.ridge_test(frame(), **options)


PHASES = np.arange(30)
PATTERNS = {
    "line": (T[:, None] / 100 * normal(1, 30, 1), "trend=1"),
    "bowl": (((T[:, None] - 120) / 80) ** 2 * normal(1, 30, 1), "trend=2"),
    "months": (normal(12, 30, 1)[T % 12], "period=12"),
    "odd period": (np.sin(T[:, None] * 2 * np.pi / 17.4 + PHASES), "period=17.[34]"),
    "both": (normal(12, 30, 1)[T % 12] + T[:, None] / 60 * normal(1, 30, 2), "period=12|trend=1"),
}


@pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
@pytest.mark.parametrize("name", PATTERNS)
@pytest.mark.parametrize("locations", [[], [90]])
def test_following_the_advice_gives_the_right_answer(name, locations):
    pattern, advice = PATTERNS[name]
    x, options = steps(normal(240, 30), locations, 1.5) + pattern, {}
    fit = rcp.find_changes(x, n_resamples=99, alpha=0.02)
    assert re.search(f"pass ({advice})", " ".join(fit.warnings))
    while found := re.findall(r"pass (trend|period)=([\d.]*\d)", " ".join(fit.warnings)):
        assert not options.keys() & dict(found).keys()
        options |= {key: int(v) if key == "trend" else float(v) for key, v in found}
        fit = rcp.find_changes(x, n_resamples=99, alpha=0.02, **options)
    assert (fit.locations, fit.warnings) == (locations, ())


@pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
def test_the_period_advised_for_two_slow_cycles_gives_the_right_answer():
    def wrong(seed):
        locations = [90] if seed % 2 else []
        x = steps(normal(240, 30, seed), locations, 1.5, seed)
        x += np.sin(T[:, None] * 2 * np.pi / 120 + PHASES)
        warnings = " ".join(rcp.find_changes(x, n_resamples=19).warnings)
        if not (found := re.search(r"pass period=([\d.]*\d)", warnings)):
            return True
        fit = rcp.find_changes(x, period=float(found[1]), n_resamples=49, alpha=0.02, rng=seed)
        return (fit.locations, fit.warnings) != (locations, ())

    assert usually(lambda seed: not wrong(seed))


@pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
def test_three_drifting_features_are_neither_changes_nor_passed_over_in_silence():
    def wrong(seed):
        x = normal(240, 30, seed) + T[:, None] / 80 * (PHASES < 3)
        fit = rcp.find_changes(x, n_resamples=39, rng=seed)
        told = "pass trend=1" in " ".join(fit.warnings) or "The mean drifts" in str(fit)
        return fit.locations or not told

    assert usually(lambda seed: not wrong(seed))


@pytest.mark.parametrize("analyse", [rcp.ridge_test, rcp.find_changes])
def test_a_design_is_saved(analyse, tmp_path):
    z = pd.Series(normal(60, 1, 3)[:, 0], frame().index, name="rain")
    result = analyse(frame(), trend=1, period=["year"], covariates=z, n_resamples=39)
    result.save(tmp_path / "a.nc")
    loaded = rcp.load(tmp_path / "a.nc")
    assert str(loaded) == str(result)
    xr.testing.assert_identical(loaded.to_dataset(), result.to_dataset())
    attrs = loaded.to_dataset().attrs
    assert (attrs["trend"], attrs["period"], attrs["covariates"]) == (1, "year", "rain")
