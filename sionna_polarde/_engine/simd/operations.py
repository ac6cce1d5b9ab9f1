"""What the engine is written with: loads, stores and functions of whole vectors."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..._support.libraries.numba_internals import cgutils
from ..compiling.decorators import static
from . import instructions
from .vector import (
    I32,
    LANES,
    VectorType,
    call_llvm,
    call_named,
    compare,
    constant,
    element_address,
    extreme,
    forbid_unrolling,
    lanes_of,
    load_lanes,
    spread,
    store_lanes,
)

signed: Any = np.int64
unsigned = np.uint64  # such an index spares numba's check for negative ones, so loops vectorise


def _memory_access(by_vectors: bool, least_lanes: int = LANES) -> tuple[Any, Any]:
    def address(context: Any, builder: Any, array: Any, args: Any, count: int) -> Any:
        offset = builder.mul(args[1], args[1].type(lanes_of(array.dtype) if by_vectors else 1))
        return element_address(context, builder, array, args[0], offset, count)

    @intrinsic
    def load(typing: Any, array: Any, index: Any) -> Any:
        result = VectorType(array.dtype, max(least_lanes, lanes_of(array.dtype)))

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            element = context.get_value_type(array.dtype)
            return load_lanes(builder, address(context, builder, array, args, result.lanes), element, result.lanes)

        return result(array, types.intp), emit

    @intrinsic
    def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
            vector = spread(context, builder, args[2], value, VectorType(array.dtype))
            store_lanes(builder, address(context, builder, array, args, vector.type.count), vector)
            forbid_unrolling(builder)

        return types.void(array, types.intp, value), emit

    return load, store


load, store = _memory_access(by_vectors=True)
# Two vectors of 16 lanes as one, or one that has more: the instructions interleave, which hides their latency.
load_wide = _memory_access(by_vectors=True, least_lanes=2 * LANES)[0]
load_at, store_at = _memory_access(by_vectors=False)  # the index counts elements


@intrinsic
def put(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """array[index] = value, in a loop too short for LLVM's vectorising to pay."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], element_address(context, builder, array, args[0], args[1]))
        forbid_unrolling(builder)

    return types.void(array, types.intp, array.dtype), emit


@intrinsic
def lanes(typing: Any, array: Any) -> Any:
    """A compile-time constant."""
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, lanes_of(array.dtype))


is_single = static(lambda like: like.dtype.bitwidth == 32)
is_integer = static(lambda like: isinstance(like.dtype, types.Integer))


@intrinsic
def full(typing: Any, like: Any, value: Any) -> Any:
    """value in every lane, with the element type of the vector or array like."""
    vector = like if isinstance(like, VectorType) else VectorType(like.dtype)
    return vector(like, value), lambda context, builder, _, args: spread(context, builder, args[1], value, vector)


@intrinsic
def select(typing: Any, mask: Any, chosen: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        flags = instructions.flags_of(context, builder, args[0], args[2])
        return builder.select(flags, spread(context, builder, args[1], chosen, other), args[2])

    return other(other.mask, chosen, other), emit


def _where(symbol: str) -> Any:
    @intrinsic
    def where(typing: Any, a: Any, b: Any, chosen: Any, other: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            flags = compare(builder, symbol, args[0], spread(context, builder, args[1], b, a))
            return builder.select(flags, args[2], args[3])

        return other(a, b, other, other), emit

    return where


where_less, where_equal = _where("<"), _where("==")  # select(a < b, chosen, other), without the detour through a mask


@intrinsic
def flip(typing: Any, llrs: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return instructions.flipped(builder, args[0], instructions.signs_of_mask(context, builder, args[1], args[0]))

    return llrs(llrs, llrs.mask), emit


@intrinsic
def never_inline(typing: Any) -> Any:
    """Keep the calling function apart, so that its constants do not crowd the caller's registers."""
    return types.void(), lambda context, builder, *_: builder.function.attributes.add("noinline") and None


@intrinsic
def no_unrolling(typing: Any) -> Any:
    return types.void(), lambda context, builder, *_: forbid_unrolling(builder)


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Ask for the cache line at byte index of array, into the second-level cache."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = builder.bitcast(context.make_array(array)(context, builder, args[0]).data, cgutils.voidptr_t)
        call_named(builder, "llvm.prefetch.p0", ir.VoidType(), builder.gep(data, [args[1]]), I32(0), I32(2), I32(1))

    return types.void(array, types.intp), emit


@intrinsic
def claim(typing: Any, counter: Any, amount: Any) -> Any:
    """Add amount to counter[0], which threads share, and return what it held."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(counter)(context, builder, args[0]).data
        return builder.atomic_rmw("add", data, args[1], "monotonic")

    return types.int64(counter, types.int64), emit


@intrinsic
def lowest_lane(typing: Any, mask: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, args: builder.cttz(args[0], cgutils.true_bit)


@intrinsic
def count_lanes(typing: Any, mask: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, args: builder.ctpop(args[0])


def _of_one(emit: Callable[[Any, Any], Any]) -> Any:
    @intrinsic
    def function(typing: Any, value: Any) -> Any:
        return value(value), lambda context, builder, _, args: emit(builder, args[0])

    return function


def _of_two(emit: Callable[[Any, Any, Any, Any], Any]) -> Any:
    @intrinsic
    def function(typing: Any, a: Any, b: Any) -> Any:
        return a(a, b), lambda context, builder, _, args: emit(context, builder, *args)

    return function


magnitude = _of_one(instructions.absolute)
negative = _of_one(instructions.negated)
square_root = _of_one(lambda builder, value: call_llvm(builder, "sqrt", value))
add = _of_two(lambda context, builder, a, b: instructions.added(builder, a, b))
min_sum = _of_two(instructions.min_sum)
smaller = _of_two(instructions.by_magnitude)
copy_sign = _of_two(lambda context, builder, a, b: call_llvm(builder, "copysign", a, b))


@intrinsic
def tanh_sum(typing: Any, a: Any, b: Any, agreement: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_tuple(builder, signature.return_type, instructions.tanh_sum(builder, *args))

    return types.UniTuple(a, 2)(a, b, agreement), emit


@intrinsic
def multiply_add(typing: Any, value: Any, factor: Any, term: Any) -> Any:
    """One instruction where the processor has it, which LLVM forgoes when a product is used twice."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = (spread(context, builder, *pair, value) for pair in zip(args, signature.args, strict=True))
        return call_llvm(builder, "fmuladd", *values)

    return value(value, factor, term), emit


@intrinsic
def sorted_magnitudes(typing: Any, a: Any, b: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        x, y = args
        pair = [instructions.by_magnitude(context, builder, x, y, larger, signed=False) for larger in (False, True)]
        return context.make_tuple(builder, signature.return_type, pair)

    return types.UniTuple(a, 2)(a, b), emit


def _conversion(instruction: str, family: str) -> Any:
    @intrinsic
    def convert(typing: Any, value: Any) -> Any:
        result = VectorType(getattr(types, f"{family}{value.dtype.bitwidth}"), value.lanes)
        return result(value), lambda context, builder, _, args: getattr(builder, instruction)(
            args[0], context.get_value_type(result)
        )

    return convert


as_bits = _conversion("bitcast", "int")
from_bits = _conversion("bitcast", "float")
to_float = _conversion("sitofp", "float")


@intrinsic
def store_narrowed(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Floats, rounded to even, as the 16 integers from element index on. They must fit."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        whole = builder.fptosi(call_llvm(builder, "rint", args[2]), ir.VectorType(I32, value.lanes))
        limit = 2 ** (array.dtype.bitwidth - 1)  # saying so lets LLVM use its saturating packs
        for symbol, bound in ((">", -limit), ("<", limit - 1)):
            whole = extreme(builder, symbol, whole, constant(whole, bound))
        narrow = builder.trunc(whole, ir.VectorType(ir.IntType(array.dtype.bitwidth), value.lanes))
        store_lanes(builder, element_address(context, builder, array, args[0], args[1], value.lanes), narrow)

    return types.void(array, types.intp, value), emit
