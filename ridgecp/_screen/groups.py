"""Which features form each series, and how to cut a series out of the data."""

import hashlib
import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._input.convert import Source, check_shape, variables_of
from .._machine.limits import check_work
from .._machine.types import Ints
from .._text.wording import label_text
from .source import names_in

_POINT = "point of the series"
_SERIES_BYTES, _FEATURE_BYTES = 1000.0, 64.0  # that the caller holds for each, chunked or not


@dataclass(frozen=True, eq=False)
class Groups:
    """The series of a screen. Each is a set of cells in the grid of the dimensions `across`."""

    layout: xr.DataArray  # in the shape of `by`: how many of a series' labels the data lack
    across: tuple[Hashable, ...]
    shape: tuple[int, ...]
    cells: Ints  # flat positions in the grid, one series after another
    bounds: Ints  # where each series starts in `cells`, and their end
    single: bool  # each series is one cell, so the dimensions `across` vanish from it

    def __len__(self) -> int:
        return self.layout.size

    @cached_property
    def names(self) -> pd.Index:
        """The name of every series."""
        indexes = [self.layout.get_index(d).rename(d) for d in self.layout.dims]
        return indexes[0] if len(indexes) == 1 else pd.MultiIndex.from_product(indexes)

    @cached_property
    def texts(self) -> list[str]:
        """The names as people read them."""
        parts = (name if isinstance(name, tuple) else (name,) for name in self.names)
        return [", ".join(map(label_text, name)) for name in parts]

    def seed(self, series: int, seed: int) -> int:
        """Return a series' own seed, which depends on its name and not on the other series."""
        digest = hashlib.sha256(ascii((seed, self.texts[series])).encode()).digest()
        return int.from_bytes(digest[:8], "big") >> 1

    def sizes(self, source: Source) -> Ints:
        """Return the number of values in each series."""
        in_a_cell = sum(variable.size for variable in variables_of(source)) // math.prod(self.shape)
        return np.diff(self.bounds) * in_a_cell

    def cut(self, source: Source, series: Iterable[int]) -> tuple[Source, list[dict[Any, Any]]]:
        """Return just the cells that these `series` need, and each one's selection from them."""
        members = [self.cells[self.bounds[k] : self.bounds[k + 1]] for k in series]
        cells = np.unique(np.concatenate(members))
        along = self.across[0] if len(self.across) == 1 else _POINT
        points = [xr.Variable(along, at) for at in np.unravel_index(cells, self.shape)]
        block = source.reset_coords(drop=True).isel(dict(zip(self.across, points, strict=True)))
        if along not in block.indexes:  # so that messages can name a feature
            block = block.assign_coords({along: cells})
        places = [np.searchsorted(cells, own) for own in members]
        return block, [{along: int(at[0]) if self.single else at} for at in places]


def parse_groups(source: Source, dim: Hashable, by: Any) -> Groups:
    """Work out the series that `by` describes."""
    names = names_in(by)
    others = [d for d in source.dims if d != dim]
    if not others:
        raise ValueError(f"x has only the dimension {dim!r}, so it is one series. Use ridge_test.")
    coords = [name for name, c in source.coords.items() if c.dims and dim not in c.dims]
    for name in names:
        if str(name) not in (*others, *coords):
            raise ValueError(
                f"by must name one of {list(dict.fromkeys([*others, *coords]))}; got {name!r}. "
                f"The rows run along {dim!r}; if they should not, set dim=."
            )
    names = list(map(str, names))  # as `open_source` has named them
    if not names:
        groups = _of_mapping(source, others, by)
    elif set(names) <= set(others):
        groups = _of_dimensions(source, names)
    elif len(names) == 1:
        groups = _of_coordinate(source[names[0]])
    else:
        raise ValueError(
            f"A list in by must hold only dimensions, among {others}; got {names}. Name one "
            "coordinate alone, or give a dict from names to lists of features."
        )
    if not len(groups):
        raise ValueError(f"by={by!r} gives no series, since it has no labels. Check the input.")
    for variable in variables_of(source):
        if lacking := [d for d in groups.across if d not in variable.dims]:
            raise ValueError(
                f"Variable {variable.name!r} of x does not run along {lacking[0]!r}, so it belongs "
                "to no series. Leave it out with drop_vars."
            )
    n = source.sizes[dim]
    check_shape("The largest series", n, int(groups.sizes(source).max()) // max(n, 1))
    return groups


def _check_count(what: str, number: int, bytes_each: float) -> None:
    check_work(
        f"A screen of {number:,} {what}",
        "Screen a part of the data at a time, or average neighbouring features.",
        n_bytes=bytes_each * number,
    )


def _of_dimensions(source: Source, dims: list[Hashable]) -> Groups:
    shape = tuple(source.sizes[d] for d in dims)
    _check_count("series", math.prod(shape), _SERIES_BYTES)
    layout = xr.DataArray(np.zeros(shape, int), dims=dims)
    for d in dims:
        index = source.get_index(d).to_flat_index()
        if not index.is_unique:
            raise ValueError(
                f"The labels along {d!r} must name one series each, but "
                f"{label_text(index[index.duplicated()][0])} repeats. Make them unique, or group "
                "by a coordinate of another name."
            )
        layout.coords[d] = (d, index.rename(d), source[d].attrs)
    for name, coord in source.coords.items():
        if coord.dims and set(coord.dims) <= set(dims) and name not in dims:
            layout.coords[name] = (coord.dims, coord.values, coord.attrs)
    return Groups(
        layout,
        tuple(dims),
        shape,
        cells=np.arange(layout.size),
        bounds=np.arange(layout.size + 1),
        single=True,
    )


def _of_coordinate(coord: xr.DataArray) -> Groups:
    _check_count("features", coord.size, _FEATURE_BYTES)
    codes, names = pd.Series(coord.values.ravel()).factorize(sort=True)
    cells = np.argsort(codes, kind="stable")[(codes < 0).sum() :]  # an unlabelled cell is in none
    return Groups(
        layout=xr.DataArray(np.zeros(len(names), int), [(coord.name, names, coord.attrs)]),
        across=coord.dims,
        shape=coord.shape,
        cells=cells,
        bounds=np.searchsorted(codes[cells], np.arange(len(names) + 1)),
        single=False,
    )


def _of_mapping(source: Source, others: list[Hashable], by: Mapping[Any, Any]) -> Groups:
    sets = [_labels(name, labels) for name, labels in by.items()]
    wanted = dict.fromkeys(label for labels in sets for label in labels)
    if not wanted:
        raise ValueError("by lists no features. Give each name a list of the labels of some.")
    indexes: dict[tuple[Hashable, ...], pd.Index] = {(d,): source.get_index(d) for d in others}
    if len(others) > 1 and any(isinstance(label, tuple) for label in wanted):
        _check_count("features", math.prod(map(len, indexes.values())), _FEATURE_BYTES)
        indexes[tuple(others)] = pd.MultiIndex.from_product(
            [index.to_flat_index() for index in indexes.values()]
        )
    places: dict[tuple[Hashable, ...], dict[Any, list[int]]] = {}
    for across, index in indexes.items():
        _check_count("features", len(index), _FEATURE_BYTES)
        for position, label in enumerate(index):
            if label in wanted:
                places.setdefault(across, {}).setdefault(label, []).append(position)
    if not places:
        known = "; ".join(f"{list(index[:3])} along {d[0]!r}" for d, index in indexes.items())
        hint = " To group variables, pass x.to_dataarray()." if type(source) is xr.Dataset else ""
        raise ValueError(
            f"No label in by, such as {next(iter(wanted))!r}, is a feature of x, whose "
            f"labels begin {known}. Use those labels.{hint}"
        )
    if len(places) > 1:
        raise ValueError(
            f"The labels in by occur along {' and '.join(repr(d[0]) for d in places)}. Give the "
            f"dimensions different labels, or name features by tuples over {tuple(others)}."
        )
    ((across, found),) = places.items()
    members = [sorted(at for label in labels for at in found.get(label, ())) for labels in sets]
    absent = [sum(label not in found for label in labels) for labels in sets]
    return Groups(
        xr.DataArray(absent, [pd.Index(list(by), name="series", tupleize_cols=False)]),
        across,
        tuple(source.sizes[d] for d in across),
        np.array([at for own in members for at in own]),
        np.cumsum([0, *map(len, members)]),
        False,
    )


def _labels(name: Any, labels: Any) -> list[Any]:
    labels = labels.values if isinstance(labels, xr.DataArray) else labels
    wanted = f"by[{name!r}] must be a list of the labels of features"
    if isinstance(labels, str | bytes) or not np.iterable(labels):
        raise TypeError(f"{wanted}; got {labels!r:.80}. Put a single label in a list.")
    index = pd.Index([tuple(v) if isinstance(v, list) else v for v in labels], tupleize_cols=False)
    if index.dtype.kind == "b":  # which would pass for the labels 0 and 1
        raise TypeError(f"{wanted}; got True and False. Select the labels with that mask.")
    return list(dict.fromkeys(index))
