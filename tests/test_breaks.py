"""Kinks and breaks in coefficients, as columns of the model of noise."""

from functools import cache

import numpy as np
import pytest
from arrays import locations, method, rejects
from numpy.testing import assert_allclose
from samples import autoregression, holds_level, normal, usually, walk_in_noise
from scipy import fft, linalg, optimize

from ridgecp._noise.constants import WIDEST_BAND
from ridgecp._search.search import abrupt
from ridgecp._statistic.cosines import frequencies, to_rows
from ridgecp._targets.columns import Coefficients, Slope
from ridgecp._targets.posterior import Posterior

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
N, P = 100, 4
ROWS = np.c_[:N]
TIMES = np.sort(np.random.default_rng(0).uniform(0, 10, (N, 1)) ** 2, axis=0)
Z = np.c_[autoregression(N, 1, 0.5, 9000), normal(N, 1, 9001)]
KINDS = {
    "slope": {"target": Slope(TIMES), "columns": TIMES},
    "coefficients": {"target": Coefficients(Z), "columns": Z},
}
each_kind = pytest.mark.parametrize("kind", KINDS)


def cosines(rows):
    return fft.dct(rows, axis=0, norm="ortho")[1:]


def written_out(kind, location):
    """The columns of a break, in the units of the data."""
    if kind == "slope":
        return np.maximum(TIMES - TIMES[location], 0)
    return np.c_[np.ones(N), Z] * (location <= ROWS)


def signal(kind, location, seed):
    columns = written_out(kind, location)
    return columns @ normal(columns.shape[1], P, seed + 1000) * (0.3 if kind == "slope" else 2)


def test_a_kink_is_a_hinge_in_time_and_not_in_rows():
    columns = to_rows(Slope(TIMES).columns(abrupt([20, 70]), N))
    hinges = np.hstack([written_out("slope", 20), written_out("slope", 70)])
    assert_allclose(columns * np.ptp(TIMES), hinges - hinges.mean(axis=0), atol=1e-10)


def test_a_break_spans_the_intercept_and_each_covariate_once():
    target = Coefficients(np.c_[1e9 * Z[:, 0], 5 + Z[:, 1], Z.sum(axis=1)])
    expected = cosines(written_out("coefficients", 40))
    assert target.width == 3
    assert linalg.subspace_angles(target.columns(abrupt([40]), N), expected).max() < 1e-7


@each_kind
@pytest.mark.parametrize(
    ("fitted", "location", "replaced"),
    [([], 30, -1), ([30], 70, -1), ([30, 70], 50, -1), ([30, 70], 30, 0), ([30, 70], 66, 1)],
)
def test_a_gain_is_the_fall_in_the_gaussian_deviance(kind, fitted, location, replaced):
    target, f = KINDS[kind]["target"], 0.75 / (1.25 - np.cos(frequencies(N)))
    x = autoregression(N, P, 0.5) + signal(kind, 30, 0) + signal(kind, 70, 1)
    y, design = cosines(x) / np.sqrt(P), cosines(KINDS[kind]["columns"])
    columns = target.columns(abrupt(fitted), N)
    count = columns.shape[1]
    posterior = Posterior.of(y, np.c_[columns, design], 1 / f, count)

    # The design's coefficients are unknown constants, so only what lies outside it counts.
    outside = linalg.null_space(design.T).T
    y, noise, columns = outside @ y, (outside * f) @ outside.T, outside @ columns
    information = np.diag(posterior.columns.T @ (posterior.columns / f[:, None]))
    variances = 1 / (np.linalg.inv(posterior.covariance).diagonal() - information)[:count]
    variances[np.arange(count) // target.width == replaced] = 0
    k = noise + (columns * variances) @ columns.T

    # The new columns are turned to their principal axes, and each gets a variance of its own.
    new = outside @ target.columns(abrupt([location]), N)
    values, axes = np.linalg.eigh(new.T @ np.linalg.solve(k, new))
    new = new @ axes / np.sqrt(values)

    def deviance(roots):
        total = k + (new * roots**2) @ new.T
        return np.linalg.slogdet(total)[1] + np.trace(y.T @ np.linalg.solve(total, y))

    least = optimize.minimize(deviance, np.full(target.width, 2.0)).fun
    (gain,) = target.scorer(posterior, f).gains(np.array([[location, 1, replaced]]))
    assert gain == pytest.approx(deviance(np.zeros(target.width)) - least, rel=1e-3, abs=1e-3)


def test_a_break_that_the_design_holds_gains_nothing():
    target = Slope(TIMES)
    design = cosines(np.c_[TIMES, written_out("slope", 40)])
    y = cosines(normal(N, P) + signal("slope", 41, 0))
    scorer = target.scorer(Posterior.of(y, design, np.ones(N - 1), 0), np.ones(N - 1))
    assert scorer.gains(np.array([[40, 1, -1]])).tolist() == [0]


def slow_noise(seed):
    return walk_in_noise(N, P, seed, 0.2)


@each_kind
def test_slow_noise_is_no_break(kind):
    assert holds_level(lambda seed: rejects(slow_noise(seed), **KINDS[kind]))


@cache
def found_in_slow_noise(kind, seed):
    return locations(slow_noise(seed) + signal(kind, 60, seed), **KINDS[kind])


@each_kind
def test_a_break_in_slow_noise_is_found(kind):
    assert usually(lambda seed: any(abs(k - 60) <= 5 for k in found_in_slow_noise(kind, seed)))


@each_kind
def test_it_is_found_once(kind):
    assert usually(lambda seed: len(found_in_slow_noise(kind, seed)) == 1)


@each_kind
def test_each_calibration_is_the_likelihood_with_a_limit_on_the_memory(kind):
    walks, spectra, ratios = normal(N, P).cumsum(axis=0), {}, {}
    for calibration in ("permutation", "block", "likelihood"):
        chosen = method(walks, calibration=calibration, **KINDS[kind])
        assert chosen.settings.method == calibration
        spectra[calibration] = chosen.problem.noise.selection.unchanged.fits[-1].memory.spectrum
        ratios[calibration] = chosen.test(1)[0]
    assert method(walks, **KINDS[kind]).settings.method == "likelihood"
    assert ratios["permutation"] > 2 * max(ratios["block"], ratios["likelihood"])
    slow = N // (2 * WIDEST_BAND)  # the frequency of a cycle of four times the band
    assert np.ptp(spectra["permutation"]) == 0
    assert spectra["block"][0] == pytest.approx(2 * spectra["block"][slow])
    assert spectra["likelihood"][0] > 10 * spectra["likelihood"][slow]


@each_kind
def test_block_allows_for_a_short_memory_and_permutation_does_not(kind):
    def alarm(seed, calibration):
        return rejects(autoregression(N, P, 0.5, seed), calibration=calibration, **KINDS[kind])

    assert not holds_level(lambda seed: alarm(seed, "permutation"))
    assert holds_level(lambda seed: alarm(seed, "block"))
