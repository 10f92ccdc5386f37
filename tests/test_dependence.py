"""The banded statistic, its calibration by signs, and the diagnostics that call for it."""

import itertools

import numpy as np
import oracle
import pytest
import xarray as xr
from arrays import locations as located
from arrays import method, rejects
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from samples import DEPENDENT, autoregression, normal, steps, under_a_fifth

import ridgecp as rcp
from ridgecp._calibration.banded import lag_products, off_band
from ridgecp._calibration.residuals import Residuals
from ridgecp._statistic import forms
from ridgecp._statistic.forms import demean
from ridgecp._statistic.segments import Scan
from ridgecp._statistic.spectrum import decompose

T = np.arange(240)[:, None]


def written_out(form):
    """The matrices of a form, from its definition."""
    n = len(form.scores)
    out = np.einsum("ik,lk,jk->lij", form.scores, form.weights, form.scores)
    piece = np.searchsorted(form.bounds, np.arange(n), side="right")
    for i, j in itertools.product(range(n), repeat=2):
        if len(form.bounds) and piece[i] == piece[j]:
            out[:, i, j] -= form.offsets[:, i] + form.offsets[:, j]
        if abs(i - j) <= form.bandwidth:
            out[:, i, j] -= form.band[:, max(i, j), abs(i - j)]
    return out


@given(
    st.integers(0, 5),
    st.sampled_from([[0, 24], [0, 3, 11, 24]]),
    st.integers(1, 30),
    st.integers(1, 4),
)
def test_every_kernel_sums_the_same_matrix(m, bounds, p, n_ridge):
    residuals = Residuals(decompose(normal(24, p)), np.array(bounds))
    model = residuals.model(np.geomspace(0.1, 10, n_ridge), m)
    matrices, segments = written_out(model.null), Scan("mc", 24, 1).segments
    assert_allclose(matrices[:, np.abs(np.subtract.outer(range(24), range(24))) <= m], 0, atol=1e-9)
    order, signs = model.sampler(np.random.default_rng(0))(1)
    flipped = matrices * np.outer(signs, signs)
    pairs = zip(segments.start, segments.stop, strict=True)
    expected = np.transpose([flipped[:, a:b, a:b].sum(axis=(1, 2)) / (b - a) for a, b in pairs])
    for workspace in (forms.written_out(model.null), forms.Workspace(model.null)):
        assert_allclose(
            forms.tables(model.null, segments, order, signs, workspace)[0], expected, atol=1e-8
        )
    observed, pairs = written_out(model.observed), zip(segments.start, segments.stop, strict=True)
    plain = [observed[:, a:b, a:b].sum(axis=(1, 2)) / (b - a) for a, b in pairs]
    assert_allclose(forms.Summed(model.observed).table(segments).T, plain, atol=1e-8)
    u = np.array([oracle.contrast(24, 2, b, 21) for b in range(3, 21)])
    direct = np.einsum("bi,lij,bj->lb", u, observed, u)
    assert_allclose(
        forms.split_gains(model.observed, np.array([2, 21]))[:, 3:21], direct, atol=1e-8
    )


def test_without_its_diagonal_the_form_is_the_unbiased_u_statistic():
    x, whole, w = normal(15, 6) + 3, np.array([0, 15]), np.ones((1, 6))
    e = demean(x, whole)
    matrix = written_out(off_band(e, w, lag_products(e, w, 0), whole))[0]
    # The residuals of a least-squares fit of row and column effects to the raw products.
    i, j = np.triu_indices(15, 1)
    design, products = np.eye(15)[i] + np.eye(15)[j], (x @ x.T)[i, j]
    assert_allclose(
        matrix[i, j], products - design @ np.linalg.lstsq(design, products)[0], atol=1e-9
    )


@pytest.mark.parametrize("kind", DEPENDENT)
def test_permutation_raises_false_alarms_on_such_noise(kind):
    alarms = (rejects(DEPENDENT[kind](k), calibration="permutation", rng=k) for k in range(10))
    assert sum(alarms) >= 9


def with_huge_shifts(x, count):
    locations = [k * len(x) // (count + 1) for k in range(1, count + 1)]
    return steps(x, locations, 20, alternate=True), locations


@pytest.mark.parametrize("kind", DEPENDENT)
@pytest.mark.parametrize("count", [1, 5])
def test_huge_shifts_get_the_smallest_pvalue(kind, count):
    x, locations = with_huge_shifts(DEPENDENT[kind](0), count)
    for scan in ("disc", "mc", "sc")[: 3 if count == 1 else 2]:
        res = rcp.ridge_test(x, scan=scan)
        assert (res.calibration, res.pvalue) == ("block", 0.001)
        assert res.location in locations


@pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
@pytest.mark.parametrize("kind", DEPENDENT)
def test_huge_shifts_are_always_found_and_others_seldom(kind):
    def more(seed):
        x, locations = with_huge_shifts(DEPENDENT[kind](seed), 5 if seed % 2 else 1)
        found = located(x, n_resamples=39, rng=seed)
        assert set(locations) <= set(found)
        return found != locations

    assert under_a_fifth(more)


@pytest.mark.parametrize(
    ("x", "reason"),
    [
        (autoregression(240, 50, 0.3), "since rows are serially dependent"),
        (steps(autoregression(240, 50, 0.3), [100], 50), "since rows are serially dependent"),
        (normal(240, 50) * (1 + T / 400), "since the noise level changes"),
        (steps(normal(240, 50), [100], 50), "since rows look independent, with one noise level"),
        (steps(normal(240, 50), range(12, 240, 12), 1, alternate=True), "with one noise level"),
    ],
)
def test_diagnostics_are_not_fooled_by_changes(x, reason):
    res = rcp.ridge_test(x, n_resamples=19)
    assert f"{reason}\n" in str(res)
    assert (
        ("our extension assumes" in str(res))
        == (res.calibration == "block")
        == (res.bandwidth is not None)
    )
    assert bool(res.diagnostics.serial_dependence) == ("serially" in reason)
    assert not res.warnings


def test_white_noise_in_many_features_is_not_given_a_memory():
    calls = (method(normal(200, 400, seed)) for seed in range(60))
    assert sum(each.settings.method != "permutation" for each in calls) <= 1


@pytest.mark.parametrize("second", [-8, -1.2])
def test_two_steps_in_one_series_are_no_memory(second):
    def fooled(seed):
        x = normal(240, 1, seed) + 8.4 * (T >= 80) + second * (T >= 160)
        return method(x).settings.method != "permutation"

    assert under_a_fifth(fooled)


def test_the_autocorrelation_shown_is_that_of_the_noise():
    res = rcp.ridge_test(steps(autoregression(400, 50, 0.5), [100], 9), n_resamples=19)
    assert_allclose(res.diagnostics.autocorrelation[:4], 0.5 ** np.arange(4), atol=0.04)


@pytest.mark.parametrize("options", [{}, {"bandwidth": 9}, {"bandwidth": 4, "block_length": 12}])
def test_the_banded_statistic_can_be_recomputed(options):
    x = steps(autoregression(120, 40, 0.3), [50], 2)
    res = rcp.ridge_test(x, **options)
    assert {name: getattr(res, name) for name in options} == options
    xr.testing.assert_identical(res.D, rcp.scan_statistic(x, bandwidth=res.bandwidth))
    assert float(res.D.max()) == res.statistic != float(rcp.scan_statistic(x).max())
    assert round(120 * float(res.D.t2[0])) == max(12, 2 * res.bandwidth + 1)


@pytest.mark.parametrize("analyse", [rcp.ridge_test, rcp.find_changes])
@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (DEPENDENT["autoregression"](0), {"calibration": "permutation"}, "serially dependent"),
        (DEPENDENT["rising level"](0), {"calibration": "permutation"}, "noise level changes"),
        (DEPENDENT["autoregression"](0), {"bandwidth": 0}, "bandwidth=0 is narrow"),
        (normal(240, 1).cumsum(axis=0), {"calibration": "block"}, "outlasts any band"),
        (normal(240, 100).cumsum(axis=0), {"calibration": "block"}, "outlasts any band"),
        (normal(240, 30) + T / 100 * normal(1, 30, 1), {}, "smooth trend"),
        (normal(240, 30) + np.sin(T * np.pi / 6 + np.arange(30)) * 2, {}, "cycle of 12 rows"),
        (normal(240, 30) + normal(12, 30, 1)[T[:, 0] % 12], {}, "seasonal"),
        (normal(40, 30), {"block_length": 10}, "too short"),
    ],
)
def test_hopeless_cases_are_never_silent(analyse, x, options, message):
    with pytest.warns(rcp.AssumptionWarning) as caught:
        analyse(x, n_resamples=19, **options)
    assert any(message in str(w.message) for w in caught)


@pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
@pytest.mark.parametrize("calibration", ["auto", "block"])
def test_frequent_switches_in_dependent_noise(calibration):
    switches = list(range(16, 128, 16))
    x = steps(autoregression(128, 200, 0.4), switches, 1.3, alternate=True)
    assert rcp.find_changes(x, calibration=calibration).locations == switches


def factors(n, p, seed):
    """Three persistent factors over nearly independent noise."""
    loadings = 0.5 * normal(3, p, seed + 1)
    return autoregression(n, 3, 0.8, seed) @ loadings + autoregression(n, p, 0.2, seed + 2)


@pytest.mark.parametrize("length", [6, 15])
def test_a_short_excursion_in_dependent_noise_is_a_change(length):
    x = steps(autoregression(300, 200, 0.6), [150, 150 + length], 2, alternate=True)
    assert {150, 150 + length} <= set(rcp.find_changes(x, n_resamples=99).locations)


@pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
def test_jumps_show_among_persistent_factors():
    samples = (steps(factors(120, 400, 10 * k), [60], 0.7) for k in range(30))
    assert sum(rejects(x, n_resamples=39) for x in samples) >= 24
