"""A vector type for numba, and its operators. LLVM maps it to whatever SIMD the processor has.

Arithmetic works lane by lane and broadcasts scalars. A comparison gives a mask with one bit for each lane, which is
also how the engine stores code bits.
"""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.extending import lower_builtin, models, register_model, type_callable

from ..._support.libraries.numba_internals import cgutils, stop_unless

LANES = 16  # of every type but the two below, which fill the same 64 bytes as float32
_LANES_OF = {"int8": 64, "int16": 32}
_MASK_OF = {16: "uint16", 32: "uint32", 64: "int64"}  # numba would make floats of uint64 and signed integers
ALL_LANES = 2**LANES - 1
Vector: TypeAlias = Any
I32 = ir.IntType(32)


@cache
def lanes_of(dtype: Any) -> int:
    """Of one of numba's types or NumPy's."""
    return _LANES_OF.get(str(dtype), LANES)


def mask_type(dtype: Any) -> Any:
    return np.dtype(_MASK_OF[lanes_of(np.dtype(dtype))])


class VectorType(types.Type):
    def __init__(self, dtype: Any, lanes: int | None = None) -> None:
        self.dtype, self.lanes = dtype, lanes or lanes_of(dtype)
        super().__init__(name=f"Vector({dtype}, {self.lanes})")

    @property
    def mask(self) -> Any:
        return getattr(types, _MASK_OF[self.lanes])


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def is_float(value: Any) -> bool:
    return not isinstance(getattr(value.type, "element", value.type), ir.IntType)


def width_of(value: Any) -> int:
    """Bits of one lane."""
    return int(value.type.element.intrinsic_name[1:])


def constant(like: Any, value: Any) -> Any:
    return ir.Constant(like.type, value if isinstance(value, list) else [value] * like.type.count)


def as_integers(builder: Any, value: Any) -> Any:
    return builder.bitcast(value, ir.VectorType(ir.IntType(width_of(value)), value.type.count))


def shuffle(builder: Any, first: Any, second: Any, order: Any) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(I32, len(order)), list(order)))


def pieces(builder: Any, value: Any, lanes: int) -> list[Any]:
    return [shuffle(builder, value, value, range(first, first + lanes)) for first in range(0, value.type.count, lanes)]


def joined(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        parts = [shuffle(builder, a, b, range(2 * a.type.count)) for a, b in zip(parts[::2], parts[1::2], strict=True)]
    return parts[0]


def splat(builder: Any, scalar: Any, lanes: int) -> Any:
    blank = ir.Constant(ir.VectorType(scalar.type, lanes), ir.Undefined)
    return shuffle(builder, builder.insert_element(blank, scalar, I32(0)), blank, [0] * lanes)


def spread(context: Any, builder: Any, value: Any, given: Any, vector: VectorType) -> Any:
    if isinstance(given, VectorType):
        return value
    return splat(builder, context.cast(builder, value, given, vector.dtype), vector.lanes)


def element_address(context: Any, builder: Any, array_type: Any, array: Any, offset: Any, count: int = 1) -> Any:
    """Of so many elements in a row. NUMBA_BOUNDSCHECK has them checked."""
    own = context.make_array(array_type)(context, builder, array)
    if config.BOUNDSCHECK:
        ends = (builder.icmp_unsigned("<", builder.add(offset, offset.type(i)), own.nitems) for i in (0, count - 1))
        stop_unless(builder, builder.and_(*ends), f"a vector is out of bounds in {builder.function.name:.200}")
    return builder.gep(own.data, [offset])


def load_lanes(builder: Any, address: Any, element: Any, lanes: int) -> Any:
    return builder.load(builder.bitcast(address, ir.VectorType(element, lanes).as_pointer()), align=1)


def store_lanes(builder: Any, address: Any, value: Any) -> None:
    builder.store(value, builder.bitcast(address, value.type.as_pointer()), align=1)


def forbid_unrolling(builder: Any) -> None:
    """Most of our loops are short, and unrolling them costs run time and compile time."""
    builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)


def call_named(builder: Any, name: str, result: Any, *values: Any) -> Any:
    signature = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def call_llvm(builder: Any, name: str, *values: Any) -> Any:
    vector = values[0].type
    return call_named(builder, f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}", vector, *values)


def has(context: Any, feature: str) -> bool:
    return f"+{feature}" in context.codegen().magic_tuple()[2].split(",")


def has_avx512(context: Any) -> bool:
    return has(context, "avx512dq") and has(context, "avx512bw")


def compare(builder: Any, symbol: str, a: Any, b: Any) -> Any:
    return builder.fcmp_ordered(symbol, a, b) if is_float(a) else builder.icmp_signed(symbol, a, b)


def extreme(builder: Any, symbol: str, a: Any, b: Any) -> Any:
    return builder.select(compare(builder, symbol, a, b), a, b)


def to_mask(builder: Any, flags: Any) -> Any:
    return builder.bitcast(flags, ir.IntType(flags.type.count))


def _define_binary(function: Callable[..., Any], emit: Callable[[Any, Any, Any], Any], compares: bool = False) -> None:
    def vector_of(a: Any, b: Any) -> Any:
        return next((t for t in (a, b) if isinstance(t, VectorType)), None)

    @type_callable(function)
    def infer(context: Any) -> Any:
        return lambda a, b: vector_of(a, b) and (vector_of(a, b).mask if compares else vector_of(a, b))

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = vector_of(*signature.args)
        a, b = (spread(context, builder, *pair, vector) for pair in zip(args, signature.args, strict=True))
        return emit(builder, a, b)

    for pair in ((VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType)):
        lower_builtin(function, *pair)(lower)


def _arithmetic(name: str) -> Any:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        return getattr(builder, "f" + name)(a, b, flags=("contract",)) if is_float(a) else getattr(builder, name)(a, b)

    return emit


def _instruction(name: str) -> Any:
    return lambda builder, a, b: getattr(builder, name)(a, b)


def _comparison(symbol: str) -> Any:
    return lambda builder, a, b: to_mask(builder, compare(builder, symbol, a, b))


def minimum(a: Vector, b: Vector) -> Vector:
    """Lane-wise minimum, in compiled code only; b where a is NaN."""


def maximum(a: Vector, b: Vector) -> Vector:
    """Lane-wise maximum, in compiled code only; b where a is NaN."""


for _function, _name in ((operator.add, "add"), (operator.sub, "sub"), (operator.mul, "mul")):
    _define_binary(_function, _arithmetic(_name))
for _function, _name in (
    (operator.and_, "and_"),
    (operator.or_, "or_"),
    (operator.xor, "xor"),
    (operator.lshift, "shl"),
    (operator.rshift, "lshr"),
    (operator.truediv, "fdiv"),
):
    _define_binary(_function, _instruction(_name))
for _function, _name in ((operator.lt, "<"), (operator.gt, ">"), (operator.eq, "==")):
    _define_binary(_function, _comparison(_name), compares=True)


def _define_extreme(function: Callable[..., Any], symbol: str) -> None:
    """Also of two numbers, for which numba would compile `min` or `max` apart."""
    _define_binary(function, lambda builder, a, b: extreme(builder, symbol, a, b))

    @type_callable(function)
    def infer(context: Any) -> Any:
        def typer(a: Any, b: Any) -> Any:
            both = context.unify_types(types.unliteral(a), types.unliteral(b))
            return both(both, both) if isinstance(both, types.Number) else None

        return typer

    @lower_builtin(function, types.Number, types.Number)
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return extreme(builder, symbol, *args)


_define_extreme(minimum, "<")
_define_extreme(maximum, ">")
