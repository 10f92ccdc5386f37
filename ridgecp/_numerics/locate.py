"""Find every change: one threshold for a multiscale search, calibrated by resampling."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from .arrays import Floats, Ints
from .diagnostics import Diagnosis
from .forms import Form, split_gains
from .intervals import Walks
from .multiscale import multiscale
from .partition import CLEAR, gains, hidden, prune, refine, search, support
from .resample import critical_value, pvalue, resample, settle_ties
from .residuals import Model, Residuals, known_bounds, shortest_for
from .spectrum import Spectrum, bulk_scale, ridge_weights

_MAX_ROUNDS = 4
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

    model: Model
    ridge: Floats
    discount: Floats


def adaptive_grid(a: Floats, p: int) -> Floats:
    """Return the λ of best estimated SNR for isotropic shifts and for shifts like Σ, and ∞.

    Where Σ is close to a multiple of I all three act alike, so the maximum over them costs next to
    nothing. The choice rests on the n - 1 eigenvalues `a`, which resampling leaves unchanged.
    """
    positive = a[a > 0]
    scale = bulk_scale(Spectrum(positive, np.empty((len(a) + 1, 0)), p))
    candidates = scale * np.geomspace(max(p / len(a), 1) / 10, max(p / len(a), 1) * 100, 13)
    lam = candidates[:, None]
    rest = lam / (a + lam)  # 1 - w
    theta = (1 - rest).sum(axis=1) / p
    if np.ptp(ridge_weights(a, candidates[:1])) == 0:
        return np.array([np.inf])
    common = rest.mean(axis=1) / np.maximum(rest.std(axis=1), 1e-300)
    isotropic = common * rest.mean(axis=1) * (1 - theta) * (scale / candidates)
    return np.unique(
        [candidates[isotropic.argmax()], candidates[(common * theta).argmax()], np.inf]
    )


def locate(
    spectrum: Spectrum,
    *,
    diagnosis: Diagnosis,
    ridge: Floats | None,
    bandwidth: int | None,
    block_length: int | None,
    min_size: int,
    n_changes: int | None,
    alpha: float,
    n_resamples: int,
    rng: np.random.Generator,
) -> Changes:
    """Find the changes.

    Clear changes are set aside first, so that they inflate neither S nor the null. The threshold
    is then the critical value, between those changes, of the best gain per added change.
    """
    shortest = max(min_size, shortest_for(bandwidth))

    def fit(bounds: Ints, band: int | None = bandwidth) -> _Stage:
        residuals = Residuals(spectrum, bounds)
        grid = adaptive_grid(residuals.noise_eigenvalues, spectrum.p) if ridge is None else ridge
        model = residuals.model(grid, band, block_length, 1 / residuals.usual_threshold(grid))
        return _Stage(model, grid, residuals.local_discount(grid))

    def draw(stage: _Stage, count: int) -> Floats:
        family = multiscale(stage.model.bounds, shortest)
        if family.n_splits < spectrum.n / 4:
            # With next to no room between the changes, they answer to a search of all the rows.
            family = multiscale(family.bounds[[0, -1]], shortest)
            stage = fit(family.bounds) if bandwidth is None else stage
        reduce = partial(family.evidence, discount=stage.discount)
        null = resample(stage.model.null, family.segments, reduce, stage.model.sampler(rng), count)
        return np.maximum(null, _ROUNDING)

    def extend(stage: _Stage, bounds: Ints, threshold: float) -> Ints:
        return search(stage.model.observed, bounds, threshold, min_size, discount=stage.discount)

    n_first = min(n_resamples, max(99, math.ceil(5 / alpha)))
    clear = known_bounds(diagnosis.bounds, bandwidth)
    for turn in range(1, _MAX_ROUNDS + 1):
        stage = fit(clear)
        null = draw(stage, n_first)
        strict = CLEAR * min(critical_value(null, min(alpha, 0.05)), null.max())
        if turn == _MAX_ROUNDS or np.array_equal(found := extend(stage, clear, strict), clear):
            break
        clear = found
    if n_resamples > n_first:
        null = np.r_[null, draw(stage, n_resamples - n_first)]
    family = multiscale(clear, shortest)
    evidence = float(family.evidence(family.table(stage.model.observed), stage.discount))
    null = settle_ties(null, evidence)
    threshold = critical_value(null, alpha)
    found = extend(stage, clear, threshold) if evidence > threshold else clear
    if bandwidth is None and diagnosis.serial and min(len(found), len(diagnosis.bounds)) > 2:
        # Rows stay dependent between the clear changes, and permutation would report every ripple.
        found = extend(fit(diagnosis.bounds, diagnosis.bandwidth), diagnosis.bounds, 1.0)
        stage = fit(found)
    elif bandwidth is None and len(found) > len(clear):
        # So far the weaker changes have been counted as noise.
        stage = fit(found)
        found = extend(stage, found, threshold)
    form = stage.model.observed
    found = prune(form, found, threshold, min_size)
    if n_changes is not None:
        found = _exactly(form, found, n_changes, min(threshold, null.max()), min_size)
    windows = hidden(form, found, threshold)
    gain = support(form, found, windows)
    statistics, best_ridge = gain.max(axis=0), gain.argmax(axis=0)
    pvalues = np.array([pvalue(null, value) for value in statistics])
    if evidence > threshold or len(clear) == 2:
        # A change is no surer than the test that let it in.
        weak = (statistics < strict) | (len(clear) == 2)
        pvalues[weak] = np.maximum(pvalues[weak], pvalue(null, evidence))
    walks = Walks(form, best_ridge, windows)
    found = walks.medians(found, min_size)
    levels = walks.entry_levels(found, rng)
    return Changes(
        found, stage.ridge[best_ridge], _UNIT * statistics, pvalues, levels, _UNIT * null
    )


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
