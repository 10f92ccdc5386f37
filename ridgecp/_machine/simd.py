"""Steps for which numba has no fast form, written for LLVM and in plain Python."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from .types import Floats

LANES = 3  # matrices are interleaved in threes, so that one look-up serves the default grid
LINE = 64  # bytes in a cache line, and in one vector of a row
AHEAD = 32  # long series outgrow the cache, so rows are fetched this many steps before their use
_DOUBLE, _INT = ir.DoubleType(), ir.IntType(32)
_VECTOR = ir.VectorType(_DOUBLE, LANES + 1)


class _Lanes(numba.types.Type):
    """One sum for each lane, kept in one register. A tuple would be repacked at every step."""


register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
_LANES = _Lanes("Lanes")


def _step(plain: Callable[..., Any]) -> Callable[[Any], Any]:
    """Make an intrinsic, for which `plain` stands in where numba is told not to compile."""
    return (lambda _: plain) if numba.config.DISABLE_JIT else intrinsic  # type: ignore[attr-defined]


def _pick(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    """Return the given lanes of two vectors laid end to end."""
    return builder.shuffle_vector(first, second, ir.VectorType(_INT, len(lanes))(list(lanes)))


def _add_times(builder: Any, base: Any, factor: Any, vector: Any) -> Any:
    """Return `base` plus the number `factor` times `vector`."""
    factors = builder.insert_element(vector.type(None), factor, _INT(0))
    factors = _pick(builder, factors, factors, np.zeros(vector.type.count, int).tolist())
    return builder.fadd(base, builder.fmul(factors, vector, flags=["contract"]), flags=["contract"])


class _Rows:
    """Emits code that works along the rows of C-ordered matrices, which are among the `args`."""

    def __init__(self, context: Any, builder: Any, signature: Any, args: Any) -> None:
        self._builder = builder
        self._array = lambda k: context.make_array(signature.args[k])(context, builder, args[k])
        self._count = 8 * LINE // signature.args[0].dtype.bitwidth
        self._width = builder.extract_value(self._array(0).shape, 1)

    def row(self, argument: int, index: Any, lanes: int | None = None) -> Any:
        """Point at one row of an argument: a vector of so many `lanes`, or else whole lines."""
        data = self._array(argument).data
        offset = self._builder.mul(index, index.type(lanes) if lanes else self._width)
        vector = ir.VectorType(data.type.pointee, lanes or self._count)
        return self._builder.bitcast(self._builder.gep(data, [offset]), vector.as_pointer())

    @contextmanager
    def each(self, *rows: Any) -> Iterator[list[Any]]:
        """Loop over the lines of some `rows`, which have at least one, and yield their pointers."""
        builder = self._builder
        counter = cgutils.alloca_once_value(builder, self._width.type(0))
        body, end = builder.append_basic_block(), builder.append_basic_block()
        builder.branch(body)
        builder.position_at_end(body)
        index = builder.load(counter)
        yield [builder.gep(row, [index]) for row in rows]
        index = builder.add(index, index.type(1))
        builder.store(index, counter)
        more = builder.icmp_unsigned("<", builder.mul(index, index.type(self._count)), self._width)
        # Rows are short, so unrolling would cost more than it saves, and take long to compile.
        loop = builder.module.add_metadata([body.name])
        loop.operands = (loop, builder.module.add_metadata(["llvm.loop.unroll.disable"]))
        builder.cbranch(more, body, end).set_metadata("llvm.loop", loop)
        builder.position_at_end(end)


@_step(max)
def larger(typing_context: Any, x: Any, y: Any) -> Any:
    """Return the larger of two numbers, neither of which is NaN."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(_DOUBLE, [_DOUBLE, _DOUBLE])
        maxnum = builder.module.declare_intrinsic("llvm.maxnum", [_DOUBLE], kind)
        return builder.call(maxnum, args, fastmath=("nnan", "nsz"))

    return numba.float64(numba.float64, numba.float64), generate


@_step(lambda matrix, i: None)
def prefetch(typing_context: Any, matrix: Any, i: Any) -> Any:
    """Ask the processor to fetch row i of a `matrix` into its cache. That cannot fault."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = _Rows(context, builder, signature, args)
        with rows.each(rows.row(0, args[1])) as (line,):
            address = builder.bitcast(line, ir.IntType(8).as_pointer())
            kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
            fetch = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
            builder.call(fetch, [address, _INT(0), _INT(3), _INT(1)])  # to read, to keep, as data

    return numba.void(matrix, numba.int64), generate


@_step(lambda sums, i, scores, source, sign: np.add(sums[i - 1], sign * scores[source], sums[i]))
def add_row(typing_context: Any, sums: Any, i: Any, scores: Any, source: Any, sign: Any) -> Any:
    """Set row i of `sums` to the one before it plus `sign` times a row of `scores`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = _Rows(context, builder, signature, args)
        before = rows.row(0, builder.sub(args[1], args[1].type(1)))
        with rows.each(before, rows.row(0, args[1]), rows.row(2, args[3])) as (old, new, term):
            vectors = builder.load(old, align=4), args[4], builder.load(term, align=4)
            builder.store(_add_times(builder, *vectors), new, align=4)

    return numba.void(sums, numba.int64, scores, numba.int64, sums.dtype), generate


@_step(lambda sums, a, b, weights, lam: weights[lam : lam + LANES] @ (sums[b] - sums[a]) ** 2)
def distances(typing_context: Any, sums: Any, a: Any, b: Any, weights: Any, lam: Any) -> Any:
    """Return the squared distance between two rows of `sums`, under `LANES` rows of `weights`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def fold(x: Any, y: Any) -> Any:
            """Add up neighbouring lanes, which sums several vectors in the steps of one."""
            halves = (_pick(builder, x, y, range(k, 2 * x.type.count, 2)) for k in (0, 1))
            return builder.fadd(*halves)

        rows = _Rows(context, builder, signature, args)
        ends = [rows.row(0, end) for end in args[1:3]]
        ends += [rows.row(3, builder.add(args[4], args[4].type(k))) for k in range(LANES)]
        zeros = ends[0].type.pointee(None)
        totals = [cgutils.alloca_once_value(builder, zeros) for _ in range(LANES)]
        with rows.each(*ends) as pointers:
            first, last, *factors = (builder.load(each, align=4) for each in pointers)
            step = builder.fsub(last, first)
            for factor, total in zip(factors, totals, strict=True):
                term = builder.fmul(factor, builder.fmul(step, step), flags=["contract"])
                builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)
        x, y, z = map(builder.load, totals)
        both = fold(fold(x, y), fold(z, z))
        for _ in range(both.type.count.bit_length() - (LANES + 1).bit_length()):
            both = fold(both, both)
        return builder.fpext(_pick(builder, both, both, range(LANES + 1)), _VECTOR)

    return _LANES(sums, numba.int64, numba.int64, weights, numba.int64), generate


@_step(lambda: np.zeros(LANES))
def no_lanes(typing_context: Any) -> Any:
    """Return a zero for each lane."""
    return _LANES(), lambda context, builder, signature, args: _VECTOR(None)


@_step(np.take)
def lane(typing_context: Any, totals: Any, index: Any) -> Any:
    """Return one lane of `totals`."""
    signature = numba.float64(_LANES, numba.int32)
    return signature, lambda context, builder, signature, args: builder.extract_element(*args)


def _plain_add_lanes(
    column_sums: Floats, j: int, row: Floats, k: int, own: float, sign: float, totals: Floats
) -> Floats:
    column_sums[j, :LANES] += own * row[k, :LANES]
    return totals + sign * column_sums[j, :LANES]


@_step(_plain_add_lanes)
def add_lanes(
    typing_context: Any, column_sums: Any, j: Any, row: Any, k: Any,
    own: Any, sign: Any, totals: Any,
) -> Any:  # fmt: skip
    """Update row j of `column_sums` and return the new totals. Rows have a spare fourth lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = _Rows(context, builder, signature, args)
        entry = builder.load(rows.row(2, args[3], LANES + 1), align=4)
        target = rows.row(0, args[1], LANES + 1)
        old = builder.load(target, align=8)
        updated = _add_times(builder, old, args[4], builder.fpext(entry, _VECTOR))
        builder.store(updated, target, align=8)
        return _add_times(builder, args[6], args[5], updated)

    index = numba.uint64
    return _LANES(column_sums, index, row, index, numba.float64, numba.float64, _LANES), generate
