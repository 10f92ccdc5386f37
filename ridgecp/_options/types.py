"""The types of the arguments that take numbers or data in several forms."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .choices import Cycle

Period: TypeAlias = float | Cycle | Sequence[float | Cycle] | NDArray[np.number[Any]]
Covariates: TypeAlias = ArrayLike | Sequence[object]
Rng: TypeAlias = (
    int
    | np.integer[Any]
    | np.random.Generator
    | np.random.BitGenerator
    | np.random.SeedSequence
    | np.random.RandomState
)
