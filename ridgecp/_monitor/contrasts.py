"""Local contrasts: the mean of the latest values against that of the values just before them.

A contrast is stationary even under a random walk, and grows without limit with a step.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._machine.types import Floats, Ints
from .null import folds_of
from .whitener import wild_size

SPAN = 4  # windows in a contrast: the latest, and three before it
_WIDTHS = 2 ** np.arange(7)
_FEWEST_SPANS = 4  # that the reference must hold, for a width to be used
FEWEST_VALUES = 15  # of a feature, for its noise to be learned
_LEVEL_WIDTH = 4
_LASTING, _SUDDEN = 16, 5  # the latest steps from value to value, which show how loud a feature is
_LOUDEST = 8.0  # times the usual noise, beyond which no more is allowed for
_DISCOUNT = 0.8
KEPT = SPAN * int(_WIDTHS[-1]) + 2  # values of each feature
_ROOT = 1 / 6  # of the quadratic form: lower than the cube root that suits normal noise
_LEAST_RIDGE = 0.05
_LEAST_EXCESS = 5.0  # times the usual q, at width 1: a loud row or two must not pass
_NORMAL_SPREAD = 0.15  # about the least that chance gives the root, times the root of p
_CERTAIN = 15.0  # over the root of p: by so many times the largest q, one passes at any horizon
_JUMP_EACH, _JUMP_ALONE = 9, 20  # squared usual steps: for each feature, and once besides
_LARGEST = 1e6  # of a contrast in SDs


@dataclass(frozen=True, kw_only=True, eq=False)
class Observed:
    """Each feature's observed values, closed up over its gaps. Earlier ones come first."""

    values: Floats  # NaN before a feature's first value, and after its last
    newest: Ints  # for each row and feature, the place of its latest value; first before any row

    @classmethod
    def of(cls, earlier: Floats, rows: Floats) -> "Observed":
        """Put the values of `rows` after those that were `kept` before."""
        gaps = np.isnan(rows)
        closed = np.take_along_axis(rows, np.argsort(gaps, axis=0, kind="stable"), 0)
        unknown = np.full((KEPT - len(earlier), rows.shape[1]), np.nan)
        counts = np.vstack([np.zeros(rows.shape[1], int), np.cumsum(~gaps, axis=0)])
        return cls(values=np.vstack([unknown, earlier, closed]), newest=KEPT - 1 + counts)

    @property
    def kept(self) -> Floats:
        """The latest values, which are all that later rows need."""
        return np.take_along_axis(self.values, self.newest[-1] + np.arange(1 - KEPT, 1)[:, None], 0)

    @property
    def counts(self) -> Ints:
        """The number of each feature's new values."""
        return np.asarray(self.newest[-1] - self.newest[0])

    def by_row(self, series: Floats) -> Floats:
        """Return at each row the latest of a `series` that ends where `values` does."""
        return np.take_along_axis(series, self.newest[1:] - len(self.values) + len(series), 0)

    def sums(self, width: int, reach: int) -> Floats:
        """Return the moving sums of `width` running medians, from `reach` values before the rows.

        They are added pairwise, so that no huge value costs later sums their digits.
        """
        sums = running_median(self.values[KEPT - reach - 2 :])
        for half in _WIDTHS[width > _WIDTHS]:
            sums = sums[half:] + sums[:-half]
        return sums

    def levels(self) -> Floats:
        """Return each feature's level before each row, from its latest few medians."""
        shifted = Observed(values=self.values, newest=np.roll(self.newest, 1, axis=0))
        return np.nan_to_num(shifted.by_row(self.sums(_LEVEL_WIDTH, _LEVEL_WIDTH))) / _LEVEL_WIDTH

    def contrasts(self, width: int) -> Floats:
        """Return at each row the mean of the last `width` medians, less that of those before."""
        sums = self.sums(width, SPAN * width)
        latest = sums[(SPAN - 1) * width :]
        differences = sum(latest - sums[k * width :][: len(latest)] for k in range(SPAN - 1))
        return self.by_row(np.asarray(differences) / ((SPAN - 1) * width))

    def moves(self, resolution: Floats, still: Floats) -> tuple[Floats, Floats]:
        """Return each feature's usual step, and the share of its steps that are moves.

        The usual step is the one that a fifth of the moves exceed, or `still` if there are none.
        """
        steps = np.abs(np.diff(self.values, axis=0))
        n_moves = np.sum(steps > resolution, axis=0)
        descending = -np.sort(-steps, axis=0)  # NaN goes last
        usual = np.where(n_moves, np.take_along_axis(descending, n_moves[None] // 5, 0)[0], still)
        return usual, n_moves / np.maximum(np.isfinite(steps).sum(axis=0), 1)

    def loudness(self, usual: Floats) -> Floats:
        """Return how many times larger than `usual` the latest steps are, from 1 to a bound.

        It is the greater of the feature's own ratio and the median feature's. A shift makes one
        large step, which does not count.
        """
        steps = np.nan_to_num(np.abs(np.diff(self.values, axis=0))) / usual
        lasting = self.by_row(_running_largest(steps, _LASTING, 4))  # about as for `usual`
        sudden = self.by_row(_running_largest(steps, _SUDDEN, 2))
        shared = np.median(np.maximum(lasting, sudden), axis=1, keepdims=True)
        # Each is discounted for chance, which the median of many features has least of.
        own = np.maximum(lasting, _DISCOUNT * sudden)
        shared /= _DISCOUNT + 0.5 / np.sqrt(len(usual))
        return np.asarray(np.maximum(own, shared).clip(1, _LOUDEST))


def _running_largest(steps: Floats, window: int, rank: int) -> Floats:
    """Return the step of that `rank` in each `window`, from the one that ends the kept values."""
    top = np.zeros((rank, len(steps) - KEPT + 2, steps.shape[1]))
    for lag in range(window):
        entrant = steps[KEPT - 2 - lag : len(steps) - lag]
        for place in top:
            place[:], entrant = np.maximum(place, entrant), np.minimum(place, entrant)
    return np.asarray(top[-1])


def running_median(values: Floats) -> Floats:
    """Return the median of every three values, in which one wild value leaves no trace."""
    return values[2:].clip(
        np.minimum(values[:-2], values[1:-1]), np.maximum(values[:-2], values[1:-1])
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class ContrastForm:
    """The quadratic form q = (1 + lambda) c' (C + lambda diag C)^-1 c, of contrasts c.

    C is their matrix of second moments in the reference.
    """

    unit: Floats  # the root of lambda diag C / (1 + lambda)
    axes: Floats  # C's eigenvectors in that unit, each times the root of the share that it loses

    def root(self, contrasts: Floats) -> Floats:
        """Return the sixth root of q at each row. A contrast that is not yet known counts as 0."""
        z = np.nan_to_num(np.clip(contrasts / self.unit, -_LARGEST, _LARGEST))
        q = np.sum(z**2, axis=1) - np.sum((z @ self.axes.T) ** 2, axis=1)
        return np.asarray(np.maximum(q, 0) ** _ROOT)


@dataclass(frozen=True, kw_only=True, eq=False)
class ContrastScale:
    """The contrasts of one width, and where the root of their form usually lies and may reach."""

    width: int
    form: ContrastForm
    centre: float
    limit: float

    def evidence(self, observed: Observed, loudness: Floats) -> Floats:
        """Return at each row a number that is about 0 without a change, and 1 at the limit."""
        roots = self.form.root(observed.contrasts(self.width) / loudness)
        return (roots - self.centre) / (self.limit - self.centre)


def largest_jump(rows: Floats, resolution: Floats) -> float:
    """Return the largest contrast of width 1 over a bound that needs no reference.

    In a feature's own usual steps, a steady ramp gives 2, and noise of any memory gives less.
    """
    observed = Observed.of(rows[:0], rows)
    z = np.nan_to_num(observed.contrasts(1) / observed.moves(resolution, resolution)[0])
    return float(np.sqrt(np.sum(z**2, axis=1).max() / (_JUMP_EACH * z.shape[1] + _JUMP_ALONE)))


def fit_scales(
    observed: Observed, usual: Floats, moving: Floats, inflation: float, horizon: int, alpha: float
) -> tuple[ContrastScale, ...]:
    """Return the contrasts of each width that the rows can measure.

    New rows are taken to be `inflation` times as noisy as these.
    """
    loudness = observed.loudness(usual)
    widths = _WIDTHS[len(loudness) >= _FEWEST_SPANS * SPAN * _WIDTHS]
    scales = []
    for width in widths.tolist():
        # The medians of a rare or rounded feature hardly vary, yet a few moves in a row are chance.
        least = usual * np.sqrt(moving / (6 * width) + 2 * (1 - moving) / width**2)
        least[observed.counts < 2 * SPAN * width] = np.inf
        scales.append(
            _fit_scale(
                contrasts=(inflation * observed.contrasts(width) / loudness)[SPAN * width + 1 :],
                width=width,
                least=least,
                level=alpha / len(widths) / max(horizon / max(width / 2, 1), 1),
            )
        )
    return tuple(scales)


def _fit_scale(contrasts: Floats, width: int, least: Floats, level: float) -> ContrastScale:
    """Set the limit by Student's law for the roots of folds, each in the form of the others."""
    m, p = contrasts.shape
    freedom = m / (1.5 * max(width, 2))
    bound = np.fmax(wild_size(contrasts), 8 * least)  # so that one upset does not blind it
    contrasts = np.clip(contrasts, -bound, bound)
    spaced = np.arange(0, m, max(width // 2, 1))
    held_out = []
    for fold in folds_of(m):
        others = spaced[(spaced < fold[0] - width) | (spaced > fold[-1] + width)]
        held_out.append(_fit_form(contrasts[others], least, freedom).root(contrasts[fold]))
    roots = np.concatenate(held_out)
    centre = float(roots.mean())
    spread = max(roots.std(), _NORMAL_SPREAD / np.sqrt(p))
    limit = centre - spread * special.stdtrit(freedom, level) * np.sqrt(1 + 1 / freedom)
    limit = min(limit, (1 + _CERTAIN / np.sqrt(p)) ** _ROOT * roots.max())
    alone = special.ndtri(level / (2 * p)) ** 2  # which one normal feature may give
    limit = max(limit, alone**_ROOT, centre * (1 + _LEAST_EXCESS / width**1.5) ** _ROOT)
    return ContrastScale(
        width=width,
        form=_fit_form(contrasts[spaced], least, freedom),
        centre=centre,
        limit=float(limit),
    )


def _fit_form(contrasts: Floats, least: Floats, freedom: float) -> ContrastForm:
    """Regularize the second moments, so that no feature's SD is under the `least`."""
    known = np.isfinite(contrasts).sum(axis=0)
    contrasts = np.nan_to_num(contrasts) / np.sqrt(np.maximum(known, 1))
    variance = np.sum(contrasts**2, axis=0)
    ridge = max(len(least) / (2 * freedom), _LEAST_RIDGE)
    unit = np.sqrt((1 + ridge) * np.maximum(variance, least**2) - variance)
    unit[known == 0] = np.inf
    _, singular, axes = np.linalg.svd(contrasts / unit, full_matrices=False)
    lost = singular / np.sqrt(1 + singular**2)
    return ContrastForm(unit=unit / np.sqrt(1 + ridge), axes=lost[:, None] * axes)
