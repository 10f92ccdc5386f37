"""The gain of a change: the statistic at the contrast of the two segments that it separates."""

from dataclasses import dataclass, field, replace

import numpy as np

from .._machine.types import Floats, Ints
from .._sparse.excess import Excess, Scale
from .._statistic.forms import Form, Summed, demean, split_gains
from .._statistic.projection import (
    EXPLAINED,
    explained_splits,
    projected,
    share_form,
    share_table,
    within,
)
from .multiscale import Windows, all_splits, best_partition

_N_RECENT = 3


def design_gains(form: Form, basis: Floats, bounds: Ints) -> Floats:
    """Return `split_gains` of a projected form, over the share that the `basis` leaves."""
    gain = split_gains(form, bounds)
    if not basis.size:
        return gain
    share = split_gains(share_form(basis), bounds)
    return np.where(share > EXPLAINED, gain / np.maximum(share, EXPLAINED), -np.inf)


@dataclass(frozen=True)
class Gains:
    """The value of `form` at the contrasts of changes, given the other changes and a design."""

    form: Form
    design: Floats | None = None  # an orthonormal basis
    # Moving changes and then judging them asks for the same profiles.
    _recent: dict[bytes, Floats] = field(default_factory=dict, init=False, repr=False)

    def beside(self, bounds: Ints, rows: slice = slice(None)) -> tuple[Form, Floats]:
        """Return the form for one more change beside `bounds`, and what the design adds to them."""
        design = np.empty((len(self.form.scores), 0)) if self.design is None else self.design
        basis = within(design, bounds)
        return projected(self.form, basis, bounds, rows), basis[rows]

    def of_splits(self, bounds: Ints, min_size: int = 1) -> Floats:
        """Return the gain of one more change at each row, as (λ, n + 1); -inf near a bound."""
        if (key := bounds.tobytes()) not in self._recent:
            if len(self._recent) == _N_RECENT:
                del self._recent[next(iter(self._recent))]
            self._recent[key] = design_gains(*self.beside(bounds), bounds)
        gain = self._recent[key].copy()
        near = bounds[:, None] + np.arange(1 - min_size, min_size)
        gain[:, np.clip(near, 0, bounds[-1])] = -np.inf
        return gain

    def without(self, bounds: Ints, turn: Ints, min_size: int = 1) -> Floats:
        """Return `of_splits` with the changes of a `turn` taken out, between their neighbours."""
        others = np.delete(bounds, turn)
        if len(turn) > 1 or self.design is None or not self.design.size:
            return self.of_splits(others, min_size)
        a = bounds[turn[0] - 1]
        c = bounds[turn[0] + 1]
        near = design_gains(*self.beside(others, slice(a, c)), np.array([0, c - a]))
        gain = np.full((len(near), bounds[-1] + 1), -np.inf)
        gain[:, a + min_size : c - min_size + 1] = near[:, min_size : c - a - min_size + 1]
        return gain

    def of_window(self, a: int, c: int) -> Floats:
        """Return the gain of splitting [a, c) at each row, with no other change."""
        gain = design_gains(*self.beside(np.array([0, len(self.form.scores)])), np.array([a, c]))
        if self.design is not None:
            gain[:, explained_splits(self.design)] = -np.inf
        return gain

    def of_changes(self, bounds: Ints) -> Floats:
        """Return the gain of each change between its neighbours, as (λ, change)."""
        parts = [self.without(bounds, k)[:, bounds[k]] for k in self.turns(bounds)]
        order = np.argsort(np.concatenate([np.empty(0), *self.turns(bounds)]))
        return np.hstack([*parts])[:, order] if parts else np.empty((1, 0))

    def of_windows(self, bounds: Ints, windows: Windows, discount: Floats) -> tuple[Floats, Floats]:
        """Return each window's gain, as (λ, window), and the evidence for one more change."""
        q = Summed(self._centred(bounds)).table(windows.segments)
        basis = self.beside(bounds)[1]
        factors = windows.factors(share_table(basis, windows.segments), discount)
        if self.design is not None and self.design.size:
            splits = windows.ends[1]
            factors[0][:, np.isin(splits, explained_splits(self.design))] = 0.0
        return windows.gains(q, factors), windows.evidence(q[None], factors)

    def turns(self, bounds: Ints) -> list[Ints]:
        """Part the changes into sets that can each be taken out of `bounds` and scored at once.

        Changes that are no neighbours act on each other only through a design.
        """
        count = len(bounds) - 2
        stride = 2 if self.design is None or not self.design.size else count
        return [np.arange(1 + first, count + 1, stride) for first in range(min(stride, count))]

    def partition(self, bounds: Ints, threshold: float, shortest: int) -> Ints:
        """Return the best partition that keeps `bounds`, charging `threshold` a change."""
        return best_partition(Summed(self._centred(bounds)), bounds, shortest, threshold)

    def _centred(self, bounds: Ints) -> Form:
        """Return the form of rows centred between the bounds, where huge shifts cost no digits."""
        form = self.beside(bounds)[0]
        return replace(form, scores=demean(form.scores, bounds))


@dataclass(frozen=True, kw_only=True)
class SparseGains(Gains):
    """The same, with a further row after those of λ for each kind of the sparse statistic."""

    excess: Excess
    scale: Scale
    dense: bool  # whether the rows of λ count

    def of_splits(self, bounds: Ints, min_size: int = 1) -> Floats:
        """Return the gain of one more change at each row; -inf near a bound."""
        dense = super().of_splits(bounds, min_size)
        ends = np.stack(all_splits(bounds, min_size))
        sparse = np.full((len(self.scale.slopes), dense.shape[1]), -np.inf)
        sparse[:, ends[1]] = self.scale(self.excess.values(bounds, ends, ends.shape[1]))
        sparse[:, np.isinf(dense[0])] = -np.inf
        return np.vstack([dense if self.dense else np.full_like(dense, -np.inf), sparse])

    def without(self, bounds: Ints, turn: Ints, min_size: int = 1) -> Floats:
        """Return `of_splits` with the changes of a `turn` taken out."""
        return self.of_splits(np.delete(bounds, turn), min_size)

    def of_windows(self, bounds: Ints, windows: Windows, discount: Floats) -> tuple[Floats, Floats]:
        """Return each window's gain, and the dense and unscaled sparse evidence."""
        dense, evidence = super().of_windows(bounds, windows, discount)
        values = self.excess.values(bounds, windows.ends, windows.n_splits)
        values[:, np.isin(windows.ends[1], explained_splits(self.excess.design))] = 0.0
        gains = np.vstack(
            [dense if self.dense else np.full_like(dense, -np.inf), self.scale(values)]
        )
        return gains, np.r_[evidence, values.max(axis=1, initial=0)]

    def partition(self, bounds: Ints, threshold: float, shortest: int) -> Ints:
        """Return the best partition, which only the dense statistic has."""
        return super().partition(bounds, threshold, shortest) if self.dense else bounds
