"""The validated input, and what a result keeps of it."""

from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._machine.blas import serial_blas
from .._machine.limits import check_work
from .._machine.types import Floats, Ints
from .._noise.contest import Contest
from .._noise.diagnosis import Diagnosis
from .._noise.diagnostics import diagnose
from .._options.table import Options
from .._statistic.spectrum import Spectrum, decompose
from .clean import clean
from .convert import SMALLER, Source, convert, flat
from .doubts import input_doubts, scale_doubts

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

    matrix: Floats  # (n, p): finite, with no constant feature
    rows: Rows
    source: Source  # a float copy of the input, whole
    warnings: tuple[str, ...]

    @cached_property
    def spectrum(self) -> Spectrum:
        """The one eigendecomposition."""
        large = self.matrix.size * min(self.matrix.shape) > _THREADED_OPERATIONS
        with nullcontext() if large else serial_blas():
            return decompose(self.matrix)

    @cached_property
    def noise(self) -> tuple[Diagnosis, Contest]:
        """The diagnostics, and the contest behind them."""
        spectrum = self.spectrum
        with serial_blas():
            return diagnose(spectrum)


def prepare(x: Any, options: Options) -> Data:
    """Validate `x` and strip its labels. Prepared data pass through, so analyses can share them."""
    if isinstance(x, Data):
        return x
    source, dim = convert(x, options.dim)
    if not isinstance(dim, str):
        source, dim = source.rename({dim: str(dim)}), str(dim)
    labels = flat(source.get_index(dim)).rename(dim)
    matrix, positions, columns, notes = clean(source, dim, labels, options.missing)
    n, p = matrix.shape
    check_work(
        f"x, with {n:,} rows and {p:,} features,",
        SMALLER,
        n_bytes=40.0 * min(n, p) ** 2,
        operations=float(n) * p * min(n, p),
    )
    doubts = input_doubts(source, dim, options.dim is not None)
    if options.standardize:
        matrix = matrix - matrix[0]
        matrix /= np.abs(matrix).max(axis=0)
        matrix /= matrix.std(axis=0, ddof=1)
        notes.append("standardized")
    else:
        doubts += scale_doubts(matrix, source, dim, columns)
    name = source.name if isinstance(source, xr.DataArray) else None
    if isinstance(source, xr.Dataset):
        name = " + ".join(map(str, source.data_vars))
    origin = str(source.attrs.get("labels", ""))
    rows = Rows("x" if name is None else str(name), dim, labels, positions, p, tuple(notes), origin)
    return Data(matrix, rows, source, tuple(doubts))
