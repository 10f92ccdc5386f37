"""Segment means and what follows from them, in the shape and coordinates of the input."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from .._input.baseline import Baseline, spread
from .._input.convert import Source, variables_of
from .._input.prepare import Rows
from .._machine.types import Floats, Ints
from .._save.names import free_name
from .effects import Effects


@dataclass(frozen=True)
class SegmentMeans:
    """The input cut at `locations`, net of the design. Gaps are skipped."""

    source: Source
    rows: Rows
    locations: Ints
    durations: Ints
    design: Floats
    robust: bool

    def _name(self, name: str) -> str:
        """Return our `name`, made distinct from the input's other dimensions and coordinates."""
        rest = self.source.isel({self.rows.dim: 0}, drop=True)
        variables = rest.data_vars if isinstance(rest, xr.Dataset) else ()
        return free_name(name, {*rest.dims, *rest.coords, *variables})

    @property
    def change_dim(self) -> str:
        """The name of the dimension that counts changes."""
        return self._name("change")

    def _baseline(self, values: Floats) -> Baseline:
        bounds = np.r_[0, self.locations, len(values)]
        design = self.design if self.design.size else np.empty((len(values), 0))
        return Baseline(values, bounds, design, self.robust, self.durations)

    def _means(self, values: Floats) -> Floats:
        return self._baseline(values).levels

    def _shifts(self, values: Floats) -> Floats:
        return np.diff(self._means(values), axis=0)

    def _fitted(self, values: Floats) -> Floats:
        return self._baseline(values).fitted

    def _effect_sizes(self, values: Floats) -> Floats:
        baseline = self._baseline(values)
        residuals = values - baseline.fitted
        if self.robust:
            noise = spread(residuals)
        else:
            n_parameters = len(baseline.levels) + len(baseline.slopes)
            freedom = np.maximum(baseline.counts.sum(axis=0) - n_parameters, 1)
            noise = np.sqrt(np.nansum(residuals**2, axis=0) / freedom)
        return np.asarray(np.diff(baseline.levels, axis=0) / noise)

    def _adjusted(self, values: Floats) -> Floats:
        return values - self.design @ self._baseline(values).slopes if self.design.size else values

    def _apply(self, function: Callable[[Floats], Floats], dim: str | None) -> Source:
        """Apply `function` down the rows of each variable; `dim` replaces the ordered dimension."""
        old = self.rows.dim

        def one(variable: xr.DataArray) -> xr.DataArray:
            axis = variable.dims.index(old)
            with np.errstate(invalid="ignore", divide="ignore"):
                rows = np.moveaxis(variable.values, axis, 0)
                values = function(rows.reshape(len(rows), -1))
            values = values.reshape(len(values), *rows.shape[1:])
            if dim is None:
                return variable.copy(deep=False, data=np.moveaxis(values, 0, axis))
            rest = variable.isel({old: 0}, drop=True)
            return xr.DataArray(values, rest.coords, (dim, *rest.dims), rest.name, rest.attrs)

        if isinstance(self.source, xr.DataArray):
            return one(self.source)
        variables = {name: one(variable) for name, variable in self.source.data_vars.items()}
        return xr.Dataset(variables, attrs=self.source.attrs)

    def _labelled(self, values: Any, dim: str, length: int, **coords: Any) -> Any:
        named = {self._name(name): (dim, np.asarray(v)) for name, v in coords.items()}
        return values.assign_coords({dim: np.arange(length), **named})

    def _by_change(self, values: Any) -> Any:
        """Give `values`, which run along `change_dim`, each change's location and label."""
        labels = self.rows.labels.take(self.locations)
        return self._labelled(
            values, self.change_dim, len(labels), location=self.locations, label=labels
        )

    def means(self) -> Source:
        """Return each segment's mean, with the labels of its first and last rows."""
        labels, dim = self.rows.labels, self._name("segment")
        bounds = np.r_[0, self.locations, len(labels)]
        start, end = labels.take(bounds[:-1]), labels.take(bounds[1:] - 1)
        return self._labelled(self._apply(self._means, dim), dim, len(start), start=start, end=end)

    def shifts(self) -> Source:
        """Return the differences of consecutive means."""
        return self._by_change(self._apply(self._shifts, self.change_dim))

    def effect_sizes(self) -> Source:
        """Return the shifts over the residual standard deviation, which has no units."""
        sizes = self._by_change(self._apply(self._effect_sizes, self.change_dim))
        for variable in variables_of(sizes):
            variable.attrs = {}
        return sizes

    def labelled(self, effects: list[Effects]) -> xr.Dataset:
        """Label each variable's `effects`. Those of a Dataset carry their variable's name."""
        dim, parts = self.change_dim, {}
        for variable, found in zip(variables_of(self.source), effects, strict=True):
            rest = variable.isel({self.rows.dim: 0}, drop=True)
            prefix = f"{variable.name}_" if isinstance(self.source, xr.Dataset) else ""
            units = {"units": rest.attrs["units"]} if "units" in rest.attrs else {}
            for name, values in found._asdict().items():
                parts[self._name(prefix + name)] = xr.DataArray(
                    values.reshape(len(values), *rest.shape).copy(),
                    rest.coords,
                    (dim, *rest.dims),
                    attrs={} if name == "pvalue" else units,
                )
        return self._by_change(xr.Dataset(parts))

    def fitted(self) -> Source:
        """Return each row's segment mean plus the design's part."""
        return self._apply(self._fitted, None)

    def adjusted(self) -> Any:
        """Return the input less the design's part."""
        return self._apply(self._adjusted, None)

    def residuals(self) -> Source:
        """Return each row less `fitted`."""
        return self._apply(lambda values: values - self._fitted(values), None)
