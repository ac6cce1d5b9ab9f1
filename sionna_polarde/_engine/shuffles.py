"""Vector operations that move values between lanes."""

from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .vector import I32, LANES, VectorType, address_of, emit_by_magnitude, has_avx512, shuffle, spread


@intrinsic
def halves(typing: Any, value: Any) -> Any:
    lanes = value.lanes // 2
    pair = types.UniTuple(VectorType(value.dtype, lanes), 2)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        parts = [shuffle(builder, args[0], args[0], list(range(first, first + lanes))) for first in (0, lanes)]
        return context.make_tuple(builder, pair, parts)

    return pair(value), emit


@intrinsic
def permute(typing: Any, value: Any, lanes: Any) -> Any:
    """Lane i of the result is lane lanes[i] % 16 of value."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if value.dtype.bitwidth == 32 and has_avx512(context):  # LLVM often misses this instruction by itself
            integers = args[1].type
            declaration = ir.FunctionType(integers, [integers] * 2)
            vpermd = cgutils.get_or_insert_function(builder.module, declaration, "llvm.x86.avx512.permvar.si.512")
            return builder.bitcast(builder.call(vpermd, [builder.bitcast(args[0], integers), args[1]]), args[0].type)
        result = args[0]
        wrapped = builder.and_(args[1], ir.Constant(args[1].type, [LANES - 1] * LANES))
        for lane in map(I32, range(LANES)):
            picked = builder.extract_element(args[0], builder.extract_element(wrapped, lane))
            result = builder.insert_element(result, picked, lane)
        return result

    return value(value, lanes), emit


@intrinsic
def shift_down(typing: Any, value: Any, stride: Any) -> Any:
    """Lane i takes lane i + stride where bit stride of i is clear, and zero elsewhere."""
    if not isinstance(stride, types.IntegerLiteral):
        return None
    order = [LANES if i & stride.literal_value else i + stride.literal_value for i in range(LANES)]
    return value(value, stride), lambda context, builder, _, args: shuffle(
        builder, args[0], ir.Constant(args[0].type, None), order
    )


@intrinsic
def load_tile(typing: Any, matrix: Any, first: Any, last: Any, column: Any, limit: Any, target: Any) -> Any:
    """Vector column + j of target takes -matrix[first:first + 16, column + j], clipped to ±limit.

    Rows past last repeat it. Returns the mask of rows that hold NaN.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        source, top, bottom, left, bound, vectors = args
        width = builder.extract_value(context.make_array(matrix)(context, builder, source).shape, 1)
        rows = []
        for lane in range(LANES):
            row = builder.add(top, top.type(lane))
            row = builder.select(builder.icmp_signed("<", row, bottom), row, bottom)
            offset = builder.add(builder.mul(row, width), left)
            rows.append(builder.load(address_of(context, builder, matrix, source, offset), align=1))
        half = LANES // 2
        zips = [[base + i // 2 + LANES * (i % 2) for i in range(LANES)] for base in (0, half)]
        for _ in range(4):  # four perfect shuffles transpose 16 x 16
            rows = [shuffle(builder, rows[i], rows[i + half], order) for i in range(half) for order in zips]
        bound = spread(context, builder, bound, limit, VectorType(matrix.dtype))
        for j, row in enumerate(rows):
            offset = builder.mul(builder.add(left, left.type(j)), left.type(LANES))
            clipped = builder.fneg(emit_by_magnitude(context, builder, row, bound))
            builder.store(clipped, address_of(context, builder, target, vectors, offset), align=1)
        unordered = (builder.fcmp_unordered("uno", rows[i], rows[i + half]) for i in range(half))
        return builder.bitcast(reduce(builder.or_, unordered), ir.IntType(LANES))

    return types.uint16(matrix, types.intp, types.intp, types.intp, limit, target), emit
