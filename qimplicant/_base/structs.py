"""Objects that compiled code reads and writes in place, as C would a struct.

Numba's own classes cannot be cached, and a tuple of arrays is copied at every call. A `Struct`
is passed as one pointer. In compiled code its arrays are bare pointers, with no length and no
bounds check.
"""

import ctypes
import inspect
from typing import Annotated, Any, get_args

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

Int8s = Annotated[Any, np.int8]
Int32s = Annotated[Any, np.int32]
Int64s = Annotated[Any, np.int64]
Floats = Annotated[Any, np.float64]

_WORD = ir.IntType(64)
_free = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(("PyMem_RawFree", ctypes.pythonapi))


class _StructType(types.Type):
    def __init__(self, name: str, fields: tuple[tuple[str, Any], ...]) -> None:
        self.fields = fields
        super().__init__(name=name)

    @property
    def key(self) -> Any:
        return self.name, self.fields


class Struct:
    """Each annotation of a subclass is a field: `int`, an array type above, or another Struct.

    Integers start at 0. An array that Python never sets is null until `resized` allocates it.
    """

    def __init_subclass__(cls) -> None:
        fields = []
        for index, (name, kind) in enumerate(inspect.get_annotations(cls).items()):
            if kind is int:
                fields.append((name, types.int64))
                setattr(cls, name, _integer(index))
            elif arguments := get_args(kind):
                fields.append((name, types.CPointer(from_dtype(np.dtype(arguments[1])))))
                setattr(cls, name, _reference(index, arguments[1]))
            else:
                fields.append((name, kind._numba_type_))
                setattr(cls, name, _reference(index, None))
        cls._numba_type_ = _StructType(cls.__name__, tuple(fields))  # type: ignore[attr-defined]

    def __init__(self, **values: Any) -> None:
        self._words = (ctypes.c_int64 * len(self._numba_type_.fields))()  # type: ignore[attr-defined]
        self._address = ctypes.addressof(self._words)
        self._held: dict[int, Any] = {}
        for name, value in values.items():
            setattr(self, name, value)

    def __del__(self, free: Any = _free, pointer: Any = types.CPointer) -> None:
        for index, (_, kind) in enumerate(self._numba_type_.fields):  # type: ignore[attr-defined]
            if index not in self._held and isinstance(kind, pointer):
                free(self._words[index])


def address_of(array: Any) -> int:
    """As `array.ctypes.data`, which takes four times as long."""
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))
    except (TypeError, ValueError):  # it is read-only, or empty
        return int(array.ctypes.data)


def _integer(index: int) -> property:
    def write(struct: Struct, value: int) -> None:
        struct._words[index] = value

    return property(lambda struct: struct._words[index], write)


def _reference(index: int, dtype: Any) -> property:
    def write(struct: Struct, value: Any) -> None:
        if dtype is not None:
            value = np.ascontiguousarray(value, dtype)
        struct._held[index] = value
        struct._words[index] = value._address if dtype is None else address_of(value)

    return property(lambda struct: struct._held[index], write)


@register_model(_StructType)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _WORD.as_pointer())


@unbox(_StructType)
def _unbox(_: Any, struct: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(struct, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> Any:
        return dict(struct.fields).get(name)


def _slot(context: Any, builder: Any, struct: _StructType, pointer: Any, name: str) -> Any:
    index = [each for each, _ in struct.fields].index(name)
    stored = context.get_value_type(struct.fields[index][1])
    return builder.bitcast(builder.gep(pointer, [_WORD(index)]), stored.as_pointer())


@lower_getattr_generic(_StructType)
def _read(context: Any, builder: Any, struct: _StructType, pointer: Any, name: str) -> Any:
    return builder.load(_slot(context, builder, struct, pointer, name))


@lower_setattr_generic(_StructType)
def _write(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    struct, given = signature.args
    value = context.cast(builder, values[1], given, dict(struct.fields)[name])
    builder.store(value, _slot(context, builder, struct, values[0], name))


@intrinsic
def resized(_: Any, array: Any, length: Any) -> Any:
    """The array of a field that Python never set, with a new length. Store it in that field."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        raw = cgutils.voidptr_t
        shape = ir.FunctionType(raw, [raw, _WORD])
        realloc = cgutils.get_or_insert_function(builder.module, shape, "PyMem_RawRealloc")
        size = builder.mul(values[1], _WORD(array.dtype.bitwidth // 8))
        moved = builder.call(realloc, [builder.bitcast(values[0], raw), size])
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, moved)):
            context.call_conv.return_user_exc(builder, MemoryError, ())
        return builder.bitcast(moved, values[0].type)

    return array(array, types.int64), generate
