"""The data generator against the definitions of the paper's designs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats

from ridgecp.simulate import covariance, sample

MODELS = ["identity", "toeplitz", "poly_decay", "exp_decay"]


def test_covariance_models_follow_their_definitions():
    poly = np.array([0.01 + 2.1**2, 0.01 + 1.1**2, 0.01 + 0.1**2])
    decay = np.exp([-1, -2, -3])
    assert_allclose(covariance("identity", 3), np.eye(3))
    assert_allclose(covariance("toeplitz", 3), linalg.toeplitz([1, 0.3, 0.09]))
    assert_allclose(covariance("poly_decay", 3), np.diag(3 * poly / poly.sum()))
    assert_allclose(covariance("exp_decay", 3), np.diag(3 * decay / decay.sum()))


@pytest.mark.parametrize("model", MODELS)
def test_noise_is_coloured_by_the_symmetric_root(model):
    sigma = covariance(model, 6)
    expected = sample(9, 6, noise="t6").x @ linalg.sqrtm(sigma)
    for form in (model, sigma):
        assert_allclose(sample(9, 6, covariance=form, noise="t6").x, expected, atol=1e-12)


def test_eigenvalues_and_singular_matrices_are_accepted():
    assert_allclose(sample(5, 2, covariance=[4, 0]).x, sample(5, 2).x * [2, 0])
    x = sample(5, 3, covariance=np.ones((3, 3))).x
    assert_allclose(x[:, 0], x[:, 2], atol=1e-7)


@pytest.mark.parametrize(
    ("noise", "law"), [("normal", stats.norm()), ("t6", stats.t(6)), ("poisson", stats.poisson(10))]
)
def test_noise_laws_are_standardized(noise, law):
    z = sample(1000, 200, noise=noise).x
    for point in (-2.1, -0.5, 0.1, 1.0, 2.5):
        assert (z <= point).mean() == pytest.approx(
            law.cdf(law.mean() + point * law.std()), abs=0.004
        )


def test_own_noise_is_used_and_left_unchanged():
    z = np.ones((4, 2))
    data = sample(4, 2, noise=lambda rng, shape: z, locations=[3], shift=[1, 2], strength=2)
    assert_array_equal(data.x, [[1, 1], [1, 1], [1, 1], [3, 5]])
    assert (z == 1).all()


@pytest.mark.parametrize("n", [6, 20, 101, 180, 400])
def test_the_papers_two_alternatives(n):
    j = np.arange(1, n + 1)
    for name, moved in [
        ("single", j > n // 2),
        ("epidemic", (7 * n // 20 <= j) & (20 * j <= 13 * n)),
    ]:
        data = sample(n, 3, locations=name)
        assert_array_equal(data.mean, np.outer(moved, data.shifts[0]))


def test_shift_models():
    options = {"covariance": "toeplitz", "locations": range(1, 6000), "strength": 0.5}
    for shift, expected in [("iid", np.eye(4)), ("correlated", covariance("toeplitz", 4))]:
        shifts = sample(6000, 4, shift=shift, **options).shifts
        assert_allclose(shifts.T @ shifts / len(shifts), 0.5 * expected, atol=0.03)
    sparse = sample(6000, 4, shift="sparse", **options).shifts
    assert (np.sort(abs(sparse)) == [0, 2.5, 2.5, 2.5]).all()
    assert_allclose((sparse > 0).mean(axis=0), 3 / 8, atol=0.02)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.sets(st.integers(1, 29)), st.sampled_from(MODELS), st.integers(0, 2**70))
def test_the_truth_explains_the_data(places, model, seed):
    data = sample(30, 4, covariance=model, locations=sorted(places), rng=seed)
    assert_allclose(data.x - data.mean, sample(30, 4, covariance=model, rng=seed).x, atol=1e-12)
    steps = np.diff(data.mean, axis=0)
    assert set(np.flatnonzero(steps.any(axis=1)) + 1) == places
    assert_allclose(steps[[k - 1 for k in data.locations]], data.shifts, atol=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": 0}, "n must"),
        ({"covariance": "ar"}, "covariance must be one of"),
        ({"covariance": [1, 2]}, r"got shape \(2,\)"),
        ({"covariance": [1, -1, 1]}, "negative eigenvalue"),
        ({"covariance": [1, np.nan, 1]}, r"finite; got nan at \(1,\)"),
        ({"covariance": np.tri(3)}, "symmetric"),
        ({"noise": "cauchy"}, "noise must"),
        ({"noise": lambda rng, shape: np.ones(3)}, "noise must return"),
        ({"locations": 5}, "list of row counts"),
        ({"locations": [0.5]}, "locations must be an integer"),
        ({"locations": [10]}, "from 1 to 9"),
        ({"locations": [5, 3]}, "increasing"),
        ({"locations": "epidemic", "n": 5}, "at least 6"),
        ({"locations": [2, 5], "shift": [1, 1, 1]}, r"shape \(2, 3\)"),
        ({"shift": "sparse", "p": 2}, "at least 3"),
        ({"strength": -1}, "strength must"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sample(**{"n": 10, "p": 3, **options})
