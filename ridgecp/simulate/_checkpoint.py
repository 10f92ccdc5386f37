"""Tell whether a checkpoint holds the batches of this very experiment."""

from collections.abc import Iterator, Mapping
from functools import partial
from pickle import PicklingError
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import joblib
import numpy as np
from numpy.typing import NDArray

from .._machine.batches import Batch, Checkpoint


def resume(store: Checkpoint, first: Batch) -> dict[int, Batch]:
    """Return the stored batches, if they begin with `first`, the replicate just recomputed.

    This catches what `fingerprints` cannot see: a change in a function or a global that the
    experiment uses.
    """
    batches = store.load()
    if 0 in batches and not _begins_with(batches[0], first):
        raise store.refusal("the experiment no longer gives its first replicate")
    return batches


def fingerprints(value: Any) -> dict[str, str]:
    """Hash data by content and functions by their code, alike in every process.

    A pickle names an object's class without its code. In the second hash that code counts too, for
    every object that is called or whose method is.
    """
    return {
        "the experiment's code or objects": joblib.hash(_signature(value, (), methods=False)),
        "the code of its objects' methods": joblib.hash(_signature(value, (), methods=True)),
    }


def _code_of(value: Any) -> list[Any]:
    """Return the methods of an object or class, and the callables that the object holds."""
    classes = (value if isinstance(value, type) else type(value)).__mro__
    members = [member for cls in classes for member in vars(cls).values()]
    members = [getattr(m, "__func__", getattr(m, "fget", m)) for m in members]
    held = [] if isinstance(value, type) else getattr(value, "__dict__", {}).values()
    functions = [member for member in members if isinstance(member, FunctionType)]
    return [[f.__code__, f.__defaults__] for f in functions] + list(filter(callable, held))


def _signature(value: Any, parents: tuple[int, ...], methods: bool) -> str:
    if id(value) in parents:
        return "recursion"
    if isinstance(value, partial):
        parts: list[Any] = [value.func, value.args, value.keywords]
    elif isinstance(value, FunctionType):
        captured = [cell.cell_contents for cell in value.__closure__ or ()]
        parts = [value.__code__, value.__defaults__, value.__kwdefaults__, captured]
    elif isinstance(value, CodeType):
        parts = [value.co_code, value.co_consts, value.co_names]
    elif isinstance(value, Mapping):
        parts = list(value.items())
    elif isinstance(value, list | tuple):
        parts = list(value)
    elif isinstance(value, set | frozenset):
        parts = sorted(_signature(item, parents, methods) for item in value)
    elif hasattr(value, "py_func"):  # compiled by numba, whose pickle differs in every process
        parts = [value.py_func]
    elif methods and isinstance(value, MethodType):
        parts = [value.__func__, _code_of(value.__self__)]
    elif methods and callable(value):
        parts = _code_of(value)
    else:
        try:
            return str(joblib.hash(value))
        except (PicklingError, TypeError, AttributeError):
            parts = _reduced(value)
    return f"({','.join(_signature(part, (*parents, id(value)), methods) for part in parts)})"


def _reduced(value: Any) -> list[Any]:
    """Return what makes up an object that has no pickle, such as one of a local class."""
    if isinstance(value, type | ModuleType):
        return [value.__name__]
    try:
        _, *state = value.__reduce_ex__(2)
    except (PicklingError, TypeError) as error:
        raise TypeError(
            f"The experiment or the grid holds a {type(value).__qualname__}, whose content cannot "
            "be hashed, so a checkpoint could not tell when it changes. Create it inside the "
            "experiment, or leave out checkpoint."
        ) from error
    return [list(part) if isinstance(part, Iterator) else part for part in state]


def _begins_with(batch: Batch, first: Batch) -> bool:
    def same(old: NDArray[Any], new: NDArray[Any]) -> bool:
        if old.shape == new.shape and old.dtype.kind == new.dtype.kind == "f":
            return np.allclose(old, new, rtol=1e-5, atol=1e-10, equal_nan=True)
        return np.array_equal(old, new)

    return batch.keys() == first.keys() and all(same(batch[k][0], first[k][0]) for k in first)
