"""Eight 64-bit numbers handled as one value, and two single instructions that Numba lacks.

`Lanes` is LLVM's `<8 x i64>` or `<8 x double>`. LLVM lowers it for the processor at hand: to one
AVX-512 register, two of AVX2, or four of SSE2 or NEON. All of this exists in compiled code only,
and none of it checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
LANE_BITS = 64
# Adding it rounds a double to a whole number, which then stands in the lowest bits of the sum.
ROUNDER = 1.5 * 2**52

Lanes = Any  # For annotations. Its operators are listed at the end of this file.
_instruction: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(name=f"Lanes({element})")


def _model(manager: Any, lanes: _LanesType) -> Any:
    element = manager.lookup(lanes.element).get_value_type()
    return models.PrimitiveModel(manager, lanes, ir.VectorType(element, LANES))


register_model(_LanesType)(_model)
_WHOLE = _LanesType(types.int64)
_REAL = _LanesType(types.float64)
_WORD = ir.IntType(LANE_BITS)
_WORDS = ir.VectorType(_WORD, LANES)
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)


def _lanes_of(number: Any) -> _LanesType:
    return _REAL if number == types.float64 else _WHOLE


def _address(context: Any, builder: Any, array_type: Any, array: Any, start: Any) -> Any:
    """A pointer to eight elements of a contiguous array, from flat position `start`."""
    data = context.make_array(array_type)(context, builder, array).data
    vector = ir.VectorType(context.get_data_type(array_type.dtype), LANES)
    return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())


def _spread(builder: Any, number: Any) -> Any:
    blank = ir.VectorType(number.type, LANES)(None)
    first = builder.insert_element(blank, number, _WORD(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(ir.IntType(32), LANES)(None))


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


@_instruction
def load(_: Any, array: Any, start: Any) -> Any:
    """`array.flat[start : start + 8]`, of a contiguous int64 or float64 array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=8)

    return _lanes_of(array.dtype)(array, types.int64), emit


@_instruction
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    """`array.flat[start : start + 8] = lanes`; whole lanes are narrowed to the array's type."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, array, *values[:2])
        narrow = ir.VectorType(context.get_data_type(array.dtype), LANES)
        stored = values[2] if narrow == values[2].type else builder.trunc(values[2], narrow)
        builder.store(stored, address, align=array.dtype.bitwidth // 8)

    return types.void(array, types.int64, lanes), emit


@_instruction
def spread(_: Any, number: Any) -> Any:
    """The same number in every lane."""
    lanes = _lanes_of(number)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _spread(builder, values[0])

    return lanes(lanes.element), emit


@_instruction
def total(_: Any, lanes: Any) -> Any:
    """The lanes' sum, in the order ((0 + 1) + (2 + 3)) + ((4 + 5) + (6 + 7))."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        add = builder.fadd if lanes == _REAL else builder.add
        sums = [builder.extract_element(values[0], _WORD(lane)) for lane in range(LANES)]
        while len(sums) > 1:
            sums = [add(*pair) for pair in zip(sums[::2], sums[1::2], strict=True)]
        return sums[0]

    return lanes.element(lanes), emit


@_instruction
def count_bits(_: Any, bits: Any) -> Any:
    """The number of set bits in an integer, or in each lane."""
    kind, suffix = (_WHOLE, "v8i64") if bits == _WHOLE else (types.int64, "i64")

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, f"llvm.ctpop.{suffix}", values[0].type, values[0])

    return kind(kind), emit


@_instruction
def first_bits(_: Any, count: Any) -> Any:
    """Whole lanes with only their first `count` bits set: none below 0, and all above 512."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        starts = _WORDS([lane * LANE_BITS for lane in range(LANES)])
        bits = builder.sub(_spread(builder, values[0]), starts)
        bits = builder.select(builder.icmp_signed("<", bits, _WORDS(0)), _WORDS(0), bits)
        partial = builder.icmp_unsigned("<", bits, _WORDS(LANE_BITS))
        unset = builder.select(partial, builder.shl(_WORDS(-1), bits), _WORDS(0))
        return builder.not_(unset)

    return _WHOLE(types.int64), emit


@_instruction
def take_ticket(_: Any, counter: Any) -> Any:
    """Return `counter[0]` and add one to it, in a single step that threads cannot interleave."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(counter)(context, builder, values[0]).data
        return builder.atomic_rmw("add", data, _WORD(1), "monotonic")

    return types.int64(counter), emit


@_instruction
def multiply_add(_: Any, left: Any, right: Any, term: Any) -> Any:
    """`left * right + term`, rounded only once where the processor can do that."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, "llvm.fmuladd.v8f64", _DOUBLES, *values)

    return _REAL(_REAL, _REAL, _REAL), emit


def _unary(taken: _LanesType, given: _LanesType, build: Callable[..., Any]) -> Callable[..., Any]:
    def instruction(_: Any, lanes: Any) -> Any:
        return given(taken), lambda context, builder, signature, values: build(builder, *values)

    return _instruction(instruction)


def _choice(comparison: str) -> Callable[..., Any]:
    """Of two real lanes free of NaN, the first where the comparison holds, else the second."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(comparison, *values), *values)

    def instruction(_: Any, left: Any, right: Any) -> Any:
        return _REAL(_REAL, _REAL), emit

    return _instruction(instruction)


larger, smaller = _choice(">"), _choice("<")
negated = _unary(_REAL, _REAL, ir.IRBuilder.fneg)
magnitude = _unary(_REAL, _REAL, lambda builder, x: _call(builder, "llvm.fabs.v8f64", _DOUBLES, x))
as_bits = _unary(_REAL, _WHOLE, lambda builder, x: builder.bitcast(x, _WORDS))
as_reals = _unary(_WHOLE, _REAL, lambda builder, x: builder.bitcast(x, _DOUBLES))


def _holds(comparison: str) -> Callable[..., Any]:
    """1 where the comparison holds, else 0."""
    return lambda builder, *values: builder.zext(builder.fcmp_ordered(comparison, *values), _WORDS)


def _define(symbol: Any, taken: _LanesType, given: _LanesType, emit: Callable[..., Any]) -> None:
    """Make `symbol` of two `taken` lanes give `given` lanes."""

    def result_type(left: Any, right: Any) -> _LanesType | None:
        return given if left == right == taken else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *values)

    type_callable(symbol)(lambda _: result_type)
    lower_builtin(symbol, taken, taken)(lower)


_define(operator.add, _WHOLE, _WHOLE, ir.IRBuilder.add)
_define(operator.sub, _WHOLE, _WHOLE, ir.IRBuilder.sub)
_define(operator.and_, _WHOLE, _WHOLE, ir.IRBuilder.and_)
_define(operator.or_, _WHOLE, _WHOLE, ir.IRBuilder.or_)
_define(operator.xor, _WHOLE, _WHOLE, ir.IRBuilder.xor)
_define(operator.lshift, _WHOLE, _WHOLE, ir.IRBuilder.shl)
_define(operator.rshift, _WHOLE, _WHOLE, ir.IRBuilder.lshr)  # Zeros come in from the top.
_define(operator.add, _REAL, _REAL, ir.IRBuilder.fadd)
_define(operator.sub, _REAL, _REAL, ir.IRBuilder.fsub)
_define(operator.mul, _REAL, _REAL, ir.IRBuilder.fmul)
_define(operator.le, _REAL, _WHOLE, _holds("<="))
_define(operator.lt, _REAL, _WHOLE, _holds("<"))
