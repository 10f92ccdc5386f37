"""Kernels, drifts and power against the paper's formulas and its recipe for the limit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ridgecp import simulate, theory

RIDGE = [0.2, 3.0]
SIGMA = simulate.covariance("toeplitz", 6)


def unit_contrasts(triples, n):
    """The paper's u(x; t) on n cells, scaled to have a mean square of one."""
    x = (np.arange(n) + 0.5) / n
    t1, t2, t3 = (np.asarray(triples[name])[:, None] for name in ("t1", "t2", "t3"))
    u = ((t2 <= x) & (x < t3)) / (t3 - t2) - ((t1 <= x) & (x < t2)) / (t2 - t1)
    return u / np.sqrt((u**2).mean(axis=1, keepdims=True))


def metric(lam, n):
    """The matrix √p 𝒟 (1 - γΘ)² / (γ √Γ) for `SIGMA`."""
    gamma = 6 / (n - 1)
    limits = theory.marchenko_pastur(np.linalg.eigvalsh(SIGMA), gamma, lam).squeeze()
    factor = np.sqrt(6) * (1 - gamma * limits.Theta) ** 2 / (gamma * np.sqrt(limits.Gamma))
    return factor.item() * np.linalg.inv(SIGMA / limits.Omega.item() + lam * np.eye(6))


def test_scan_kernel_is_the_squared_inner_product():
    triples = theory.drift(12, 2, scan="mc", trim=0.2)
    u = unit_contrasts(triples, 12)
    assert_allclose(theory.scan_kernel(triples), (u @ u.T / 12) ** 2, atol=1e-12)


def test_drift_of_one_change():
    delta = np.linspace(-1, 2, 6)
    result = theory.drift(
        20, 6, covariance=SIGMA, locations=[6], shift=delta, strength=0.5, scan="sc", ridge=RIDGE
    )
    t = result.t2.values
    eta = np.where(t < 0.3, t / (1 - t) * 0.7**2, (1 - t) / t * 0.3**2)
    assert_allclose(result.eta, eta)
    heights = [0.25 * delta @ metric(lam, 20) @ delta for lam in RIDGE]
    assert_allclose(result.drift, np.outer(heights, eta))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.sets(st.integers(1, 19), min_size=2, max_size=4), st.sampled_from(["sc", "disc", "mc"]))
def test_drift_of_several_changes(places, scan):
    data = simulate.sample(20, 6, locations=sorted(places))
    result = theory.drift(
        20, 6, covariance=SIGMA, locations=data.locations, shift=data.shifts, scan=scan, ridge=RIDGE
    )
    u = unit_contrasts(result, 20)
    assert_allclose(result.psi, np.add.reduceat(u, [0, *data.locations], axis=1) / 20, atol=1e-12)
    moved = u @ data.mean / 20
    expected = [(moved @ metric(lam, 20) * moved).sum(axis=1) for lam in RIDGE]
    assert_allclose(result.drift, expected, atol=1e-10)
    assert "eta" not in result


@pytest.mark.parametrize(
    ("shift", "locations", "c", "xi"),
    [
        ("iid", [5, 12], np.eye(6), [[0, 0], [1, 0], [1, 1]]),
        ("correlated", "epidemic", SIGMA, [[0], [1], [0]]),
        (theory.Prior(np.arange(6), np.eye(3)), [5, 12], np.diag(np.arange(6)), np.eye(3)),
        (theory.Prior(np.ones((6, 6)), [2, -1]), "single", np.ones((6, 6)), [[2], [-1]]),
    ],
)
def test_drift_under_a_prior(shift, locations, c, xi):
    design = {"covariance": SIGMA, "locations": locations, "shift": shift, "strength": 0.3}
    result = theory.drift(20, 6, **design, ridge=RIDGE)
    eta = ((result.psi.values @ xi) ** 2).sum(axis=1)
    assert_allclose(result.eta, eta, atol=1e-12)
    heights = [0.3 * np.trace(metric(lam, 20) @ c) for lam in RIDGE]
    assert_allclose(result.drift, np.outer(heights, eta), atol=1e-10)


@pytest.mark.parametrize("locations", [[60], [40, 90]])
def test_saturated_drift_is_the_mean_of_d(locations):
    n, p, lam = 150, 100, 0.5
    design = {"covariance": "exp_decay", "locations": locations}
    design["shift"] = simulate.sample(n, p, **design, strength=0.04).shifts
    plain, damped = (
        theory.drift(n, p, **design, scan="sc", ridge=lam, saturation=flag).squeeze()
        for flag in (False, True)
    )
    top = int(np.argmax(plain.drift.values))
    u, values = unit_contrasts(plain, n)[top] / np.sqrt(n), []
    for seed in range(100):
        x = simulate.sample(n, p, **design, rng=seed).x
        a = np.r_[np.linalg.eigvalsh(np.cov(x.T)), np.zeros(n - 1 - p)]
        v = u @ x @ np.linalg.solve(np.cov(x.T) + lam * np.eye(p), u @ x)
        values.append((v - (a / (a + lam)).sum()) / np.sqrt(2 * (n - 1) * np.var(a / (a + lam))))
    assert damped.drift[top] == pytest.approx(np.mean(values), rel=0.06)
    assert plain.drift[top] > 1.5 * np.mean(values)


@pytest.mark.parametrize(
    ("scan", "n", "trim"), [("sc", 200, 0.1), ("disc", 100, 0.25), ("mc", 40, 0.4)]
)
def test_power_matches_the_papers_recipe(scan, n, trim):
    """The recipe draws K_Λ^(1/2) E K_T^(1/2) on a grid of triples."""
    design = {"covariance": "exp_decay", "scan": scan, "ridge": RIDGE, "trim": trim}
    design["strength"] = 1.3 / n
    mean = theory.drift(n, 80, **design)
    tau = np.diag(simulate.covariance("exp_decay", 80))
    across = np.linalg.cholesky(theory.marchenko_pastur(tau, 80 / (n - 1), RIDGE).ridge_kernel)
    values, vectors = np.linalg.eigh(theory.scan_kernel(mean).values)
    e = np.random.default_rng(0).standard_normal((6000, 2, len(values)))
    g = np.asarray(across) @ np.tensordot(e, (vectors * np.sqrt(values.clip(0))).T, 1)
    threshold = np.quantile(g.max(axis=(1, 2)), 0.95)
    expected = ((g + mean.drift.values).max(axis=(1, 2)) > threshold).mean()
    assert 0.2 < expected < 0.8
    assert theory.power(n, 80, **design, n_resamples=2999) == pytest.approx(expected, abs=0.04)


def test_power_rises_from_the_level_to_one():
    curve = theory.power(
        100, 99, strength=[0, 0.01, 0.02, 1], ridge=[0, np.inf], alpha=0.1, n_resamples=499
    )
    assert curve.sel(strength=0) == pytest.approx(0.1, abs=0.003)
    assert (np.diff(curve) > 0).all()
    assert curve[-1] == 1


@pytest.mark.parametrize("scan", ["sc", "disc", "mc"])
@pytest.mark.parametrize(("shift", "saturation"), [("iid", False), (np.full(60, 1e-4), True)])
def test_smallest_strength_inverts_power(scan, shift, saturation):
    design = {"shift": shift, "saturation": saturation, "scan": scan, "n_resamples": 99}
    c = theory.smallest_strength(90, 60, power=0.7, locations="epidemic", **design)
    below, at = theory.power(90, 60, strength=[0.998 * c, c], locations="epidemic", **design)
    assert below < 0.7 <= at


def test_smallest_n_inverts_power():
    design = {"covariance": "exp_decay", "strength": 0.01, "scan": "sc", "n_resamples": 499}
    n = theory.smallest_n(100, fractions=[0.3], **design)
    below, at = (theory.power(m, 100, locations=[round(0.3 * m)], **design) for m in (n - 1, n))
    assert below < 0.8 <= at
    assert theory.smallest_n(100, fractions=[0.3], saturation=True, **design) > n


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (theory.power, {"shift": "sparse"}, "no power formula"),
        (theory.power, {"locations": []}, "at least one change"),
        (theory.power, {"strength": [1, -1]}, "strength must"),
        (theory.power, {"shift": [1, 2]}, "shift must have shape"),
        (theory.power, {"shift": theory.Prior([1, 1, 1], [0, 1, 2])}, "each of the 2 segments"),
        (theory.power, {"shift": theory.Prior([1, 1])}, "Prior's covariance"),
        (theory.power, {"covariance": [0, 1, 1], "ridge": 0}, "infinite drift"),
        (theory.power, {"trim": 0.01}, "trim"),
        (theory.power, {"n_resamples": 9}, "at least 19"),
        (theory.drift, {"n": 10**5, "scan": "mc"}, "past the limit"),
        (theory.smallest_strength, {"power": 0.01}, "power must"),
        (theory.smallest_strength, {"shift": [0, 0, 0], "n_resamples": 19}, "levels off"),
    ],
)
def test_bad_designs_are_named(function, options, message):
    with pytest.raises(ValueError, match=message):
        function(**{"n": 20, "p": 3, **options})


def test_bad_fractions_and_triples_are_named():
    with pytest.raises(ValueError, match="fractions must increase"):
        theory.smallest_n(3, fractions=[100])
    with pytest.raises(ValueError, match="rows do not reach"):
        theory.smallest_n(3, strength=0, n_resamples=19)
    with pytest.raises(ValueError, match=r"got \[0.0, 0.0, 1.0\]"):
        theory.scan_kernel([(0, 0.5, 1), (0, 0, 1)])
