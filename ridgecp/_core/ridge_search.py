"""Find every change by the ridge statistic: one threshold, calibrated by resampling."""

import math
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np

from .._calibration.null import Resampled
from .._calibration.resample import critical_value, pvalue, resample, settle_ties
from .._calibration.residuals import Residuals, RidgeModel, shortest_for
from .._calibration.settings import Settings
from .._machine.blas import serial_blas
from .._machine.types import Floats, Ints
from .._search.found import Finding, Found
from .._search.gains import Gains, SparseGains
from .._search.intervals import entry_levels
from .._search.multiscale import Windows
from .._search.partition import Partition
from .._search.search import (
    MAX_ROUNDS,
    Change,
    Changes,
    abrupt,
    bounds_of,
    exactly,
    pruned,
    refined,
    search,
)
from .._search.walks import location_mass
from .._sparse.excess import Excess, Scale, Triples
from .._statistic.projection import share_table
from .._statistic.spectrum import adaptive_grid
from .problem import Problem, View

_CLEAR = 2.0  # a change is clear when it gains this many times the threshold
UNIT = 3.39  # the usual threshold of a Gaussian D, which puts results on the scale of z-scores
_ROUNDING = 0.1  # of the usual threshold: no smaller gain counts, even if there is no noise at all


def few_draws(n_draws: int, alpha: float) -> int:
    """Return as many of the draws as tell what is clear."""
    return min(n_draws, max(99, math.ceil(5 / alpha)))


@dataclass(frozen=True)
class _Stage:
    """The statistic with some changes set aside, in units of each λ's usual threshold.

    In those units no λ with a heavy-tailed statistic sets the threshold for all.
    """

    data: View
    residuals: Residuals
    model: RidgeModel
    gains: Gains
    ridge: Floats
    discount: Floats

    @property
    def noise(self) -> float:
        """The total variance between the changes."""
        return float(self.residuals.noise_eigenvalues.sum())

    def finding(self, location: int, gains: Floats, statistic: float, ceiling: float) -> Finding:
        """Describe a change that has these `gains`, for each λ and then each sparse kind."""
        sparse = gains.argmax() >= len(self.ridge)
        ridge = np.nan if sparse else self.ridge[gains.argmax()]
        return Finding(Change(int(location)), UNIT * statistic, UNIT * ceiling, ridge, bool(sparse))


class RidgeSearch:
    """One run of the search.

    Clear changes are set aside first, so that they inflate neither S nor the null. The threshold
    is then the critical value, between those changes, of the evidence for any further one.
    """

    def __init__(self, problem: Problem, settings: Settings, n_draws: int) -> None:
        self.problem = problem
        self.options = problem.options
        self.settings = settings
        self.n_draws = n_draws
        self.rng = np.random.default_rng(problem.options.rng)

    @serial_blas()
    def run(self, known: Changes, place: bool) -> Found:
        """Find the changes that pass the threshold, or the best `n_changes`, and `place` them.

        The `known` changes are set aside from the start.
        """
        first, null, strict = self._set_aside(bounds_of(known, self.problem.places.n))
        clear = first.model.bounds
        first, evidence, null = self._on_one_scale(first, null)
        null = settle_ties(null, evidence)
        threshold = critical_value(null, self.options.alpha)
        stage = first
        found = self._partition(first, clear, threshold)
        if passed := pvalue(null, evidence) <= self.options.alpha:
            stage, found = self._beyond_the_clear(first, found, strict)
        found = pruned(refined(found), threshold)
        law = Resampled(UNIT * null)
        if (count := self.options.n_changes) is not None:
            found = _exactly(replace(found, threshold=min(threshold, null.max())), count)
        elif passed and len(found.bounds) == len(clear) == 2:
            return Found([self._unresolved(first, evidence)], UNIT * evidence, law)

        # A clear change stands without the test for further ones, unless that let others in.
        stands = (found.strengths >= strict) | (not passed)
        ceilings = np.where(stands & (len(clear) > 2), np.inf, evidence)
        findings = list(
            map(stage.finding, found.bounds[1:-1], found.table.T, found.strengths, ceilings)
        )
        if place and findings:
            findings = self._placed(findings, found, stage)
        candidate = 0
        if not findings and self._windows(clear).n_splits:
            candidate = self._unresolved(first, evidence).change.location
        return Found(findings, UNIT * evidence, law, candidate=candidate)

    def _beyond_the_clear(
        self, first: _Stage, found: Partition, strict: float
    ) -> tuple[_Stage, Partition]:
        """Add the weak changes, and search again without counting them as noise.

        That is repeated whenever they were most of it. Under dependence they may be noise, which
        must not narrow the null.
        """
        stage = first
        found = _extended(found)
        while len(found.bounds) > len(stage.model.bounds) and not self.settings.bandwidth:
            again = self._fit(first.data, found.bounds, first)
            if stage is not first and 2 * again.noise >= stage.noise:
                break
            stage = again
            found = self._partition(stage, found.bounds, found.threshold)
            strong = tuple(compress(found.changes, found.strengths > strict))
            found = _extended(found.with_changes(strong))
        return stage, found

    def _placed(self, findings: list[Finding], found: Partition, stage: _Stage) -> list[Finding]:
        """Move each finding to the median of its posterior, and give it its confidence sets.

        The best row of a ragged profile is too often a stray peak. Gaps that are neutral about a
        large change are outliers to its neighbours, so where there are gaps the changes take turns.
        """
        bounds = found.bounds
        min_size = found.min_size
        placed = dict(enumerate(findings, start=1))
        has_gaps = self.problem.gaps.any()
        nearest = 1 + np.searchsorted((bounds[1:-2] + bounds[2:-1]) / 2, np.arange(bounds[-1]))
        for turn in found.gains.turns(bounds) if has_gaps else [np.array(list(placed))]:
            gains = stage.gains
            aside = stage.model.bounds
            if has_gaps:
                view = self.problem.neutral_view(aside, np.isin(nearest, turn))
                gains = self._fit(view, aside, stage).gains
            for j in turn:
                first = bounds[j - 1]
                mass = location_mass(gains, bounds, j, placed[j].sparse)
                mass[bounds[j] - first] += 1e-300  # all the rest may lie too near a bound
                below = np.cumsum(mass[min_size : len(mass) - min_size + 1])
                bounds[j] = first + min_size + np.searchsorted(below, below[-1] / 2)
                levels = entry_levels(mass, bounds[j] - first)
                placed[j] = replace(
                    placed[j], change=Change(int(bounds[j])), first=first, levels=levels
                )
        return list(placed.values())

    def _set_aside(self, bounds: Ints) -> tuple[_Stage, Floats, float]:
        """Return the stage without the clear changes, its null, and the threshold for clear."""
        alpha = self.options.alpha
        n_draws = self.n_draws
        n_first = few_draws(n_draws, alpha)
        for _ in range(MAX_ROUNDS):
            stage = self._fit(self.problem.view(bounds), bounds)
            null = self._draw(stage, n_first)
            stage, _, maxima = (
                self._on_one_scale(stage, null) if null.ndim > 1 else (stage, 0, null)
            )
            strict = _CLEAR * min(critical_value(maxima, min(alpha, 0.05)), maxima.max())
            found = _extended(self._partition(stage, bounds, strict)).bounds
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

    def _unresolved(self, stage: _Stage, evidence: float) -> Finding:
        """Report the split of the strongest window, with the whole window for an interval.

        The mean is not constant, yet no change stands out between its neighbours, as when a shift
        fades again.
        """
        windows = self._windows(stage.model.bounds)
        gain = stage.gains.of_windows(stage.model.bounds, windows, stage.discount)[0]
        index = gain.max(axis=0).argmax()
        a, b, c = windows.ends[:, index]
        finding = stage.finding(b, gain[:, index], evidence, evidence)
        return replace(finding, first=a + 1, levels=np.zeros(c - a - 1))

    def _windows(self, bounds: Ints) -> Windows:
        shortest = max(self.problem.places.min_size, shortest_for(self.settings.bandwidth))
        return Windows.between(bounds, shortest)

    def _fit(self, data: View, bounds: Ints, like: _Stage | None = None) -> _Stage:
        """Set `bounds` aside. The sparse statistic keeps the scale that it has in `like`."""
        (spectrum, features) = data
        grid = self.options.ridge
        bandwidth = self.settings.bandwidth
        block_length = self.settings.block_length
        residuals = Residuals(spectrum, bounds)
        if grid is None:
            grid = adaptive_grid(residuals.noise_eigenvalues, spectrum.p)
        model = residuals.model(grid, bandwidth, block_length, 1 / residuals.usual_threshold(grid))
        gains = Gains(model.observed, spectrum.basis)
        if features is not None:
            excess = Excess(features, spectrum.basis, model)
            scale = getattr(like and like.gains, "scale", Scale(np.zeros(2), np.ones(2)))
            dense = self.options.shift == "any"
            gains = SparseGains(gains.form, gains.design, excess=excess, scale=scale, dense=dense)
        return _Stage(data, residuals, model, gains, grid, residuals.local_discount(grid))

    def _draw(self, stage: _Stage, count: int) -> Floats:
        model = stage.model
        # With next to no room between them, changes answer to a search of the undivided series.
        if self._windows(model.bounds).room < model.bounds[-1] / 4:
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

    def _partition(self, stage: _Stage, bounds: Ints, threshold: float) -> Partition:
        changes = abrupt(bounds[1:-1])
        return Partition(
            stage.gains, changes, threshold, self.problem.places.min_size, stage.discount
        )


def _extended(start: Partition) -> Partition:
    return pruned(search(start), start.threshold)


def _exactly(found: Partition, count: int) -> Partition:
    for _ in range(MAX_ROUNDS):  # a lower threshold also finds pairs that no single split would
        if len(found.changes) >= count:
            break
        found = _extended(replace(found, threshold=0.8 * found.threshold))
    return exactly(found, count, found.bounds[-1])
