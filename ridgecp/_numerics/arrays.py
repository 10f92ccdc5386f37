"""Array types, and what the compiled kernels share."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile `function` as a serial kernel that releases the GIL.

    Threads come from a pool of our own: two concurrent calls of a ``parallel=True`` kernel abort
    the process under numba's fallback threading layer.
    """
    flags = {"reassoc", "contract", "nsz"}  # sums vectorise; infinities keep their meaning
    options: dict[str, Any] = {"nogil": True, "fastmath": flags, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no writable folder for the cache
        return numba.njit(**options)(function)


def _larger(typing_context: Any, x: Any, y: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        double = ir.DoubleType()
        maxnum = builder.module.declare_intrinsic(
            "llvm.maxnum", [double], ir.FunctionType(double, [double, double])
        )
        return builder.call(maxnum, args, fastmath=("nnan", "nsz"))

    return numba.float64(numba.float64, numba.float64), generate


# max(x, y) for kernels. Loops over the built-in max do not vectorise; loops over this do.
larger: Any = (
    max if numba.config.DISABLE_JIT else intrinsic(_larger)  # type: ignore[attr-defined]
)
