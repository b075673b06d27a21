"""A Numba type for one SIMD register of float32, with arithmetic and activation functions.

LLVM vectorises a loop over 100 hidden units too, but leaves the last units to scalar code, which
takes as long as all the others. Here the last vector of a row is loaded and stored under a mask.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from physiosynth.layers.simd import _ABOVE, _BELOW, _LANES, _MIN_GRADIENT, _call_llvm, kernel

_intrinsic: Any = intrinsic  # mypy would count the typing context among a caller's arguments
_FLOATS = ir.VectorType(ir.FloatType(), _LANES)
_INDICES = ir.VectorType(ir.IntType(32), _LANES)


class Vector(types.Type):
    """As many float32 values as one register holds. Numbers beside it are broadcast."""


_VECTOR = Vector("physiosynth.Vector")
register_model(Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _broadcast(builder: Any, value: Any) -> Any:
    empty = ir.VectorType(value.type, _LANES)(None)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INDICES(None))


def _as_vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    return [
        value
        if kind == _VECTOR
        else _broadcast(builder, context.cast(builder, value, kind, types.float32))
        for value, kind in zip(arguments, signature.args, strict=True)
    ]


def _define_operator(function: Any, instruction: str) -> None:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = _as_vectors(context, builder, signature, arguments)
        return getattr(builder, instruction)(*operands, flags=["contract"])

    apply = _intrinsic(lambda _, a, b: (_VECTOR(a, b), build))
    overload(function)(lambda a, b: (lambda a, b: apply(a, b)) if _VECTOR in (a, b) else None)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


@_intrinsic
def _if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then if a < b else otherwise`, in each lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b, *choices = _as_vectors(context, builder, signature, arguments)
        return builder.select(builder.fcmp_ordered("<", a, b), *choices)

    return _VECTOR(a, b, then, otherwise), build


def _locate(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any, Any]:
    """The address of `matrix[row, column]`, its alignment, and a mask of `count` lanes."""
    kind, (matrix, row, column, count) = signature.args[0], arguments[:4]
    array = context.make_array(kind)(context, builder, matrix)
    address = cgutils.get_item_pointer(context, builder, kind, array, [row, column])
    count = _broadcast(builder, builder.trunc(count, _INDICES.element))
    mask = builder.icmp_signed("<", _INDICES(list(range(_LANES))), count)
    return builder.bitcast(address, _FLOATS.as_pointer()), _INDICES.element(4), mask


@_intrinsic
def load(_: Any, matrix: Any, row: Any, column: Any, count: Any) -> Any:
    """Read up to `count` values from `matrix[row, column:]`. The other lanes are zero."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = _locate(context, builder, signature, arguments)
        return _call_llvm(
            builder, f"llvm.masked.load.v{_LANES}f32.p0", _FLOATS, *place, _FLOATS(None)
        )

    return _VECTOR(matrix, *[types.intp] * 3), build


@_intrinsic
def store(_: Any, matrix: Any, row: Any, column: Any, count: Any, values: Any) -> Any:
    """Write up to `count` lanes of `values` to `matrix[row, column:]`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        place = _locate(context, builder, signature, arguments)
        count, values = arguments[3:]
        # A masked store is slow on AMD processors without AVX-512, so whole vectors avoid it.
        is_whole = builder.icmp_signed(">=", count, count.type(_LANES))
        with builder.if_else(is_whole, likely=True) as (whole, partial):
            with whole:
                builder.store(values, place[0], align=4)
            with partial:
                name = f"llvm.masked.store.v{_LANES}f32.p0"
                _call_llvm(builder, name, ir.VoidType(), values, *place)

    return types.void(matrix, *[types.intp] * 3, _VECTOR), build


@kernel
def add(matrix: np.ndarray, row: int, column: int, count: int, values: Any) -> None:
    """Add up to `count` lanes of `values` to `matrix[row, column:]`."""
    store(matrix, row, column, count, load(matrix, row, column, count) + values)


@kernel
def load_gates(gates: np.ndarray, row: int, j: int, hidden: int) -> tuple:
    """Read the four gates of the hidden units from `j` on. They lie side by side in a row."""
    return (
        load(gates, row, j, hidden - j),
        load(gates, row, j + hidden, hidden - j),
        load(gates, row, j + 2 * hidden, hidden - j),
        load(gates, row, j + 3 * hidden, hidden - j),
    )


@kernel
def store_gates(gates: np.ndarray, row: int, j: int, hidden: int, values: tuple) -> None:
    """Write what `load_gates` reads."""
    for k in range(4):
        store(gates, row, j + k * hidden, hidden - j, values[k])


@kernel
def _clip(x: Any, limit: float) -> Any:
    """Clip to ±`limit`, and keep NaN."""
    return _if_less(limit, x, limit, _if_less(x, -limit, -limit, x))


@kernel
def tanh(x: Any) -> Any:
    """`simd.tanh`, but exactly ±1 far from zero, so that a saturated gate passes no gradient."""
    x = _clip(x, 12.0)  # where the fraction has passed 1
    square = x * x
    above, below = square * _ABOVE[0] + _ABOVE[1], square * _BELOW[0] + _BELOW[1]
    for i in range(2, len(_ABOVE)):
        above, below = above * square + _ABOVE[i], below * square + _BELOW[i]
    return _clip(x * above / below, 1.0)


@kernel
def sigmoid(x: Any) -> Any:
    """`simd.sigmoid` for a vector."""
    return 0.5 + 0.5 * tanh(0.5 * x)


@kernel
def flush(x: Any) -> Any:
    """`simd.flush` for a vector."""
    return _if_less(x, _MIN_GRADIENT, _if_less(-_MIN_GRADIENT, x, 0, x), x)


@kernel
def copy(target: np.ndarray, column: int, source: np.ndarray, start: int, width: int) -> None:
    """Copy `width` columns of each row of `source`, from `start` on, to `target[:, column:]`."""
    for row in range(len(source)):
        for j in range(0, width, _LANES):
            store(target, row, column + j, width - j, load(source, row, start + j, width - j))
