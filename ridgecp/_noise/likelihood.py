"""The likelihood of one group of components, given some changes.

In the cosine basis the rows have covariance K = diag(f) + Σ τⱼ² sⱼsⱼᵀ, where f is the spectrum of
the noise and sⱼ the transform of step j, whose shift is random. The deviance is
r [log det K + tr(K⁻¹G)], with G the Gram matrix of the group and r its effective size.
"""

import math
from functools import cached_property

import numpy as np
from scipy import fft

from .._machine.jit import kernel
from .._machine.types import Floats, Ints
from .constants import SLOWEST
from .groups import Group, effective_number, slow_share, squares, to_cosines, to_rows
from .posterior import Posterior, excess
from .spectra import Memory, fit_spectrum, frequencies
from .uneven import Uneven, innovations

_MAX_ITERATIONS = 6


def step_columns(splits: Ints, n: int, count: int | None = None) -> Floats:
    """Return the cosine transforms of unit steps at `splits`, or their first `count` rows."""
    omega = frequencies(n)[:count, None]
    return np.asarray(-np.sin(omega * splits) / (np.sin(omega / 2) * math.sqrt(2 * n)))


def _spectrum(periodogram: Floats, group: Group) -> Memory:
    if group.may_remember:
        return fit_spectrum(periodogram, group.r, group.clustering)
    return Memory(np.full(len(periodogram), periodogram.mean()), 0.0, True)


class Fit:
    """One group explained by some `columns` and by noise with one spectrum."""

    def __init__(self, group: Group, columns: Floats, memory: Memory) -> None:
        self.group, self.memory, self.count, f = group, memory, columns.shape[1], memory.spectrum
        self.columns = np.hstack([columns, group.fixed])
        self.posterior = found = Posterior(group.coefficients, self.columns, 1 / f, self.count)
        self.periodogram = found.power + found.unknown  # of the noise, as expected
        self.deviance = group.r * ((np.log(f) + found.power / f).sum() + found.cost) + memory.price

    @classmethod
    def best(cls, group: Group, columns: Floats, start: Memory | None, bar: float) -> "Fit":
        """Fit the spectrum and the columns in turn (EM), while the deviance may yet reach `bar`."""
        if start is None:
            both = np.hstack([columns, group.fixed])
            if not both.size:
                periodogram = np.maximum(squares(group.coefficients), 1e-22)
                return cls(group, columns, _spectrum(periodogram, group))
            rough = Posterior(group.coefficients, both, np.ones(len(both)), 0)
            level = rough.power.sum() / max(len(both) - both.shape[1], 1)
            start = _spectrum(rough.power + level * rough.unknown, group)
        fit = cls(group, columns, start)
        for _ in range(_MAX_ITERATIONS):
            memory = _spectrum(fit.periodogram, group)
            moved = np.abs(memory.spectrum / fit.memory.spectrum - 1).max()
            if moved <= 0.3 / math.sqrt(len(columns) * group.r):
                break
            new = cls(group, columns, memory)
            gain, fit = fit.deviance - new.deviance, min(new, fit, key=lambda f: f.deviance)
            if gain < 1 or fit.deviance - 2 * gain > bar:
                break
        return fit

    @cached_property
    def uneven(self) -> Uneven:
        """The same fit for noise that need not be alike throughout."""
        group, memory = self.group, self.memory
        if memory.white:  # the rows are their own innovations, and every fit can share them
            data, variance = group.rows, float(memory.spectrum[0])
            columns = np.hstack([self._columns_in_time, np.ones((len(data), 1))])
        else:
            data, variance = innovations(group.coefficients, memory)[0], 1.0
            columns = np.hstack(innovations(self.columns, memory))
        return Uneven(data, columns, variance, self.count, group.r)

    @cached_property
    def _columns_in_time(self) -> Floats:
        return to_rows(self.columns)

    def slow_innovations(self, count: int, reweighted: bool) -> Floats:
        """Return the innovations at the `count` slowest frequencies."""
        if reweighted and self.uneven.gain > 0:
            rows = self.uneven.posterior.completed() * np.sqrt(self.uneven.weights)[:, None]
            return to_cosines(rows)[:count]
        return self.posterior.completed(slice(count)) / np.sqrt(self.memory.spectrum[:count, None])

    def dispersion(self, reweighted: bool) -> float:
        """Return how many times r exceeds the effective size at the slowest frequencies.

        One standard error is taken off, so that it is mostly 1 where the two sizes are equal.
        """
        slow = self.slow_innovations(SLOWEST, reweighted)
        return max(self.group.r / effective_number(slow) - 2 / len(slow), 1.0)

    def step_dispersion(self, reweighted: bool) -> float:
        """Return the same for a step, whose evidence lies where more of the power is slow."""
        f = self.memory.spectrum
        share, weights = slow_share(f), 1 / (f * np.arange(1, len(f) + 1) ** 2)
        ratio = weights @ share / weights.sum() / share[:SLOWEST].mean()
        # A step that was chosen for its fit has also absorbed part of it, hence the power.
        return float(1 + (self.dispersion(reweighted) - 1) * np.clip(ratio, 1, 2) ** 2) ** 1.5

    @cached_property
    def _information(self) -> Floats:
        """Σ s² / f for a step s at each row from 1 to n."""
        f, n = self.memory.spectrum, len(self.columns) + 1
        if self.memory.white:
            before = np.arange(1, n + 1)
            return np.asarray(before * (n - before) / (n * f[0]))
        waves = fft.fft(np.r_[0, 1 / (4 * n * f * np.sin(frequencies(n) / 2) ** 2)]).real
        return np.asarray(waves[0] - np.roll(waves, -1))

    def n_trials(self, *, discrete: bool) -> float:
        """Return how many independent tests a step at every row amounts to, at z = 3.

        That is Σ min(1, z²(1 - ρ)), with ρ the correlation of neighbouring rows' statistics. If
        `discrete`, the terms get Siegmund's factor for a maximum over whole rows.
        """
        terms = (
            9
            * np.mean(1 / self.memory.spectrum)
            / (2 * np.maximum(self._information[4:-5], 1e-300))
        )
        return float(
            (terms / (1 + np.sqrt(terms / 2) + terms) if discrete else np.minimum(terms, 1)).sum()
        )

    @cached_property
    def _steps(self) -> tuple[Floats, Floats, Floats]:
        """For a step s at each row: sᵀK⁻¹Y, sᵀK⁻¹s, and its regression on the fitted columns."""
        precision = 1 / self.memory.spectrum
        overlap = to_rows(self.columns, precision)
        if self.memory.white:
            sums = self._columns_in_time @ -self.posterior.shifts
            sums += self.group.rows
            sums *= precision[0]
        else:
            sums = to_rows(self.posterior.residuals, precision)
        _sum_later_rows(overlap)
        _sum_later_rows(sums)
        own, slopes = self._information, overlap @ self.posterior.covariance
        return sums, np.maximum(own - (slopes * overlap).sum(axis=1), 1e-9 * own), slopes

    def gains(self, a: int, c: int, moved: int | None = None) -> Floats:
        """Return the deviance gained by a step at each row after a and before c.

        With `moved`, that step takes the place of the column of that number.
        """
        sums, left, slopes = (part[a : c - 1] for part in self._steps)
        size = squares(sums)
        if moved is not None:
            shift = self.posterior.shifts[moved]
            share = slopes[:, moved] / self.posterior.covariance[moved, moved]
            size += share * (2 * (sums @ shift) + share * (shift @ shift))
            left = left + share * slopes[:, moved]
        return self.group.r * excess(size / left)


@kernel
def _sum_later_rows(x: Floats) -> None:
    """Replace each row of columns that sum to zero by the sum of the rows after it."""
    total = np.zeros(x.shape[1])
    for i in range(len(x)):
        for k in range(len(total)):
            total[k] -= x[i, k]
            x[i, k] = total[k]
