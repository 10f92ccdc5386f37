"""Sizes and ranks of changes, keeping the largest, coefficients, and drift."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import ridgecp as rcp

pytestmark = pytest.mark.filterwarnings("ignore::ridgecp.AssumptionWarning")


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def find(x, **options):
    return rcp.find_changes(x, **{"n_resamples": 99} | options)


@pytest.fixture(scope="module")
def stairs():
    lengths = [30, 12, 45, 20, 25, 60, 15, 33, 40, 20, 30]
    means = np.repeat(noise(11, 6, seed=1) * 3, lengths, axis=0)
    x = means + noise(330, 6)
    fit = find(x)
    assert fit.locations == np.cumsum(lengths)[:-1].tolist()
    return x, fit


def eliminated(x, locations, columns):
    """Rank by refitting without each change in turn, in the metric (S + λI)⁻¹."""

    def residuals(kept):
        design = np.column_stack([*columns(0), *(c for k in kept for c in columns(k)[-1:])])
        return x - design @ np.linalg.lstsq(design, x, None)[0]

    covariance = np.cov(residuals(locations).T)
    metric = np.linalg.inv(covariance + covariance.diagonal().mean() * np.eye(len(covariance)))

    def squares(kept):
        return np.sum(residuals(kept) @ metric * residuals(kept))

    left, ranks = list(locations), {}
    while left:
        weakest = min(left, key=lambda k: squares(set(left) - {k}))
        ranks[weakest] = len(left)
        left.remove(weakest)
    return [ranks[k] for k in locations]


def test_ranks_are_those_of_backward_elimination(stairs):
    x = stairs[0] @ np.triu(np.ones((6, 6)))
    time, steps = np.arange(len(x)), stairs[1].locations
    ranks = find(x, at=steps, n_resamples=19).table["rank"]
    assert ranks.tolist() == eliminated(x, steps, lambda k: [time >= k])
    kinks = [40, 100, 170, 220, 290]
    expected = eliminated(x, kinks, lambda k: [time >= 0, np.maximum(time - k, 0)])
    assert find(x, at=kinks, change_in="slope").table["rank"].tolist() == expected


@pytest.mark.parametrize("size", [0.2, 50])
def test_size_leaves_out_what_noise_adds(size):
    x = noise(60, 1000)
    x[30:] += size  # to which noise alone adds √(4 / 60), or 0.26
    assert find(7 * x, at=30).table["size"][0] == pytest.approx(size, rel=0.1)


def test_kept_changes_have_the_searchs_evidence_and_new_means(stairs, tmp_path):
    x, fit = stairs
    kept = fit.keep(4)
    same = ["location", "statistic", "pvalue", "lower", "upper", "rank"]
    expected = fit.summary().query("rank <= 4")[same].reset_index(drop=True)
    assert_allclose(kept.summary()[same], expected)
    assert_allclose(kept.means, [part.mean(axis=0) for part in np.split(x, kept.locations)])
    rows = np.diff([0, *kept.locations, len(x)])
    assert_allclose(
        kept.effects["stderr"].mean("feature"), np.sqrt(1 / rows[1:] + 1 / rows[:-1]), 0.15
    )
    assert kept.sensitivity.loc["permutation", "locations"] == fit.locations
    assert (fit.keep(99).locations, kept.keep(2).locations) == (
        fit.locations,
        fit.keep(2).locations,
    )
    assert "0 of 10 changes kept" in str(fit.keep(0))
    kept.save(tmp_path / "kept.nc")
    assert str(rcp.load(tmp_path / "kept.nc")) == str(kept)


def test_min_shift_keeps_only_what_is_shown_to_pass_it():
    x = noise(300, 3) * [1, 1, 10]
    x[100:, 0] += 3
    x[200:, 2] += 60
    fit = find(x, standardize=True)
    found = [fit.keep(min_shift=least).locations for least in (2, 2.95, 50, 70)]
    assert found == [[100, 200], [200], [200], []]
    with pytest.raises(TypeError, match="keep needs n"):
        fit.keep()
    with pytest.raises(ValueError, match=r"Use keep\(n\)"):
        find(x, change_in="distribution").keep(min_shift=1)


def test_many_changes_print_in_twelve_lines(stairs):
    _, fit = stairs
    lines = str(fit).splitlines()
    shown = [
        int(line.split()[0])
        for line in lines
        if line.split()[:1] and line.split()[0].isdigit() and "found" not in line
    ]
    assert len(lines) <= 12
    assert shown == fit.keep(5).locations
    assert ".keep(n)" in str(fit)
    printed = str(fit.sensitivity)
    assert max(map(len, printed.splitlines())) <= 80
    assert printed.count("10 changes") == 3


def test_coefficients_are_those_of_a_plain_regression():
    time = np.arange(120)
    covariates = pd.DataFrame(
        {"dose": 1e3 * noise(120, seed=1), "site": np.resize(list("abcab"), 120)}
    )
    x = noise(120, 2, seed=2) + 5 * (time[:, None] >= 50)
    x[[3, 77], 1] = np.nan
    fit = find(x, trend=2, period=4, covariates=covariates, missing="omit")
    names = ["trend per row", "trend per row^2", "dose", "site=b", "site=c"]
    assert fit.coefficients["covariate"].values.tolist() == names
    site = covariates["site"]
    columns = np.c_[time, time**2, covariates["dose"], site == "b", site == "c", time >= 50]
    columns = np.c_[columns, np.eye(4)[time % 4]]
    for feature, y in enumerate(x.T):
        seen = ~np.isnan(y)
        inverse = np.linalg.pinv(columns[seen])
        variance = np.sum((y[seen] - columns[seen] @ inverse @ y[seen]) ** 2) / (seen.sum() - 10)
        found = fit.coefficients.isel(feature=feature)
        assert_allclose(found["coefficient"], (inverse @ y[seen])[:5], 1e-6)
        assert_allclose(found["stderr"], np.sqrt(variance * (inverse**2).sum(axis=1))[:5], 1e-6)
    with pytest.raises(AttributeError, match="trend or covariates"):
        _ = find(noise(40, 2)).coefficients


def test_covariates_of_one_name_each_keep_their_coefficient():
    z = noise(80, 2, seed=1)
    fit = find(z @ [1, 3] + noise(80) / 100, covariates=pd.DataFrame(z, columns=["a", "a"]))
    assert_allclose(fit.coefficients["coefficient"], [1, 3], atol=0.01)


def test_coefficients_that_change_are_given_by_segment():
    z = noise(160, seed=1)
    x = noise(160) + z * np.where(np.arange(160) < 80, 1, 4)
    fit = find(x, change_in="coefficients", covariates=z, at=80)
    assert_allclose(fit.coefficients["coefficient"], fit.estimates)
    assert fit.effects["lower"][0, 1] < 3 < fit.effects["upper"][0, 1]
    assert (fit.effects["pvalue"][0] <= 0.05).values.tolist() == [False, True]


def test_a_noisy_measure_of_the_steps_draws_a_warning():
    steps = np.repeat([0.0, 2, 0, 2], 60)
    x = steps[:, None] + noise(240, 5)
    assert "attenuated" in find(x, covariates=steps + noise(240, seed=1)).warnings[-1]
    assert not find(x, covariates=noise(240, seed=1)).warnings
    assert not find(x, covariates=steps).locations


@pytest.mark.parametrize("analysis", [rcp.ridge_test, rcp.find_changes])
def test_a_drift_is_said_first_with_its_direction(analysis, tmp_path):
    values = noise(200, 3) / 10 - np.outer(np.linspace(0, 1, 200), [0, 4, 1])
    x = xr.DataArray(
        values, {"year": 1801 + np.arange(200), "site": list("abc")}, attrs={"units": "K"}
    )
    result = analysis(x, n_resamples=99, standardize=True)
    line = str(result).splitlines()[3]
    assert line.startswith("The mean drifts, most in b: by -")
    assert line.endswith("from 1801 to 2000.")
    assert float(line.split("by ")[1].split(" K")[0]) == pytest.approx(-4, abs=0.15)
    assert "best candidate, not significant" in str(result)
    result.save(tmp_path / "drift.nc")
    assert str(rcp.load(tmp_path / "drift.nc")) == str(result)
    assert "drift" not in str(analysis(noise(200, 3), n_resamples=99))


def test_the_likelihoods_profile_peaks_at_the_change():
    x = noise(120, 3)
    x[70:] += 1.5
    res = rcp.ridge_test(x, calibration="likelihood")
    profile = res._record.likelihood.profile
    assert (np.nanargmax(profile), np.nanmax(profile)) == (
        res.location,
        pytest.approx(res.statistic),
    )
