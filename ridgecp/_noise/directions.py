"""Give each slow direction a spectrum of its own, and pool the rest.

The directions are taken out one by one, and each group is regressed on those before it, so the
groups' likelihoods multiply.
"""

from dataclasses import replace

import numpy as np
from scipy.special import fdtri

from .._machine.types import Floats
from .._search.search import Change, abrupt
from .._statistic.cosines import squares, to_cosines, to_rows
from .._targets.mean import Mean, step_products
from .._targets.posterior import Posterior
from .components import Group
from .constants import MAX_DIRECTIONS, SLOWEST, SPIKE, TRUST
from .likelihood import Fit
from .spectra import fit_spectrum

MAX_PICKED = MAX_DIRECTIONS // 2
_LEVEL = 0.05  # of the test for slow power along one direction
# The numbers of slowest frequencies among which a direction is sought.
_BANDS = (SLOWEST // 3, SLOWEST, 3 * SLOWEST)


def with_features(fits: list[Fit], picked: list[tuple[Floats, int]], p: int) -> list[Fit]:
    """Make a group of each series that was `picked` among p; the pooled rest stays last."""
    *fits, pooled = fits
    for course, _ in picked[: pooled.group.coefficients.shape[1] - 1]:
        rest = pooled.group
        fits.append(Fit.null(replace(_single(course, rest), penalty=2 * np.log(p))))
        pooled = Fit.null(replace(rest, given=_given_also(rest, course)))
    return [*fits, pooled]


def with_slow_directions(fits: list[Fit]) -> list[Fit]:
    """Make a group of each slow direction; the pooled rest stays last.

    The slowest need not stand out, since the caller has found one.
    """
    *fits, pooled = fits
    for turn in range(min(MAX_DIRECTIONS, pooled.group.coefficients.shape[1] - 1 - len(fits))):
        if factors := slow_factors(pooled):
            direction, course = factors[0], pooled.group.coefficients @ factors[0]
        else:
            height, direction, band = _highest_spike(pooled)
            if height < SPIKE and turn:
                break
            direction, course = _refined(pooled, direction, band)
        if _is_mere_outlier(course):
            break
        fits.append(Fit.null(_single(course, pooled.group)))
        pooled = Fit.null(_without(pooled.group, direction))
    return [*fits, pooled]


def _is_mere_outlier(course: Floats) -> bool:
    """Tell whether a series' ranks are white. An outlier can give its values any spectrum."""
    ranks = to_rows(course[:, None]).argsort(axis=0).argsort(axis=0)
    return fit_spectrum(squares(to_cosines(ranks.astype(float))), 1.0).white


def has_slow_direction(fit: Fit) -> bool:
    """Tell whether some direction of the residuals has more memory than the rest.

    A factor that changes have mimicked leaves too little to stand out among all directions, so the
    direction of their shifts is tested by itself.
    """
    if fit.group.coefficients.shape[1] == 1:
        return False
    shifts = fit.evened.posterior.shifts[: fit.count]
    leading = np.linalg.svd(shifts, full_matrices=False)[2][:1]
    along_shifts = any(_is_slow_along(fit, axis) for axis in leading)
    return along_shifts or _highest_spike(fit)[0] > SPIKE


def slow_factors(fit: Fit) -> list[Floats]:
    """Return the directions of the leading factors that have more memory than the rest.

    Whitened, they may be too faint to be found among all directions, yet they rule the ridge
    statistic. They were not chosen for being slow, so each is tested by itself, beside its own best
    step.
    """
    data, factors = fit.evened.posterior.residuals, list(fit.group.factors)
    rows, axes = 1 + _step_gains(data[:, factors], fit).argmax(axis=0), np.eye(data.shape[1])
    pairs = zip(axes[factors], abrupt(rows), strict=True)
    return [axis for axis, step in pairs if _is_slow_along(fit, axis, step)]


def _is_slow_along(fit: Fit, direction: Floats, *steps: Change) -> bool:
    """Compare the power at the slowest frequencies with that at the others, by an F test."""
    found, precision = fit.evened.posterior, 1 / fit.memory.spectrum
    columns = np.hstack([found.columns, Mean().columns(steps, len(precision) + 1)])
    band = SLOWEST // 2 + fit.count + len(steps)
    # The shifts are fitted in full: what shrinkage leaves of a step would pass for memory.
    along = Posterior.of(found.data @ direction[:, None], columns, precision, 0)
    power, free = along.power * precision, 1 - along.unknown * precision
    slow, fast = free[:band].sum(), max(free[band:].sum(), 1)  # degrees of freedom
    level = power[band:].sum() / fast
    # A factor leaves a fair share of what the changes took, so that less can be let pass.
    taken = along.data[:, 0] ** 2 @ precision - power.sum() - fit.group.r * level
    least = max(level * slow * fdtri(slow, fast, 1 - _LEVEL), _LEVEL * taken / max(fit.count, 1))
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
    factors = tuple(k for k in rest.factors if direction[k] ** 2 < 1 / 2)
    return replace(Group.of(left, _given_also(rest, course)), factors=factors)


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


def _step_gains(coefficients: Floats, fit: Fit) -> Floats:
    """Return the squared, weighted CUSUM of each series at the rows 1, ..., n - 1."""
    sums = np.cumsum(to_rows(coefficients, 1 / fit.memory.spectrum), axis=0)[:-1]
    return np.asarray(sums**2 / -step_products(fit.memory.spectrum)[2::2, None])


def stepping_features(features: Floats, pooled: Fit) -> list[tuple[Floats, int]]:
    """Return the few features whose best step stands out from all, each with that step's row.

    Its χ² under the `pooled` spectrum must pass 2 log(np), which noise seldom does. The features
    are returned in the cosine basis.
    """
    f, (n, p) = pooled.memory.spectrum, features.shape
    coefficients = to_cosines(features)
    gains = _step_gains(coefficients, pooled)
    largest = gains.max(axis=0) / ((1 / f) @ coefficients**2 / n + 1e-300)
    best = [k for k in np.argsort(-largest)[:MAX_PICKED] if largest[k] > 2 * np.log(n * p)]
    return [(coefficients[:, k], 1 + int(gains[:, k].argmax())) for k in best]
