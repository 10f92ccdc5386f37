"""Give each factor and each slow direction a spectrum of its own, and pool the rest.

The directions are taken out one by one, and each group is regressed on those before it, so the
groups' likelihoods multiply.
"""

from dataclasses import replace

import numpy as np
from scipy.special import fdtri

from .._machine.types import Floats, Ints
from .._statistic.cosines import squares, to_cosines, to_rows
from .._targets.mean import step_products
from .._targets.posterior import Posterior
from .components import Group
from .constants import MAX_DIRECTIONS, SLOWEST, SPIKE, TRUST
from .likelihood import Fit

MAX_PICKED = MAX_DIRECTIONS // 2
_LEVEL = 0.05  # of the test for slow power along one direction
# The numbers of slowest frequencies among which a direction is sought.
_BANDS = (SLOWEST // 3, SLOWEST, 3 * SLOWEST)


def with_factors(rest: Group, factors: Ints) -> list[Fit]:
    """Make a group of each of the first components among `factors`; the pooled rest comes last.

    A factor may have the shape of the pooled spectrum at no cost.
    """
    groups = []
    for k in factors[:MAX_PICKED]:
        groups.append(rest.alone(rest.coefficients[:, k]))
        rest = rest.without(np.arange(rest.coefficients.shape[1]) == k)
    pooled = Fit.null(rest)
    return [*(Fit.null(replace(group, is_factor=True), pooled.memory) for group in groups), pooled]


def stepping_features(features: Floats, pooled: Fit) -> list[tuple[Floats, int]]:
    """Return the few features whose best step stands out from all, each with that step's row.

    Its χ² under the `pooled` spectrum must pass 2 log(np), which noise seldom does. The features
    are returned in the cosine basis.
    """
    f = pooled.memory.spectrum
    coefficients = to_cosines(features)
    sums = np.cumsum(to_rows(coefficients, 1 / f), axis=0)[:-1]
    steps = sums**2 / -step_products(f)[2::2, None]
    gains = steps.max(axis=0) / ((1 / f) @ coefficients**2 / len(features) + 1e-300)
    best = [k for k in np.argsort(-gains)[:MAX_PICKED] if gains[k] > 2 * np.log(features.size)]
    return [(coefficients[:, k], 1 + int(steps[:, k].argmax())) for k in best]


def with_features(fits: list[Fit], features: Floats) -> list[Fit]:
    """Make a group of each of the `features` that steps; the pooled rest stays last."""
    *fits, pooled = fits
    room = pooled.group.coefficients.shape[1] - 1 - len(fits)
    for series, _ in stepping_features(features, pooled)[:room]:
        rest = pooled.group
        fits.append(Fit.null(replace(rest.alone(series), penalty=2 * np.log(features.shape[1]))))
        pooled = Fit.null(replace(rest, given=rest.given_also(series)))
    return [*fits, pooled]


def with_slow_directions(fits: list[Fit]) -> list[Fit]:
    """Make a group of each slow direction; the pooled rest stays last.

    The slowest need not stand out, since the caller has found one.
    """
    *fits, pooled = fits
    for turn in range(min(MAX_DIRECTIONS, pooled.group.coefficients.shape[1] - 1 - len(fits))):
        even = pooled.reweighted()
        height, direction, band = _highest_spike(even)
        if height < SPIKE and turn:
            break
        direction, series = _refined(pooled, even.posterior.residuals, direction, band)
        fits.append(Fit.null(pooled.group.alone(series)))
        pooled = Fit.null(pooled.group.without(direction))
    return [*fits, pooled]


def has_slow_direction(fit: Fit) -> bool:
    """Tell whether some direction of the residuals has more memory than the rest.

    A factor that changes have mimicked leaves too little to stand out among all directions, so the
    direction of their shifts is tested by itself.
    """
    if fit.group.coefficients.shape[1] == 1:
        return False
    fit = fit.reweighted()
    leading = np.linalg.svd(fit.posterior.shifts[: fit.count], full_matrices=False)[2]
    return any(_is_slow_along(fit, axis) for axis in leading[:1]) or _highest_spike(fit)[0] > SPIKE


def _is_slow_along(fit: Fit, direction: Floats) -> bool:
    """Compare the power at the slowest frequencies with that at the others, by an F test."""
    precision = 1 / fit.memory.spectrum
    band = SLOWEST // 2 + fit.count
    # The shifts are fitted in full: what shrinkage leaves of a step would pass for memory.
    along = Posterior.of(
        fit.posterior.data @ direction[:, None], fit.posterior.columns, precision, 0
    )
    power = along.power * precision
    free = 1 - along.unknown * precision
    slow, fast = free[:band].sum(), max(free[band:].sum(), 1)  # degrees of freedom
    level = power[band:].sum() / fast
    # A factor leaves a fair share of what the changes took, so that less can be let pass.
    taken = along.data[:, 0] ** 2 @ precision - power.sum() - fit.group.r * level
    least = max(level * slow * fdtri(slow, fast, 1 - _LEVEL), _LEVEL * taken / fit.count)
    return bool(power[:band].sum() > least)


def _highest_spike(fit: Fit) -> tuple[float, Floats, int]:
    bands = {min(band, len(fit.group.coefficients) // 2) for band in _BANDS}
    slow = fit.slow_innovations(max(bands))
    return max((_spike(fit, slow[:band]) for band in bands), key=lambda spike: spike[0])


def _level(power: Floats, expected: Floats | float, r: float) -> Floats:
    """Return each frequency's noise level: the more components, the more its own `power` counts."""
    return np.asarray((r * power + TRUST * expected) / (r + TRUST))


def _spike(fit: Fit, slow: Floats) -> tuple[float, Floats, int]:
    """Return how far the leading direction of the `slow` innovations passes the edge of noise.

    The unit is Johnstone's, for the Tracy-Widom law. The direction and their number follow.
    """
    band = len(slow)
    slow = slow / np.sqrt(_level(squares(slow), squares(slow).mean(), fit.group.r))[:, None]
    values, axes = np.linalg.eigh(slow @ slow.T)
    a, b = np.sqrt([band - 0.5, fit.group.r - 0.5])
    height = (values[-1] * fit.group.r - (a + b) ** 2) / (a + b) / np.cbrt(1 / a + 1 / b)
    direction = (axes[:, -1] @ slow)[: fit.group.coefficients.shape[1]]
    return float(height), direction / np.linalg.norm(direction), band


def _refined(fit: Fit, residuals: Floats, direction: Floats, band: int) -> tuple[Floats, Floats]:
    """Return a better direction, and the series along it without the noise that chose it.

    The direction is Σ wₖ eₖ over the slow `residuals` e, with wₖ the projection of eₖ over the
    noise across it. So each eₖ has a bias of wₖ times that noise, which is taken off again.
    """
    slow = residuals[:band]
    for _ in range(2):
        across = squares(slow - np.outer(slow @ direction, direction))
        weights = slow @ direction / _level(across, fit.memory.spectrum[:band], fit.group.r)
        weights /= np.linalg.norm(weights @ slow)
        direction = weights @ slow
    across = np.sqrt(squares(residuals - np.outer(residuals @ direction, direction)))
    bias = to_rows(np.pad(weights, (0, len(across) - band))[:, None], across)
    bias = across * to_cosines(bias[:, 0] / np.sqrt(fit.weighted.weights))
    return direction, fit.group.coefficients @ direction - bias
