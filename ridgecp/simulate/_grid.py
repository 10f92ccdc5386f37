"""A grid of settings: its cells, their labels, and the random stream of each replicate."""

import hashlib
import itertools
import json
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

Label = str | int | float | bool


@dataclass(frozen=True)
class Cell:
    """One combination of settings, and the entropy that its replicates are spawned from."""

    labels: dict[str, Label]
    settings: dict[str, Any]
    entropy: int

    def generator(self, replicate: int) -> np.random.Generator:
        """Return the random stream of one replicate."""
        return np.random.default_rng(np.random.SeedSequence(self.entropy, spawn_key=(replicate,)))


class Factorial:
    """For each setting, its values by label; those named in `dims` become dimensions."""

    def __init__(self, grid: Any, common: Any) -> None:
        """Validate the `grid` and `common` arguments of `run`."""
        if not isinstance(grid, Mapping) or not all(isinstance(name, str) for name in grid):
            raise TypeError(f"grid must be a dict from names to values; got {grid!r:.80}.")
        if "replicate" in grid:
            raise ValueError("grid cannot have a setting named 'replicate'; rename it.")
        common = tuple(common) if _is_list(common) else (common,)
        for name in common:
            if name not in grid:
                raise ValueError(f"common must name settings among {list(grid)}; got {name!r}.")
        self.options = {name: _options(name, values) for name, values in grid.items()}
        self.dims = [name for name, values in grid.items() if _is_list(values)]
        self.common = sorted(set(common))

    def coords(self) -> dict[str, Any]:
        """Return the labels as xarray coordinates; a fixed setting is a scalar."""
        return {
            name: list(options) if name in self.dims else next(iter(options))
            for name, options in self.options.items()
        }

    def cells(self, seed: int) -> Iterator[Cell]:
        """Yield every cell, the last dimension moving fastest."""
        for combination in itertools.product(*self.options.values()):
            labels = dict(zip(self.options, combination, strict=True))
            # 1 and 1.0 must seed alike: a list mixing integers and floats is stored as floats.
            key = {
                name: int(label) if isinstance(label, float) and label.is_integer() else label
                for name, label in labels.items()
                if name not in self.common
            }
            digest = hashlib.sha256(json.dumps([seed, key], sort_keys=True).encode()).digest()
            settings = {name: self.options[name][label] for name, label in labels.items()}
            yield Cell(labels, settings, int.from_bytes(digest[:16], "big"))


def _is_list(values: Any) -> bool:
    return isinstance(values, Collection) and not isinstance(values, str) and np.iterable(values)


def _options(name: str, values: Any) -> dict[Label, Any]:
    labels = [_label(name, value) for value in (values if _is_list(values) else [values])]
    if not labels or len(set(labels)) < len(labels):
        raise ValueError(f"{name} must have at least one value and no repeats; got {labels}.")
    if len({isinstance(label, str) for label in labels}) > 1:
        raise TypeError(
            f"{name} mixes strings and numbers; got {labels}. Label them in a dict, like "
            "{'default': 'auto', 'ten': 10}."
        )
    return dict(
        zip(labels, values.values() if isinstance(values, Mapping) else labels, strict=True)
    )


def _label(name: str, value: Any) -> Label:
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if not isinstance(value, str | int | float) or value != value:
        raise TypeError(
            f"the values of {name} label a dimension, so they must be numbers or strings; got "
            f"{value!r:.80}. Pass anything else in a dict, like {{'my label': value}}."
        )
    return value
