"""Give each slow direction a spectrum of its own, and pool the rest.

The directions are taken out one by one, and each group is regressed on those before it, so the
groups' likelihoods multiply.
"""

from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from .._machine.types import Floats
from .._statistic.cosines import squares, to_cosines, to_rows
from .components import Group
from .constants import MAX_DIRECTIONS, SLOWEST, SPIKE, TRUST
from .likelihood import Fit
from .posterior import Posterior

MAX_PICKED = MAX_DIRECTIONS // 2
_LEVEL = 0.05  # of the test for slow power along the changes' shifts
# The numbers of slowest frequencies among which a direction is sought.
_BANDS = (SLOWEST // 3, SLOWEST, 3 * SLOWEST)


def fit_groups(
    rest: Group, picked: list[tuple[Floats, int]], penalty: float, most: int
) -> list[Fit]:
    """Part the components into groups, and fit each without changes; the pooled rest comes last.

    The `picked` series, in the cosine basis, come first, and each pays `penalty`. Up to `most` slow
    directions follow.
    """
    groups, (n, size) = [], rest.coefficients.shape
    no_columns = np.empty((n, 0))
    for course, _ in picked[: size - 1]:
        groups.append(replace(_single(course, rest), penalty=penalty))
        rest = replace(rest, given=_given_also(rest, course))
    fit = Fit.best(rest, no_columns)
    for turn in range(min(most, size - 1 - len(groups))):
        height, direction, band = _highest_spike(fit)
        if height < SPIKE and turn:
            break
        direction, course = _refined(fit, direction, band)
        groups.append(_single(course, rest))
        rest = _without(rest, direction)
        fit = Fit.best(rest, no_columns)
    return [*(Fit.best(group, no_columns) for group in groups), fit]


def has_slow_direction(fit: Fit) -> bool:
    """Tell whether some direction of the residuals has more memory than the rest.

    A factor that changes have mimicked leaves too little to stand out among all directions, so the
    direction of their shifts is tested by itself.
    """
    found = fit.evened.posterior
    if fit.group.coefficients.shape[1] == 1:
        return False
    if _highest_spike(fit)[0] > SPIKE:
        return True
    if not fit.count:
        return False
    direction = np.linalg.svd(found.shifts[: fit.count], full_matrices=False)[2][:1]
    precision, band = 1 / fit.memory.spectrum, SLOWEST // 2 + fit.count
    # The shifts are fitted in full: what shrinkage leaves of a step would pass for memory.
    along = Posterior.of(found.data @ direction.T, found.columns, precision, 0)
    power, free = along.power * precision, 1 - along.unknown * precision
    level = power[band:].sum() / max(free[band:].sum(), 1)
    # A factor leaves a fair share of what the changes took, so that less can be let pass.
    taken = along.data[:, 0] ** 2 @ precision - power.sum() - fit.group.r * level
    least = max(level * chdtri(free[:band].sum(), _LEVEL), _LEVEL * taken / fit.count)
    return bool(power[:band].sum() > least)


def _highest_spike(fit: Fit) -> tuple[float, Floats, int]:
    bands = {min(band, len(fit.group.coefficients) // 2) for band in _BANDS}
    return max((_spike(fit, band) for band in bands), key=lambda spike: spike[0])


def _single(course: Floats, rest: Group) -> Group:
    return Group.of(course[:, None], rest.given)


def _given_also(rest: Group, course: Floats) -> Floats:
    """Return the orthonormal regressors of `rest`, with `course` as one more."""
    return np.linalg.qr(np.c_[rest.given, course])[0]


def _without(rest: Group, direction: Floats) -> Group:
    course = rest.coefficients @ direction
    left = rest.coefficients - np.outer(course, direction)
    return Group.of(left, _given_also(rest, course))


def _level(power: Floats, expected: Floats | float, r: float) -> Floats:
    """Return each frequency's noise level: the more components, the more its own `power` counts."""
    return np.asarray((r * power + TRUST * expected) / (r + TRUST))


def _spike(fit: Fit, band: int) -> tuple[float, Floats, int]:
    """Return how far the leading direction of the slowest innovations passes the edge of noise.

    The unit is Johnstone's, for the Tracy-Widom law. The direction and `band` are returned too.
    """
    r, slow = fit.group.r, fit.slow_innovations(band)
    slow = slow / np.sqrt(_level(squares(slow), squares(slow).mean(), r))[:, None]
    values, axes = np.linalg.eigh(slow @ slow.T)
    a, b = np.sqrt(band - 0.5), np.sqrt(r - 0.5)
    height = (values[-1] * r - (a + b) ** 2) / (a + b) / np.cbrt(1 / a + 1 / b)
    direction = (axes[:, -1] @ slow)[: fit.group.coefficients.shape[1]]
    return float(height), direction / np.linalg.norm(direction), band


def _refined(fit: Fit, direction: Floats, band: int) -> tuple[Floats, Floats]:
    """Return a better direction, and the series along it without the noise that chose it.

    The direction is Σ wₖ eₖ over the slow residuals e, with wₖ the projection of eₖ over the noise
    across it, and its coordinates shrunk. So each eₖ has lent it wₖ times that noise, which is
    taken off again.
    """
    residuals, f = fit.evened.posterior.residuals, fit.memory.spectrum[:band]
    slow = residuals[:band]
    for _ in range(2):
        along = slow @ direction
        across = slow - np.outer(along, direction)
        weights = along / _level(squares(across), f, fit.group.r)
        kept = _kept_shares(weights @ slow, weights**2 @ squares(across) / slow.shape[1])
        weights /= np.linalg.norm(weights @ slow * kept)
        direction = weights @ slow * kept
    across = np.sqrt((residuals - np.outer(residuals @ direction, direction)) ** 2 @ kept)
    lent = to_rows(np.pad(weights, (0, len(across) - band))[:, None], across)
    lent = across * to_cosines(lent[:, 0] / np.sqrt(fit.weighted.weights))
    return direction, fit.group.coefficients @ direction - lent


def _kept_shares(values: Floats, noise: float) -> Floats:
    """Return what shrinkage keeps of each value: as James and Stein's, or more if it stands out."""
    ratios, universal = values**2 / (noise + 1e-200) + 1e-300, 2 * np.log(len(values))
    return np.asarray(
        np.maximum(1 - 1 / np.minimum(ratios, universal).mean(), 1 - universal / ratios).clip(1e-9)
    )


def stepping_features(features: Floats, pooled: Fit) -> list[tuple[Floats, int]]:
    """Return the few features whose best step stands out from all, each with that step's row.

    Its χ² under the `pooled` spectrum must pass 2 log(np), which noise seldom does. The features
    are returned in the cosine basis.
    """
    f, (n, p) = pooled.memory.spectrum, features.shape
    coefficients = to_cosines(features)
    sums = np.cumsum(to_rows(coefficients, 1 / f), axis=0)[:-1]
    gains = sums**2 / -pooled.step_products[2 : 2 * n : 2, None]
    largest = gains.max(axis=0) / ((1 / f) @ coefficients**2 / n + 1e-300)
    best = [k for k in np.argsort(-largest)[:MAX_PICKED] if largest[k] > 2 * np.log(n * p)]
    return [(coefficients[:, k], 1 + int(gains[:, k].argmax())) for k in best]
