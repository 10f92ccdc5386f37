"""The statistic D with its labels: the lazy cube, the list of triples and the profile."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from .._input.prepare import Rows
from .._machine.limits import TooLargeError
from .._machine.types import Floats, Ints
from .._save.names import free_name
from .._statistic.maxima import ScanTable

_MAX_SELECTION_BYTES = 2 * 2**30
_POINTS = (("t1", "start", 0), ("t2", "split", 0), ("t3", "end", 1))


def _check_selection(what: str, n_values: float, remedy: str) -> None:
    if 8 * n_values > _MAX_SELECTION_BYTES:
        raise TooLargeError(
            f"{what} needs {8 * n_values / 2**30:,.1f} GiB, past the limit of "
            f"{_MAX_SELECTION_BYTES // 2**30} GiB. {remedy}"
        )


def along_rows(
    values: Floats, rows: Rows, name: str, leading: dict[str, Any], taken: Any = ()
) -> xr.DataArray:
    """Label curves over the retained rows, with NaN at the other rows of the input."""
    whole = np.full((len(values), len(rows.labels)), np.nan)
    whole[:, rows.positions] = values
    dim = free_name(rows.dim, {name, *leading, *taken})
    return xr.DataArray(whole, leading | {dim: rows.labels.rename(dim)}, (*leading, dim), name)


class _LazyCube(BackendArray):
    """Computes any block of D from the table Q when it is asked for."""

    def __init__(self, table: ScanTable) -> None:
        self.table = table
        self.axes = (np.arange(len(table.q)), *table.scan.axes)
        self.shape = tuple(map(len, self.axes))
        self.dtype = np.dtype(float)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Floats:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.OUTER, self._block
        )

    def _block(self, key: tuple[Any, ...]) -> Floats:
        chosen = [axis[k] for axis, k in zip(self.axes, key, strict=True)]
        lam, a, b, c = map(np.atleast_1d, chosen)
        lookups = len(a) * len(b) + len(b) * len(c) + len(a) * len(c)
        _check_selection(
            "This selection of D",
            float(len(lam)) * len(a) * len(b) * len(c) + 5 * lookups,
            "Select less with .sel, stream it with .chunk, or use `triples` or `profile`.",
        )

        a, b, find = a[:, None, None], b[:, None], self.table.scan.segments.find
        block = self.table.values(lam, find(a, b), find(b, c)[None], find(a, c))
        return block.reshape([len(k) for k in chosen if np.ndim(k)])


@dataclass(frozen=True)
class Cube:
    """D over one scanning set, with the labels of the rows."""

    rows: Rows
    table: ScanTable
    bandwidth: int | None

    def _coords(self, points: tuple[Ints, ...], dims: tuple[str, ...]) -> dict[str, Any]:
        labels = np.asarray(self.rows.labels)
        coords: dict[str, Any] = {"ridge": self.table.ridge}
        for (fraction, name, back), k, dim in zip(_POINTS, points, dims, strict=True):
            positions = self.rows.positions[k - back]
            coords[fraction] = (dim, k / self.table.scan.n)
            coords[name] = (dim, labels[positions])
            coords[f"{name}_position"] = (dim, positions)
        return coords

    @property
    def _attrs(self) -> dict[str, Any]:
        attrs = {"long_name": "ridge CUSUM statistic", "scan": self.table.scan.kind}
        if self.bandwidth is None:
            return attrs
        return attrs | {"long_name": "banded ridge CUSUM statistic", "bandwidth": self.bandwidth}

    def dense(self) -> xr.DataArray:
        """Return D over (ridge, t1, t2, t3), computed on selection."""
        dims = ("t1", "t2", "t3")
        lazy: Any = indexing.LazilyIndexedArray(_LazyCube(self.table))
        # Wrapped as xarray wraps the variables of a file, so that it can be assigned to.
        writable = indexing.MemoryCachedArray(indexing.CopyOnWriteArray(lazy))
        return xr.DataArray(
            xr.Variable(("ridge", *dims), writable, self._attrs),
            coords=self._coords(self.table.scan.axes, dims),
            name="D",
        )

    def triples(self) -> xr.DataArray:
        """Return D over (ridge, triple)."""
        _check_selection(
            f"`triples`, with {self.table.scan.size[1]:,} triples and their coordinates,",
            float(self.table.scan.size[1]) * (len(self.table.q) + 9),
            "Use `profile`, or select from `D`.",
        )
        left, right, whole = self.table.scan.triples()
        start, stop = self.table.scan.segments.start, self.table.scan.segments.stop
        return xr.DataArray(
            self.table.values(np.arange(len(self.table.q)), left, right, whole),
            coords=self._coords((start[left], start[right], stop[right]), ("triple",) * 3),
            dims=("ridge", "triple"),
            name="D",
            attrs=self._attrs,
        )

    def profile(self, taken: Any = ()) -> xr.DataArray:
        """Return the maximum over t1 and t3 at every row of the input; NaN if not scanned."""
        peaks = self.table.peaks[0][:, :-1]
        values = np.where(np.isinf(peaks), np.nan, peaks)
        profile = along_rows(values, self.rows, "profile", {"ridge": self.table.ridge}, taken)
        return profile.assign_attrs(self._attrs)
