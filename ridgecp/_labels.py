"""The one place where labels come off: the user's object becomes one validated matrix."""

import math
from collections.abc import Hashable
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from . import _checks
from ._convert import Source, convert, is_dated
from ._numerics.arrays import Floats, Ints
from ._numerics.blas import serial_blas
from ._numerics.diagnostics import Diagnosis, diagnose
from ._numerics.limits import check_work
from ._numerics.spectrum import Spectrum, decompose

_MIN_ROWS = 4
_THREADED_OPERATIONS = 1e9  # a smaller decomposition is as fast on one thread
_SPREAD_RANGE = (1e-140, 1e140)  # λ is in squared units and must stay a normal float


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
    def diagnosis(self) -> Diagnosis:
        """The diagnostics."""
        spectrum = self.spectrum
        with serial_blas():
            return diagnose(spectrum)


def prepare(x: Any, dim: Hashable | None, standardize: bool, missing: str) -> Data:
    """Validate `x` and strip its labels. Prepared data pass through, so analyses can share them."""
    if isinstance(x, Data):
        return x
    standardize = _checks.flag("standardize", standardize)
    missing = _checks.choice("missing", missing, ("raise", "drop", "mean"))
    source, dim = convert(x, dim)
    if not isinstance(dim, str):
        source, dim = source.rename({dim: str(dim)}), str(dim)
    labels = _row_labels(source, dim)
    _check_rows(len(labels), dim, "")
    matrix, positions, columns, notes = _clean(source, dim, labels, missing)
    n, p = matrix.shape
    check_work(
        f"x, with {n:,} rows and {p:,} features,",
        "Select fewer rows or features, or average neighbouring ones.",
        n_bytes=40.0 * min(n, p) ** 2,
        operations=float(n) * p * min(n, p),
    )
    # `read` leaves its doubts, and where the labels came from, in the attributes.
    doubts = str(source.attrs.get("warnings", "")).splitlines() + _order_doubts(labels, dim)
    if standardize:
        matrix = matrix - matrix[0]
        matrix /= np.abs(matrix).max(axis=0)
        matrix /= matrix.std(axis=0, ddof=1)
        notes.append("standardized")
    else:
        doubts += _scale_doubts(matrix, source, dim, columns)
    name = source.name if isinstance(source, xr.DataArray) else None
    if isinstance(source, xr.Dataset):
        name = " + ".join(map(str, source.data_vars))
    origin = str(source.attrs.get("labels", ""))
    rows = Rows("x" if name is None else str(name), dim, labels, positions, p, tuple(notes), origin)
    return Data(matrix, rows, source, tuple(doubts))


def _row_labels(source: Source, dim: str) -> pd.Index:
    index = source.get_index(dim)
    return (index.to_flat_index() if isinstance(index, pd.MultiIndex) else index).rename(dim)


def variables_of(source: Source) -> list[xr.DataArray]:
    """Return a Dataset's data variables, or the one DataArray."""
    return [source] if isinstance(source, xr.DataArray) else list(source.data_vars.values())


def flatten(source: Source, dim: str) -> Floats:
    """Return `source` as a matrix with `dim` down the rows and all else stacked into features."""
    arrays = [v.transpose(dim, ...).values for v in variables_of(source)]
    parts = [a.reshape(len(a), math.prod(a.shape[1:])) for a in arrays]
    return parts[0] if len(parts) == 1 else np.hstack(parts)


def feature_labels(source: Source, dim: str, columns: Ints) -> list[Any]:
    """Name columns of `flatten`: by their label, or by their labels in words if they have more."""
    variables = variables_of(source)
    ends = np.cumsum([v.size // v.sizes[dim] for v in variables])
    names = []
    for column in columns:
        which = int(np.searchsorted(ends, column, side="right"))
        variable = variables[which]
        dims = [d for d in variable.dims if d != dim]
        offset = column - (ends[which - 1] if which else 0)
        at = np.unravel_index(offset, [variable.sizes[d] for d in dims]) if dims else ()
        found = {d: variable.get_index(d)[i] for d, i in zip(dims, at, strict=True)}
        if isinstance(source, xr.DataArray) and len(found) == 1:
            (label,) = found.values()
            names.append(label.item() if isinstance(label, np.generic) else label)
        else:
            prefix = [str(variable.name or "x")] * (isinstance(source, xr.Dataset) or not found)
            names.append(", ".join(prefix + [f"{d}={label}" for d, label in found.items()]))
    return names


def label_text(label: Any) -> str:
    """Write a label for people: a date at midnight goes without its time."""
    text = str(label)
    return text.removesuffix(" 00:00:00") if hasattr(label, "hour") else text


def _check_rows(n: int, dim: str, which: str) -> None:
    if n < _MIN_ROWS:
        raise ValueError(
            f"x has too few rows: {n}{which} along {dim!r}, and at least {_MIN_ROWS} are needed. "
            "If the observations run along another dimension, name it with dim= or transpose x."
        )


def _clean(
    source: Source, dim: str, labels: pd.Index, missing: str
) -> tuple[Floats, Ints, Ints, list[str]]:
    """Return the usable matrix, its rows' and columns' positions, and notes on the rest."""
    matrix = flatten(source, dim)
    if matrix.shape[1] == 0:
        raise ValueError("x has no features. Pass at least one column of numbers.")
    rows, columns = np.arange(len(matrix)), np.arange(matrix.shape[1])

    def first_cell(mask: np.ndarray) -> str:
        i, j = np.unravel_index(mask.argmax(), mask.shape)
        (feature,) = feature_labels(source, dim, columns[[j]])
        return f"{dim}={label_text(labels[rows[i]])} (position {rows[i]}), feature {feature!r}"

    high, low = np.fmax.reduce(matrix), np.fmin.reduce(matrix)
    if np.isinf(high).any() or np.isinf(low).any():
        infinite = np.isinf(matrix)
        raise ValueError(
            f"x has {count(infinite.sum(), 'infinite value')}, the first at {first_cell(infinite)}."
            " Replace them with NaN and set missing=, or remove them."
        )
    empty, constant = np.isnan(high), high == low
    if (empty | constant).all():
        what = "NaN" if empty.all() else "constant"
        raise ValueError(f"Every feature of x is {what}, so no mean can change. Check the input.")
    notes = [
        f"{count(mask.sum(), kind + ' feature')} dropped"
        for mask, kind in ((empty, "empty"), (constant, "constant"))
        if mask.any()
    ]
    if notes:
        columns = columns[~(empty | constant)]
        matrix = matrix[:, columns]
    gaps = np.isnan(matrix)
    blank = gaps.all(axis=1)
    if blank.any():
        notes.append(f"{count(blank.sum(), 'empty row')} dropped")
        rows, matrix, gaps = rows[~blank], matrix[~blank], gaps[~blank]
        _check_rows(len(rows), dim, " that are not empty")
    if gaps.any():
        holed = gaps.any(axis=0)
        if missing == "raise":
            raise ValueError(
                f"x has {count(gaps.sum(), 'missing value')} (NaN), the first at "
                f"{first_cell(gaps)}. Use missing='drop' to drop the "
                f"{count(holed.sum(), 'feature')} affected, or missing='mean' to fill with means."
            )
        if missing == "mean":
            matrix = np.where(gaps, np.nanmean(matrix, axis=0), matrix)
            notes.append(f"{count(gaps.sum(), 'missing value')} filled with feature means")
        elif holed.all():
            raise ValueError(
                "missing='drop' leaves nothing, as every feature of x has a missing value. "
                "Use missing='mean', or drop the incomplete rows."
            )
        else:
            columns, matrix = columns[~holed], matrix[:, ~holed]
            notes.append(f"{count(holed.sum(), 'incomplete feature')} dropped")
    return matrix, rows, columns, notes


def count(number: Any, noun: str) -> str:
    """Write '1 row' or '2 rows'."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _order_doubts(labels: pd.Index, dim: str) -> list[str]:
    written = labels.inferred_type == "string" and labels.str.match(r"\d{4}-\d\d").all()
    if not (written or is_dated(labels)):
        return []
    known = labels.dropna()
    if known.is_monotonic_increasing:
        return []
    at = int(np.argmax(np.asarray(known[1:] < known[:-1])))
    return [
        f"The dates along {dim!r} are out of order: {label_text(known[at + 1])} follows "
        f"{label_text(known[at])}. Rows are taken as given; sort them if time is the order."
    ]


def _scale_doubts(matrix: Floats, source: Source, dim: str, columns: Ints) -> list[str]:
    with np.errstate(over="ignore"):
        steps = np.diff(matrix, axis=0)  # differences, so that a shift is not taken for scale
    spread = max(steps.max(), -steps.min())
    if not _SPREAD_RANGE[0] < spread < _SPREAD_RANGE[1]:
        raise ValueError(
            f"x varies by about {spread:.0e}, outside the supported {_SPREAD_RANGE[0]:.0e} to "
            f"{_SPREAD_RANGE[1]:.0e}. Change its units, or use standardize=True."
        )
    variance = np.einsum("ij,ij->j", steps, steps)
    top = np.argsort(variance)[::-1][: max(1, len(variance) // 20)]
    share = variance[top].sum() / variance.sum()
    if share < 0.8 or variance[top[0]] < 100 * np.quantile(variance, 0.5, method="lower"):
        return []
    (largest,) = feature_labels(source, dim, columns[top[:1]])
    return [
        f"The scale of {count(len(top), 'feature')} out of {len(variance)} swamps the rest, with "
        f"{share:.0%} of the variance (the largest is {largest!r}). If the features have "
        "different units, use standardize=True."
    ]
