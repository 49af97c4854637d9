"""SIMD vectors for Numba, with one lane per individual.

They are plain LLVM vectors, which LLVM maps onto whatever the CPU has. A tile holds 128
individuals. A *word* is one bit for each of them, in 16 bytes: individual i is bit i // 16 of byte
i % 16. In that order a shift turns a word into 16 byte-wide lanes, with no shuffle.

The functions marked `@intrinsic` can be called only from kernels. Their bodies run when a kernel
is compiled: each gets the types of the arguments, after a typing context that callers do not pass,
and returns a signature and a function that emits the LLVM code. Their docstrings describe the call
as a kernel sees it. A *flat position* counts elements from the start of a contiguous array.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import UniTuple
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

TILE = 128
WORD_BYTES = 16
ROW_BYTES = 128
# The words of a block of this many nodes are transposed together.
BLOCK = 32
_INDEX = ir.IntType(32)


def aligned_bytes(size: int) -> np.ndarray:
    """Return `size` bytes of zeros, which start at an address that is a multiple of ROW_BYTES."""
    raw = np.zeros(size + ROW_BYTES, np.uint8)
    start = -raw.ctypes.data % ROW_BYTES
    return raw[start : start + size]


class Lanes(types.Type):
    """Numba's type for a vector of `count` numbers of the type `dtype`."""

    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Lanes({dtype} x {count})")

    @property
    def llvm(self) -> ir.VectorType:
        is_float = isinstance(self.dtype, types.Float)
        element = ir.DoubleType() if is_float else ir.IntType(self.dtype.bitwidth)
        return ir.VectorType(element, self.count)


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, lanes.llvm)


def _shuffle(builder: Any, left: Any, right: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.VectorType(_INDEX, len(picks))(picks))


def _splat(builder: Any, value: Any, count: int) -> Any:
    """Emit a vector that has `value` in each of its `count` lanes."""
    single = builder.insert_element(ir.VectorType(value.type, count)(None), value, _INDEX(0))
    return _shuffle(builder, single, single, [0] * count)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, vector: Any) -> Any:
    """Emit a pointer to the vector at an array and an index, which are the first two arguments."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def _loading(lanes: Lanes) -> Callable[..., Any]:
    """Return the emitter that loads a vector of this type from an array and an index."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, lanes.llvm), align=1)

    return emit


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, index: Any, count: Any) -> Any:
    """Load `count` elements from a flat position. `count` must be a constant.

    There is no bounds check.
    """
    if not isinstance(count, types.IntegerLiteral):
        return None
    lanes = Lanes(array.dtype, count.literal_value)
    return lanes(array, index, count), _loading(lanes)


@intrinsic
def load_row(_: Any, array: Any, index: Any) -> Any:
    """Load ROW_BYTES bytes from a flat position. The narrower the elements, the more lanes."""
    lanes = Lanes(array.dtype, 8 * ROW_BYTES // array.dtype.bitwidth)
    return lanes(array, index), _loading(lanes)


@intrinsic
def load_widened(_: Any, array: Any, index: Any, like: Any) -> Any:
    """Load as many elements as `like` has lanes from a flat position, widened to its type."""
    load_narrow = _loading(Lanes(array.dtype, like.count))

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.zext(load_narrow(context, builder, signature, arguments), like.llvm)

    return like(array, index, like), emit


@intrinsic
def load_bits(_: Any, array: Any, index: Any) -> Any:
    """Load four bytes of `np.packbits` as 32 lanes. A lane is zero if its bit is clear."""
    lanes, load_bytes = Lanes(array.dtype, 32), _loading(Lanes(array.dtype, 4))

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        four = load_bytes(context, builder, signature, arguments)
        spread = _shuffle(builder, four, four, [lane // 8 for lane in range(32)])
        return builder.and_(spread, lanes.llvm([0x80 >> lane % 8 for lane in range(32)]))

    return lanes(array, index), emit


@intrinsic
def look_up(_: Any, table: Any, keys: Any) -> Any:
    """Load the table's row of eight elements for each of the keys, and join them in one vector."""
    row = Lanes(table.dtype, 8).llvm

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(table)(context, builder, arguments[0]).data
        data, rows = builder.bitcast(data, row.as_pointer()), []
        for lane in range(keys.count):
            key = builder.zext(builder.extract_element(arguments[1], _INDEX(lane)), cgutils.intp_t)
            rows.append(builder.load(builder.gep(data, [key]), align=1))
        while len(rows) > 1:
            picks = list(range(2 * rows[0].type.count))
            rows = [_shuffle(builder, rows[k], rows[k + 1], picks) for k in range(0, len(rows), 2)]
        return rows[0]

    return Lanes(table.dtype, 8 * keys.count)(table, keys), emit


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write the lanes from a flat position on, widened to the array's elements."""
    target = Lanes(array.dtype, vector.count).llvm

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        value = arguments[2] if target == vector.llvm else builder.zext(arguments[2], target)
        builder.store(value, _address(context, builder, signature, arguments, target), align=1)

    return types.none(array, index, vector), emit


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for the cache line at a flat position. Any position is harmless."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        # The three numbers ask for a read, to be kept in all levels of the cache, of data.
        builder.call(function, [address, _INDEX(0), _INDEX(3), _INDEX(1)])

    return types.none(array, index), emit


@intrinsic
def filled(_: Any, like: Any, value: Any) -> Any:
    """Return a vector of the same type as `like`, with `value` in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _splat(builder, context.cast(builder, arguments[1], value, like.dtype), like.count)

    return like(like, value), emit


@intrinsic
def lane_count(_: Any, vector: Any) -> Any:
    """Return the number of lanes as a compile-time constant, which an `itemsize` is not."""
    return types.intp(vector), lambda context, *_: context.get_constant(types.intp, vector.count)


@intrinsic
def widen(_: Any, vector: Any) -> Any:
    """Return the vector with unsigned lanes of twice as many bits, up to 64."""
    bits = min(2 * vector.dtype.bitwidth, 64)
    wide = Lanes(types.Integer.from_bitwidth(bits, signed=False), vector.count)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return arguments[0] if wide.llvm == vector.llvm else builder.zext(arguments[0], wide.llvm)

    return wide(vector), emit


@intrinsic
def keep(_: Any, vector: Any, word: Any, first_lane: Any) -> Any:
    """Zero each lane whose bit in `word` is clear. Lane 0 is the individual `first_lane`.

    `first_lane` must be a multiple of 16.
    """
    plane, element = Lanes(vector.dtype, WORD_BYTES).llvm, vector.llvm.element

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = arguments[1] if plane == word.llvm else builder.zext(arguments[1], plane)
        lanes = range(vector.count)
        bits = _shuffle(builder, bits, bits, [lane % WORD_BYTES for lane in lanes])
        shift = builder.lshr(
            context.cast(builder, arguments[2], first_lane, vector.dtype), element(4)
        )
        own_bit = vector.llvm([1 << lane // WORD_BYTES for lane in lanes])
        own_bit = builder.shl(own_bit, _splat(builder, shift, vector.count))
        is_set = builder.icmp_unsigned("==", builder.and_(bits, own_bit), own_bit)
        return builder.and_(arguments[0], builder.sext(is_set, vector.llvm))

    return vector(vector, word, first_lane), emit


@intrinsic
def multiply_add(_: Any, left: Any, right: Any, total: Any) -> Any:
    """Return `left * right + total` for vectors of floats, in one step where the CPU can.

    A fused step rounds only once, so different CPUs agree only if the product is exact.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, name = ir.FunctionType(left.llvm, [left.llvm] * 3), f"llvm.fmuladd.v{left.count}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    return left(left, right, total), emit


@intrinsic
def greater(_: Any, left: Any, right: Any) -> Any:
    """Return the greater of two unsigned numbers in each lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.icmp_unsigned(">", *arguments), *arguments)

    return left(left, right), emit


@intrinsic
def any_set(_: Any, word: Any) -> Any:
    """Return whether any bit of the vector is set."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = ir.IntType(word.count * word.dtype.bitwidth)
        return builder.icmp_unsigned("!=", builder.bitcast(arguments[0], whole), whole(0))

    return types.boolean(word), emit


@intrinsic
def where_zero(_: Any, vector: Any) -> Any:
    """Return a vector with all bits set in the lanes that are zero, and zero in the others."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        is_zero = builder.icmp_unsigned("==", arguments[0], vector.llvm(None))
        return builder.sext(is_zero, vector.llvm)

    return vector(vector), emit


@intrinsic
def nonzero_bits(_: Any, vector: Any) -> Any:
    """Return an integer with a bit set for each nonzero lane, in the order of `np.packbits`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = _shuffle(builder, arguments[0], arguments[0], [k ^ 7 for k in range(vector.count)])
        is_set = builder.icmp_unsigned("!=", lanes, vector.llvm(None))
        return builder.bitcast(is_set, ir.IntType(vector.count))

    return types.Integer.from_bitwidth(vector.count, signed=False)(vector), emit


@intrinsic
def lowest_bit(_: Any, number: Any) -> Any:
    """Return the position of the lowest bit that is set. The number must not be zero."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.true_bit)

    return types.int64(types.int64), emit


@intrinsic
def whole_product(_: Any, left: Any, right: Any) -> Any:
    """Return the upper and the lower 64 bits of a product, which a CPU finds in one step."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide, narrow = ir.IntType(128), ir.IntType(64)
        product = builder.mul(*(builder.zext(factor, wide) for factor in arguments))
        halves = [
            builder.trunc(half, narrow) for half in (builder.lshr(product, wide(64)), product)
        ]
        return context.make_tuple(builder, signature.return_type, halves)

    return UniTuple(types.uint64, 2)(types.uint64, types.uint64), emit


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Emit the transposition of 16 rows of 32 bytes, as two separate squares side by side."""

    def interleave(start: int) -> list[int]:  # x86 and Arm do this in one step.
        return [h + start + k + side for h in (0, 16) for k in range(8) for side in (0, 32)]

    for _ in range(4):
        rows = [
            _shuffle(builder, rows[k], rows[k + 8], interleave(start))
            for k in range(8)
            for start in (0, 8)
        ]
    return rows


@intrinsic
def rows_to_words(_: Any, array: Any, index: Any, source: Any) -> Any:
    """Write the 16 rows of 32 bytes in `source` as 32 words, from a flat position on."""
    row, word = Lanes(array.dtype, 32).llvm, Lanes(array.dtype, WORD_BYTES).llvm

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(source)(context, builder, arguments[2]).data
        data = builder.bitcast(data, row.as_pointer())
        rows = [builder.load(cgutils.gep(builder, data, k), align=1) for k in range(16)]
        target = _address(context, builder, signature, arguments, word)
        for k, both in enumerate(_transposed(builder, rows)):
            for half in (0, 16):
                one = _shuffle(builder, both, both, list(range(half, half + 16)))
                builder.store(one, cgutils.gep(builder, target, k + half), align=1)

    return types.none(array, index, source), emit


@intrinsic
def words_to_rows(_: Any, array: Any, index: Any, target: Any, stride: Any) -> Any:
    """Write 32 words from a flat position as 16 rows of `target`, `stride` bytes apart.

    This is the inverse of `rows_to_words`.
    """
    row, word = Lanes(array.dtype, 32).llvm, Lanes(array.dtype, WORD_BYTES).llvm

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        source = _address(context, builder, signature, arguments, word)
        words = [builder.load(cgutils.gep(builder, source, k), align=1) for k in range(32)]
        rows = [_shuffle(builder, words[k], words[k + 16], list(range(32))) for k in range(16)]
        at = context.make_array(target)(context, builder, arguments[2]).data
        for each in _transposed(builder, rows):
            builder.store(each, builder.bitcast(at, row.as_pointer()), align=1)
            at = builder.gep(at, [arguments[3]])

    return types.none(array, index, target, types.intp), emit


def _define(symbol: Callable[..., Any], on_integers: str, on_floats: str = "") -> None:
    """Let kernels use an operator on two vectors of one type, by these LLVM instructions."""

    @type_callable(symbol)
    def infer(_: Any) -> Any:
        return lambda left, right: left if isinstance(left, Lanes) and left == right else None

    @lower_builtin(symbol, Lanes, Lanes)
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        is_float = isinstance(signature.return_type.dtype, types.Float)
        return getattr(builder, on_floats if is_float else on_integers)(*arguments)


_define(operator.add, "add", "fadd")
_define(operator.sub, "sub", "fsub")
_define(operator.mul, "mul", "fmul")
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
