"""The approximate law of the likelihood ratio: its formula, and how results keep and show it."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from samples import steps, walk_in_noise
from scipy import stats

import ridgecp as rcp
from ridgecp._calibration.null import ClosedForm
from ridgecp._statistic.crossings import crossing_rate
from ridgecp._text.wording import pvalue_text

pytestmark = pytest.mark.filterwarnings(
    "ignore::ridgecp.AssumptionWarning", "error::RuntimeWarning"
)
both = pytest.mark.parametrize("analyse", [rcp.ridge_test, rcp.find_changes])
NOISE = walk_in_noise(120, 20, step=0.2)
FAINT, STRONG = steps(NOISE, [70], 0.8), steps(NOISE, [70], 3)


@pytest.mark.parametrize(("terms", "trials"), [(1, 1), (1, 12), (4, 7)])
def test_the_law_is_that_of_its_definition(terms, trials):
    rng, count = np.random.default_rng(0), 40_000
    z = rng.standard_normal((count, trials, terms))
    simulated = 1.4 * (z.clip(0) ** 2).sum(axis=2).max(axis=1)
    law = ClosedForm(terms, trials, 1.4, rng.random(count))
    draws = law.draws
    for level in (0.3, 0.05, 0.01):
        expected = pytest.approx(level, abs=4 * np.sqrt(level / count))
        assert law.pvalue(np.quantile(simulated, 1 - level)) == expected
        assert np.mean(simulated > law.critical_value(level)) == expected
        assert np.mean(draws > law.critical_value(level)) == expected


@given(st.integers(1, 20), st.floats(1, 500), st.floats(-9, -0.4))
def test_the_critical_value_has_the_pvalue_alpha(terms, trials, exponent):
    law = ClosedForm(terms, trials, 1.3, np.empty(0))
    assert law.pvalue(law.critical_value(10**exponent)) == pytest.approx(10**exponent, 1e-6, 0)


def test_the_ends_of_the_law():
    law = ClosedForm(1, 1, 1.0, np.empty(0))
    assert law.pvalue(25) == pytest.approx(stats.norm.sf(5), 1e-9, 0)
    assert (law.pvalue(0), law.pvalue(1e9)) == (1, 1e-10)
    assert law.critical_value(1e-11) == np.inf


@both
def test_neither_the_seed_nor_the_number_of_draws_matters(analyse):
    first, second = (
        analyse(FAINT, calibration="likelihood", alpha=0.3, rng=rng, n_resamples=count)
        for rng, count in ((0, 999), (1, 1))
    )
    assert first.summary().equals(second.summary())
    assert first.critical_value == second.critical_value
    assert first.sensitivity["pvalue"]["likelihood"] == second.sensitivity["pvalue"]["likelihood"]
    assert not second.warnings


@both
def test_it_is_saved_as_a_formula(analyse, tmp_path):
    result = analyse(STRONG, calibration="likelihood", n_resamples=19)
    result.save(tmp_path / "a.nc")
    loaded = rcp.load(tmp_path / "a.nc")
    assert loaded.sensitivity["pvalue"]["likelihood"] < 0.001  # which 19 draws could not give
    assert (str(loaded), loaded.critical_value) == (str(result), result.critical_value)
    assert_array_equal(loaded.null_distribution, result.null_distribution)
    xr.testing.assert_identical(loaded.to_dataset(), result.to_dataset())


@pytest.mark.parametrize(
    ("pvalue", "approximate", "resampled"),
    [
        (0.43219, "= 0.43", "= 0.4322"),
        (0.04321, "= 0.043", "= 0.04321"),
        (0.004321, "= 0.004", "= 0.004321"),
        (0.0009, "< 0.001", "= 0.0009"),
    ],
)
def test_it_is_written_with_few_digits(pvalue, approximate, resampled):
    assert pvalue_text(pvalue, True, "= ") == approximate
    assert pvalue_text(pvalue, False, "= ") == resampled


def test_the_printout_has_those_digits_and_counts_no_draws():
    quiet = rcp.ridge_test(NOISE, calibration="likelihood")
    assert f"p-value = {quiet.pvalue:.2g}," in str(quiet)
    assert "p-value < 0.001," in str(rcp.ridge_test(STRONG, calibration="likelihood"))
    fit = rcp.find_changes(STRONG, calibration="likelihood")
    assert "< 0.001" in str(fit)
    assert "&lt; 0.001" in fit._repr_html_()
    assert "calibration: approximate likelihood ratio" in str(fit)


def test_the_crossing_rate_at_its_limits():
    """Small steps give the y² / 2 of a continuous path, and large ones independent rows."""
    assert_allclose(crossing_rate(np.array([1e-4, 50])), [1e-8 / 2, 1], rtol=1e-3)


@pytest.mark.parametrize("step", [0.5, 1, 2, 4])
def test_the_crossing_rate_is_the_chance_that_a_row_ends_its_excursion(step):
    """Near a high peak the statistic, times the threshold, is a walk with the drift -y² / 2.

    A row above the threshold exceeds it by an exponential variable, and is the last such row if
    the walk falls by more than that for good.
    """
    rng = np.random.default_rng(0)
    walk = rng.normal(-(step**2) / 2, step, (20_000, int(40 / step**2) + 5)).cumsum(axis=1)
    last = -np.expm1(walk.max(axis=1).clip(max=0))  # the chance, given the walk
    assert crossing_rate(np.array(step)) == pytest.approx(last.mean(), rel=0.06)
