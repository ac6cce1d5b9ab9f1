"""A 16-lane vector type for numba, and its operators. LLVM maps it to whatever SIMD the processor has.

Arithmetic works lane by lane and broadcasts scalars. A comparison gives a 16-bit mask with one bit per
lane, which is also how the engine stores code bits.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 16
ALL_LANES = 2**LANES - 1
Vector: TypeAlias = Any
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


def forbid_unrolling(builder: Any) -> None:
    """Most of our loops are short, and unrolling them costs run time and compile time."""
    builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)


def call_llvm(builder: Any, name: str, *values: Any) -> Any:
    vector = values[0].type
    signature = ir.FunctionType(vector, [vector] * len(values))
    full_name = f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, full_name), values)


def has_avx512(context: Any) -> bool:
    return "+avx512dq" in context.codegen().magic_tuple()[2]


def emit_by_magnitude(context: Any, builder: Any, a: Any, b: Any, larger: bool = False, signed: bool = True) -> Any:
    """The smaller or larger magnitude, b's if a is NaN, with a's sign or none. AVX-512 has one instruction for it."""
    if a.type.element != ir.FloatType() or not has_avx512(context):
        size = _extreme(">" if larger else "<")(builder, call_llvm(builder, "fabs", a), call_llvm(builder, "fabs", b))
        return call_llvm(builder, "copysign", size, a) if signed else size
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
