"""Tell changes in mean from serial dependence, without resampling.

Each looks like the other, so the two are estimated in turn: dependence is read only from pairs of
rows that no change separates, and changes are kept only while they stand out from the dependence
that remains.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._calibration.banded import lag_products
from .._calibration.residuals import Residuals, shortest_for
from .._machine.types import Ints
from .._search.multiscale import multiscale
from .._search.partition import CLEAR, gains, prune, search
from .._statistic.forms import Form
from .._statistic.segments import rows_before
from .._statistic.spectrum import Spectrum, default_grid
from .jumps import are_jumps, with_jumps
from .ripples import without_ripples

_SERIAL_Z = 2.5
_MAX_ROUNDS = 8
_MAX_BANDWIDTH = 100


@dataclass(frozen=True)
class Fit:
    """A set of changes, and the last lag at which the rows between them show dependence."""

    residuals: Residuals
    reach: int

    @property
    def bounds(self) -> Ints:
        """0, the changes, and n."""
        return self.residuals.bounds

    @property
    def bandwidth(self) -> int:
        """Half as far again as the reach, since dependence fades slowly, if there is room.

        With few features more of it goes unseen, so the band is widened, up to about the usual
        choice for one series.
        """
        n, rank = self.residuals.scores.shape
        unseen = min(4 * self.reach / rank ** (1 / 3), 1.5 * n ** (1 / 3))
        room = (n // (len(self.bounds) - 1) - 1) // 2
        return min(math.ceil(max(1.5 * self.reach, unseen)), max(min(room, widest_band(n)), 1))

    @property
    def crowded(self) -> bool:
        """Whether the segments are mostly band, so that they would confirm themselves."""
        return _crowded(self.bounds, self.reach)


def widest_band(n: int) -> int:
    """Return the widest band that n rows can carry."""
    return min(n // 8, _MAX_BANDWIDTH)


def _crowded(bounds: Ints, reach: int) -> bool:
    return bool(len(bounds) > 2 and (len(bounds) - 1) * shortest_for(reach) > bounds[-1])


class Pilot:
    """A quick fit of changes and dependence together."""

    def __init__(self, spectrum: Spectrum) -> None:
        self.spectrum = spectrum
        self.ridge = np.r_[default_grid(spectrum)[:2], np.inf]
        self.min_size = max(min(5, spectrum.n // 10), 2)
        # Each row's noise variance relative to the average, blind to single jumps.
        steps = np.diff(spectrum.vectors, axis=0) ** 2 @ spectrum.relative
        level = np.minimum(np.r_[steps[1], steps], np.r_[steps, steps[-2]])
        self._level = level / level.mean() if level.mean() > 1e-20 * steps.mean() else None
        # Lone steps ten times the usual size are where to start, if there are any.
        leaps = np.r_[0, 1 + np.flatnonzero(steps > 100 * np.median(steps) + 1e-20), spectrum.n]
        apart = np.diff(leaps) >= self.min_size
        self._leaps = leaps[np.r_[True, apart[:-1] & apart[1:], True]]
        self._whole = self._residuals(np.array([0, spectrum.n]))

    def run(self) -> tuple[Fit, Form]:
        """Return the fit, and the statistic that goes with it.

        For rows that look independent the fit has every likely change; otherwise the clear ones.
        """
        start = self._residuals(self._leaps) if len(self._leaps) > 2 else self._whole
        residuals, plain = self._settle(start, 0, 1.0)
        fit = self._fit(residuals)
        if fit.reach == 0:
            return fit, plain
        fit = self._thin(plain, fit.reach)
        for _ in range(_MAX_ROUNDS):
            residuals, form = self._settle(fit.residuals, max(fit.bandwidth, 1), CLEAR)
            if residuals is fit.residuals:
                break
            fit = self._fit(residuals)
            if fit.crowded:
                fit = self._thin(plain, fit.reach)
        if fit.reach >= self.min_size and (abrupt := self._abrupt(plain, len(fit.bounds))):
            fit, form = abrupt
        bounds = with_jumps(self.spectrum.vectors, self._confirmed(fit), self.min_size)
        while not np.array_equal(bounds, fit.bounds):
            fit, form = self._dependent_fit(bounds)
            bounds = self._confirmed(fit)
        return Fit(fit.residuals, max(fit.reach, 1)), form

    def search(self, form: Form, bounds: Ints, threshold: float) -> Ints:
        """Search for changes, asking more of those in noisy stretches."""
        return search(form, bounds, threshold, self.min_size, level=self._level)

    def _residuals(self, bounds: Ints) -> Residuals:
        return Residuals(self.spectrum, bounds, rewhiten=False)

    def _form(self, residuals: Residuals, m: int) -> Form:
        factor = 1 / residuals.usual_threshold(self.ridge)
        form = residuals.model(self.ridge, m, factor=factor).observed
        # The shorter the segments, the less of the dependence they show. Allow for that share of
        # it to have been missed: in many dimensions a small error there outweighs the noise.
        missed = (len(residuals.bounds) - 2) * shortest_for(m) / self.spectrum.n
        form.band[:, :, 0] += missed * np.abs(2 * form.band[:, :, 1:].sum(axis=2).mean(1))[:, None]
        return form

    def _settle(self, residuals: Residuals, m: int, threshold: float) -> tuple[Residuals, Form]:
        """Alternate between the noise and the changes at one bandwidth."""
        for _ in range(_MAX_ROUNDS):
            form = self._form(residuals, m)
            bounds = self.search(form, residuals.bounds, threshold)
            if np.array_equal(bounds, residuals.bounds):
                break
            residuals = self._residuals(bounds)
            if m == 0 and _crowded(bounds, self.min_size) and self._fit(residuals).reach:
                return residuals, self._form(residuals, m)  # a closer fit would only hide it
        return residuals, form

    def _thin(self, plain: Form, reach: int) -> Fit:
        """Double the threshold until the segments are long beside the dependence left in them."""
        family = multiscale(self._whole.bounds, self.min_size)
        q, threshold = family.table(plain), CLEAR
        while len(bounds := family.best(q, threshold)) > 2:
            if not _crowded(bounds, reach):
                fit = self._fit(self._residuals(prune(plain, bounds, threshold, self.min_size)))
                if not fit.crowded:
                    return fit
                reach = fit.reach
            threshold *= 2
        return self._fit(self._whole)

    def _abrupt(self, plain: Form, n_bounds: int) -> tuple[Fit, Form] | None:
        """Look for frequent changes that are plainly jumps, however short their segments.

        A wandering series crosses a fitted change in steps of its usual size. A jump does not.
        """
        raw = Form(plain.scores, plain.weights[-1:], plain.band[-1:])
        family = multiscale(self._whole.bounds, self.min_size)
        q, threshold = family.table(raw), CLEAR
        while len(bounds := family.best(q, threshold)) > max(n_bounds, 4):
            if are_jumps(self.spectrum.vectors, bounds).mean() > 0.5:
                bounds = prune(raw, bounds, threshold, self.min_size)
                fit, form = self._dependent_fit(bounds)
                if len(bounds) > 2 and np.median(gains(form, bounds).max(axis=0)) > 1:
                    return fit, form
            threshold *= 1.5
        return None

    def _confirmed(self, fit: Fit) -> Ints:
        return without_ripples(self.spectrum, fit.bounds, shortest_for(fit.bandwidth))

    def _dependent_fit(self, bounds: Ints) -> tuple[Fit, Form]:
        fit = self._fit(self._residuals(bounds))
        fit = Fit(fit.residuals, max(fit.reach, 1))
        return fit, self._form(fit.residuals, fit.bandwidth)

    def _fit(self, residuals: Residuals) -> Fit:
        """Find the last lag that shows dependence.

        A lag shows it when rows resemble the row that far back more, or less, than the next few
        further back. Comparing lags cancels the centring and most of any undetected shift.
        """
        e, w = residuals.scores, residuals.weights(self.ridge)
        before, widest = rows_before(residuals.bounds), widest_band(len(e))
        products = np.zeros((len(w), len(e), 1))
        lag = last = 0
        while lag < last + 2 and 1.5 * last <= widest:
            lag += 1
            end = lag + max(4, lag) + 1
            if end > products.shape[2]:
                more = lag_products(e, w, range(products.shape[2], end + 1 + end // 8))
                products = np.concatenate([products, more], axis=2)
            counts = np.clip(before - lag, 0, end - lag - 1)
            usable = counts[:, None] > np.arange(end - lag - 1)
            further = np.einsum("lik,ik->li", products[:, :, lag + 1 : end], usable)
            terms = (products[:, :, lag] - further / np.maximum(counts, 1)) * (counts > 0)
            if (np.abs(terms.sum(axis=1)) > _SERIAL_Z * np.sqrt((terms**2).sum(axis=1))).any():
                last = lag
        return Fit(residuals, last)
