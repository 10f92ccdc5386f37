"""The likelihood of one group of components, given some changes.

In the cosine basis each component has the covariance K = diag(f) + Σ τⱼ² sⱼsⱼᵀ, where f is the
spectrum of the noise and sⱼ the transform of change j, whose shift is random. The deviance is
r [log det K + tr(K⁻¹G)], with G the Gram matrix of the group and r its effective size.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._machine.types import Floats
from .._targets.posterior import Posterior
from .components import Group, effective_number
from .constants import SLOWEST
from .spectra import Memory, fit_spectrum
from .weights import Filter, Weighted, weighted

_MAX_ITERATIONS = 6
_SETTLED = 0.1  # in deviance: the least that a new spectrum must gain


def _whittle(periodogram: Floats, memory: Memory, r: float) -> float:
    f = memory.spectrum
    return float(r * (np.log(f) + periodogram / f).sum() + memory.penalty)


@dataclass(frozen=True, eq=False)
class Fit:
    """One group, explained by `count` random columns and by noise with one spectrum."""

    group: Group
    memory: Memory
    count: int
    posterior: Posterior
    deviance: float

    @classmethod
    def held(cls, group: Group, columns: Floats, memory: Memory) -> "Fit":
        """Fit the `columns` beside a given spectrum."""
        count = columns.shape[1]
        both = np.concatenate([columns, group.given], axis=1)
        found = Posterior.of(group.coefficients, both, 1 / memory.spectrum, count)
        deviance = _whittle(found.power, memory, group.r) + group.r * found.cost
        return cls(group, memory, count, found, deviance)

    @classmethod
    def best(
        cls, group: Group, columns: Floats, start: Memory | None = None, like: Memory | None = None
    ) -> "Fit":
        """Fit the spectrum and the columns in turn (EM), by default from least squares.

        The spectrum may be `like` another at no cost.
        """

        def spectrum(periodogram: Floats) -> Memory:
            return fit_spectrum(periodogram, group.r, group.reach, like)

        if start is None:
            both = np.hstack([columns, group.given])
            rough = Posterior.of(group.coefficients, both, np.ones(len(both)), 0)
            level = rough.power.sum() / max(len(both) - both.shape[1], 1)
            start = spectrum(rough.power + level * rough.unknown)
        fit = cls.held(group, columns, start)
        for _ in range(_MAX_ITERATIONS):
            expected = fit.posterior.expected
            memory = spectrum(expected)
            saved = _whittle(expected, fit.memory, group.r) - _whittle(expected, memory, group.r)
            if saved < _SETTLED:
                break
            fit = cls.held(group, columns, memory)
        return fit

    @classmethod
    def null(cls, group: Group, like: Memory | None = None) -> "Fit":
        """Fit the noise alone. Only uneven shocks show whether they spread one way or both."""
        fit = cls.best(group, np.empty((len(group.coefficients), 0)), like=like)
        if fit.weighted.gain <= 0:
            return fit
        other = replace(fit, group=replace(group, two_sided=True))
        return max(fit, other, key=lambda each: each.weighted.gain)

    @cached_property
    def _filter(self) -> Filter:
        if self.group.two_sided or self.memory.white:
            return Filter.two_sided(self.memory.spectrum)
        return Filter.causal(self.memory.spectrum)

    @cached_property
    def weighted(self) -> Weighted:
        """The same fit for noise that need not be alike throughout."""
        found = self.posterior
        columns = np.hstack([self._filter.innovations(found.columns), 1 / self._filter.scale])
        return weighted(self._filter.innovations(found.data), columns, self.count, self.group.r)

    def reweighted(self) -> "Fit":
        """Return the fit to data whose loud and quiet innovations are brought to one size."""
        shifts, _, weights, gain, _ = self.weighted
        if gain <= 0:
            return self
        found = self.posterior
        lost = self._filter.innovations(found.data - found.columns @ shifts[:-1])
        lost -= shifts[-1] / self._filter.scale
        lost *= 1 - np.sqrt(weights).reshape(-1, 1)
        lost = self._filter.undone(lost)
        group = replace(self.group, coefficients=np.subtract(found.data, lost, out=lost))
        return Fit.held(group, found.columns[:, : self.count], self.memory)

    def slow_innovations(self, count: int) -> Floats:
        """Return the innovations at the `count` slowest frequencies."""
        root = np.sqrt(self.memory.spectrum[:count, None])
        return self.posterior.completed(slice(count)) / root

    @cached_property
    def dispersion(self) -> float:
        """How many times r exceeds the effective size at the slowest frequencies.

        One standard error is taken off, so that it is mostly 1 where the two sizes are equal.
        """
        slow = self.reweighted().slow_innovations(SLOWEST)
        return max(self.group.r / effective_number(slow) - 2 / len(slow), 1.0)
