"""Second looks at changes that lost to a memory of their own making."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from .constants import CURVE_PRICE, FIRM, FURTHER_CHANGE_PRICE, MAX_APART, SAWTOOTH, SLOWEST
from .groups import squares
from .likelihood import step_columns
from .posterior import Posterior
from .reading import Curves, Reading, by_criterion
from .uneven import innovations


def abrupt(reading: Reading) -> bool:
    """Tell whether the changes leave no memory along the directions of their shifts.

    Steps that stand in for a slow factor leave a sawtooth along it, which pooling would dilute.
    """
    for fit in reading.fits:
        directions = np.linalg.svd(fit.posterior.shifts[: reading.count], full_matrices=False)[2]
        courses = fit.group.coefficients @ directions[:MAX_APART].T
        # The shifts are fitted in full: what shrinkage leaves of a step would pass for memory.
        left = Posterior(courses, fit.columns, 1 / fit.memory.spectrum, 0).residuals
        along = innovations(left, fit.memory)[0]
        products = along[1:] * along[:-1]
        if (products.sum(axis=0) > 3 * np.sqrt(squares(products.T))).any():
            return False
        # A faint sawtooth shows sooner in the frequencies just above those that the steps take.
        band = min(SLOWEST + 2 * reading.count, reading.n // 3)
        power = left**2 / fit.memory.spectrum[:, None]
        free = band - (fit.posterior.unknown / fit.memory.spectrum)[:band].sum()
        ratios = power[:band].sum(axis=0) / (power[band:].mean(axis=0) + 1e-300)
        if free > 1 and ratios.max() > chdtri(free, SAWTOOTH / len(ratios)):
            return False
    return True


def undispersed(strong: Reading) -> Reading:
    """Lower the dispersions to what `strong` changes leave: they disperse, whatever the noise."""
    left = [fit.dispersion(uneven) for fit, uneven in zip(strong.fits, strong.uneven, strict=True)]
    strong.plain.dispersions = list(map(min, strong.plain.dispersions, left))
    return strong.but(strong.bounds)


def given_firm_changes(readings: list[Reading], min_size: int) -> list[Reading]:
    """Judge changes in white noise again, without the dispersion that their firm ones cause."""
    best = min(readings, key=by_criterion)
    white = [reading for reading in readings if reading.count > 1 and reading.white]
    if best.white or not white:
        return []
    steps = min(white, key=by_criterion)
    firm = np.sum(steps.undivided_strengths, axis=0)[: steps.count] > FIRM * steps.price(1)
    if not (firm.any() and abrupt(steps)):
        return []
    undispersed(steps.but(steps.bounds[np.r_[True, firm, True]]))
    return [steps.but(steps.bounds).improved(min_size), *[best.but(best.bounds)] * (best.count > 1)]


def along_one_line(readings: list[Reading], min_size: int) -> list[Reading]:
    """Return readings in white noise if changes along one line beat all others, else none.

    Shifts are otherwise taken as unrelated, which overprices a staircase or an episode that ends.
    Here their steps form one column, with one random shift.
    """
    plain, best = readings[0], min(readings, key=by_criterion)
    if plain.dispersions[0] == 1:
        return []
    (fit,) = plain.fits
    group = replace(fit.group, may_remember=False)
    white = Reading([group], plain.bounds, plain.curves)
    partitions = {r.bounds.tobytes(): r.bounds for r in readings if 1 < r.count <= MAX_APART}
    for bounds in sorted(partitions.values(), key=len):
        steps, count = step_columns(bounds[1:-1], plain.n), len(bounds) - 2
        basis = np.linalg.qr(steps)[0]
        course = basis @ np.linalg.svd(basis.T @ group.coefficients, full_matrices=False)[0][:, :1]
        price = plain.price(count) + (count - 1) * (CURVE_PRICE + FURTHER_CHANGE_PRICE)
        line = plain.but(plain.bounds, Curves(course, price), afresh=True)
        if line.white and line.criterion < best.criterion and abrupt(found := white.but(bounds)):
            return [white, undispersed(found).improved(min_size)]
    return []
