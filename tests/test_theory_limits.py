"""The random-matrix limits against closed forms, the paper's own formulas and large matrices."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ridgecp.theory import marchenko_pastur, snr

quick = settings(max_examples=40, deadline=None, derandomize=True)
spectra = st.lists(st.floats(0.05, 20) | st.just(0.0), min_size=1, max_size=6).filter(any)
gammas, ridges = st.floats(0.05, 20), st.floats(0.01, 20)


@pytest.mark.parametrize("gamma", [0.1, 1, 3])
def test_white_noise_has_a_closed_form(gamma):
    lam = np.array([1e-3, 0.5, 40])
    b = 1 - gamma + lam
    expected = (np.sqrt(b**2 + 4 * gamma * lam) - b) / (2 * gamma * lam)
    assert_allclose(marchenko_pastur([1], gamma, lam).phi, expected, rtol=1e-9)


@quick
@given(spectra, gammas, ridges)
def test_the_papers_equations_hold(tau, gamma, lam):
    tau, z = np.array(tau), -lam * np.array([0.9999, 1, 1.0001, 3])
    limits = marchenko_pastur(tau, gamma, -z)
    phi, omega = limits.phi.values, limits.Omega.values
    assert_allclose(1 / omega, 1 - gamma - gamma * z * phi, rtol=1e-7)
    assert (omega >= 1).all()
    assert_allclose(limits.equivalent, 1 / (tau / omega[:, None] - z[:, None]))
    assert_allclose(limits.equivalent.mean("direction"), phi)
    assert_allclose(limits.Theta, 1 + z * phi, rtol=1e-7)

    def paper(i, j):
        slope = (z[i] * omega[i] - z[j] * omega[j]) / (z[i] - z[j])
        return 2 / gamma / (omega[i] * omega[j]) * (slope - 1)

    assert_allclose([limits.Gamma[1, 3], limits.Gamma[1, 1]], [paper(1, 3), paper(0, 2)], rtol=1e-3)
    deviation = np.sqrt(np.diag(limits.Gamma))
    assert_allclose(limits.ridge_kernel, limits.Gamma / np.outer(deviation, deviation))

    signal = 1 + np.arange(len(tau))
    q = limits.equivalent.values @ signal / len(tau)
    expected = q * (1 - gamma * limits.Theta) ** 2 / deviation
    assert_allclose(snr(tau, gamma, -z, signal=signal), expected, rtol=1e-7)


@pytest.mark.parametrize("p", [200, 600])
def test_a_large_sample_is_near_the_limit(p):
    tau, n = np.repeat([0.4, 1.6], p // 2), 401
    s = np.cov(np.random.default_rng(0).standard_normal((n, p)) * np.sqrt(tau), rowvar=False)
    limits = marchenko_pastur([0.4, 1.6], p / (n - 1), 0.3).squeeze()
    diagonal = np.diag(np.linalg.inv(s + 0.3 * np.eye(p)))
    assert_allclose(diagonal.reshape(2, -1).mean(axis=1), limits.equivalent, rtol=0.02)


def test_check_values():
    values = snr([0.4, 1.6], 0.5, [np.inf, 1, 0.1, 0, 1])
    assert values.ridge.values.tolist() == [0, 0.1, 1, np.inf]
    assert_allclose(values, [0.78125, 0.8310, 0.7449, 0.6063], atol=5e-5)


@pytest.mark.parametrize("gamma", [0.3, 1, 1.001, 4])
def test_zero_and_infinity_are_limits(gamma):
    tau, signal = np.array([0.1, 1, 5]), np.array([1, 0, 2])
    values = snr(tau, gamma, [0, 1e-30, 1e30, np.inf], signal=signal).values
    assert_allclose(values[[1, 2]], values[[0, 3]], atol=1e-6)
    assert values[3] == pytest.approx(signal.mean() / np.sqrt(2 * np.mean(tau**2)))
    if gamma <= 1:
        assert values[0] == pytest.approx(np.mean(signal / tau) * np.sqrt((1 - gamma) / 2))


def test_a_direction_without_noise():
    assert snr([0, 1], 0.5, 0).item() == np.inf
    assert_allclose(snr([0, 1], 0.5, [0, 1e-12], signal=[0, 1]), 0.5 * np.sqrt(0.75), rtol=1e-6)


def test_a_fixed_shift():
    tau, delta = np.array([0.5, 1, 3]), np.array([0.1, -0.3, 0.2])
    limits = marchenko_pastur(tau, 2, 0.7).squeeze()
    q = np.sqrt(3) * delta**2 @ limits.equivalent.values
    expected = q * (1 - 2 * limits.Theta) ** 2 / np.sqrt(limits.Gamma)
    assert snr(tau, 2, 0.7, shift=delta).item() == pytest.approx(expected.item())


@quick
@given(spectra, gammas, ridges, st.integers(-150, 150))
def test_units_do_not_matter(tau, gamma, lam, exponent):
    unit = 10.0**exponent
    scaled = snr(np.array(tau) * unit, gamma, lam * unit, signal=[unit] * len(tau))
    assert_allclose(scaled, snr(tau, gamma, lam))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: snr([1, -1], 1, 1), "eigenvalues must be zero or more"),
        (lambda: snr([0], 1, 1), "not all zero"),
        (lambda: snr(np.eye(2), 1, 1), "eigvalsh"),
        (lambda: snr([1], 0, 1), "gamma must"),
        (lambda: snr([1], 1, [1, np.nan]), "ridge must"),
        (lambda: snr([1], 1, "auto"), "ridge must"),
        (lambda: snr([1], 1, 1, signal=[1, 1]), "one value for each"),
        (lambda: snr([1], 1, 1, signal=[-1]), "cannot be negative"),
        (lambda: snr([1], 1, 1, signal=[1], shift=[1]), "got both"),
        (lambda: marchenko_pastur([1], 1, 0), "positive, finite"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
