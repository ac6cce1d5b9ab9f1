"""Dataclasses that compiled code reads through one pointer.

numba takes a named tuple apart, so that each function of the engine would have hundreds of arguments. That is slow to
compile, and a call from Python would take longer than a frame.
"""

import struct
import zlib
from dataclasses import dataclass, fields
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, register_model, unbox

from ..._support.libraries.numba_internals import AttributeTemplate

_WORD = ir.IntType(64)


@dataclass(frozen=True, eq=False)
class Structure:
    """A field is a contiguous array, an integer, a flag, a float, another structure or None."""

    def __post_init__(self) -> None:
        members, words = [], list[int]()
        for field in fields(self):
            kind, own = _packed(getattr(self, field.name))
            members.append((field.name, kind, len(words)))
            words += own
        block, kind = np.array(words, np.int64), StructureType(type(self).__name__, tuple(members))
        vars(self).update(_block=block, _address=block.ctypes.data, _numba_type_=kind)


class StructureType(types.Type):
    def __init__(self, name: str, members: tuple[tuple[str, Any, int], ...]) -> None:
        self.members = {field: (kind, offset) for field, kind, offset in members}
        super().__init__(name=f"{name}({', '.join(f'{field}: {kind}' for field, kind, _ in members)})")

    @property
    def python_class(self) -> type[Structure]:
        return next(cls for cls in Structure.__subclasses__() if self.name.startswith(f"{cls.__name__}("))

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """The whole name would make symbols of many kilobytes."""
        return f"{self.name.partition('(')[0]}{zlib.crc32(self.name.encode())}", ()


def _packed(value: Any) -> tuple[Any, list[int]]:
    """Its type in compiled code, and its words."""
    if isinstance(value, Structure):
        return numba.typeof(value), vars(value)["_block"].tolist()
    if isinstance(value, np.ndarray):
        assert value.flags.c_contiguous
        kind = types.Array(numba.from_dtype(value.dtype), value.ndim, "C")
        return kind, [value.ctypes.data, value.size, *value.shape, *value.strides[:-1]]
    if isinstance(value, float):
        return types.float64, list(struct.unpack("q", struct.pack("d", value)))
    if value is None:
        return types.none, []
    return types.boolean if isinstance(value, bool | np.bool_) else types.int64, [int(value)]


@register_model(StructureType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, structure: StructureType) -> None:
        super().__init__(manager, structure, _WORD.as_pointer())


@unbox(StructureType)
def _unbox(structure: StructureType, value: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(value, "_address")
    pointer = c.builder.inttoptr(c.pyapi.long_as_longlong(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = StructureType

    def generic_resolve(self, structure: StructureType, name: str) -> Any:
        return structure.members[name][0] if name in structure.members else None


@lower_getattr_generic(StructureType)
def _read_field(context: Any, builder: Any, structure: StructureType, pointer: Any, name: str) -> Any:
    kind, offset = structure.members[name]

    def word(number: int = 0) -> Any:
        loaded = builder.load(builder.gep(pointer, [_WORD(offset + number)], inbounds=True))
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))  # so that it leaves a loop
        return loaded

    if isinstance(kind, StructureType):
        return builder.gep(pointer, [_WORD(offset)], inbounds=True)
    if kind == types.none:
        return context.get_dummy_value()
    if kind == types.float64:
        return builder.bitcast(word(), ir.DoubleType())
    if not isinstance(kind, types.Array):
        return builder.trunc(word(), context.get_value_type(kind))
    model, item = context.data_model_manager[kind], _WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    array, place = ir.Constant(model.get_value_type(), None), model.get_field_position
    array = builder.insert_value(array, builder.inttoptr(word(), array.type.elements[place("data")]), place("data"))
    array = builder.insert_value(builder.insert_value(array, word(1), place("nitems")), item, place("itemsize"))
    for axis in range(kind.ndim):
        stride = word(2 + kind.ndim + axis) if axis < kind.ndim - 1 else item
        array = builder.insert_value(array, word(2 + axis), [place("shape"), axis])
        array = builder.insert_value(array, stride, [place("strides"), axis])
    return array
