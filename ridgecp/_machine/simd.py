"""Steps for which numba has no fast form, written for LLVM and in plain Python."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from .types import Floats

LANES = 3  # matrices are interleaved in threes, so that one look-up serves the default grid
BLOCK = 16  # the rows of cumulative sums are a whole number of these
_DOUBLE, _INT = ir.DoubleType(), ir.IntType(32)
_VECTOR = ir.VectorType(_DOUBLE, LANES + 1)


class _Lanes(numba.types.Type):
    """One sum for each lane, kept in one register. A tuple would be repacked at every step."""


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Lanes("Lanes")


def _larger(typing_context: Any, x: Any, y: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(_DOUBLE, [_DOUBLE, _DOUBLE])
        maxnum = builder.module.declare_intrinsic("llvm.maxnum", [_DOUBLE], kind)
        return builder.call(maxnum, args, fastmath=("nnan", "nsz"))

    return numba.float64(numba.float64, numba.float64), generate


def _prefetch(typing_context: Any, array: Any, offset: Any) -> Any:
    """Ask the processor to fetch the cache line `offset` values into `array`. It cannot fault."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        fetch = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(fetch, [address, _INT(0), _INT(3), _INT(1)])  # to read, to keep, as data
        return context.get_dummy_value()

    return numba.void(array, numba.int64), generate


def _no_lanes(typing_context: Any) -> Any:
    return _LANES(), lambda context, builder, signature, args: ir.Constant(_VECTOR, None)


def _lane(typing_context: Any, totals: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_element(*args)

    return numba.float64(_LANES, numba.int32), generate


def _plain_add_lanes(
    column_sums: Floats, j: int, row: Floats, k: int, own: float, sign: float, totals: Floats
) -> Floats:
    """Update row j of `column_sums`, which has a spare fourth lane, and return the new totals."""
    column_sums[j, :LANES] += own * row[k, :LANES]
    return totals + sign * column_sums[j, :LANES]


def _add_lanes(
    typing_context: Any,
    column_sums: Any,
    j: Any,
    row: Any,
    k: Any,
    own: Any,
    sign: Any,
    totals: Any,
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def pointer(position: int, width: int) -> Any:
            scalar = context.get_value_type(signature.args[position].dtype)
            array = context.make_array(signature.args[position])(context, builder, args[position])
            offset = builder.mul(args[position + 1], args[position + 1].type(width))
            vector = ir.VectorType(scalar, width)
            return builder.bitcast(builder.gep(array.data, [offset]), vector.as_pointer())

        def pick(vector: Any, lanes: list[Any]) -> Any:
            return builder.shuffle_vector(vector, vector, ir.VectorType(_INT, 4)(lanes))

        def add_times(base: Any, factor: Any, vector: Any) -> Any:
            factors = pick(builder.insert_element(_VECTOR(None), factor, _INT(0)), [0] * 4)
            product = builder.fmul(factors, vector, flags=["contract"])
            return builder.fadd(base, product, flags=["contract"])

        target = pointer(0, LANES + 1)
        if row.dtype == numba.float32:  # padded, so that one load takes it
            entry = builder.fpext(builder.load(pointer(2, LANES + 1), align=4), _VECTOR)
        else:
            entry = pick(builder.load(pointer(2, LANES), align=8), [0, 1, 2, 2])
        updated = add_times(builder.load(target, align=8), args[4], entry)
        builder.store(updated, target, align=8)
        return add_times(args[6], args[5], updated)

    index, real = numba.uint64, numba.float64
    if column_sums.layout != "C" or row.layout != "C":
        return None
    return _LANES(column_sums, index, row, index, real, real, _LANES), generate


class _Rows:
    """Emits loads and stores of whole vectors along the rows of C-ordered matrices."""

    def __init__(self, context: Any, builder: Any, signature: Any, args: Any) -> None:
        self.builder, dtype = builder, signature.args[0].dtype
        self.scalar = context.get_value_type(dtype)
        self.vector = ir.VectorType(self.scalar, 512 // dtype.bitwidth)
        self._arrays = {
            k: context.make_array(kind)(context, builder, args[k])
            for k, kind in enumerate(signature.args)
            if isinstance(kind, numba.types.Array)
        }
        self._width = builder.extract_value(self._arrays[0].shape, 1)

    def each(self) -> Any:
        """Return a loop over the vectors of a row."""
        return cgutils.for_range(
            self.builder, self.builder.udiv(self._width, self._width.type(self.vector.count))
        )

    def row(self, argument: int, index: Any, later: int = 0) -> Any:
        """Return a pointer to the vectors of one row of an argument."""
        build = self.builder
        offset = build.mul(build.add(index, index.type(later)), self._width)
        return build.bitcast(
            build.gep(self._arrays[argument].data, [offset]), self.vector.as_pointer()
        )

    def load(self, row: Any, loop: Any) -> Any:
        """Return the loop's current vector of a row."""
        return self.builder.load(self.builder.gep(row, [loop.index]), align=4)


def _plain_add_row(sums: Floats, i: int, scores: Floats, source: int, sign: float) -> None:
    """Set row i + 1 of `sums` to row i plus `sign` times a row of `scores`."""
    sums[i + 1] = sums[i] + sign * scores[source]


def _add_row(typing_context: Any, sums: Any, i: Any, scores: Any, source: Any, sign: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = _Rows(context, builder, signature, args)
        old, new, term = rows.row(0, args[1]), rows.row(0, args[1], 1), rows.row(2, args[3])
        signs = builder.insert_element(rows.vector(None), args[4], _INT(0))
        signs = builder.shuffle_vector(signs, signs, ir.VectorType(_INT, rows.vector.count)(None))
        with rows.each() as loop:
            total = builder.fadd(rows.load(old, loop), builder.fmul(signs, rows.load(term, loop)))
            builder.store(total, builder.gep(new, [loop.index]), align=4)
        return context.get_dummy_value()

    return numba.void(sums, numba.int64, scores, numba.int64, sums.dtype), generate


def _plain_distances(sums: Floats, a: int, b: int, weights: Floats, lam: int) -> Floats:
    """Return the squared distance between two rows of `sums`, under `LANES` rows of `weights`."""
    return weights[lam : lam + LANES] @ (sums[b] - sums[a]) ** 2


def _distances(typing_context: Any, sums: Any, a: Any, b: Any, weights: Any, lam: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows, flags = _Rows(context, builder, signature, args), ["contract"]
        first, last = rows.row(0, args[1]), rows.row(0, args[2])
        factors = [rows.row(3, args[4], k) for k in range(LANES)]
        totals = [cgutils.alloca_once_value(builder, rows.vector(None)) for _ in factors]
        with rows.each() as loop:
            step = builder.fsub(rows.load(last, loop), rows.load(first, loop))
            square = builder.fmul(step, step)
            for factor, total in zip(factors, totals, strict=True):
                term = builder.fmul(rows.load(factor, loop), square, flags=flags)
                builder.store(builder.fadd(builder.load(total), term, flags=flags), total)
        name = f"llvm.vector.reduce.fadd.v{rows.vector.count}{rows.scalar.intrinsic_name}"
        kind = ir.FunctionType(rows.scalar, [rows.scalar, rows.vector])
        add_up = cgutils.get_or_insert_function(builder.module, kind, name)
        ends = [
            builder.call(add_up, [rows.scalar(0), builder.load(t)], fastmath=("reassoc", "nsz"))
            for t in totals
        ]
        return context.make_tuple(builder, signature.return_type, ends)

    index = numba.int64
    return numba.types.UniTuple(sums.dtype, LANES)(sums, index, index, weights, index), generate


def _either(compiled: Any, plain: Any) -> Any:
    return plain if numba.config.DISABLE_JIT else intrinsic(compiled)  # type: ignore[attr-defined]


larger = _either(_larger, max)
prefetch = _either(_prefetch, lambda array, offset: None)
no_lanes = _either(_no_lanes, lambda: np.zeros(LANES))
lane = _either(_lane, np.take)
add_lanes = _either(_add_lanes, _plain_add_lanes)
add_row = _either(_add_row, _plain_add_row)
distances = _either(_distances, _plain_distances)
