"""Changes in slope and in coefficients: columns that a break adds to the design."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import linalg

from .._machine.types import Floats, Ints
from .._search.places import Places
from .._search.search import Changes, abrupt
from .._statistic.cosines import to_cosines, to_rows
from .posterior import Posterior, excess
from .target import Target

_LATTICE = 100  # rows that are tried first, since each costs a transform


class _Break:
    """A `Target` whose columns are zero before the change, and given by `after` from it on."""

    width: int

    def after(self, location: int) -> Floats:
        """Return the rows of the columns from the change on."""
        raise NotImplementedError

    def places(self, n: int, min_size: int) -> Places:
        """Return a lattice of rows, from which a change may move to any other."""
        return Places(n, min_size, min_size, spacing=n // _LATTICE + 1)

    def columns(self, changes: Changes, n: int) -> Floats:
        """Return the columns of the changes in the cosine basis."""
        return np.vstack([np.empty((0, n - 1)), *(_transform(self, k) for k, _ in changes)]).T

    def beside(self, changes: Changes, design: Floats) -> tuple[Changes, Floats]:
        """Return no steps, and the design with the columns of the changes."""
        return (), linalg.orth(np.c_[design, to_rows(self.columns(changes, len(design)))])

    def scorer(self, fitted: Posterior, spectrum: Floats) -> "Contrasts":
        """Prepare to score breaks."""
        return Contrasts(self, fitted, 1 / spectrum)


@lru_cache(maxsize=2 * _LATTICE)
def _transform(target: _Break, location: int) -> Floats:
    """Return the columns of one break in the cosine basis, as rows."""
    after = target.after(location)
    return to_cosines(np.vstack([np.zeros((location, target.width)), after])).T.copy()


@dataclass(frozen=True, eq=False)
class Slope(_Break):
    """A kink in a continuous line: the hinge max(t - t[k], 0), beside a linear trend."""

    times: Floats  # (n, 1)
    width = 1

    def after(self, location: int) -> Floats:
        """Return the time since the kink, as a share of the whole."""
        return np.asarray((self.times[location:] - self.times[location]) / np.ptp(self.times))


@dataclass(frozen=True, eq=False)
class Coefficients(_Break):
    """A break in the intercept and in the coefficients on the `covariates`."""

    covariates: Floats

    @property
    def width(self) -> int:  # type: ignore[override]
        """The intercept, and each covariate that the others do not determine."""
        return int(self._regressors.shape[1])

    @cached_property
    def _regressors(self) -> Floats:
        centred = self.covariates - self.covariates.mean(axis=0)
        basis = linalg.orth(centred / (np.abs(centred).max(axis=0) + 1e-300))
        return np.c_[np.ones(len(basis)), basis * np.sqrt(len(basis))]

    def after(self, location: int) -> Floats:
        """Return the regressors, which are orthogonal so that their units do not matter."""
        return self._regressors[location:]


BREAKS: dict[str, Callable[[Floats], Target]] = {"slope": Slope, "coefficients": Coefficients}


@dataclass(frozen=True)
class Contrasts:
    """The `Scorer` of any columns, which it writes out."""

    target: _Break
    fitted: Posterior
    precision: Floats  # 1 / f

    def gains(self, candidates: Ints) -> Floats:
        """Return what each candidate gains, summed over its columns once they are orthogonal."""
        out = np.empty(len(candidates))
        for replaced in np.unique(candidates[:, 2]):
            chosen = candidates[:, 2] == replaced
            sums = self._contrasts(candidates[chosen, 0], replaced)[0]
            out[chosen] = excess((sums**2).sum(axis=2)).sum(axis=1)
        return out

    def _contrasts(self, rows: Ints, replaced: int) -> tuple[Floats, Floats, Floats]:
        """Return A SᵀK⁻¹Y for the columns S of a break at each row, with A = (SᵀK⁻¹S)^(-1/2).

        K holds the noise and the fitted columns, but for those of the `replaced` change. A comes
        second, and third the part of each S that those columns explain, as their coefficients.
        """
        width = self.target.width
        known = self.fitted.columns
        covariance = self.fitted.covariance
        gone = np.arange(len(covariance)) // width == replaced
        taken = np.linalg.solve(covariance[np.ix_(gone, gone)], covariance[gone])
        covariance = covariance - covariance[:, gone] @ taken
        both = np.hstack([known, self.fitted.data]) * self.precision[:, None]
        new = self.target.columns(abrupt(rows), len(known) + 1).T
        shared, sums = np.split((new @ both).reshape(len(rows), width, -1), [len(taken.T)], axis=2)
        slopes = shared @ covariance
        new = new.reshape(len(rows), width, -1)
        own = new * self.precision @ new.swapaxes(1, 2)
        values, axes = np.linalg.eigh(own - slopes @ shared.swapaxes(1, 2))
        # What the design explains, such as a category that never recurs, is no contrast.
        least = 1e-9 * np.trace(own, axis1=1, axis2=2)[:, None]
        scale = np.where(values > least, np.maximum(values, 1e-300) ** -0.5, 0.0)
        root = scale[..., None] * axes.swapaxes(1, 2)
        return root @ (sums - slopes @ (known.T @ both[:, len(covariance) :])), root, slopes

    def trials(self, places: Places, score: float) -> float:
        """Return 1 + Σ score · √((1 - ρ) / π) over the lattice, which is Rice's formula."""
        rows = np.arange(places.margin, places.n - places.margin + 1, places.spacing)
        _, root, slopes = self._contrasts(rows, -1)
        new = self.target.columns(abrupt(rows), places.n).T.reshape(*root.shape[:2], -1)
        contrasts = root @ (new - slopes @ self.fitted.columns.T) * np.sqrt(self.precision)
        overlaps = contrasts[1:] @ contrasts[:-1].swapaxes(1, 2)
        rho = np.sqrt((overlaps**2).sum(axis=(1, 2)) / self.target.width)
        return 1 + score * float(np.sqrt(np.maximum(1 - rho, 0) / np.pi).sum())
