"""Building blocks for compiled recurrent kernels, all float32.

A time loop multiplies a few rows by the same weights thousands of times. BLAS would repack those
weights at every call, so they are packed once here and multiplied in registers. The same
tiles serve the products outside the loop, where PyTorch's BLAS is slow on AMD processors.
"""

from collections.abc import Callable
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from physiosynth.dsp import compiled

_SHARED_CODE = Path(__file__), Path(__file__).with_name("_vectors.py")
kernel = partial(compiled.kernel, calls_into=_SHARED_CODE)

_FEATURES = binding.get_host_cpu_features()
# Floats a vector, and the tile of rows × vectors that the processor's registers can hold. AVX has
# 16 of them: for 4 × 3 sums, three vectors of weights and one value of the left matrix.
_LANES = 16 if _FEATURES.get("avx512f") else 8 if _FEATURES.get("avx") else 4
_ROWS = 4
_VECTORS = 3 if _LANES == 8 else 4
_WIDTH = _LANES * _VECTORS

_ONE = np.float32(1.0)  # a plain 1 would turn the arithmetic into float64
_ROWS_AT_A_TIME = 128  # of steps × batch, so that a block of steps stays in the cache
_MIN_GRADIENT = np.float32(1e-24)


@kernel
def _whole_vectors(columns: int) -> int:
    return -(-columns // _LANES) * _LANES


@kernel
def _whole_panels(columns: int) -> int:
    return -(-columns // _WIDTH) * _WIDTH


@kernel
def _aligned(size: int) -> np.ndarray:
    """A vector load that straddles two cache lines costs double, so arrays start on one."""
    memory = np.empty(size + 16, np.float32)
    start = (64 - np.int64(memory.ctypes.data) % 64) % 64 // 4
    return memory[start : start + size]


@kernel
def pack(weights: np.ndarray) -> np.ndarray:
    """Cut a matrix (inputs, outputs) into zero-padded column panels for `multiply`."""
    inputs, outputs = weights.shape
    panels = _aligned(inputs * _whole_panels(outputs)).reshape(-1, inputs, _WIDTH)
    for i in range(inputs):
        for panel in range(len(panels)):
            source, target = weights[i, panel * _WIDTH : (panel + 1) * _WIDTH], panels[panel, i]
            for j in range(len(source)):
                target[j] = source[j]
            for j in range(len(source), _WIDTH):
                target[j] = 0
    return panels


def _call_llvm(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _prefetch(builder: Any, address: Any) -> None:
    options = map(ir.IntType(32), (0, 3, 1))  # for reading, into every cache level, as data
    pointer = builder.bitcast(address, cgutils.voidptr_t)
    _call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, *options)


def _tile(rows: int) -> Callable[..., None]:
    """Build `tile(out, left, panels, row, panel, vectors, add)`: `multiply` for `rows` rows."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        wanted = arguments[5]
        for vectors in range(1, _VECTORS + 1):
            with builder.if_then(builder.icmp_signed("==", wanted, wanted.type(vectors))):
                unrolled(context, builder, signature, arguments, vectors)

    def unrolled(context: Any, builder: Any, signature: Any, arguments: Any, vectors: int) -> None:
        def array(index: int) -> Any:
            return context.make_array(signature.args[index])(context, builder, arguments[index])

        def row_start(matrix: Any, row: Any) -> Any:
            offset = builder.mul(row, builder.extract_value(matrix.strides, 0))
            return cgutils.pointer_add(builder, matrix.data, offset)

        def vector_at(start: Any, offset: Any, index: int) -> Any:
            floats = builder.gep(start, [builder.add(offset, integer(index * _LANES))])
            return builder.bitcast(floats, vector.as_pointer())

        out, left, panels = array(0), array(1), array(2)
        row, panel, _, add = arguments[3:]
        integer, vector = row.type, ir.VectorType(ir.FloatType(), _LANES)
        first_lane = ir.VectorType(ir.IntType(32), _LANES)(None)
        row_numbers = [builder.add(row, integer(r)) for r in range(rows)]
        sums = [
            [cgutils.alloca_once_value(builder, vector(None)) for _ in range(vectors)]
            for _ in range(rows)
        ]
        column = builder.mul(panel, integer(_WIDTH))
        targets = [
            [vector_at(row_start(out, number), column, v) for v in range(vectors)]
            for number in row_numbers
        ]
        for target in chain(*targets):  # so that they arrive while the sums are formed
            _prefetch(builder, target)
        with cgutils.for_range(builder, builder.extract_value(panels.shape, 1)) as loop:
            offset = builder.mul(loop.index, builder.extract_value(panels.strides, 1))
            panel_row = cgutils.pointer_add(builder, row_start(panels, panel), offset)
            step = builder.mul(loop.index, builder.extract_value(left.strides, 1))
            weights = [
                builder.load(vector_at(panel_row, integer(0), v), align=4) for v in range(vectors)
            ]
            for number, row_sums in zip(row_numbers, sums, strict=True):
                value = builder.load(cgutils.pointer_add(builder, row_start(left, number), step))
                value = builder.insert_element(vector(None), value, integer(0))
                value = builder.shuffle_vector(value, value, first_lane)
                for weight, total in zip(weights, row_sums, strict=True):
                    term = builder.fmul(value, weight, flags=["contract"])
                    term = builder.fadd(builder.load(total), term, flags=["contract"])
                    builder.store(term, total)
        for target, total in zip(chain(*targets), chain(*sums), strict=True):
            before = builder.select(add, builder.load(target, align=4), vector(None))
            builder.store(builder.fadd(before, builder.load(total)), target, align=4)

    def typed(
        _: Any, out: Any, left: Any, panels: Any, row: Any, panel: Any, vectors: Any, add: Any
    ) -> Any:
        return types.void(out, left, panels, *[types.intp] * 3, types.boolean), build

    return intrinsic(typed)


_block, _single = _tile(_ROWS), _tile(1)


@kernel
def buffer(rows: int, columns: int) -> np.ndarray:
    """Allocate an output for `multiply`: uninitialised, and padded to whole vectors."""
    return _aligned(rows * _whole_vectors(columns)).reshape(rows, _whole_vectors(columns))


def large_buffer(rows: int, columns: int) -> np.ndarray:
    """Allocate a `buffer` outside a kernel, where NumPy's huge pages avoid most page faults."""
    size = rows * _whole_vectors(columns)
    return _aligned.py_func(size).reshape(rows, -1)


@kernel
def multiply(out: np.ndarray, left: np.ndarray, panels: np.ndarray, add: bool) -> None:
    """Write `left @ weights` into the `buffer` `out`, or `add` it. `panels` is `pack(weights)`.

    `left` may have any strides. Only the whole vectors that fit `out` are computed.
    """
    rows = left.shape[0]
    blocked = rows - rows % _ROWS
    for panel in range(panels.shape[0]):
        vectors = min(_VECTORS, out.shape[1] // _LANES - panel * _VECTORS)
        for row in range(0, blocked, _ROWS):
            _block(out, left, panels, row, panel, vectors, add)
        for row in range(blocked, rows):
            _single(out, left, panels, row, panel, vectors, add)


@kernel
def tanh(x: np.float32) -> np.float32:
    """Compute tanh within 1e-6 by Lambert's continued fraction, which vectorises, unlike libm's."""
    limit = np.float32(8.0)
    x = limit if x > limit else -limit if x < -limit else x
    square = x * x
    above = below = np.float32(0.0)
    for i in range(len(_ABOVE)):
        above = above * square + _ABOVE[i]
        below = below * square + _BELOW[i]
    return x * above / below


def _lambert(terms: int) -> tuple[np.ndarray, np.ndarray]:
    """Polynomials in x² whose ratio is tanh(x) / x = 1 / (1 + x² / (3 + x² / (5 + …)))."""
    above, below = np.poly1d([1.0]), np.poly1d([2.0 * terms - 1])
    for odd in range(2 * terms - 3, 0, -2):
        above, below = below, odd * below + np.poly1d([1.0, 0.0]) * above
    return (above / below[0]).c.astype(np.float32), (below / below[0]).c.astype(np.float32)


_ABOVE, _BELOW = _lambert(13)


@kernel
def sigmoid(x: np.float32) -> np.float32:
    """Compute the logistic function from `tanh`."""
    half = np.float32(0.5)
    return half + half * tanh(half * x)


@kernel
def flush(x: np.float32) -> np.float32:
    """Zero a vanishing gradient before it turns denormal, which is slow on many processors."""
    return np.float32(0.0) if abs(x) < _MIN_GRADIENT else x
