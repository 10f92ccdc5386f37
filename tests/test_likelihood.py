"""The likelihood ratio as a calibration of its own."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from samples import normal, rarely, steps, usually, walk_in_noise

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
    null = res.null_distribution.to_numpy()
    assert res.pvalue == (1 + (null >= res.statistic).sum()) / 100
    assert res.critical_value == np.sort(null)[-5]
    assert res.reject == (res.statistic > res.critical_value)
    assert (fit.table["statistic"] > fit.critical_value).all()
    assert (fit.table["pvalue"] <= 0.05).all()
    xr.testing.assert_identical(res.D, rcp.scan_statistic(x))


def test_the_null_is_not_made_from_the_statistic():
    small, large = (run_test(steps(NOISE, [70], size)) for size in (1, 3))
    assert large.statistic > 2 * small.statistic
    assert_allclose(small.null_distribution, large.null_distribution, rtol=0.1)


def test_the_level_holds_on_independent_rows():
    assert rarely(lambda seed: run_test(normal(60, 10, seed), rng=seed).reject)


def test_trim_is_honoured_and_what_it_hides_is_named():
    x = steps(NOISE, [100], 3)
    res = run_test(x, trim=0.45)
    assert 54 <= res.location <= 66
    (message,) = (message for message in res.warnings if "trim=0.45" in message)
    advised = run_test(x, trim=float(message.rpartition("=")[2].rstrip(".")))
    assert (advised.location, advised.pvalue, advised.warnings) == (100, 0.01, ())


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
        assert (row["calibration"], row["location"], row["pvalue"]) == ("likelihood", 70, 0.01)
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
