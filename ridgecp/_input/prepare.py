"""The validated input, and what a result keeps of it."""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._machine.blas import serial_blas
from .._machine.types import Floats, Ints
from .._noise.diagnostics import diagnose
from .._noise.judge import Noise
from .._options.table import Options
from .._sparse.excess import whitened_features
from .._sparse.glaring import without_glaring_steps
from .._statistic.spectrum import Spectrum, decompose
from .._text.wording import count
from .baseline import Baseline, clipped, spread
from .clean import clean
from .convert import Source, convert, flat
from .design import Design, design_of
from .repair import impartial, repaired
from .warnings import explained, input_warnings, scale_warnings

_MAX_ROUNDS = 5
_EXPLAINED = 1e-12  # of a feature's size: a smaller residual is rounding
_THREADED_OPERATIONS = 1e9  # a smaller decomposition is as fast on one thread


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
    """The validated input. What costs time is worked out when it is first asked for."""

    values: Floats  # (n, p): less the design's fit, with no constant feature; gaps are NaN
    rows: Rows
    columns: Ints  # of the retained features, among all
    source: Source  # a float copy of the input, whole
    design: Design
    robust: bool
    sparse: bool  # whether shifts in a few features are sought
    follow_changes: bool  # whether gaps are filled about the changes, or about one mean
    doubts: tuple[str, ...]

    @cached_property
    def basis(self) -> Floats:
        """The design over the retained rows."""
        return np.ascontiguousarray(self.design.columns[self.rows.positions])

    @cached_property
    def gaps(self) -> np.ndarray:
        """Where values are missing."""
        return np.asarray(np.isnan(self.values))

    @property
    def matrix(self) -> Floats:
        """The values as they are analysed: gaps filled, and outliers clipped if so asked."""
        return self._settled[0] if self.robust or self.gaps.any() else self.values

    @property
    def spectrum(self) -> Spectrum:
        """The one eigendecomposition."""
        return self._settled[1]

    @cached_property
    def features(self) -> Floats:
        """The features, whitened for the sparse statistic."""
        return whitened_features(self.matrix, self.basis)

    @cached_property
    def noise(self) -> Noise:
        """What the noise is like."""
        noise = self._settled[2] or _noise(self.spectrum)
        # The contest knows only dense shifts, and can take a step in one feature for wandering.
        if self.sparse and noise.diagnosis.beyond_blocks:
            level = without_glaring_steps(self.matrix)
            if level is not None:
                other = _noise(_decompose(level, self.basis))
                return noise if other.diagnosis.beyond_blocks else other
        return noise

    @cached_property
    def _settled(self) -> tuple[Floats, Spectrum, Noise | None, Ints]:
        """Repair the values and find their changes in turn, since each depends on the other.

        The bounds about which the values were repaired come last.
        """
        holed, n = self.gaps.any(), self.rows.n
        bounds, memory, wandering = np.array([0, n]), None, False
        if not (holed or self.robust):
            return self.values, _decompose(self.values, self.basis), None, bounds
        for _ in range(_MAX_ROUNDS):
            matrix = repaired(self.values, bounds, self.basis, self.robust, memory, wandering)
            spectrum = _decompose(matrix, self.basis)
            if not (self.robust or self.follow_changes):
                return matrix, spectrum, None, bounds
            with serial_blas():
                diagnosis, contest = diagnose(spectrum)
            before, white = (bounds, memory), contest.winner.white or contest.winner.n < n
            bounds = (
                contest.winner.bounds
                if contest.winner.white and contest.winner.n == n
                else diagnosis.bounds
            )
            memory = diagnosis.fitted_spectrum if holed and not white else None
            wandering = diagnosis.beyond_blocks
            if np.array_equal(before[0], bounds) and _alike(before[1], memory):
                break
        with serial_blas():
            return matrix, spectrum, Noise.of(diagnosis, contest), before[0]

    def to_locate_by(self, sparse: bool) -> tuple[Spectrum, Floats | None] | None:
        """Return the spectrum and features with gaps that favour no row, if they now do."""
        if len(bounds := self._settled[3]) == 2 or not self.gaps.any():
            return None
        matrix = impartial(self.matrix, self.values, bounds, self.basis)
        features = whitened_features(matrix, self.basis) if sparse else None
        return _decompose(matrix, self.basis), features

    def as_kept(self, options: Options) -> Options:
        """Return the `options` as a result keeps them, with only the names of the covariates."""
        return replace(options, covariates=self.design.covariates or None)


def _alike(first: Floats | None, second: Floats | None) -> bool:
    if first is None or second is None:
        return first is second
    return bool(np.ptp(np.log(first / second)) < 0.7)


def _decompose(matrix: Floats, basis: Floats) -> Spectrum:
    large = matrix.size * min(matrix.shape) > _THREADED_OPERATIONS
    with nullcontext() if large else serial_blas():
        return decompose(matrix, basis)


@serial_blas()
def _noise(spectrum: Spectrum) -> Noise:
    return Noise.of(*diagnose(spectrum))


def prepare(x: Any, options: Options, *, locating: bool = False) -> Data:
    """Validate `x` and strip its labels. Prepared data pass through, so analyses can share them."""
    if isinstance(x, Data):
        return x
    source, dim = convert(x, options.dim)
    if not isinstance(dim, str):
        source, dim = source.rename({dim: str(dim)}), str(dim)
    labels = flat(source.get_index(dim)).rename(dim)
    with explained(source, dim, options.dim is not None):
        values, positions, columns, notes = clean(source, dim, labels, options.missing)
        design = design_of(options, source, labels, positions)
    doubts = input_warnings(source, dim, options.dim is not None)
    if design.columns.size:
        values, columns = _less_design(values, columns, design.columns[positions], notes)
    if options.standardize:
        values = _standardized(values, options.robust)
        notes.append("standardized")
    else:
        typical = (
            np.where(np.isnan(values), np.nanmean(values, axis=0), values)
            if np.isnan(values).any()
            else values
        )
        doubts += scale_warnings(
            clipped(typical - np.median(typical, axis=0)) if options.robust else typical,
            source,
            dim,
            columns,
        )
    notes += ["outliers clipped"] * options.robust
    name = source.name if isinstance(source, xr.DataArray) else None
    if isinstance(source, xr.Dataset):
        name = " + ".join(map(str, source.data_vars))
    origin = str(source.attrs.get("labels", ""))
    rows = Rows(
        "x" if name is None else str(name),
        dim,
        labels,
        positions,
        len(columns),
        tuple(notes),
        origin,
        design.words,
    )
    follow = options.missing == "omit" or locating
    sparse = options.shift != "dense"
    return Data(
        values, rows, columns, source, design, options.robust, sparse, follow, tuple(doubts)
    )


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


def _standardized(values: Floats, robust: bool) -> Floats:
    values = values - np.fmax.reduce(values)
    values /= np.fmax.reduce(np.abs(values))
    return values / (
        spread(values - np.nanmedian(values, axis=0))
        if robust
        else np.nanstd(values, axis=0, ddof=1)
    )
