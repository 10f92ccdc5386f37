"""The input of a screen as a labelled array, which stays lazy if it is chunked."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from .._input.convert import Source, as_floats, labelled, ordered_dim, variables_of
from .._input.frames import as_pandas, with_labels


def is_chunked(x: Source) -> bool:
    """Tell whether labelled data are held by Dask."""
    return any(v.chunks is not None for v in variables_of(x))


def names_in(by: Any) -> list[Hashable]:
    """Return the dimensions or the coordinate that `by` names; a mapping names none."""
    if isinstance(by, Mapping):
        return []
    names = list(by) if isinstance(by, list | tuple) else [by]
    if not names or not all(isinstance(name, str | int) for name in names):
        raise TypeError(
            "by must be the name of a dimension or a coordinate, a list of dimensions, or a dict "
            f"from names to lists of features; got {by!r:.80}."
        )
    if len(set(names)) < len(names):
        raise ValueError(f"by must name each dimension once; got {by!r}.")
    return names


def open_source(x: Any, names: list[Hashable], dim: Hashable | None) -> tuple[Source, Hashable]:
    """Return `x` with named dimensions, and the ordered one. Data in memory are copied."""
    if type(x).__module__.startswith("zarr") and hasattr(x, "chunks"):
        import dask.array

        x = dask.array.from_zarr(x)
    x = as_pandas(x)
    if isinstance(x, pd.Series) and x.index.nlevels > 1:
        x = x.to_frame()
    if isinstance(x, Source) and dim is None and set(x.dims) - set(names):
        # The dimensions that tell series apart are no candidates for the ordered one.
        dim = ordered_dim(x.isel({d: 0 for d in names if x.sizes.get(d)}, drop=True), None)
    source, dim = _from_table(x, names, dim) if isinstance(x, pd.DataFrame) else labelled(x, dim)
    # xarray takes a name that is a number for a position, and cannot label such a dimension.
    others = {*source.dims, *source.coords} - {dim}
    source = source.rename({name: str(name) for name in others if not isinstance(name, str)})
    if not is_chunked(source):
        return as_floats(source), dim
    for variable in variables_of(source):
        if variable.dtype.kind not in "biuf":
            raise TypeError(
                f"{variable.name or 'x'} must hold real numbers; got {variable.dtype}. Convert it "
                "with astype(float), or leave it out."
            )
    return source, dim


def _from_table(x: pd.DataFrame, names: list[Hashable], dim: Any) -> tuple[Source, Hashable]:
    """Convert a table, and make a coordinate of the key or level that `by` names."""
    x = with_labels(x, dim)
    keys = [name for name in names if list(x.columns).count(name) == 1]
    if keys and isinstance(x.index, pd.RangeIndex):
        raise ValueError(
            f"by names the column {keys[0]!r}, so x is a long table. Name its column of times "
            "with dim=, or make that column the index."
        )
    x = x.set_index(keys, append=True)
    source, dim = labelled(x, dim)
    across = next(d for d in source.dims if d != dim)
    heads = [h if isinstance(h, tuple) else (h,) for h in source.get_index(across)]
    levels = [list(level) for level in zip(*heads, strict=False)]
    for name in set(names) - set(source.dims):
        if name in x.columns.names:
            found = [levels[x.columns.names.index(name)]] if len(heads) == x.shape[1] else []
        elif name in x.index.names:  # a long table, whose key is now a part of the features' labels
            found = [level for level in levels if set(level) == set(x.index.unique(name))]
        else:
            continue
        if len(found) != 1:
            raise ValueError(
                f"Cannot tell which features of this long table belong to each {name!r}. Make it "
                f"wide yourself, with {name!r} as a level of the columns (unstack in pandas)."
            )
        source.coords[str(name)] = (across, found[0])
    return source, dim
