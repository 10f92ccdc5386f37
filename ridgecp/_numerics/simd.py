"""Two steps that numba does not vectorise by itself, written for LLVM and in plain Python."""

from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

from .arrays import Floats

LANES = 3  # matrices are interleaved in threes, so that one look-up serves the default grid
_DOUBLE, _INT = ir.DoubleType(), ir.IntType(32)


def _larger(typing_context: Any, x: Any, y: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(_DOUBLE, [_DOUBLE, _DOUBLE])
        maxnum = builder.module.declare_intrinsic("llvm.maxnum", [_DOUBLE], kind)
        return builder.call(maxnum, args, fastmath=("nnan", "nsz"))

    return numba.float64(numba.float64, numba.float64), generate


def _plain_add_lanes(
    hooks: Floats, j: int, row: Floats, k: int, own: float, sign: float, totals: Any
) -> Any:
    """Update row j of `hooks`, which has a spare fourth lane, and return the new totals."""
    hooks[j, :LANES] += own * row[k]
    return tuple(totals + sign * hooks[j, :LANES])


def _add_lanes(
    typing_context: Any, hooks: Any, j: Any, row: Any, k: Any, own: Any, sign: Any, totals: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def pointer(position: int, width: int) -> Any:
            data = context.make_array(signature.args[position])(
                context, builder, args[position]
            ).data
            offset = builder.mul(args[position + 1], args[position + 1].type(width))
            vector = ir.VectorType(_DOUBLE, width)
            return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())

        def pack(values: list[Any]) -> Any:
            vector = ir.Constant(ir.VectorType(_DOUBLE, 4), None)
            for lane, value in enumerate(values):
                vector = builder.insert_element(vector, value, _INT(lane))
            return vector

        def add_times(base: Any, factor: Any, vector: Any) -> Any:
            product = builder.fmul(pack([factor] * 4), vector, flags=["contract"])
            return builder.fadd(base, product, flags=["contract"])

        entry, target = builder.load(pointer(2, LANES), align=8), pointer(0, 4)
        entry = builder.shuffle_vector(entry, entry, ir.VectorType(_INT, 4)([0, 1, 2, 2]))
        hook = add_times(builder.load(target, align=8), args[4], entry)
        builder.store(hook, target, align=8)
        before = pack([builder.extract_value(args[6], lane) for lane in range(LANES)])
        after = add_times(before, args[5], hook)
        lanes = [builder.extract_element(after, _INT(lane)) for lane in range(LANES)]
        return context.make_tuple(builder, signature.return_type, lanes)

    index, real = numba.uint64, numba.float64
    if hooks.layout != "C" or row.layout != "C":
        return None
    return totals(hooks, index, row, index, real, real, totals), generate


_COMPILED = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]
larger: Any = intrinsic(_larger) if _COMPILED else max
add_lanes: Any = intrinsic(_add_lanes) if _COMPILED else _plain_add_lanes
