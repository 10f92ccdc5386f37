"""The design: the trend, the cycles and the covariates that each feature may follow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._machine.limits import check_work
from .._machine.types import Floats, Ints
from .._options.table import Options
from .._tables.clock import cycles, elapsed, is_dated
from .._tables.zones import ZONE, in_zone
from .._text.wording import count, listed
from .convert import Source
from .covariates import aligned, as_before, as_numbers, levels_of, n_columns

MAX_PHASES = 60  # a cycle with up to this many phases gets a mean for each
MAX_HARMONICS = 12
_FEWEST_FREE = 4
DEPENDENT = 1e-9  # a column's share outside the others, below which it adds nothing


@dataclass(frozen=True, kw_only=True, eq=False)
class Cycle:
    """A cycle, with a mean for each of its `phases`, or else with harmonics."""

    period: float | str
    phases: Floats
    harmonics: int
    decimals: int | None = None  # monitors of format 3 rounded their harmonics

    def columns(self, passed: Floats) -> Floats:
        """Return the columns after so many cycles. A phase never seen counts as the nearest."""
        if not self.harmonics:
            distances = np.abs((passed[:, None] - self.phases + 0.5) % 1 - 0.5)
            return np.eye(len(self.phases))[distances.argmin(axis=1)]
        angles = 2 * np.pi * np.outer(passed % 1, np.arange(1, self.harmonics + 1))
        waves = np.hstack([np.cos(angles), np.sin(angles)])
        return waves if self.decimals is None else waves.round(self.decimals)

    def __str__(self) -> str:
        length = f"one {self.period}" if isinstance(self.period, str) else f"{self.period:g} rows"
        how = count(self.harmonics, "harmonic") if self.harmonics else "a mean for each phase"
        return f"a cycle of {length} ({how})"


@dataclass(frozen=True, kw_only=True, eq=False)
class Terms:
    """How labels and covariates become a constant and the design's columns, in later rows too."""

    trend: int
    cycles: tuple[Cycle, ...]
    levels: dict[str, tuple[str | None, ...]]  # of each covariate; none if it is a number
    zone: str | None
    span: float  # the time that the fitted rows take
    now: Floats  # at the last row so far: the time since the first, and the cycles passed
    offset: Floats
    rotation: Floats  # makes the columns orthonormal over the fitted rows
    by_number: bool = False  # monitors of format 3 took dates such as 199001 for plain numbers

    def continued(
        self, fitted: pd.Index, labels: pd.Index, covariates: pd.DataFrame, positions: Ints
    ) -> tuple["Terms", Floats]:
        """Return the terms after some later rows, and the columns of those rows.

        The `labels` begin with that of the last row so far. Those `fitted` alone set the clock.
        """
        covariates = covariates.rename(columns=str)
        if set(covariates.columns) != set(self.levels):
            raise ValueError(
                f"The reference had the covariates {list(self.levels)}, and the new rows have "
                f"{list(covariates.columns)}. Give update the same ones, as covariates."
            )
        periods = [cycle.period for cycle in self.cycles]
        joined = fitted[:-1].append(labels)
        if self.by_number and joined.dtype.kind in "iuf":
            joined = joined - joined[0]
        times = _times(joined, self.trend, periods, self.zone, len(fitted))
        times = self.now + (times[len(fitted) :] - times[len(fitted) - 1])
        parts = _time_columns(times, self.span, self.trend, self.cycles)
        parts += [as_before(covariates[k], levels, positions) for k, levels in self.levels.items()]
        return replace(self, now=times[-1]), (np.hstack(parts) - self.offset) @ self.rotation


@dataclass(frozen=True)
class Design:
    """Columns over all the rows; over the retained ones they are orthonormal and sum to zero."""

    columns: Floats
    words: tuple[str, ...]  # what they stand for
    covariates: tuple[str, ...]  # the names
    terms: Terms
    n_cycles: Floats  # of each period, that the retained rows span


def design_of(options: Options, source: Source, labels: pd.Index, positions: Ints) -> Design:
    """Build the design for the rows at `positions`, without the columns that others explain."""
    covariates = aligned(options.covariates, source, labels, positions)
    _check_shape(options, covariates, positions)
    periods = options.period or ()
    zone = source[labels.name].attrs.get(ZONE)
    times = _times(labels, options.trend, periods, zone)
    times[:, 0] -= times[positions, 0].min()
    spans = np.ptp(times[positions], axis=0)
    span = float(spans[0] or 1.0)
    fitted = tuple(map(_cycle, periods, times[positions].T[1:]))
    parts = _time_columns(times, span, options.trend, fitted)
    parts += [as_numbers(column, positions) for _, column in covariates.items()]
    columns, offset, rotation = _orthonormal(np.hstack(parts), positions)
    names = tuple(map(str, covariates.columns))
    trend = f"a trend of degree {options.trend}" if options.trend else ""
    words = tuple(filter(None, [trend, *map(str, fitted), listed(names)]))
    if words:
        _check_room(len(positions), columns.shape[1])
    terms = Terms(
        trend=options.trend,
        cycles=fitted,
        levels={str(name): levels_of(column, positions) for name, column in covariates.items()},
        zone=zone,
        span=span,
        now=times[-1],
        offset=offset,
        rotation=rotation,
    )
    return Design(columns, words, names, terms, spans[1:])


def _times(
    labels: pd.Index,
    trend: int,
    periods: Sequence[float | str],
    zone: str | None,
    known: int | None = None,
) -> Floats:
    """Return each row's time if there is a trend, and the cycles of each period that it passed."""
    if (trend or periods) and labels.hasnans and is_dated(labels):
        raise ValueError(
            f"A trend or a period needs every row's date; row {labels.isna().argmax()} has none. "
            "Drop it."
        )
    time = elapsed(labels) if trend else np.zeros(len(labels))
    passed = [cycles(in_zone(labels, zone), period, known) for period in periods]
    return np.column_stack([time, *passed])


def _time_columns(times: Floats, span: float, trend: int, fitted: Sequence[Cycle]) -> list[Floats]:
    """Return the constant with the trend, and each cycle's columns."""
    polynomials = np.polynomial.legendre.legvander(2 * times[:, 0] / span - 1, trend)
    return [polynomials.astype(float), *map(Cycle.columns, fitted, times.T[1:])]


def _check_shape(options: Options, covariates: pd.DataFrame, positions: Ints) -> None:
    """Refuse, before it is built, a design that leaves no rows free or is too much work."""
    n = len(positions)
    # The levels of two covariates may explain each other, but those of one cannot.
    levels = [n_columns(column) - 1 for _, column in covariates.iloc[positions].items()]
    if least := max(options.trend, len(levels), *levels):
        _check_room(n, least)
    width = (
        options.trend
        + 2 * MAX_HARMONICS * len(options.period or ())
        + sum(n_columns(column) for _, column in covariates.items())
    )
    check_work(
        f"A design of {width:,} columns over {n:,} rows",
        "Use a lower trend, fewer covariates, or fewer levels in those that are text.",
        n_bytes=32.0 * len(covariates) * width,
        operations=6.0 * n * width**2,
    )


def _cycle(period: float | str, passed: Floats) -> Cycle:
    """Describe a cycle by a mean for each phase if the phases are few, else by harmonics."""
    n = len(passed)
    seen = np.unique((passed % 1).round(7) % 1)
    n_cycles = float(np.ptp(passed))
    if len(seen) == 1 or n_cycles < 1:
        cause = "every row has the same phase" if len(seen) == 1 else "the rows span less than that"
        raise ValueError(f"period={period!r} cannot be fitted: {cause}. Leave it out.")
    if len(seen) <= min(MAX_PHASES, n / 2):
        return Cycle(period=period, phases=seen, harmonics=0)
    number = int(max(min(MAX_HARMONICS, n / n_cycles / 2, n / 8), 1))
    return Cycle(period=period, phases=np.empty(0), harmonics=number)


def _orthonormal(raw: Floats, positions: Ints) -> tuple[Floats, Floats, Floats]:
    """Return orthonormal columns without the constant, which is the first of those `raw`.

    They follow the constant, at unit length, in (raw - offset) @ rotation. Return those two too.
    """
    size = np.abs(raw[positions]).max(axis=0)
    columns = raw - raw[positions[0]]  # exact for a large offset
    mean = columns[positions].mean(axis=0)
    columns -= mean
    spread = np.abs(columns[positions]).max(axis=0)
    varying = spread > 1e-14 * np.maximum(size, 1e-300)
    columns = columns[:, varying] / spread[varying]
    _, singular, axes = np.linalg.svd(columns[positions], full_matrices=False)
    kept = singular > DEPENDENT * singular.max(initial=0.0)
    whitening = axes[kept].T / singular[kept]
    rotation = np.zeros((raw.shape[1], 1 + kept.sum()))
    rotation[0, 0] = 1 / np.sqrt(len(positions))
    rotation[varying, 1:] = whitening / spread[varying, None]
    return columns @ whitening, np.r_[0, (raw[positions[0]] + mean)[1:]], rotation


def _check_room(n: int, n_columns: int) -> None:
    if n - 1 - n_columns < _FEWEST_FREE:
        raise ValueError(
            f"The trend, period and covariates take {n_columns + 1} of the {n} degrees of freedom, "
            f"and must leave at least {_FEWEST_FREE}. Use fewer of them, or more rows; "
            "a covariate of text takes one for each of its values."
        )
