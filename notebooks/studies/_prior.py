"""One broad prior over problems: a size, a noise, a covariance across features, and changes.

The noise is ``components @ mixing``. Each component is a linear map of its own white shocks, so
its covariance over the rows is known, and with it how large a change must be to be seen.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import linalg, signal, stats

from ._noise import WARM_UP, rotation

# Multiples of the shift that the oracle of `threshold` finds in half of the samples.
STRENGTHS = {"weak": 1.5, "clear": 3, "glaring": 10}


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def filter_matrix(n, numerator, denominator=(1,)):
    """The map from past and present shocks to n rows, scaled to variance 1 in the last row."""
    response = signal.lfilter(numerator, denominator, signal.unit_impulse(WARM_UP + n))
    matrix = linalg.toeplitz(response, np.zeros_like(response))[WARM_UP:]
    return matrix / np.linalg.norm(response)


def in_white_noise(matrix, sd):
    """The map of that noise times `sd`, plus white noise."""
    return np.hstack([sd * matrix, np.eye(len(matrix))])


def white(rng, n):
    return np.eye(n)


def arma(rng, n):
    """ARMA(2, 1), with real roots or, one time in four, a damped cycle."""
    roots = [rng.uniform(-0.3, 0.85), rng.uniform(-0.3, 0.3)]
    if rng.random() < 1 / 4:
        roots = rng.uniform(0.4, 0.85) * np.exp(rng.uniform(0.3, 2) * np.array([1j, -1j]))
    return filter_matrix(n, [1, rng.uniform(-0.3, 0.6)], np.poly(roots).real)


def long_memory(rng, n):
    """Fractionally integrated noise."""
    lags, d = np.arange(1, WARM_UP + n), rng.uniform(0.1, 0.45)
    return filter_matrix(n, np.r_[1, np.cumprod((lags - 1 + d) / lags)])


def walk(rng, n):
    """A random walk in white noise, with steps from a twentieth of that noise to five times it."""
    return in_white_noise(np.tri(n), log_uniform(rng, 0.05, 5))


def slow(rng, n):
    """An autoregression with a memory of 5 to 100 rows, in white noise."""
    coefficient = 1 - 1 / log_uniform(rng, 5, 100)
    return in_white_noise(filter_matrix(n, [1], [1, -coefficient]), log_uniform(rng, 0.7, 7))


def smoothed(rng, n):
    """A running mean or a Hann window of 2 to 12 rows, over a little white noise."""
    width = rng.integers(2, 13)
    window = np.ones(width) if rng.random() < 1 / 2 else np.hanning(width + 2)
    return in_white_noise(filter_matrix(n, window), log_uniform(rng, 2, 10))


def white_or_arma(rng, n):
    return rng.choice([white, arma])(rng, n)


def changing_variance(rng, n):
    """An SD that steps, climbs or drifts, by a factor of 1.5 to 4 from lowest to highest."""
    rows = np.arange(n)
    shapes = [rows > rng.uniform(0.2, 0.8) * n, rows, rng.standard_normal(n).cumsum()]
    shape = rng.choice([-1, 1]) * shapes[rng.integers(3)]
    sd = log_uniform(rng, 1.5, 4) ** (shape / np.ptp(shape))
    return sd[:, None] * white_or_arma(rng, n) / sd.mean()


PROCESSES = {
    "independent": white,
    "ARMA": arma,
    "long memory": long_memory,
    "random walk": walk,
    "slow factors": slow,
    "some features": lambda rng, n: rng.choice([arma, long_memory, walk, slow])(rng, n),
    "smoothed": smoothed,
    "heavy tails": white_or_arma,
    "changing level": changing_variance,
}
NOISES = list(PROCESSES)


def component_groups(kind, rng, n, p):
    """Return pairs of a map from shocks to rows, and the components that follow it."""
    process, components = PROCESSES[kind], np.arange(p)
    if kind == "slow factors":
        count = min(rng.integers(1, 5), p)
        factors = [(process(rng, n), components[k : k + 1]) for k in range(count)]
        return [*factors, (white(rng, n), components[count:])]
    if kind == "some features":
        count = int(np.ceil(p * rng.uniform(0.03, 0.5)))
        return [(process(rng, n), components[:count]), (white(rng, n), components[count:])]
    if kind == "ARMA":
        return [(process(rng, n), part) for part in np.array_split(components, rng.integers(1, 4))]
    return [(process(rng, n), components)]


def shocks(kind, rng, shape):
    """White shocks of variance 1. Heavy tails come cell by cell, or row by row."""
    z = rng.standard_normal(shape)
    if kind == "heavy tails":
        freedom, columns = rng.uniform(3, 6), rng.choice([1, shape[1]])
        z *= np.sqrt((freedom - 2) / rng.chisquare(freedom, (shape[0], columns)))
    return z


def mixing_matrix(kind, rng, p):
    """A root of a random covariance. Memory in some features must stay in those features."""
    if kind == "some features" or rng.random() < 1 / 4:
        root = np.diag(np.exp(rng.uniform(0, 0.5) * rng.standard_normal(p)))
    else:
        loadings = rng.normal(0, log_uniform(rng, 0.2, 1), (rng.integers(1, 6), p))
        axes = rotation(rng, p)
        covariances = [
            linalg.toeplitz(rng.uniform(0.2, 0.9) ** np.arange(p)),
            np.eye(p) + loadings.T @ loadings,
            axes * np.arange(1, p + 1) ** -rng.uniform(0, 1.5) @ axes.T,
        ]
        root = np.linalg.cholesky(covariances[rng.integers(3)]).T
    return rotation(rng, p) @ root if kind == "slow factors" else root


def threshold(n, p):
    """The noncentrality at which an oracle finds a change about half of the time.

    The oracle knows the noise, but neither the place nor the direction. It takes a χ² test with p
    degrees of freedom at each row, at the level 0.05 / n.
    """
    return stats.chi2.isf(0.05 / n, p) - stats.chi2.median(p)


def draw_locations(rng, n):
    """One to five changes, at least a twelfth of the rows from each other and from the ends."""
    count, gap = rng.integers(1, 6), max(n // 12, 10)
    spare = np.sort(rng.integers(0, n - (count + 1) * gap + 1, count))
    return spare + gap * np.arange(1, count + 1)


def draw_directions(rng, count, mixing):
    """Shifts like the noise, in all features alike or in a fifth; some undo the one before."""
    p = len(mixing)
    z = rng.standard_normal((count, p))
    directions = [z @ mixing, z, z * (rng.permutation(p) < p / 5)][rng.integers(3)]
    for k in range(1, count):
        if rng.random() < 1 / 3:
            directions[k] = -directions[k - 1]
    return directions


def ramps(n, locations, duration):
    """How far each change has come at each row, as (row, change)."""
    return np.clip((np.arange(n)[:, None] + 0.5 - locations) / duration + 0.5, 0, 1)


def noncentralities(profiles, shifts, groups):
    """Each change's noncentrality, with the mean and the other changes fitted beside it.

    It is Σⱼ δⱼ² / var(δ̂ⱼ) over the components j, with δ̂ from generalized least squares.
    """
    design, total = np.c_[np.ones(len(profiles)), profiles], 0.0
    for matrix, members in groups:
        information = design.T @ linalg.solve(matrix @ matrix.T, design, assume_a="pos")
        variances = np.linalg.inv(information).diagonal()[1:]
        total += (shifts[:, members] ** 2).sum(axis=1) / variances
    return total


@dataclass(frozen=True)
class Problem:
    x: np.ndarray
    noise: Callable  # draws another record of the same noise from a generator
    locations: list
    duration: int = 1  # the rows that each change takes, centred on its location

    @property
    def margin(self):
        """How many rows from a change an estimate may lie."""
        return max(5, len(self.x) // 50) + self.duration // 2


def draw_noise(kind, groups, mixing, rng):
    parts = [each @ shocks(kind, rng, (each.shape[1], len(members))) for each, members in groups]
    return np.hstack(parts) @ mixing


def problem(kind, strength, rng):
    """Draw data with that kind of noise, and changes of a `strength` that may be zero."""
    n, p = round(log_uniform(rng, 80, 600)), int(log_uniform(rng, 1, 400))
    groups, mixing = component_groups(kind, rng, n, p), mixing_matrix(kind, rng, p)
    noise = partial(draw_noise, kind, groups, mixing)
    x = noise(rng)
    if not strength:
        return Problem(x, noise, [])
    locations, duration = draw_locations(rng, n), 1
    if rng.random() < 1 / 3:
        duration = int(rng.integers(3, min(np.diff([0, *locations, n]).min(), 30) // 2 + 1))
    profiles = ramps(n, locations, duration)
    directions = draw_directions(rng, len(locations), mixing)
    unit = noncentralities(profiles, np.linalg.solve(mixing.T, directions.T).T, groups)
    sizes = strength * np.sqrt(threshold(n, p) / unit)
    return Problem(x + profiles * sizes @ directions, noise, locations.tolist(), duration)
