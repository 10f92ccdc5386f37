"""The likelihood ratio as a calibration of its own."""

import numpy as np
import pytest
import xarray as xr
from arrays import locations as located
from arrays import method, search
from numpy.testing import assert_allclose
from samples import autoregression, known_miss, normal, steps, usually, walk_in_noise

import ridgecp as rcp

pytestmark = pytest.mark.filterwarnings(
    "ignore::ridgecp.AssumptionWarning", "error::RuntimeWarning"
)
T = np.arange(120)[:, None]
NOISE = walk_in_noise(120, 20, step=0.2)


def run_test(x, **options):
    return rcp.ridge_test(x, **{"calibration": "likelihood", "n_resamples": 99} | options)


def find(x, **options):
    return rcp.find_changes(x, **{"calibration": "likelihood", "n_resamples": 99} | options)


@pytest.mark.parametrize("analyse", [run_test, find])
@pytest.mark.parametrize("calibration", ["auto", "likelihood"])
def test_it_goes_by_its_own_name(analyse, calibration):
    result = analyse(steps(NOISE, [70], 3), calibration=calibration)
    assert (result.calibration, result.bandwidth, result.block_length) == ("likelihood", None, None)
    assert "likelihood" in str(result).strip().splitlines()[0].lower()
    assert "block sign" not in str(result)


@pytest.mark.parametrize("size", [0, 0.5, 0.8, 3])
def test_statistic_null_and_critical_value_are_on_one_scale(size):
    x = steps(NOISE, [70], size)
    res, fit = run_test(x), find(x)
    null = run_test(x, n_resamples=40_000).null_distribution.to_numpy()
    assert res.pvalue == pytest.approx((null >= res.statistic).mean(), abs=0.01)
    assert res.critical_value == pytest.approx(np.quantile(null, 0.95), rel=0.02)
    assert res.reject == (res.statistic > res.critical_value)
    assert (fit.table["statistic"] > fit.critical_value).all()
    assert (fit.table["pvalue"] <= 0.05).all()
    xr.testing.assert_identical(res.D, rcp.scan_statistic(x))


def test_the_null_is_not_made_from_the_statistic():
    small, large = (run_test(steps(NOISE, [70], size)) for size in (1, 3))
    assert large.statistic > 2 * small.statistic
    assert_allclose(small.null_distribution, large.null_distribution, rtol=0.1)


def test_trim_is_honoured_and_what_it_hides_is_named():
    x = steps(NOISE, [100], 3)
    res = run_test(x, trim=0.45)
    assert 54 <= res.location <= 66
    (message,) = (message for message in res.warnings if "trim=0.45" in message)
    advised = run_test(x, trim=float(message.rpartition("=")[2].rstrip(".")))
    assert (advised.location, advised.warnings) == (100, ())
    assert advised.pvalue < 0.001


@pytest.mark.parametrize(
    ("options", "name"), [({"scan": "sc"}, "scan='sc'"), ({"ridge": 2}, "ridge")]
)
def test_an_option_without_effect_is_named(options, name):
    plain, res = run_test(NOISE), run_test(NOISE, **options)
    assert (res.statistic, res.pvalue, plain.warnings) == (plain.statistic, plain.pvalue, ())
    assert res.warnings[0].startswith(f"{name} had no effect")


@pytest.mark.parametrize("min_size", [2, 5, 20, 60])
def test_min_size_is_honoured(min_size):
    found = find(steps(NOISE, [8, 60, 68], 4), min_size=min_size).locations
    assert np.diff([0, *found, 120]).min() >= min_size
    assert found == [8, 60, 68] if min_size <= 8 else {60, 68} & set(found)


@pytest.mark.parametrize("count", [0, 1, 2, 4, 23])
def test_n_changes_gives_the_strongest(count):
    found = find(steps(steps(NOISE, [40], 8), [85], 3, seed=2), n_changes=count).locations
    assert len(found) == count
    assert set([40, 85][:count]) <= set(found)
    assert np.diff([0, *found, 120]).min() >= 5


def with_gaps(x):
    x = np.where(normal(120, 20, 8) > 1.3, np.nan, x)
    x[20:45, :5] = np.nan
    return x


Z = normal(120, 1, 3)
COMPLICATIONS = {
    "trend": (lambda x: x + T * normal(1, 20, 4), {"trend": 1}),
    "season": (lambda x: x + 9 * normal(6, 20, 4)[T[:, 0] % 6], {"period": 6}),
    "covariate": (lambda x: x + 9 * Z * normal(1, 20, 4), {"covariates": Z}),
    "gaps": (with_gaps, {"missing": "omit"}),
    "outliers": (lambda x: x + 200 * (normal(120, 20, 8) > 2.6), {"robust": True}),
}


@pytest.mark.parametrize("name", COMPLICATIONS)
def test_a_jump_is_found_beside_a_complication(name):
    spoil, options = COMPLICATIONS[name]

    def wrong(seed):
        x = spoil(steps(walk_in_noise(120, 20, seed, 0.2), [70], 3, seed))
        return find(x, rng=seed, alpha=0.02, **options).locations != [70]

    assert usually(lambda seed: not wrong(seed))


def test_a_screen_uses_it_for_every_series():
    x = xr.DataArray(steps(NOISE, [70], 4).reshape(120, 2, 10), dims=["time", "site", "depth"])
    out = rcp.screen(x, "site", calibration="likelihood", n_resamples=99, progress=False)
    for site, row in out.table.iterrows():
        own = run_test(x[:, site], rng=out[site].seed)
        assert (row["calibration"], row["location"]) == ("likelihood", 70)
        assert row["pvalue"] == pytest.approx(own.pvalue)
        assert row["pvalue"] < 0.001
        assert row["statistic"] == pytest.approx(own.statistic)


def test_any_shift_helps_on_wandering_noise():
    def found(shift, seed):
        x = walk_in_noise(120, 300, seed)
        x[70:, 3] += 4
        return any(abs(k - 70) <= 3 for k in find(x, shift=shift).locations)

    assert sum(found("any", seed) - found("dense", seed) for seed in range(12)) >= 5


@pytest.mark.parametrize("p", [1, 3, 40])
@pytest.mark.parametrize("n", range(4, 13))
def test_a_few_rows_get_an_answer(n, p):
    for size in (0, 50):
        x = steps(normal(n, p, n), [n // 2], size)
        res, fit = run_test(x, trim=0.25), find(x, min_size=2)
        assert np.isfinite([res.statistic, res.critical_value, fit.critical_value]).all()
        assert 0 < res.location < n
        assert np.diff([0, *fit.locations, n]).min() >= 2
        if size and n >= 8:
            assert (res.location, res.reject) == (n // 2, True)
            assert n // 2 in fit.locations


@pytest.mark.parametrize("p", [1, 6])
@pytest.mark.parametrize("locations", [[30], [20, 45]])
def test_steps_without_noise(p, locations):
    x = steps(np.zeros((60, p)), locations)
    assert find(x).locations == locations
    assert run_test(x).location in locations
    assert_allclose(find(x).fitted(), x, atol=1e-12)


def test_trim_gives_one_critical_value():
    """Whether or not the best change lies within the trimmed rows."""
    values = [run_test(normal(100, 5, seed), trim=0.3).critical_value for seed in range(12)]
    assert_allclose(values, values[0])
    assert values[0] < run_test(normal(100, 5), trim=0.05).critical_value - 1


def test_a_shift_along_a_leading_factor_is_seen():
    """Whitening makes it one weak component among many, yet it gains as much as by itself."""

    def ratio(x):
        return method(x, calibration="likelihood").test(1)[0]

    def is_seen(seed):
        factor = normal(120, 1, seed + 500) + 1.3 * (T >= 70)
        x = normal(120, 200, seed) + factor * normal(1, 200, seed + 900)
        return ratio(x) >= ratio(factor) > 0

    assert usually(is_seen)


def test_the_tumour_is_significant():
    x = rcp.datasets.oligodendroglioma()
    res = run_test(x)
    assert res.reject
    assert abs(res.location - (x.position < 125e6).sum()) <= 2


def nine_switches(seed):
    return autoregression(200, 10, 0.7, seed) + 1.1 * (np.c_[:200] // 20 % 2)


def test_changes_that_are_significant_only_together_are_reported_as_that_set():
    searches = [search(nine_switches(seed), place=False) for seed in range(12)]
    assert all(len(found.findings) != 1 for found in searches)
    sets = [seed for seed, found in enumerate(searches) if found.together]
    assert sets
    for seed in sets:
        fit = find(nine_switches(seed), calibration="auto")
        table, words = fit.table, " ".join(str(fit).split())
        assert_allclose(fit.locations, range(20, 200, 20), atol=10)
        assert fit.sensitivity["pvalue"]["likelihood"] <= 0.05 < table["pvalue"].max()
        assert table["statistic"].is_unique
        assert "are significant together (p " in words
        assert "but not each by itself" in words


@known_miss("all nine are found in 4 of 12, and none in 7")
def test_nine_faint_switches_are_found():
    assert usually(lambda seed: len(located(nine_switches(seed))) == 9)


def test_a_change_that_is_significant_by_itself_needs_no_company():
    fit = find(steps(steps(NOISE, [40], 8), [85], 3, seed=2))
    first, second = fit.table["statistic"]
    assert fit.locations == [40, 85]
    assert first > second > 10 * fit.critical_value
    assert "together" not in str(fit)


ABSORBED = known_miss("the changes absorb the factors, rows look independent, and 36 are reported")


@pytest.mark.parametrize("calibration", ["likelihood", pytest.param("auto", marks=ABSORBED)])
def test_dozens_of_changes_under_slow_factors(calibration):
    planted = list(range(15, 465, 15))
    x = normal(465, 12) + autoregression(465, 2, 0.97, 1) @ normal(2, 12, 2)
    found = located(steps(x, planted, 3), calibration=calibration)
    assert set(planted) <= set(found)
    assert len(found) <= 1.1 * len(planted)
