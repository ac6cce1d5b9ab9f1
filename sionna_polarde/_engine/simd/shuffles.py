"""Vector operations that move values between lanes."""

from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..._support.libraries.numba_internals import cgutils
from .instructions import negated
from .vector import (
    I32,
    LANES,
    VectorType,
    as_integers,
    call_llvm,
    call_named,
    constant,
    element_address,
    extreme,
    forbid_unrolling,
    has,
    has_avx512,
    is_float,
    joined,
    lanes_of,
    load_lanes,
    pieces,
    shuffle,
    splat,
    store_lanes,
    to_mask,
    width_of,
)


def _has_bit(builder: Any, order: Any, bit: int) -> Any:
    return builder.icmp_signed("<", builder.shl(order, constant(order, 31 - bit)), constant(order, 0))


def _permuted_by_avx2(builder: Any, words: Any, order: Any, within_halves: Any) -> Any:
    results = []
    for side, own in enumerate(pieces(builder, order, LANES // 2)):
        moved = [call_named(builder, "llvm.x86.avx2.permd", own.type, x, own) for x in pieces(builder, words, 8)]
        any_half = [
            builder.select(_has_bit(builder, own, 3), b, a) for a, b in zip(moved[::2], moved[1::2], strict=True)
        ]
        if len(any_half) == 1:
            results.append(builder.select(within_halves, moved[side], any_half[0]))
        else:
            results.append(builder.select(_has_bit(builder, own, 4), any_half[1], any_half[0]))
    return joined(builder, results)


def _permuted_by_bytes(builder: Any, value: Any, order: Any, is_near: Any) -> Any:
    """AVX2 moves bytes only within 128 bits. So each of the four blocks takes a turn, unless all lanes stay near."""
    per_block, places = 128 // width_of(value), order
    if width_of(value) == 16:
        places = builder.add(builder.mul(order, constant(order, 0x0202)), constant(order, 0x0100))
    places = builder.bitcast(places, ir.VectorType(ir.IntType(8), 64))

    def within_blocks(source: Any) -> Any:
        pairs = zip(pieces(builder, builder.bitcast(source, places.type), 32), pieces(builder, places, 32), strict=True)
        moved = [call_named(builder, "llvm.x86.avx2.pshuf.b", x.type, x, own) for x, own in pairs]
        return builder.bitcast(joined(builder, moved), value.type)

    near, before, numbers = within_blocks(value), builder.block, list(range(value.type.count))
    with builder.if_then(builder.not_(is_near)):
        far, distance = near, builder.and_(builder.xor(order, constant(order, numbers)), constant(order, 3 * per_block))
        for step in range(per_block, 4 * per_block, per_block):
            other = within_blocks(shuffle(builder, value, value, [lane ^ step for lane in numbers]))
            far = builder.select(builder.icmp_signed("==", distance, constant(order, step)), other, far)
        inside = builder.block
    result = builder.phi(value.type)
    result.add_incoming(near, before)
    result.add_incoming(far, inside)
    return result


@intrinsic
def look_up(typing: Any, table: Any, places: Any, like: Any) -> Any:
    """Lane i of the result is table[places[i]], in the type of the vector like."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        found = args[2]
        for lane in map(I32, range(like.lanes)):
            place = context.cast(builder, builder.extract_element(args[1], lane), places.dtype, types.intp)
            value = builder.load(element_address(context, builder, table, args[0], place))
            found = builder.insert_element(found, context.cast(builder, value, table.dtype, like.dtype), lane)
        return found

    return like(table, places, like), emit


@intrinsic
def permute(typing: Any, value: Any, lanes: Any, reach: Any) -> Any:
    """Lane i of the result is lane lanes[i] of value, which is one vector or two, modulo their lanes.

    reach, a power of 2, promises that each lane stays within its run of so many.
    """
    result = VectorType(value.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        source, order = args[:2]
        is_near = builder.icmp_signed("<=", args[2], args[2].type(max(128 // value.dtype.bitwidth, LANES // 2)))
        if value.dtype.bitwidth < 32 and has(context, "avx2"):
            return _permuted_by_bytes(builder, source, order, is_near)
        words, target = as_integers(builder, source), context.get_value_type(result)
        if value.dtype.bitwidth == 32 and has_avx512(context):  # LLVM misses these instructions by itself
            first, *second = pieces(builder, words, LANES)
            name = "llvm.x86.avx512." + ("vpermi2var.d.512" if second else "permvar.si.512")
            return builder.bitcast(call_named(builder, name, first.type, first, order, *second), target)
        if value.dtype.bitwidth == 32 and has(context, "avx2"):
            return builder.bitcast(_permuted_by_avx2(builder, words, order, is_near), target)
        moved, wrapped = ir.Constant(target, ir.Undefined), builder.and_(order, constant(order, value.lanes - 1))
        for lane in map(I32, range(result.lanes)):
            origin = builder.extract_element(wrapped, lane)
            moved = builder.insert_element(moved, builder.extract_element(source, origin), lane)
        return moved

    return result(value, lanes, types.intp), emit


@intrinsic
def permute_bits(typing: Any, masks: Any, start: Any, count: Any, origins: Any, row: Any, width: Any) -> Any:
    """`permute` on count masks from start on, where a position has up to 8 masks, and origins rows of as many vectors.

    It takes 128 bits at a time, with a byte for each. Returns how many masks it has done, which is none without AVX2.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word, in_bytes = args[1].type, ir.VectorType(ir.IntType(8), LANES)
        if not has(context, "avx2"):
            return word(0)
        places, done = [], builder.and_(args[2], word(-8))
        for mask in map(word, range(8)):
            part = builder.and_(mask, builder.sub(args[5], word(1)))
            at = builder.mul(builder.add(builder.mul(args[4], args[5]), part), word(LANES))
            own = load_lanes(builder, element_address(context, builder, origins, args[3], at, LANES), I32, LANES)
            before = builder.trunc(builder.mul(builder.sub(mask, part), word(LANES)), in_bytes.element)
            places.append(builder.add(builder.trunc(own, in_bytes), splat(builder, before, LANES)))
        halves, near = [joined(builder, places[:4]), joined(builder, places[4:])], cgutils.true_bit
        powers = constant(halves[0], [1 << i % 8 for i in range(64)])
        flags = [_permuted_by_bytes(builder, powers, own, near) for own in halves]
        with cgutils.for_range_slice(builder, args[1], builder.add(args[1], done), word(8)) as (at, _):
            address = element_address(context, builder, masks, args[0], at, 8)
            block = joined(builder, [load_lanes(builder, address, in_bytes.element, LANES)] * 4)
            picked = [_permuted_by_bytes(builder, block, builder.lshr(own, constant(own, 3)), near) for own in halves]
            for half, (chosen, flag) in enumerate(zip(picked, flags, strict=True)):
                found = to_mask(builder, builder.icmp_signed("==", builder.and_(chosen, flag), flag))
                store_lanes(builder, builder.gep(address, [word(4 * half)]), found)
            forbid_unrolling(builder)
        return done

    return types.intp(masks, types.intp, types.intp, origins, types.intp, types.intp), emit


@intrinsic
def pair(typing: Any, low: Any, high: Any) -> Any:
    """Two vectors as one, as `load_wide` gives them."""
    both = VectorType(low.dtype, 2 * low.lanes)
    return both(low, high), lambda context, builder, _, args: joined(builder, list(args))


@intrinsic
def halves(typing: Any, value: Any) -> Any:
    result = types.UniTuple(VectorType(value.dtype), 2)
    return result(value), lambda context, builder, _, args: context.make_tuple(
        builder, result, pieces(builder, args[0], LANES)
    )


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
def least_of_pairs(typing: Any, value: Any, stride: Any) -> Any:
    """In both lanes i and i ^ stride, if there is one. Whole registers are so written that LLVM sees them equal."""
    if not isinstance(stride, types.IntegerLiteral):
        return None
    step, lanes = stride.literal_value % value.lanes, range(value.lanes)
    orders = [[i ^ step for i in lanes], lanes]
    if step * value.dtype.bitwidth >= 256:
        orders = [[i | step for i in lanes], [i & ~step for i in lanes]]
    return value(value, stride), lambda context, builder, _, args: extreme(
        builder, "<", *(shuffle(builder, args[0], args[0], order) for order in orders)
    )


@intrinsic
def sum_of_masks(typing: Any, masks: Any) -> Any:
    """Modulo 2, over the lanes of a vector of them."""
    name = f"llvm.vector.reduce.xor.v{masks.lanes}i{masks.dtype.bitwidth}"
    return masks.dtype(masks), lambda context, builder, _, args: call_named(builder, name, args[0].type.element, *args)


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Transpose the square at each 128 bits of these rows, by the cheap shuffles that stay within 128 bits."""
    side, count = len(rows), rows[0].type.count
    zips = [[i - i % side + base + i % side // 2 + count * (i % 2) for i in range(count)] for base in (0, side // 2)]
    for _ in range(side.bit_length() - 1):
        rows = [shuffle(builder, rows[i], rows[i + side // 2], order) for i in range(side // 2) for order in zips]
    return rows


@intrinsic
def load_tile(typing: Any, matrix: Any, rows: Any, lane: Any, column: Any, limit: Any, target: Any, places: Any) -> Any:
    """Move a tile, which is a vector's worth of positions of as many frames as fill 32 bytes: -matrix[rows[lane + i],
    column + j] to lane + i of vector places[column + j]. Integers are cut at ±limit. Of floats it returns whether any
    is beyond that, or NaN.

    Rows a multiple of 4 KiB apart evict each other from the cache. So where they are many, the tile is copied first.
    """
    side, lanes = 128 // matrix.dtype.bitwidth, lanes_of(matrix.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        source, numbers, first, left, bound, vectors, targets = args
        width = builder.extract_value(context.make_array(matrix)(context, builder, source).shape, 1)
        bounds, sizes, word = splat(builder, bound, 2 * side), list[Any](), left.type

        def start_of(i: Any) -> Any:
            row = builder.load(element_address(context, builder, rows, numbers, builder.add(first, i)))
            return element_address(context, builder, matrix, source, builder.add(builder.mul(row, width), left), lanes)

        def move(starts: list[Any], square: Any) -> None:
            read = [load_lanes(builder, builder.gep(start, [square]), bound.type, side) for start in starts]
            loaded = [joined(builder, read[i::side]) for i in range(side)]
            if is_float(bounds):
                sizes.extend(as_integers(builder, call_llvm(builder, "fabs", row)) for row in loaded)  # NaN orders last
            own = element_address(context, builder, places, targets, builder.add(left, square), side)
            for j, run in enumerate(_transposed(builder, loaded)):
                if not is_float(bounds):
                    run = extreme(builder, "<", extreme(builder, ">", run, negated(builder, bounds)), bounds)
                place = builder.zext(builder.load(builder.gep(own, [word(j)])), word)
                offset = builder.add(builder.mul(place, word(lanes)), first)
                address = element_address(context, builder, target, vectors, offset, 2 * side)
                store_lanes(builder, address, negated(builder, run))

        if not is_float(bounds):
            copy = cgutils.alloca_once(builder, ir.VectorType(bound.type, lanes), 2 * side)
            with cgutils.for_range(builder, word(2 * side)) as row:
                line = load_lanes(builder, start_of(row.index), bound.type, lanes)
                builder.store(line, builder.gep(copy, [row.index]))
                forbid_unrolling(builder)
            starts = [builder.bitcast(builder.gep(copy, [word(i)]), bound.type.as_pointer()) for i in range(2 * side)]
            with cgutils.for_range_slice(builder, word(0), word(lanes), word(side)) as (square, _):
                move(starts, square)
                forbid_unrolling(builder)
            return ir.IntType(1)(0)
        starts = [start_of(word(i)) for i in range(2 * side)]
        for square in range(0, lanes, side):
            move(starts, word(square))
        largest = reduce(lambda a, b: extreme(builder, ">", a, b), sizes)
        flags = to_mask(builder, builder.icmp_signed(">", largest, as_integers(builder, bounds)))
        return builder.icmp_unsigned("!=", flags, flags.type(0))

    return types.boolean(matrix, rows, types.intp, types.intp, matrix.dtype, target, places), emit


@intrinsic
def store_tile(typing: Any, source: Any, places: Any, lane: Any, column: Any, matrix: Any, rows: Any) -> Any:
    """The way back, for floats: -(lane + i of vector places[column + j]) to matrix[rows[lane + i], column + j]."""
    side = 128 // matrix.dtype.bitwidth

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        first, left, element = args[2], args[3], context.get_value_type(matrix.dtype)

        def address(array: int, offset: Any, count: int = 1) -> Any:
            return element_address(context, builder, signature.args[array], args[array], offset, count)

        def piece(j: int) -> Any:
            place = builder.zext(builder.load(address(1, builder.add(left, left.type(j)))), left.type)
            offset = builder.add(builder.mul(place, left.type(LANES)), first)
            return load_lanes(builder, address(0, offset, side), element, side)

        width = builder.extract_value(context.make_array(matrix)(context, builder, args[4]).shape, 1)
        squares = [joined(builder, [piece(j) for j in range(i, LANES, side)]) for i in range(side)]
        for i, values in enumerate(_transposed(builder, squares)):
            row = builder.load(address(5, builder.add(first, first.type(i))))
            store_lanes(
                builder, address(4, builder.add(builder.mul(row, width), left), LANES), negated(builder, values)
            )

    return types.void(source, places, types.intp, types.intp, matrix, rows), emit
