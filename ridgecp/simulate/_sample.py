"""One simulated data set, together with the changes that were put into it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._machine.types import Floats, Ints
from .._options import checks
from .._options.choices import ChangeIn, CovarianceModel, NoiseModel, Pattern, ShiftModel
from .._options.types import Numbers, Rng
from ._covariance import colour, root
from ._kinds import MEANS, NOISE_CHANGES

Noise = Callable[[np.random.Generator, tuple[int, int]], ArrayLike]

NOISES: dict[str, Noise] = {
    "normal": lambda rng, shape: rng.standard_normal(shape),
    "t6": lambda rng, shape: rng.standard_t(6, shape) / np.sqrt(1.5),
    "poisson": lambda rng, shape: (rng.poisson(10, shape) - 10) / np.sqrt(10),
}
PATTERNS = get_args(Pattern)


@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """Simulated data and the truth behind them, as returned by `sample`.

    Attributes
    ----------
    x : numpy.ndarray
        The data, of shape (n, p).
    locations : list of int
        For each change, the number of rows before it.
    shifts : numpy.ndarray
        For each change, the mean after it minus the mean before it: shape (changes, p). For
        another kind, the same of what `sample` says that it changes.
    change_in : str
        The kind of change.
    covariates : numpy.ndarray or None
        For a change in coefficients, the one covariate: shape (n, 1).

    Examples
    --------
    >>> import ridgecp as rcp
    >>> rcp.simulate.sample(400, 300, locations="epidemic")
    Sample(n=400, p=300, locations=[139, 260])
    """

    x: Floats
    locations: list[int]
    shifts: Floats
    change_in: str = field(default="mean", kw_only=True)
    covariates: Floats | None = field(default=None, kw_only=True)

    @property
    def mean(self) -> Floats:
        """The expected value of every row of `x`; zero before the first change."""
        levels = _means(len(self.x), self.locations, self.shifts)
        return MEANS.get(self.change_in, lambda levels, _: 0 * levels)(levels, self.covariates)

    def __repr__(self) -> str:
        n, p = self.x.shape
        return f"Sample(n={n}, p={p}, locations={self.locations})"


def sample(
    n: int,
    p: int,
    *,
    covariance: CovarianceModel | Numbers = "identity",
    noise: NoiseModel | Noise = "normal",
    locations: Pattern | Sequence[int] | Ints = (),
    change_in: ChangeIn = "mean",
    shift: ShiftModel | Numbers = "iid",
    strength: float = 1.0,
    rng: Rng | None = 0,
) -> Sample:
    """Draw `n` rows ``mean + Sigma^(1/2) z`` whose mean, or noise, changes at known locations.

    Parameters
    ----------
    n, p : int
        Numbers of rows and of features.
    covariance : str or array_like, default "identity"
        Sigma: the name of a model of `covariance`, its `p` diagonal entries, or the whole matrix.
    noise : {"normal", "t6", "poisson"} or callable, default "normal"
        The law of the independent entries of z: Gaussian, Student's t(6) or Poisson(10), each
        brought to mean 0 and variance 1. Or ``noise(rng, (n, p))``, which returns all of z and
        may make its rows dependent.
    locations : sequence of int or {"single", "epidemic"}, default no change
        The number of rows before each change, increasing. ``"single"`` is one change after
        ``n // 2`` rows. ``"epidemic"`` shifts rows 0.35 n to 0.65 n, rounded down, counted from 1
        and both included, so its second change undoes its first.
    change_in : {"mean", "slope", "coefficients", "spread", "correlation", "distribution"}
        What the shifts move, from zero. By default it is the mean. Or it is the slope per row; the
        coefficient on a standard normal covariate; the logarithm of the SD; the loading a on a
        shared normal factor f, in (z + a f) / sqrt(1 + a^2); or the a in exp(a z), which is then
        brought to mean 0 and variance 1 for a normal z, so that only the skewness and tails change.
    shift : {"iid", "correlated", "sparse"} or array_like, default "iid"
        A model draws each change's shift afresh. With c the `strength`, ``"iid"`` is N(0, c I),
        ``"correlated"`` is N(0, c Sigma), and ``"sparse"`` moves three random features by ±5c.
        An array gives the shifts, one row a change, and is multiplied by c; one vector of
        length `p` will do for one change or for ``"epidemic"``.
    strength : float, default 1
        The paper's c, zero or more. It is a variance in the two dense models and an amplitude
        otherwise.
    rng : int, numpy.random.Generator or None, default 0
        Source of randomness. Noise and shifts have separate streams, so one integer seed gives
        the same z whatever the covariance and changes, and the same direction of shift whatever
        the strength.

    Returns
    -------
    Sample
        The data `x`, with the true `locations`, `shifts` and `mean`.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> data = rcp.simulate.sample(100, 20, locations=[30, 70], shift="sparse", strength=0.1)
    >>> data.x.shape, data.locations
    ((100, 20), [30, 70])
    >>> abs(data.shifts).sum(axis=1)
    array([1.5, 1.5])
    >>> x = rcp.simulate.sample(2000, 2, locations=[1000], change_in="spread", shift=[0, 1]).x
    >>> x[1000:].std(axis=0).round()
    array([1., 3.])
    """
    n, p = checks.integer("n", n, 1), checks.integer("p", p, 1)
    factor = root(covariance, p)
    splits = resolve_locations(locations, n)
    strength = checks.non_negative("strength", strength)
    noise_rng, shift_rng, other_rng = np.random.default_rng(checks.seed(rng)).spawn(3)
    checks.choice("change_in", change_in, get_args(ChangeIn))

    epidemic = isinstance(locations, str) and locations == "epidemic"
    n_shifts = len(splits) - int(epidemic)  # its second change undoes its first
    if isinstance(shift, str):
        model = checks.choice("shift", shift, get_args(ShiftModel))
        shifts = _draw_shifts(model, n_shifts, factor, strength, shift_rng)
    else:
        shifts = strength * given_shifts(shift, n_shifts, p)
    if epidemic:
        shifts = np.vstack([shifts, -shifts])

    x = colour(_draw_noise(noise, (n, p), noise_rng), factor)
    levels = _means(n, splits.tolist(), shifts)
    shared = other_rng.standard_normal((n, 1))
    if change_in in MEANS:
        x += MEANS[change_in](levels, shared)
    else:
        deviations = np.sqrt((factor.reshape(p, -1) ** 2).sum(axis=1))
        x = deviations * NOISE_CHANGES[change_in](x / (deviations + 1e-300), levels, shared)
    return Sample(
        x,
        splits.tolist(),
        shifts,
        change_in=change_in,
        covariates=shared if change_in == "coefficients" else None,
    )


def _means(n: int, splits: list[int], shifts: Floats) -> Floats:
    levels = np.vstack([np.zeros(shifts.shape[1]), shifts.cumsum(axis=0)])
    return np.repeat(levels, np.diff([0, *splits, n]), axis=0)


def resolve_locations(locations: Any, n: int) -> Ints:
    """Return the number of rows before each change, from a pattern's name or a list."""
    if isinstance(locations, str):
        single = checks.choice("locations", locations, PATTERNS) == "single"
        checks.integer(f"n, for locations={locations!r},", n, 2 if single else 6)
        return np.array([n // 2] if single else [35 * n // 100 - 1, 65 * n // 100])
    if not np.iterable(locations):
        raise TypeError(f"locations must be a list of row counts, like [50]; got {locations!r}.")
    splits = [checks.integer("each of locations", k, 1, n - 1) for k in locations]
    if splits != sorted(set(splits)):
        raise ValueError(f"locations must be strictly increasing; got {splits}.")
    return np.array(splits, dtype=np.int64)


def _draw_noise(noise: Any, shape: tuple[int, int], rng: np.random.Generator) -> NDArray:
    if not callable(noise):
        return np.asarray(NOISES[checks.choice("noise", noise, NOISES)](rng, shape))
    z = checks.finite_array("the result of noise", noise(rng, shape))
    if z.shape != shape:
        raise ValueError(f"noise must return an array of shape (n, p) = {shape}; got {z.shape}.")
    return z


def _draw_shifts(
    model: str, count: int, factor: Floats, strength: float, rng: np.random.Generator
) -> Floats:
    p = len(factor)
    if model != "sparse":
        white = np.sqrt(strength) * rng.standard_normal((count, p))
        return white if model == "iid" else colour(white, factor)
    checks.integer("p, for shift='sparse',", p, 3)
    shifts = np.zeros((count, p))
    for row in shifts:
        row[rng.choice(p, 3, replace=False)] = 5 * strength * rng.choice([-1, 1], 3)
    return shifts


def given_shifts(shift: Any, count: int, p: int) -> Floats:
    """Return the user's shifts as `count` rows."""
    shifts = checks.finite_array("shift", shift)
    if np.atleast_2d(shifts).shape != (count, p):
        raise ValueError(
            f"shift must have shape {(count, p)}, one row for each change in locations (one row "
            f"in all for 'epidemic'); got {shifts.shape}."
        )
    return np.atleast_2d(shifts)
