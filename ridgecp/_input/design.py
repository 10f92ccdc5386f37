"""The design: the trend, the cycles and the covariates that each feature may follow."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._machine.limits import check_work
from .._machine.types import Floats, Ints
from .._options.table import Options
from .._tables.clock import ZONE, cycles, elapsed, in_zone, is_dated
from .._text.wording import count, listed
from .convert import Source
from .covariates import aligned, as_numbers, n_columns

MAX_PHASES = 60  # a cycle with up to this many phases gets a mean for each
MAX_HARMONICS = 12
_FEWEST_FREE = 4
DEPENDENT = 1e-9  # a column's share outside the others, below which it adds nothing


@dataclass(frozen=True)
class Design:
    """Columns over all the rows; over the retained ones they are orthonormal and sum to zero."""

    columns: Floats
    words: tuple[str, ...]  # what they stand for
    covariates: tuple[str, ...]  # the names


def design_of(options: Options, source: Source, labels: pd.Index, positions: Ints) -> Design:
    """Build the design for the rows at `positions`, without the columns that others explain."""
    covariates = pd.DataFrame(index=labels)
    if options.covariates is not None:
        covariates = aligned(options.covariates, source, labels, positions)
    _check_shape(options, covariates, positions)
    n = len(positions)
    parts = [np.empty((len(labels), 0))]
    words = []
    if options.trend:
        time = elapsed(_complete(labels))
        time = 2 * (time - time[positions].min()) / (np.ptp(time[positions]) or 1.0) - 1
        parts.append(np.polynomial.legendre.legvander(time, options.trend)[:, 1:].astype(float))
        words.append(f"a trend of degree {options.trend}")
    for period in options.period or ():
        local = in_zone(_complete(labels), source[labels.name].attrs.get(ZONE))
        columns, how = _cycle(cycles(local, period), positions, period)
        parts.append(columns)
        length = f"one {period}" if isinstance(period, str) else f"{period:g} rows"
        words.append(f"a cycle of {length} ({how})")
    names = tuple(map(str, covariates.columns))
    if names:
        parts += [as_numbers(column, positions) for _, column in covariates.items()]
        words.append(listed(names))
    if not words:
        return Design(parts[0], (), ())
    columns = _orthonormal(np.hstack(parts), positions)
    _check_room(n, columns.shape[1])
    return Design(columns, tuple(words), names)


def _check_shape(options: Options, covariates: pd.DataFrame, positions: Ints) -> None:
    """Refuse, before it is built, a design that leaves no rows free or is too much work."""
    n, used = len(positions), covariates.iloc[positions]
    # The levels of two covariates may explain each other, but those of one cannot.
    levels = [n_columns(column) - 1 for _, column in used.items()]
    if least := max(options.trend, len(levels), *levels):
        _check_room(n, least)
    width = options.trend + 2 * MAX_HARMONICS * len(options.period or ())
    width += sum(n_columns(column) for _, column in covariates.items())
    check_work(
        f"A design of {width:,} columns over {n:,} rows",
        "Use a lower trend, fewer covariates, or fewer levels in those that are text.",
        n_bytes=32.0 * len(covariates) * width,
        operations=6.0 * n * width**2,
    )


def _complete(labels: pd.Index) -> pd.Index:
    if labels.hasnans and is_dated(labels):
        at = int(np.argmax(labels.isna()))
        raise ValueError(f"A trend or a period needs every row's date; row {at} has none. Drop it.")
    return labels


def _cycle(passed: Floats, positions: Ints, period: float | str) -> tuple[Floats, str]:
    """Describe a cycle by a mean for each phase if the phases are few, else by harmonics."""
    phases, n = (passed % 1).round(7) % 1, len(positions)
    seen = np.unique(phases[positions])
    n_cycles = float(np.ptp(passed[positions]))
    if len(seen) == 1 or n_cycles < 1:
        cause = "every row has the same phase" if len(seen) == 1 else "the rows span less than that"
        raise ValueError(f"period={period!r} cannot be fitted: {cause}. Leave it out.")
    if len(seen) <= min(MAX_PHASES, n / 2):
        return (phases[:, None] == seen).astype(float), "a mean for each phase"
    number = int(max(min(MAX_HARMONICS, n / n_cycles / 2, n / 8), 1))
    angles = 2 * np.pi * np.outer(passed % 1, np.arange(1, number + 1))
    return np.hstack([np.cos(angles), np.sin(angles)]), count(number, "harmonic")


def _orthonormal(columns: Floats, positions: Ints) -> Floats:
    size = np.abs(columns[positions]).max(axis=0)
    columns = columns - columns[positions[0]]  # exact for a large offset
    columns -= columns[positions].mean(axis=0)
    spread = np.abs(columns[positions]).max(axis=0)
    varying = spread > 1e-14 * np.maximum(size, 1e-300)
    columns = columns[:, varying] / spread[varying]
    _, singular, axes = np.linalg.svd(columns[positions], full_matrices=False)
    kept = singular > DEPENDENT * singular.max(initial=0.0)
    return np.asarray(columns @ (axes[kept].T / singular[kept]))


def _check_room(n: int, n_columns: int) -> None:
    if n - 1 - n_columns < _FEWEST_FREE:
        raise ValueError(
            f"The trend, period and covariates take {n_columns + 1} of the {n} degrees of freedom, "
            f"and must leave at least {_FEWEST_FREE}. Use fewer of them, or more rows; "
            "a covariate of text takes one for each of its values."
        )
