"""A larger change is never harder to find, and it hides none of its neighbours."""

from functools import cache

import numpy as np
import pytest
from samples import autoregression, normal, under_a_fifth, usually

import ridgecp as rcp

pytestmark = pytest.mark.filterwarnings(
    "ignore::ridgecp.AssumptionWarning", "error::RuntimeWarning"
)
N, P, T, FEATURES = 120, 12, np.arange(120)[:, None], np.arange(12)
CALIBRATIONS = ["auto", "permutation", "block", "likelihood"]


def found(x, locations, **options):
    fit = rcp.find_changes(x, n_resamples=39, **options)
    return {k for k in locations if any(abs(k - each) <= 3 for each in fit.locations)}


def case(seed):
    """Return noise with changes at 30 and 90, a change at 60, and options.

    The bits of the seed choose, so that any two choices meet within the first 16 seeds.
    """

    def chosen(mask):
        return (seed & mask).bit_count() % 2 == 1

    options = {"calibration": CALIBRATIONS[seed % 4], "shift": ["dense", "sparse", "any"][seed % 3]}
    options |= {"standardize": chosen(0b0101), "robust": chosen(0b1010)}
    if chosen(0b1101):
        options |= {"trend": 1, "period": 4}
    memory = 0.3 if chosen(0b0111) and options["calibration"] != "permutation" else 0
    x = autoregression(N, P, memory, seed) + 6 * (T >= 30) * (FEATURES == 0)
    x += 6 * (T >= 90) * (FEATURES == 2)
    if chosen(0b1100):
        options["missing"] = "omit"
        x[normal(N, P, seed + 500) > 1.5] = np.nan
    few = options["shift"] == "sparse" or chosen(0b1011)
    return x, (T >= 60) * (6 * (FEATURES < 2) if few else 2 * normal(1, P, seed + 900)), options


@cache
def found_in_case(seed, size):
    x, change, options = case(seed)
    return found(x + size * change, [30, 60, 90], **options)


@pytest.mark.parametrize("seed", range(16))
def test_a_change_is_still_found_when_it_is_larger(seed):
    for size in (1, 3, 30, 1000):
        assert 60 in found_in_case(seed, size)


def test_so_are_its_neighbours():
    def lost(seed):
        missed = {30, 90} - found_in_case(seed, [3, 30, 1000][seed // 3 % 3])
        return missed and missed & found_in_case(seed, 1)

    assert under_a_fifth(lost)


@pytest.mark.parametrize("options", [{}, {"trend": 1}], ids=str)
def test_gaps_near_a_huge_change_do_not_move_its_neighbours(options):
    for seed in range(4):
        x = normal(N, P, seed) + 3 * (T >= 30) + 1000 * (T >= 60) - 3 * (T >= 90)
        x[normal(N, P, seed + 500) > 1.3] = np.nan
        fit = rcp.find_changes(
            x, missing="omit", calibration="permutation", n_changes=3, n_resamples=19, **options
        )
        assert fit.locations == [30, 60, 90]


@pytest.mark.parametrize("size", [2, 5, 20, 1000])
def test_a_sparse_shift_is_not_whitened_away(size):
    for seed in range(5):
        x = normal(100, 20, seed)
        x[50:, :5] += size
        assert rcp.ridge_test(x, shift="sparse", n_resamples=39).reject
        assert found(x, [50], shift="sparse")


def test_five_changes_of_mixed_sizes_leave_white_noise_white():
    def is_right(seed):
        sizes = np.array([[0], [0.6], [3], [0.6], [1.5], [0.6]])
        means = np.cumsum(sizes * normal(6, 12, 100 + seed), axis=0)
        x = normal(400, 12, seed) + np.repeat(means, [60, 70, 70, 70, 70, 60], axis=0)
        return len(rcp.find_changes(x, n_resamples=39, alpha=0.025).locations) == 5

    assert usually(is_right)


def test_a_strong_episode_in_many_features_is_not_wandering():
    def is_right(seed):
        weak, strong = normal(2, 200, 100 + seed) * [[0.15], [0.5]]
        shifts = [weak, strong, -strong]
        x = rcp.simulate.sample(300, 200, locations=[70, 160, 200], shift=shifts, rng=seed).x
        return len(rcp.find_changes(x, n_resamples=39, alpha=0.025).locations) == 3

    assert usually(is_right)
