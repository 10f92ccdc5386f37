"""The types of the arguments that take numbers or data in several forms."""

from collections.abc import Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .choices import Cycle


class Array(Protocol):
    """An array, a Series, a DataFrame or a DataArray."""

    def __array__(self) -> NDArray[Any]:
        """Return the values."""


# Unlike ArrayLike it admits no text, so beside a Literal a wrong word is still an error.
Numbers: TypeAlias = Array | Sequence[float] | Sequence[Sequence[float] | Array]
Period: TypeAlias = float | Cycle | Sequence[float | Cycle] | Array
Covariates: TypeAlias = ArrayLike | Sequence[object]
Rng: TypeAlias = (
    int
    | np.integer[Any]
    | np.random.Generator
    | np.random.BitGenerator
    | np.random.SeedSequence
    | np.random.RandomState
)
