"""The validated input, and what a result keeps of it."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._machine.types import Floats, Ints
from .._options.table import RANKED, Options
from .._text.wording import count
from .baseline import Baseline, clipped, spread
from .clean import clean
from .convert import Source, convert, name_of
from .design import Design, design_of
from .repair import mean_filled
from .warnings import explaining, input_warnings, layout_warnings, scale_warnings

_EXPLAINED = 1e-12  # of a feature's size: a smaller residual is rounding


@dataclass(frozen=True)
class Rows:
    """What a result keeps of its input: the labels, and which rows were used."""

    name: str
    dim: str
    labels: pd.Index  # one for every row of the input
    positions: Ints  # of the retained rows, in the input
    p: int
    notes: tuple[str, ...]  # what was dropped, filled or rescaled
    origin: str  # where in a file the labels came from
    design: tuple[str, ...]  # the trend, cycles and covariates, in words

    @property
    def n(self) -> int:
        """The number of retained rows."""
        return len(self.positions)

    def label(self, position: int) -> Any:
        """Return the label of a row of the input, as a plain Python object where there is one."""
        value = self.labels[position]
        return value.item() if isinstance(value, np.generic) else value


@dataclass(frozen=True)
class Data:
    """The validated input."""

    values: Floats  # (n, p): less the design's fit, with no constant feature; gaps are NaN
    rows: Rows
    columns: Ints  # of the retained features, among all
    source: Source  # a float copy of the input, whole
    design: Design
    warnings: tuple[str, ...]
    repairs: tuple[str, ...]  # the rows' notes on what was dropped or filled

    @cached_property
    def basis(self) -> Floats:
        """The design over the retained rows."""
        return np.ascontiguousarray(self.design.columns[self.rows.positions])

    @property
    def filled(self) -> Floats:
        """The values, with each gap at its feature's mean."""
        return mean_filled(self.values, self.basis)

    def explaining(self) -> AbstractContextManager[None]:
        """Add to an error the warnings about the input, which may name its true cause."""
        return explaining(self.warnings)

    def as_kept(self, options: Options) -> Options:
        """Return the `options` as a result keeps them, with only the names of the covariates."""
        return replace(options, covariates=self.design.covariates or None)


def prepare(x: Any, options: Options) -> Data:
    """Validate `x` and strip its labels."""
    source, dim = convert(x, options.dim)
    labels = source.get_index(dim).to_flat_index().rename(dim)
    with explaining(layout_warnings(source, dim, options.dim is not None)):
        values, positions, columns, notes = clean(source, dim, labels, options.missing)
        design = design_of(options, source, labels, positions)
    warnings = input_warnings(source, dim, options.dim is not None)
    if design.columns.size:
        values, columns = _less_design(values, columns, design.columns[positions], notes)
    repairs = tuple(notes)
    if options.change_in == "correlation" and len(columns) == 1:
        raise ValueError(
            "change_in='correlation' needs two features or more, and x has one that varies. For "
            "the size of its noise, use change_in='spread'."
        )
    if options.change_in in RANKED:  # ranks have no units, and so the search of the mean has none
        values = _standardized(values, options.robust)
    elif options.standardize:
        values = _standardized(values, options.robust)
        notes.append("standardized")
    else:
        warnings += scale_warnings(_typical(values, options.robust), source, dim, columns)
    if options.robust:
        notes.append("outliers clipped")
    rows = Rows(
        name=name_of(source),
        dim=dim,
        labels=labels,
        positions=positions,
        p=len(columns),
        notes=tuple(notes),
        origin=str(source.attrs.get("labels", "")),
        design=design.words,
    )
    return Data(values, rows, columns, source, design, tuple(warnings), repairs)


def _less_design(
    values: Floats, columns: Ints, basis: Floats, notes: list[str]
) -> tuple[Floats, Ints]:
    """Return the residuals from the design, without the features that it explains entirely."""
    if np.isnan(values).any():
        residuals = values - Baseline(values, np.array([0, len(values)]), basis, False).fitted
    else:
        residuals = values - values[0]
        residuals -= residuals.mean(axis=0)
        residuals -= basis @ (basis.T @ residuals)
    left = np.fmax.reduce(np.abs(residuals)) > _EXPLAINED * np.fmax.reduce(np.abs(values))
    if not left.any():
        raise ValueError(
            "The trend, period and covariates explain x entirely, so no mean can change. "
            "Check that x is not among the covariates."
        )
    if left.all():
        return residuals, columns
    notes.append(f"{count((~left).sum(), 'feature')} that the design explains dropped")
    return residuals[:, left], columns[left]


def _typical(values: Floats, robust: bool) -> Floats:
    """Return values by which to compare the features' scales: no gaps, and clipped if `robust`."""
    if np.isnan(values).any():
        values = np.where(np.isnan(values), np.nanmean(values, axis=0), values)
    return clipped(values - np.median(values, axis=0)) if robust else values


def _standardized(values: Floats, robust: bool) -> Floats:
    values = values - np.fmax.reduce(values)
    values /= np.fmax.reduce(np.abs(values))
    if robust:
        return values / spread(values - np.nanmedian(values, axis=0))
    return values / np.nanstd(values, axis=0, ddof=1)
