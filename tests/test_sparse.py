"""Shifts in a few features."""

import numpy as np
import oracle
import pytest
import xarray as xr
from arrays import locations
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from samples import autoregression, known_miss, normal, under_a_fifth, usually
from scipy.linalg import sqrtm

import ridgecp as rcp
from ridgecp._calibration.residuals import paper_model
from ridgecp._sparse.excess import Excess, Triples, whitened_features
from ridgecp._statistic.spectrum import adaptive_grid, decompose

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def one_sensor(noise, size=1.6, at=70):
    noise[at:, 3] += size
    return noise


@given(st.integers(0, 10**6), st.sampled_from([4, 150]), st.sampled_from([0, 1]))
def test_the_statistic_and_its_resamples_are_sums_of_excesses(seed, p, degree):
    n, rng = 30, np.random.default_rng(seed)
    basis = np.linalg.qr(np.vander(np.arange(n), degree + 1, increasing=True))[0][:, 1:]
    outside = np.eye(n) - 1 / n - basis @ basis.T
    y = outside @ rng.uniform(-1, 1, (n, p)) + 0.5 * outside @ (np.arange(n) > 9)[:, None]
    excess = Excess(y, basis, paper_model(decompose(y, basis), np.ones(1)))
    ends, order = np.array([[0, 10, 30], [4, 11, 19]]).T, rng.permutation(n)
    u = np.array([outside @ oracle.contrast(n, *triple) for triple in ends.T])
    u /= np.linalg.norm(u, axis=1, keepdims=True)

    def direct(rows):
        return [np.maximum((u @ rows) ** 2 - t, 0).sum(axis=1) for t in excess.thresholds]

    z = y / np.sqrt((y**2).sum(axis=0) / (n - 1 - degree))
    assert_allclose(excess.values(np.array([0, n]), ends, 2), direct(z), atol=0.2, rtol=0.01)
    drawn = excess.null_maxima(Triples.of(ends, 2, basis), order[None], np.ones((1, n)))
    spread = np.sqrt((n - 1) / (n - 1 - degree))
    assert_allclose(drawn[0], np.max(direct(spread * z[order]), axis=1), atol=0.2, rtol=0.01)


@pytest.mark.parametrize("p", [6, 60])
def test_features_are_ridge_whitened(p):
    x = normal(30, p) @ normal(p, p, 1)
    z = (x - x.mean(axis=0)) / x.std(axis=0)
    ridge = adaptive_grid(decompose(z).padded, p)[0]
    expected = z @ np.linalg.inv(sqrtm(np.cov(z.T) / ridge + np.eye(p)))
    assert_allclose(whitened_features(x, np.empty((30, 0)), np.array([0, 30])), expected, atol=1e-4)


@pytest.mark.parametrize("shift", ["sparse", "any"])
@pytest.mark.parametrize(("memory", "size"), [(0, 1.6), (0.3, 2.4)])
def test_one_failing_sensor_is_found(shift, memory, size):
    x = one_sensor(autoregression(150, 1500, memory), size)
    res, fit = (f(x, shift=shift, n_resamples=99) for f in (rcp.ridge_test, rcp.find_changes))
    assert (res.pvalue, res.evidence) == (0.01, "sparse")
    assert res.statistic == float(res.sparse_profile.max()) > res.critical_value
    strongest = fit.summary().loc[fit.table["statistic"].idxmax()]
    assert_allclose([res.location, strongest["location"]], [70, 70], atol=3)
    assert strongest["evidence"] == "sparse"
    assert strongest["lower"] <= 70 <= strongest["upper"]
    if res.bandwidth is None:  # with a band, D depends on the changes that are set aside
        xr.testing.assert_identical(res.D, rcp.scan_statistic(x))


@pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
@pytest.mark.parametrize(
    "memory", [0, pytest.param(0.3, marks=known_miss("48 of 300 are wrong, most with no change"))]
)
def test_one_failing_sensor_is_one_change(memory):
    def wrong(seed):
        x = one_sensor(autoregression(120, 100, memory, seed), 3)
        found = locations(x, shift="any", n_resamples=39, rng=seed)
        return len(found) != 1 or abs(found[0] - 70) > 3

    assert under_a_fifth(wrong)


def test_the_default_points_to_what_it_passed_over():
    for analyse in (rcp.ridge_test, rcp.find_changes):
        with pytest.warns(
            rcp.AssumptionWarning, match=r"Feature 3 .* step at (69|70|71),.*shift='any'"
        ):
            analyse(one_sensor(normal(150, 5000)), n_resamples=99)


def one_sensor_and_then_all(seed):
    x = one_sensor(normal(120, 300, seed), 3, 35) + np.arange(120)[:, None] / 100
    x[85:] += 0.35 * np.sign(normal(1, 300, seed + 500))
    return x


@pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")
def test_each_change_says_which_evidence_found_it():
    def wrong(seed):
        x = one_sensor_and_then_all(seed)
        table = rcp.find_changes(x, shift="any", trend=1, n_resamples=99).table
        near = (table["evidence"][abs(table["location"] - k) <= 3].tolist() for k in (35, 85))
        return list(near) != [["sparse"], ["dense"]]

    assert usually(lambda seed: not wrong(seed))


def test_the_evidence_is_saved(tmp_path):
    x = one_sensor_and_then_all(0)
    fit = rcp.find_changes(x, shift="any", trend=1, n_resamples=99)
    assert set(fit.table["evidence"]) == {"sparse", "dense"}
    for result in (fit, rcp.ridge_test(x, shift="any", trend=1, n_resamples=19)):
        result.save(tmp_path / "a.nc")
        assert rcp.load(tmp_path / "a.nc").summary().equals(result.summary())
        assert str(rcp.load(tmp_path / "a.nc")) == str(result)
        assert "shift='any'" in str(result)


def test_the_gaussian_limit_is_refused():
    with pytest.raises(ValueError, match=r"shift='any'.*calibration='auto'"):
        rcp.ridge_test(normal(30, 5), shift="any", calibration="asymptotic")
