"""Objects that kernels read and write in place, as C would a struct.

Numba's own classes cannot be cached, and a tuple of arrays is copied at every call. A `Struct`
is passed as one pointer. In compiled code its arrays are bare pointers, with no length and no
bounds check.
"""

import ctypes
import inspect
import operator
from typing import Annotated, Any, ClassVar, get_args

import numpy as np

from qimplicant._base.kernels.routines import intrinsic

Int8s = Annotated[Any, np.int8]
Int32s = Annotated[Any, np.int32]
Int64s = Annotated[Any, np.int64]
Floats = Annotated[Any, np.float64]

#: An array that `resized` made has its length in so many bytes before its first entry.
_HEADER = 8
_free = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(("PyMem_RawFree", ctypes.pythonapi))
_reallocate = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t)(
    ("PyMem_RawRealloc", ctypes.pythonapi)
)


class _NumbaType:
    """Made when Numba first asks, so that defining a struct does not import it."""

    def __get__(self, _: object, owner: Any) -> Any:
        from qimplicant._base.kernels.native_structs import StructType

        owner._numba_type_ = StructType(owner.__name__, owner._kinds)
        return owner._numba_type_


class Struct:
    """Each annotation of a subclass is a field: `int`, an array type above, or another Struct.

    Integers start at 0. An array that Python never sets is empty until `resized` allocates it.
    """

    #: For each field: `int`, the dtype of an array, or the class of a struct.
    _kinds: ClassVar[dict[str, Any]]
    _array_slots: ClassVar[list[int]]
    _numba_type_: ClassVar[Any]

    def __init_subclass__(cls) -> None:
        cls._kinds, cls._array_slots, cls._numba_type_ = {}, [], _NumbaType()
        for index, (name, kind) in enumerate(inspect.get_annotations(cls).items()):
            dtype = np.dtype(get_args(kind)[1]) if get_args(kind) else None
            cls._kinds[name] = kind if dtype is None else dtype
            cls._array_slots += [] if dtype is None else [index]
            setattr(cls, name, _integer(index) if kind is int else _reference(index, dtype))

    def __init__(self, **values: Any) -> None:
        self._words = (ctypes.c_int64 * len(self._kinds))()
        self._address = ctypes.addressof(self._words)
        self._held: dict[int, Any] = {}
        for name, value in values.items():
            setattr(self, name, value)

    def __del__(self, free: Any = _free, header: int = _HEADER) -> None:
        for index in self._array_slots:
            if index not in self._held and self._words[index]:
                free(self._words[index] - header)

    def contents(self) -> dict[str, Any]:
        """Every field that has a value. Arrays are flat, and those from `resized` are copies."""
        fields: dict[str, Any] = {}
        for index, (name, kind) in enumerate(self._kinds.items()):
            if kind is int or index in self._held:
                value = getattr(self, name)
                fields[name] = value.reshape(-1) if index in self._array_slots else value
            elif index in self._array_slots:
                address = self._words[index]
                length = ctypes.c_int64.from_address(address - _HEADER).value if address else 0
                fields[name] = np.empty(length, kind).data
                ctypes.memmove(address_of(fields[name].obj), address, length * kind.itemsize)
        return fields

    def take_changes(self, before: dict[str, Any], after: dict[str, Any]) -> None:
        """Keep what a kernel's checked form did to its view of the `contents`."""
        for index, (name, kind) in enumerate(self._kinds.items()):
            if index in self._array_slots and index not in self._held:
                self._write_block(index, np.asarray(after[name]))
            elif after.get(name) is not before.get(name):
                if kind is not int:
                    raise TypeError(f"a kernel replaced `{name}`, which belongs to Python")
                self._words[index] = operator.index(after[name])

    def _write_block(self, index: int, array: np.ndarray) -> None:
        address = self._words[index]
        if not address and not len(array):
            return
        block = _reallocate(address and address - _HEADER, _HEADER + array.nbytes)
        if not block:
            raise MemoryError
        self._words[index], ctypes.c_int64.from_address(block).value = block + _HEADER, len(array)
        ctypes.memmove(block + _HEADER, address_of(array), array.nbytes)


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


@intrinsic("qimplicant._base.kernels.native_structs")
def resized(array: Any, length: int) -> Any:
    """The array of a field that Python never set, with a new length. Store it in that field."""
    moved, kept = np.zeros(length, array.format).data, min(length, len(array))
    moved[:kept] = array[:kept]
    array.release()  # in compiled code, the old pointer now dangles
    return moved
