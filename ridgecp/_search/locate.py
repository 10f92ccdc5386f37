"""Find every change: one threshold for a multiscale search, calibrated by resampling."""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from .._calibration.choice import Calibration
from .._calibration.resample import (
    critical_value,
    least_reachable,
    pvalue,
    raised,
    resample,
    settle_ties,
)
from .._calibration.residuals import Model, Residuals, shortest_for
from .._machine.blas import serial_blas
from .._machine.types import Floats, Ints
from .._options.table import Options
from .._sparse.excess import Excess, Scale, Triples
from .._statistic.forms import Form
from .._statistic.projection import share_table
from .._statistic.spectrum import Spectrum, adaptive_grid
from .gains import Gains, SparseGains
from .intervals import Walks
from .levelling import levelled
from .multiscale import Windows
from .partition import exactly, prune, refine, search, spaced

_CLEAR = 2.0  # a change is clear when it gains this many times the threshold
_MAX_ROUNDS = 8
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
    by_sparse: Ints = field(default_factory=lambda: np.empty(0, dtype=int))  # which changes


@dataclass(frozen=True)
class _Stage:
    """The statistic with some changes set aside, in units of each λ's usual threshold.

    In those units no λ with a heavy-tailed statistic sets the threshold for all.
    """

    residuals: Residuals
    model: Model
    gains: Gains
    ridge: Floats
    discount: Floats

    def changes(
        self,
        bounds: Ints,
        best: Ints,
        statistics: Floats,
        pvalues: Floats,
        levels: Floats,
        null: Floats,
    ) -> Changes:
        """Describe changes whose `best` rows of the gains are given."""
        ridge, sparse = (
            np.r_[self.ridge, np.nan, np.nan][best],
            np.flatnonzero(best >= len(self.ridge)),
        )
        return Changes(bounds, ridge, _UNIT * statistics, pvalues, levels, _UNIT * null, sparse)


@dataclass(frozen=True, kw_only=True)
class Locator:
    """One run of the search.

    Clear changes are set aside first, so that they inflate neither S nor the null. The threshold
    is then the critical value, between those changes, of the evidence for any further one.
    """

    spectrum: Spectrum
    options: Options
    calibration: Calibration
    known: Ints  # the bounds that the diagnostics set aside
    changing_noise: bool
    features: Floats | None  # whitened, if sparse shifts are sought
    impartial: tuple[Spectrum, Floats | None] | None  # both again, if filled gaps favour some rows
    rng: np.random.Generator

    @serial_blas()
    def run(self) -> Changes:
        """Find the changes that pass the threshold, or the best `n_changes`."""
        first, null, strict = self._set_aside()
        found = clear = first.model.bounds
        min_size = self.options.min_size
        first, evidence, null = self._on_one_scale(first, null)
        stage, null = first, settle_ties(null, evidence)
        if len(clear) == 2:
            null = raised(null, evidence, self.calibration.least_pvalue)
        gate = pvalue(null, evidence)  # of there being any change beyond the clear ones
        threshold = critical_value(null, self.options.alpha)
        if passed := gate <= self.options.alpha:
            found = self._extend(first, clear, threshold)
            if len(found) > len(clear) and not self.calibration.bandwidth:
                # Search again without counting the weak changes as noise. Under dependence they
                # may be noise, which must not narrow the null.
                stage = self._fit(found, first)
                strong = stage.gains.of_changes(found).max(axis=0) > strict
                found = self._extend(stage, found[np.r_[True, strong, True]], threshold)
        found = prune(stage.gains, found, threshold, min_size)
        if (count := self.options.n_changes) is not None:
            found = exactly(stage.gains, found, count, min(threshold, null.max()), min_size)
        elif passed and len(found) == len(clear) == 2:
            return self._unresolved(first, evidence, null)

        gain = stage.gains.of_changes(found)
        statistics, best = gain.max(axis=0), gain.argmax(axis=0)
        pvalues = np.array([pvalue(null, value) for value in statistics])
        # A change is no surer than the test that let it in.
        gated = math.inf if len(clear) == 2 else strict if passed else -math.inf
        pvalues = np.where(statistics < gated, np.maximum(pvalues, gate), pvalues)
        pvalues = np.maximum(pvalues, self._least)
        # Levelled rows would confirm the rows at which the changes were set aside.
        rescaled = stage.residuals.spectrum is not self.spectrum
        raw = self._fit(stage.model.bounds, first, level=False) if rescaled else stage
        if self.impartial:
            other = replace(self, spectrum=self.impartial[0], features=self.impartial[1])
            raw = other._fit(stage.model.bounds, first, level=False)
            found = found if rescaled else refine(raw.gains, found, min_size)
        walks = Walks(raw.residuals, raw.gains, raw.ridge, found)
        found = found if rescaled else walks.medians(min_size)
        levels = walks.entry_levels(found, self.rng)
        return stage.changes(found, best, statistics, pvalues, levels, null)

    @property
    def _least(self) -> float:
        return least_reachable(self.calibration.least_pvalue, self.options.n_resamples)

    def _set_aside(self) -> tuple[_Stage, Floats, float]:
        """Return the stage without the clear changes, its null, and the threshold for clear."""
        spectrum, alpha, n_draws = self.spectrum, self.options.alpha, self.options.n_resamples
        n_first = min(n_draws, max(99, math.ceil(5 / alpha)))  # enough to tell what is clear
        # Permutation breaks a change up unaided, and is then exact. A few signs may not.
        bounds = self.known[[0, -1]] if self.calibration.bandwidth is None else self.known
        unwhitened = Form(spectrum.vectors, spectrum.relative[None], np.zeros((1, spectrum.n, 1)))
        bounds = spaced(Gains(unwhitened), bounds, self.options.min_size)
        vetoed = self._least > alpha  # no change is clear that a faint memory could explain
        bounds = bounds[[0, -1]] if vetoed else bounds
        for turn in range(1, _MAX_ROUNDS + 1):
            stage = self._fit(bounds)
            null = self._draw(stage, n_first)
            stage, _, maxima = (
                self._on_one_scale(stage, null) if null.ndim > 1 else (stage, 0, null)
            )
            strict = _CLEAR * min(critical_value(maxima, min(alpha, 0.05)), maxima.max())
            found = (
                self._extend(stage, bounds, strict) if turn < _MAX_ROUNDS and not vetoed else bounds
            )
            # Putting a change back would inflate the noise, and so put back the next.
            if len(found) < len(bounds) or np.array_equal(found, bounds):
                break
            bounds = found
        if n_draws > n_first:
            null = np.concatenate([null, self._draw(stage, n_draws - n_first)])
        return stage, null, strict

    def _on_one_scale(self, stage: _Stage, null: Floats) -> tuple[_Stage, float, Floats]:
        """Return the evidence for one more change and its draws, of whichever kind is largest."""
        bounds = stage.model.bounds
        evidence = stage.gains.of_windows(bounds, self._windows(bounds), stage.discount)[1]
        if not isinstance(stage.gains, SparseGains):
            return stage, float(evidence[0]), null
        scale = Scale.of(pooled := np.vstack([evidence, null]))
        maxima = np.maximum(scale.combined(pooled, stage.gains.dense), _ROUNDING)
        return replace(stage, gains=replace(stage.gains, scale=scale)), float(maxima[0]), maxima[1:]

    def _unresolved(self, stage: _Stage, evidence: float, null: Floats) -> Changes:
        """Report the split of the strongest window, with the whole window for an interval.

        The mean is not constant, yet no change stands out between its neighbours, as when a shift
        fades again.
        """
        windows = self._windows(stage.model.bounds)
        gain = stage.gains.of_windows(stage.model.bounds, windows, stage.discount)[0]
        lam, index = np.unravel_index(gain.argmax(), gain.shape)
        a, b, c = windows.ends[:, index]
        levels = np.ones((2, self.spectrum.n + 1))
        levels[0, a + 1 : c] = 0.0
        statistics, pvalues = np.array([evidence]), np.array([pvalue(null, evidence)])
        bounds = np.array([0, b, self.spectrum.n])
        return stage.changes(bounds, np.array([lam]), statistics, pvalues, levels, null)

    def _windows(self, bounds: Ints) -> Windows:
        shortest = max(self.options.min_size, shortest_for(self.calibration.bandwidth))
        return Windows.between(bounds, shortest)

    def _fit(self, bounds: Ints, like: _Stage | None = None, *, level: bool = True) -> _Stage:
        """Set `bounds` aside. The sparse statistic keeps the scale that it has in `like`."""
        spectrum, grid = self.spectrum, self.options.ridge
        bandwidth, block_length = self.calibration.bandwidth, self.calibration.block_length
        if level and self.changing_noise and bandwidth is not None:
            spectrum = levelled(spectrum, bounds, shortest_for(bandwidth))
        residuals = Residuals(spectrum, bounds)
        if grid is None:
            grid = adaptive_grid(residuals.noise_eigenvalues, self.spectrum.p)
        model = residuals.model(grid, bandwidth, block_length, 1 / residuals.usual_threshold(grid))
        gains = Gains(model.observed, spectrum.basis)
        if self.features is not None:
            excess = Excess(self.features, spectrum.basis, model, bandwidth)
            scale = getattr(like and like.gains, "scale", Scale(np.zeros(2), np.ones(2)))
            dense = self.options.shift == "any"
            gains = SparseGains(gains.form, gains.design, excess=excess, scale=scale, dense=dense)
        return _Stage(residuals, model, gains, grid, residuals.local_discount(grid))

    def _draw(self, stage: _Stage, count: int) -> Floats:
        model = stage.model
        # With next to no room between them, changes answer to a search of the undivided series.
        if self._windows(model.bounds).room < self.spectrum.n / 4:
            model = model.undivided()
        windows = self._windows(model.bounds)
        factors = windows.factors(share_table(model.basis, windows.segments), stage.discount)
        reduce = partial(windows.evidence, factors=factors)
        also = None
        if isinstance(stage.gains, SparseGains):
            triples = Triples.of(windows.ends, windows.n_splits, model.basis)
            also = partial(stage.gains.excess.null_maxima, triples)
        sampler = model.sampler(self.rng)
        null = resample(model.null, windows.segments, reduce, sampler, count, model.basis, also)
        return np.maximum(null, _ROUNDING)

    def _extend(self, stage: _Stage, bounds: Ints, threshold: float) -> Ints:
        return search(stage.gains, bounds, threshold, self.options.min_size, stage.discount)
