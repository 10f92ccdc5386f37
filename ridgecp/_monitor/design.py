"""The trend, cycles and covariates, fixed on the reference so that they continue into new rows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._input.convert import Source
from .._input.covariates import aligned
from .._input.design import DEPENDENT, MAX_HARMONICS, MAX_PHASES
from .._input.frames import is_numeric
from .._machine.types import Floats, Ints
from .._options.table import Options
from .._tables.clock import ZONE, cycles, elapsed, in_zone
from .._text.wording import label_text


@dataclass(frozen=True, kw_only=True, eq=False)
class Design:
    """How labels and covariates become columns, and the time of the last row so far."""

    trend: int
    periods: tuple[float | str, ...]
    harmonics: tuple[int, ...]  # for each period
    levels: dict[str, tuple[str, ...]]  # of each covariate; none if it is a number
    zone: str | None
    span: float  # the time that the reference takes
    now: Floats  # the time since the first row, and the cycles of each period
    offset: Floats
    rotation: Floats  # makes the columns orthonormal over the reference

    def continued(
        self, reference: pd.Index, labels: pd.Index, covariates: pd.DataFrame, used: Ints
    ) -> tuple["Design", Floats]:
        """Return the design after some new rows, and their columns.

        The `labels` begin with that of the last row so far. The reference alone sets the clock.
        """
        known = len(reference)
        times = _times(reference[:-1].append(labels), known, self.periods, self.zone)[known - 1 :]
        times = self.now + (times - times[0])
        raw = self._raw(times[1:], covariates, used)
        return replace(self, now=times[-1]), (raw - self.offset) @ self.rotation

    def _raw(self, times: Floats, covariates: pd.DataFrame, used: Ints) -> Floats:
        if set(covariates.columns) != set(self.levels):
            raise ValueError(
                f"The reference had the covariates {list(self.levels)}, and the new rows have "
                f"{list(covariates.columns)}. Give update the same ones, as covariates."
            )
        parts = [np.polynomial.legendre.legvander(2 * times[:, 0] / self.span - 1, self.trend)]
        for passed, number in zip(times.T[1:], self.harmonics, strict=True):
            angles = 2 * np.pi * np.outer(passed % 1, np.arange(1, number + 1))
            # Rounding makes a wave that is zero at every row exactly zero.
            parts += [np.cos(angles).round(6), np.sin(angles).round(6)]
        parts += [_numbers(covariates[name], levels, used) for name, levels in self.levels.items()]
        return np.hstack(parts)


def fit_design(
    options: Options, source: Source, labels: pd.Index, used: Ints
) -> tuple[Design, Floats]:
    """Return the design, and its columns at the rows `used`, of which the first is constant."""
    periods = options.period or ()
    zone = source[labels.name].attrs.get(ZONE)
    times = _times(labels, len(labels), periods, zone)
    times[:, 0] -= times[0, 0]
    covariates = covariate_table(options.covariates, source, labels, used)
    design = Design(
        trend=options.trend,
        periods=periods,
        harmonics=tuple(map(_harmonics, periods, times[used].T[1:])),
        levels={name: _levels(column.iloc[used]) for name, column in covariates.items()},
        zone=zone,
        span=max(float(np.ptp(times[:, 0])), np.finfo(float).tiny),
        now=times[-1],
        offset=np.empty(0),
        rotation=np.empty(0),
    )
    raw = design._raw(times, covariates, used)[used]
    offset = np.r_[0, raw[:, 1:].mean(axis=0)]
    varying = np.ptp(raw[:, 1:], axis=0)
    size = np.where(varying > 0, varying, np.inf)
    _, singular, axes = np.linalg.svd((raw - offset)[:, 1:] / size, full_matrices=False)
    kept = singular > DEPENDENT * singular.max(initial=0)
    rotation = np.zeros((raw.shape[1], 1 + kept.sum()))
    rotation[0, 0] = 1 / np.sqrt(len(raw))
    rotation[1:, 1:] = axes[kept].T / singular[kept] / size[:, None]
    return replace(design, offset=offset, rotation=rotation), (raw - offset) @ rotation


def covariate_table(covariates: Any, source: Source, labels: pd.Index, used: Ints) -> pd.DataFrame:
    """Return the covariates of these rows under names of text; without any, no columns."""
    if covariates is None:
        return pd.DataFrame(index=labels)
    return aligned(covariates, source, labels, used).rename(columns=str).infer_objects()


def _times(labels: pd.Index, known: int, periods: tuple[Any, ...], zone: str | None) -> Floats:
    local = in_zone(labels, zone)
    return np.column_stack([elapsed(labels), *(cycles(local, each, known) for each in periods)])


def _harmonics(period: float | str, passed: Floats) -> int:
    """Return enough harmonics to give each phase its own mean, if the phases are few."""
    rows = (len(passed) - 1) / np.ptp(passed)
    if len(passed) < 2 * round(rows):
        raise ValueError(
            f"The reference is too short for period={period!r}: it must hold two whole cycles, "
            f"about {2 * round(rows)} rows; got {len(passed)}. Give it more rows."
        )
    return max(round(rows) // 2, 1) if rows <= MAX_PHASES else MAX_HARMONICS


def _levels(column: pd.Series) -> tuple[str, ...]:
    return () if is_numeric(column) else tuple(map(str, column.unique()))


def _numbers(column: pd.Series, levels: tuple[str, ...], used: Ints) -> Floats:
    if levels:
        values = (np.asarray(column, dtype=str)[:, None] == np.array(levels)).astype(float)
        valid = values.any(axis=1)
        wanted = f"one of the reference's values, {levels!r:.80}"
    else:
        values = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)[:, None]
        valid, wanted = np.isfinite(values[:, 0]), "a finite number"
    if not valid[used].all():
        at = used[valid[used].argmin()]
        raise ValueError(
            f"The covariate {column.name!r} must be {wanted}; got {column.iloc[at]} at "
            f"{label_text(column.index[at])}. Correct it, or leave that row out."
        )
    return np.where(valid[:, None], values, 0)
