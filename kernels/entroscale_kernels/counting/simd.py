"""Eight 64-bit numbers handled as one value, and a few instructions that Numba lacks.

`Lanes` is LLVM's `<8 x i64>` or `<8 x double>`. LLVM lowers it for the processor at hand: to one
AVX-512 register, two of AVX2, or four of SSE2 or NEON. A loop that would run out of registers takes
*narrow* lanes, of which there are four without AVX-512. All of this exists in compiled code only,
and none of it checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, registry
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
_FEATURES = registry.cpu_target.target_context.codegen().magic_tuple()[2]  # As the cache has them.
NARROW = LANES if "+avx512f" in _FEATURES.split(",") else 4
LANE_BITS = 64
RUN = 16  # The most elements that `add_up` takes at once.
# Adding it rounds a double to a whole number, which then stands in the lowest bits of the sum.
ROUNDER = 1.5 * 2**52

Lanes = Any  # For annotations. Its operators are listed at the end of this file.
_instruction: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, count: int = LANES) -> None:
        self.element, self.count = element, count
        super().__init__(name=f"Lanes({element}, {count})")


def _model(manager: Any, lanes: _LanesType) -> Any:
    element = manager.lookup(lanes.element).get_value_type()
    return models.PrimitiveModel(manager, lanes, ir.VectorType(element, lanes.count))


register_model(_LanesType)(_model)
_WHOLE = _LanesType(types.int64)
_REAL = _LanesType(types.float64)
_WORD = ir.IntType(LANE_BITS)
_WORDS = ir.VectorType(_WORD, LANES)
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)


def _lanes_of(number: Any, count: int) -> _LanesType:
    return _LanesType(types.float64 if number == types.float64 else types.int64, count)


def _address(context: Any, builder: Any, kind: Any, values: Any, count: int) -> Any:
    """A pointer to `count` elements. `values` begin with a contiguous array and a flat position."""
    array, start = values[:2]
    data = context.make_array(kind)(context, builder, array).data
    vector = ir.VectorType(context.get_data_type(kind.dtype), count)
    return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())


def _shuffled(builder: Any, vector: Any, places: list[int]) -> Any:
    """The elements at these places; one past the last is zero."""
    chosen = ir.VectorType(ir.IntType(32), len(places))(places)
    return builder.shuffle_vector(vector, vector.type(None), chosen)


def _spread(builder: Any, number: Any, count: int = LANES) -> Any:
    first = builder.insert_element(ir.VectorType(number.type, count)(None), number, _WORD(0))
    return _shuffled(builder, first, [0] * count)


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _loader(count: int) -> Callable[..., Any]:
    def load(_: Any, array: Any, start: Any) -> Any:
        """The lanes from `array.flat[start]` on, of a contiguous int64 or float64 array."""

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.load(_address(context, builder, array, values, count), align=8)

        return _lanes_of(array.dtype, count)(array, types.int64), emit

    return _instruction(load)


def _spreader(count: int) -> Callable[..., Any]:
    def spread(_: Any, number: Any) -> Any:
        """The same number in every lane."""
        lanes = _lanes_of(number, count)

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return _spread(builder, values[0], count)

        return lanes(lanes.element), emit

    return _instruction(spread)


load, load_narrow = _loader(LANES), _loader(NARROW)
spread, spread_narrow = _spreader(LANES), _spreader(NARROW)
load_four, spread_four = _loader(4), _spreader(4)


@_instruction
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    """Put the lanes at `array.flat[start]` and on; whole lanes are cut to the array's type."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, array, values, lanes.count)
        cut = ir.VectorType(context.get_data_type(array.dtype), lanes.count)
        stored = values[2] if cut == values[2].type else builder.trunc(values[2], cut)
        builder.store(stored, address, align=array.dtype.bitwidth // 8)

    return types.void(array, types.int64, lanes), emit


def _folder(join: Callable[..., Any]) -> Callable[..., Any]:
    """Joins the lanes in the order ((0, 1), (2, 3)), ((4, 5), (6, 7))."""

    def fold(_: Any, lanes: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            joined, step = values[0], 1
            while step < lanes.count:
                partners = _shuffled(builder, joined, [at ^ step for at in range(lanes.count)])
                joined, step = join(builder, joined, partners), 2 * step
            return builder.extract_element(joined, _WORD(0))

        return lanes.element(lanes), emit

    return _instruction(fold)


def _sum(builder: Any, left: Any, right: Any) -> Any:
    return (builder.add if left.type.element == _WORD else builder.fadd)(left, right)


def _first_if(comparison: str) -> Callable[..., Any]:
    """Of two real lanes, the first where the comparison holds, which it never does with NaN."""
    return lambda builder, *values: builder.select(
        builder.fcmp_ordered(comparison, *values), *values
    )


total, highest, lowest = _folder(_sum), _folder(_first_if(">")), _folder(_first_if("<"))


@_instruction
def add_up(_: Any, counts: Any, start: Any, before: Any) -> Any:
    """Turn `RUN` integers from `counts[start]` into their running sums, with `before` added.

    Returns the last sum.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, counts, values, RUN)
        sums, step = builder.load(address, align=1), 1
        while step < RUN:  # The upper half of each block takes the sum of its lower half.
            lower = [at // step * step - 1 if at & step else RUN for at in range(RUN)]
            sums = builder.add(sums, _shuffled(builder, sums, lower))
            step *= 2
        builder.store(builder.add(sums, _spread(builder, values[2], RUN)), address, align=1)
        return builder.add(values[2], builder.extract_element(sums, _WORD(RUN - 1)))

    return counts.dtype(counts, types.int64, counts.dtype), emit


@_instruction
def count_bits(_: Any, bits: Any) -> Any:
    """The number of set bits in an integer, or in each lane."""
    many = isinstance(bits, _LanesType)
    kind, suffix = (bits, f"v{bits.count}i64") if many else (types.int64, "i64")

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, f"llvm.ctpop.{suffix}", values[0].type, values[0])

    return kind(kind), emit


@_instruction
def count_at_most(_: Any, lanes: Any, limit: Any) -> Any:
    """How many of eight real lanes are at most the limit."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        holds = builder.fcmp_ordered("<=", values[0], _spread(builder, values[1]))
        return builder.ctpop(builder.zext(builder.bitcast(holds, ir.IntType(LANES)), _WORD))

    return types.int64(_REAL, types.float64), emit


@_instruction
def full_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """At each place of three narrow lanes, the sum of their bits and its carry."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if NARROW == LANES:  # AVX-512 takes a truth table, which LLVM does not find by itself.
            name, tables = "llvm.x86.avx512.pternlog.q.512", map(ir.IntType(32), (0x96, 0xE8))
            results = [_call(builder, name, _WORDS, *values, table) for table in tables]
        else:
            odd = builder.xor(*values[:2])
            carry = builder.or_(builder.and_(*values[:2]), builder.and_(odd, values[2]))
            results = [builder.xor(odd, values[2]), carry]
        return context.make_tuple(builder, signature.return_type, results)

    return types.UniTuple(a, 2)(a, a, a), emit


@_instruction
def one_bit(_: Any, places: Any) -> Any:
    """In each lane, only the bit at that place; none for a place outside 0 to 63."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words = values[0].type
        inside = builder.icmp_unsigned("<", values[0], words(LANE_BITS))
        return builder.select(inside, builder.shl(words(1), values[0]), words(0))

    return places(places), emit


@_instruction
def packed(_: Any, flags: Any, start: Any) -> Any:
    """The 64 booleans from `flags[start]` on as the bits of a word, the first lowest."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        each = builder.load(_address(context, builder, flags, values, LANE_BITS), align=1)
        return builder.bitcast(builder.icmp_unsigned("!=", each, each.type(None)), _WORD)

    return types.int64(flags, types.int64), emit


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
        return _call(builder, f"llvm.fmuladd.v{left.count}f64", values[0].type, *values)

    return left(left, left, left), emit


def _unary(taken: _LanesType, given: _LanesType, build: Callable[..., Any]) -> Callable[..., Any]:
    def instruction(_: Any, lanes: Any) -> Any:
        return given(taken), lambda context, builder, signature, values: build(builder, *values)

    return _instruction(instruction)


def _binary(build: Callable[..., Any]) -> Callable[..., Any]:
    def instruction(_: Any, left: Any, right: Any) -> Any:
        return _REAL(_REAL, _REAL), lambda context, builder, _, values: build(builder, *values)

    return _instruction(instruction)


larger, smaller = _binary(_first_if(">")), _binary(_first_if("<"))
negated = _unary(_REAL, _REAL, ir.IRBuilder.fneg)
magnitude = _unary(_REAL, _REAL, lambda builder, x: _call(builder, "llvm.fabs.v8f64", _DOUBLES, x))
root = _unary(_REAL, _REAL, lambda builder, x: _call(builder, "llvm.sqrt.v8f64", _DOUBLES, x))
as_bits = _unary(_REAL, _WHOLE, lambda builder, x: builder.bitcast(x, _WORDS))
as_reals = _unary(_WHOLE, _REAL, lambda builder, x: builder.bitcast(x, _DOUBLES))


def _holds(comparison: str) -> Callable[..., Any]:
    """1 where the comparison holds, else 0."""
    return lambda builder, *values: builder.zext(builder.fcmp_ordered(comparison, *values), _WORDS)


def _define(symbol: Any, taken: Any, given: Any, emit: Callable[..., Any]) -> None:
    """Make `symbol` of two lanes of `taken` numbers give lanes of `given` ones."""

    def result_type(left: Any, right: Any) -> _LanesType | None:
        fits = left == right and isinstance(left, _LanesType) and left.element == taken
        return _LanesType(given, left.count) if fits else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *values)

    type_callable(symbol)(lambda _: result_type)
    for count in (4, LANES):
        lower_builtin(symbol, _LanesType(taken, count), _LanesType(taken, count))(lower)


_define(operator.add, types.int64, types.int64, ir.IRBuilder.add)
_define(operator.sub, types.int64, types.int64, ir.IRBuilder.sub)
_define(operator.and_, types.int64, types.int64, ir.IRBuilder.and_)
_define(operator.or_, types.int64, types.int64, ir.IRBuilder.or_)
_define(operator.xor, types.int64, types.int64, ir.IRBuilder.xor)
_define(operator.lshift, types.int64, types.int64, ir.IRBuilder.shl)
_define(operator.rshift, types.int64, types.int64, ir.IRBuilder.lshr)  # Zeros come in from the top.
_define(operator.add, types.float64, types.float64, ir.IRBuilder.fadd)
_define(operator.sub, types.float64, types.float64, ir.IRBuilder.fsub)
_define(operator.mul, types.float64, types.float64, ir.IRBuilder.fmul)
_define(operator.le, types.float64, types.int64, _holds("<="))
_define(operator.lt, types.float64, types.int64, _holds("<"))
