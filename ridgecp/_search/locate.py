"""Find every change: one threshold for a multiscale search, calibrated by resampling."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from .._calibration.resample import critical_value, pvalue, resample, settle_ties
from .._calibration.residuals import Model, Residuals, shortest_for
from .._machine.blas import serial_blas
from .._machine.types import Floats, Ints
from .._statistic.forms import Form, split_gains
from .._statistic.spectrum import Spectrum, adaptive_grid
from .intervals import Walks
from .multiscale import Multiscale, multiscale
from .partition import CLEAR, gains, hidden, prune, refine, search, spaced, support

_MAX_ROUNDS = 8
_SEVERAL = 3  # weak changes that are no accident together
_UNIT = 3.39  # the usual threshold of a Gaussian D, which puts results on the scale of z-scores
_ROUNDING = 1e-6  # no smaller gain counts, even where there is no noise at all


@dataclass(frozen=True)
class Changes:
    """The changes found, and the evidence for each."""

    bounds: Ints
    ridge: Floats  # the best λ for each change
    statistics: Floats
    pvalues: Floats
    entry_levels: Floats
    null: Floats


@dataclass(frozen=True)
class _Stage:
    """The statistic with some changes set aside, in units of each λ's usual threshold.

    In those units no λ with a heavy-tailed statistic sets the threshold for all.
    """

    residuals: Residuals
    model: Model
    ridge: Floats
    discount: Floats


@dataclass(frozen=True, kw_only=True)
class Locator:
    """One run of the search.

    Clear changes are set aside first, so that they inflate neither S nor the null. The threshold
    is then the critical value, between those changes, of the evidence for any further one.
    """

    spectrum: Spectrum
    known: Ints  # the bounds that the diagnostics set aside
    dependence: int | None  # the band that the rows call for, if they are dependent
    ridge: Floats | None
    bandwidth: int | None
    block_length: int | None
    min_size: int
    alpha: float
    n_resamples: int
    rng: np.random.Generator

    @serial_blas()
    def run(self, n_changes: int | None = None) -> Changes:
        """Find the changes that pass the threshold, or the best `n_changes`."""
        first, null, strict = self._set_aside()
        clear, family = first.model.bounds, self._family(first.model.bounds)
        q = family.table(first.model.observed)
        evidence = float(family.evidence(q, first.discount))
        null = settle_ties(null, evidence)
        gate = pvalue(null, evidence)  # of there being any change beyond the clear ones
        passed = gate <= self.alpha
        stage, found, null = self._search(first, null, strict, passed)

        form, threshold = stage.model.observed, critical_value(null, self.alpha)
        found = prune(form, found, threshold, self.min_size)
        if n_changes is not None:
            found = _exactly(form, found, n_changes, min(threshold, null.max()), self.min_size)
        elif passed and len(found) == len(clear) == 2:
            return self._unresolved(first, q, evidence, null)

        # A change is no surer than the test that let it in.
        gated = math.inf if len(clear) == 2 else strict if passed else -math.inf
        return self._describe(stage, found, null, gate, gated)

    @cached_property
    def _known(self) -> Ints:
        """The changes that the diagnostics set aside, as far as `min_size` allows them."""
        spectrum = self.spectrum
        unwhitened = Form(spectrum.vectors, spectrum.relative[None], np.zeros((1, spectrum.n, 1)))
        return spaced(unwhitened, self.known, self.min_size)

    def _search(
        self, stage: _Stage, null: Floats, strict: float, passed: bool
    ) -> tuple[_Stage, Ints, Floats]:
        """Add weaker changes to the clear ones; also return the stage and null that judge them."""
        clear = stage.model.bounds
        found = self._extend(stage, clear, critical_value(null, self.alpha)) if passed else clear
        permuted = self.bandwidth is None
        if permuted and self.dependence is not None and min(len(found), len(self._known)) > 2:
            # Rows stay dependent between the clear changes: permutation would report every ripple.
            banded = self._fit(self._known, self.dependence)
            found = self._extend(banded, self._known, 1.0)
            return self._fit(found, None), found, null
        if len(found) <= len(clear):
            return stage, found, null
        if len(found) - len(clear) >= _SEVERAL and len(clear) > 2:
            # The threshold for partitions of the undivided series is a little lower.
            alone = replace(stage, model=stage.model.undivided(), discount=0 * stage.discount)
            null = self._draw(alone, self.n_resamples)
        return *self._settle(stage, found, critical_value(null, self.alpha), strict), null

    def _describe(
        self, stage: _Stage, found: Ints, null: Floats, gate: float, gated: float
    ) -> Changes:
        """Measure and place each change. A gain below `gated` has a p-value of at least `gate`."""
        form = stage.model.observed
        windows = hidden(form, found, critical_value(null, self.alpha))
        gain = support(form, found, windows)
        statistics, best = gain.max(axis=0), gain.argmax(axis=0)
        pvalues = np.array([pvalue(null, value) for value in statistics])
        pvalues = np.where(statistics < gated, np.maximum(pvalues, gate), pvalues)
        walks = Walks(stage.residuals, form, stage.ridge, windows, found)
        found = walks.medians(self.min_size)
        levels = walks.entry_levels(found, self.rng)
        return Changes(found, stage.ridge[best], _UNIT * statistics, pvalues, levels, _UNIT * null)

    def _set_aside(self) -> tuple[_Stage, Floats, float]:
        """Return the stage without the clear changes, its null, and the threshold for clear."""
        # A few draws are enough to tell whether a change is clear.
        n_first = min(self.n_resamples, max(99, math.ceil(5 / self.alpha)))
        # Permutation breaks a change up unaided, and is then exact. A few signs may not.
        bounds = self._known[[0, -1]] if self.bandwidth is None else self._known
        for turn in range(1, _MAX_ROUNDS + 1):
            stage = self._fit(bounds, self.bandwidth)
            null = self._draw(stage, n_first)
            strict = CLEAR * min(critical_value(null, min(self.alpha, 0.05)), null.max())
            found = self._extend(stage, bounds, strict) if turn < _MAX_ROUNDS else bounds
            # Putting a change back would inflate the noise, and so put back the next.
            if len(found) < len(bounds) or np.array_equal(found, bounds):
                break
            bounds = found
        if self.n_resamples > n_first:
            null = np.r_[null, self._draw(stage, self.n_resamples - n_first)]
        return stage, null, strict

    def _settle(
        self, stage: _Stage, found: Ints, threshold: float, strict: float
    ) -> tuple[_Stage, Ints]:
        """Search again between the strong changes, without counting the weak ones as noise."""
        for _ in range(_MAX_ROUNDS):
            # Under dependence a weak change may be noise, which must not narrow the null.
            if self.bandwidth is None:
                stage = self._fit(found, None)
            form, before = stage.model.observed, found
            strong = support(form, found, hidden(form, found, threshold)).max(axis=0) > strict
            found = self._extend(stage, found[np.r_[True, strong, True]], threshold)
            if self.bandwidth is not None or strong.mean() <= 0.5 or len(found) <= len(before):
                break
        return stage, found

    def _unresolved(self, stage: _Stage, q: Floats, evidence: float, null: Floats) -> Changes:
        """Report the strongest local split, with its whole window for an interval.

        The mean is not constant, yet no change stands out between its neighbours, as when a shift
        fades again.
        """
        n, family = self.spectrum.n, self._family(stage.model.bounds)
        lam, a, b, c = family.strongest(q, stage.discount)
        levels = np.ones((2, n + 1))
        levels[0, a + 1 : c] = 0.0
        statistics, pvalues = np.array([_UNIT * evidence]), np.array([pvalue(null, evidence)])
        bounds = np.array([0, b, n])
        return Changes(bounds, stage.ridge[[lam]], statistics, pvalues, levels, _UNIT * null)

    def _family(self, bounds: Ints) -> Multiscale:
        return multiscale(bounds, max(self.min_size, shortest_for(self.bandwidth)))

    def _fit(self, bounds: Ints, bandwidth: int | None) -> _Stage:
        residuals, grid = Residuals(self.spectrum, bounds), self.ridge
        if grid is None:
            grid = adaptive_grid(residuals.noise_eigenvalues, self.spectrum.p)
        factor = 1 / residuals.usual_threshold(grid)
        model = residuals.model(grid, bandwidth, self.block_length, factor)
        return _Stage(residuals, model, grid, residuals.local_discount(grid))

    def _draw(self, stage: _Stage, count: int) -> Floats:
        model = stage.model
        # With next to no room between them, changes answer to a search of the undivided series.
        if self._family(model.bounds).n_splits < self.spectrum.n / 4:
            model = model.undivided()
        family = self._family(model.bounds)
        reduce = partial(family.evidence, discount=stage.discount)
        null = resample(model.null, family.segments, reduce, model.sampler(self.rng), count)
        return np.maximum(null, _ROUNDING)

    def _extend(self, stage: _Stage, bounds: Ints, threshold: float) -> Ints:
        form = stage.model.observed
        return search(form, bounds, threshold, self.min_size, discount=stage.discount)


def _exactly(form: Form, bounds: Ints, count: int, threshold: float, min_size: int) -> Ints:
    """Add or drop changes until there are `count`."""
    for _ in range(8):  # a lower threshold also finds pairs that no single split would
        if len(bounds) - 2 >= count:
            break
        threshold *= 0.8
        bounds = search(form, bounds, threshold, min_size)
    while len(bounds) - 2 > count:
        weakest = gains(form, bounds).max(axis=0).argmin()
        bounds = refine(form, np.delete(bounds, 1 + weakest), min_size)
    while len(bounds) - 2 < count:
        profile = split_gains(form, bounds, min_size).max(axis=0)
        if np.isfinite(profile).any():
            bounds = np.sort(np.r_[bounds, profile.argmax()])
        else:  # the changes so far leave no room
            bounds = np.arange(count + 2) * bounds[-1] // (count + 1)
        bounds = refine(form, bounds, min_size)
    return bounds
