"""A 16-lane vector type for numba. LLVM maps it to whatever SIMD the processor has.

Arithmetic works lane by lane and broadcasts scalars. A comparison gives a 16-bit mask with one bit per
lane, which is also how the engine stores code bits. Loads and stores count in whole vectors.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .._compiler import compiled

LANES = 16
ALL_LANES = 2**LANES - 1
Vector: TypeAlias = Any

# Without the runtime, passing an array costs no atomic reference count; such code cannot allocate.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}
kernel: Any = compiled(**_OPTIONS)
routine: Any = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=False, **_OPTIONS)
inline: Any = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)

I32 = ir.IntType(32)


class VectorType(types.Type):
    def __init__(self, dtype: Any, lanes: int = LANES) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(name=f"Vector({dtype}, {lanes})")

    @property
    def mask(self) -> Any:
        return getattr(types, f"uint{self.lanes}")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(I32, len(order)), order))


def spread(context: Any, builder: Any, value: Any, given: Any, vector: VectorType) -> Any:
    if isinstance(given, VectorType):
        return value
    blank = ir.Constant(context.get_value_type(vector), ir.Undefined)
    first = builder.insert_element(blank, context.cast(builder, value, given, vector.dtype), I32(0))
    return shuffle(builder, first, blank, [0] * vector.lanes)


def address_of(context: Any, builder: Any, array_type: Any, array: Any, offset: Any, lanes: int = LANES) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    vector = context.get_value_type(VectorType(array_type.dtype, lanes))
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())


def _forbid_unrolling(builder: Any) -> None:
    """Most of our loops are short, and unrolling them costs run time and compile time."""
    builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)


def _call(builder: Any, name: str, *values: Any) -> Any:
    vector = values[0].type
    signature = ir.FunctionType(vector, [vector] * len(values))
    full_name = f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, full_name), values)


def has_avx512(context: Any) -> bool:
    return "+avx512dq" in context.codegen().magic_tuple()[2]


def emit_by_magnitude(context: Any, builder: Any, a: Any, b: Any, larger: bool = False, signed: bool = True) -> Any:
    """The smaller or larger magnitude, b's if a is NaN, with a's sign or none. AVX-512 has one instruction for it."""
    if a.type.element != ir.FloatType() or not has_avx512(context):
        size = _extreme(">" if larger else "<")(builder, _call(builder, "fabs", a), _call(builder, "fabs", b))
        return _call(builder, "copysign", size, a) if signed else size
    native, mode = ir.VectorType(ir.FloatType(), LANES), I32(2 + larger + 8 * (not signed))
    declaration = ir.FunctionType(native, [native, native, I32, native, ir.IntType(LANES), I32])
    vrangeps = cgutils.get_or_insert_function(builder.module, declaration, "llvm.x86.avx512.mask.range.ps.512")
    parts = []
    for first in range(0, a.type.count, LANES):
        x, y = (shuffle(builder, value, value, list(range(first, first + LANES))) for value in (a, b))
        parts.append(builder.call(vrangeps, [x, y, mode, x, ir.IntType(LANES)(-1), I32(4)]))
    while len(parts) > 1:
        order = list(range(2 * parts[0].type.count))
        parts = [shuffle(builder, parts[i], parts[i + 1], order) for i in range(0, len(parts), 2)]
    return parts[0]


def _define_binary(function: Callable[..., Any], on_floats: Any, on_integers: Any, compares: bool = False) -> None:
    def vector_of(a: Any, b: Any) -> Any:
        return next((t for t in (a, b) if isinstance(t, VectorType)), None)

    @type_callable(function)
    def infer(context: Any) -> Any:
        return lambda a, b: vector_of(a, b) and (vector_of(a, b).mask if compares else vector_of(a, b))

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = vector_of(*signature.args)
        a, b = (spread(context, builder, *pair, vector) for pair in zip(args, signature.args, strict=True))
        emit = on_floats if isinstance(vector.dtype, types.Float) else on_integers
        return emit(builder, a, b)

    for pair in ((VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType)):
        lower_builtin(function, *pair)(lower)


def _instruction(name: str, **options: Any) -> Any:
    return lambda builder, a, b: getattr(builder, name)(a, b, **options)


def _comparison(name: str, symbol: str) -> Any:
    return lambda builder, a, b: builder.bitcast(getattr(builder, name)(symbol, a, b), ir.IntType(a.type.count))


def _extreme(symbol: str) -> Any:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


def minimum(a: Vector, b: Vector) -> Vector:
    """Lane-wise minimum, in compiled code only; b where a is NaN."""


def maximum(a: Vector, b: Vector) -> Vector:
    """Lane-wise maximum, in compiled code only; b where a is NaN."""


for _function, _name in ((operator.add, "add"), (operator.sub, "sub"), (operator.mul, "mul")):
    _define_binary(_function, _instruction("f" + _name, flags=("contract",)), _instruction(_name))
for _function, _name in (
    (operator.and_, "and_"),
    (operator.or_, "or_"),
    (operator.xor, "xor"),
    (operator.lshift, "shl"),
    (operator.rshift, "lshr"),
):
    _define_binary(_function, None, _instruction(_name))
for _function, _name in ((operator.lt, "<"), (operator.gt, ">"), (operator.eq, "==")):
    _define_binary(_function, _comparison("fcmp_ordered", _name), _comparison("icmp_signed", _name), compares=True)
_define_binary(operator.truediv, _instruction("fdiv"), None)
_define_binary(minimum, _extreme("<"), None)
_define_binary(maximum, _extreme(">"), None)


def _loader(lanes: int) -> Any:
    @intrinsic
    def load(typing: Any, array: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            offset = builder.mul(args[1], args[1].type(LANES))
            return builder.load(address_of(context, builder, array, args[0], offset, lanes), align=1)

        return VectorType(array.dtype, lanes)(array, types.intp), emit

    return load


load = _loader(LANES)
# Several vectors as one: their instructions interleave, which hides the latency of a long formula.
load_two, load_four = _loader(2 * LANES), _loader(4 * LANES)


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        offset = builder.mul(args[1], args[1].type(LANES))
        vector = spread(context, builder, args[2], value, VectorType(array.dtype))
        builder.store(vector, address_of(context, builder, array, args[0], offset, vector.type.count), align=1)
        _forbid_unrolling(builder)

    return types.void(array, types.intp, value), emit


@intrinsic
def full(typing: Any, like: Any, value: Any) -> Any:
    """value in every lane, with the element type of the vector or array like."""
    vector = like if isinstance(like, VectorType) else VectorType(like.dtype)
    return vector(like, value), lambda context, builder, _, args: spread(context, builder, args[1], value, vector)


@intrinsic
def select(typing: Any, mask: Any, chosen: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = builder.bitcast(args[0], ir.VectorType(ir.IntType(1), other.lanes))
        return builder.select(lanes, spread(context, builder, args[1], chosen, other), args[2])

    return other(other.mask, chosen, other), emit


@intrinsic
def never_inline(typing: Any) -> Any:
    """Keep the calling function apart, so that its constants do not crowd the caller's registers."""
    return types.void(), lambda context, builder, *_: builder.function.attributes.add("noinline") and None


@intrinsic
def load_masks(typing: Any, array: Any, index: Any) -> Any:
    """Four neighbouring 16-bit masks as one, to go with load_four."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = builder.gep(context.make_array(array)(context, builder, args[0]).data, [args[1]])
        return builder.load(builder.bitcast(address, ir.IntType(64).as_pointer()), align=1)

    return types.uint64(array, types.intp), emit


@intrinsic
def store_masks(typing: Any, array: Any, index: Any, masks: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = builder.gep(context.make_array(array)(context, builder, args[0]).data, [args[1]])
        builder.store(args[2], builder.bitcast(address, ir.IntType(64).as_pointer()), align=1)
        _forbid_unrolling(builder)

    return types.void(array, types.intp, types.uint64), emit


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Ask for the cache line at byte index of array, into the second-level cache."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = builder.bitcast(context.make_array(array)(context, builder, args[0]).data, cgutils.voidptr_t)
        declaration = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, I32, I32, I32])
        function = cgutils.get_or_insert_function(builder.module, declaration, "llvm.prefetch.p0")
        builder.call(function, [builder.gep(data, [args[1]]), I32(0), I32(2), I32(1)])

    return types.void(array, types.intp), emit


@intrinsic
def magnitude(typing: Any, value: Any) -> Any:
    return value(value), lambda context, builder, _, args: _call(builder, "fabs", *args)


@intrinsic
def square_root(typing: Any, value: Any) -> Any:
    return value(value), lambda context, builder, _, args: _call(builder, "sqrt", *args)


@intrinsic
def multiply_add(typing: Any, value: Any, factor: Any, term: Any) -> Any:
    """One instruction where the processor has it, which LLVM forgoes when a product is used twice."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = (spread(context, builder, *pair, value) for pair in zip(args, signature.args, strict=True))
        return _call(builder, "fmuladd", *values)

    return value(value, factor, term), emit


@intrinsic
def negative(typing: Any, value: Any) -> Any:
    return value(value), lambda context, builder, _, args: builder.fneg(args[0])


@intrinsic
def smaller(typing: Any, a: Any, b: Any) -> Any:
    return a(a, b), lambda context, builder, _, args: emit_by_magnitude(context, builder, *args)


@intrinsic
def sorted_magnitudes(typing: Any, a: Any, b: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pair = [emit_by_magnitude(context, builder, args[0], args[1], larger, False) for larger in (False, True)]
        return context.make_tuple(builder, signature.return_type, pair)

    return types.UniTuple(a, 2)(a, b), emit


@intrinsic
def copy_sign(typing: Any, value: Any, sign: Any) -> Any:
    return value(value, sign), lambda context, builder, _, args: _call(builder, "copysign", *args)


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
def to_lanes(typing: Any, value: Any) -> Any:
    """Whole numbers of either precision as 32-bit integers."""
    result = VectorType(types.int32)
    return result(value), lambda context, builder, _, args: builder.fptosi(args[0], context.get_value_type(result))


@intrinsic
def is_single(typing: Any, like: Any) -> Any:
    """A compile-time constant, so a branch on it costs nothing."""
    return types.boolean(like), lambda context, *_: context.get_constant(types.boolean, like.dtype.bitwidth == 32)
