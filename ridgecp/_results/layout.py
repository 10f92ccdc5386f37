"""Arrays over the stacked features, put back into the shape and coordinates of the input."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from .._input.convert import Source, variables_of
from .._input.prepare import Rows
from .._machine.types import Floats, Ints
from .._save.names import free_name

Attrs = dict[Any, Any]


def units_of(attrs: Attrs) -> Attrs:
    """Return only the units among the `attrs`."""
    return {"units": attrs["units"]} if "units" in attrs else {}


@dataclass(frozen=True)
class Labeller:
    """The labels of the input, and of its segments and changes."""

    source: Source
    rows: Rows
    locations: Ints

    def name(self, name: str) -> str:
        """Return our `name`, made distinct from the input's other dimensions and coordinates."""
        rest = self.source.isel({self.rows.dim: 0}, drop=True)
        variables = rest.data_vars if isinstance(rest, xr.Dataset) else ()
        return free_name(name, {*rest.dims, *rest.coords, *variables})

    def _coords(self, dim: str, **labels: Any) -> dict[str, Any]:
        dim = self.name(dim)
        named = {self.name(name): (dim, np.asarray(each)) for name, each in labels.items()}
        return {dim: np.arange(len(next(iter(labels.values())))), **named}

    @property
    def changes(self) -> dict[str, Any]:
        """The coordinates along the changes, of which the first names the dimension."""
        return self._coords(
            "change", location=self.locations, label=self.rows.labels.take(self.locations)
        )

    @property
    def segments(self) -> dict[str, Any]:
        """Those along the segments, with the labels of their first and last rows."""
        labels = self.rows.labels
        bounds = np.r_[0, self.locations, len(labels)]
        return self._coords(
            "segment", start=labels.take(bounds[:-1]), end=labels.take(bounds[1:] - 1)
        )

    def _parts(self, values: Floats) -> Iterator[tuple[xr.DataArray, xr.DataArray, Floats]]:
        """Yield each variable, one row of it, and its part of the last axis of `values`."""
        stop = 0
        for variable in variables_of(self.source):
            row = variable.isel({self.rows.dim: 0}, drop=True)
            stop += row.size
            part = values[..., stop - row.size : stop]
            yield variable, row, part.reshape((*values.shape[:-1], *row.shape)).copy()

    def _joined(self, variables: list[xr.DataArray]) -> Source:
        if isinstance(self.source, xr.DataArray):
            return variables[0]
        return xr.Dataset({each.name: each for each in variables}, attrs=self.source.attrs)

    def as_input(self, values: Floats) -> Source:
        """Label `values`, which have a row for each row of the input."""
        return self._joined(
            [
                variable.copy(
                    deep=False, data=np.moveaxis(part, 0, variable.dims.index(self.rows.dim))
                )
                for variable, _, part in self._parts(values)
            ]
        )

    def labelled(
        self, values: Floats, leading: list[dict[str, Any]], attrs: Callable[[Attrs], Attrs] = dict
    ) -> Source:
        """Label `values`, whose axes before the features have the `leading` coordinates."""
        dims = [next(iter(coords)) for coords in leading]
        coords = {name: each for coords in leading for name, each in coords.items()}
        variables = [
            xr.DataArray(part, row.coords, (*dims, *row.dims), row.name, attrs(row.attrs))
            for _, row, part in self._parts(values)
        ]
        return self._joined(variables).assign_coords(coords)

    def together(self, arrays: dict[str, Floats], label: Callable[[Floats], Source]) -> xr.Dataset:
        """Join the labelled `arrays`. Those of a Dataset bear their variable's name."""
        parts = {}
        for name, values in arrays.items():
            for variable in variables_of(label(values)):
                variable.attrs = {} if name == "pvalue" else units_of(variable.attrs)
                prefix = f"{variable.name}_" if isinstance(self.source, xr.Dataset) else ""
                parts[self.name(prefix + name)] = variable
        return xr.Dataset(parts)
