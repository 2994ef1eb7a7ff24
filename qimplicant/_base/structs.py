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
#: An array that belongs to the kernels. It is empty until `resized` allocates it.
GrowingInt32s = Annotated[Any, np.int32, "grows"]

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

        owner._numba_type_ = StructType(owner.__name__, owner._kinds, owner._from_python)
        return owner._numba_type_


class _Slotted(type):
    """No instance gets a `__dict__`, so that setting a misspelt field raises."""

    def __new__(cls, name: str, bases: tuple[type, ...], names: dict[str, Any]) -> type:
        return super().__new__(cls, name, bases, {"__slots__": (), **names})


class Struct(metaclass=_Slotted):
    """Each annotation of a subclass is a field: `int`, an array type above, or another Struct.

    Integers start at 0, and growing arrays empty. Every other field must be given. An array is
    never copied, so it must have the field's type and be contiguous.
    """

    __slots__ = ("_address", "_held", "_words")

    #: For each field: `int`, the dtype of an array, or the class of a struct.
    _kinds: ClassVar[dict[str, Any]]
    #: The fields that Python must give, and that no kernel may replace.
    _from_python: ClassVar[frozenset[str]]
    _growing_slots: ClassVar[list[int]]
    _numba_type_: ClassVar[Any]
    #: What the checked form of a kernel is given in place of the struct.
    View: ClassVar[type]

    def __init_subclass__(cls) -> None:
        cls._kinds, cls._growing_slots, cls._numba_type_ = {}, [], _NumbaType()
        cls._from_python = frozenset()
        for index, (name, annotation) in enumerate(inspect.get_annotations(cls).items()):
            kind = np.dtype(get_args(annotation)[1]) if get_args(annotation) else annotation
            cls._kinds[name] = kind
            if annotation is GrowingInt32s:
                cls._growing_slots.append(index)
            elif kind is int:
                setattr(cls, name, _integer(index))
            else:
                cls._from_python |= {name}
                setattr(cls, name, _reference(index, f"{cls.__name__}.{name}", kind))
        cls.View = type(cls.__name__, (), {"__slots__": tuple(cls._kinds)})

    def __init__(self, **values: Any) -> None:
        self._words = (ctypes.c_int64 * len(self._kinds))()
        self._address = ctypes.addressof(self._words)
        self._held: dict[int, Any] = {}
        for name, value in values.items():
            setattr(self, name, value)
        if len(self._held) < len(self._from_python):
            missing = sorted(self._from_python - values.keys())
            raise TypeError(f"{type(self).__name__} lacks {', '.join(missing)}")

    def __del__(self, free: Any = _free, header: int = _HEADER) -> None:
        for index in self._growing_slots:
            if self._words[index]:
                free(self._words[index] - header)

    @classmethod
    def zeros(cls, length: int, *names: str) -> dict[str, Any]:
        """New arrays for these fields, each of its field's type."""
        return {name: np.zeros(length, cls._kinds[name]) for name in names}

    def contents(self) -> dict[str, Any]:
        """Every field. Arrays are flat, and growing ones are copies."""
        fields: dict[str, Any] = {}
        for index, (name, kind) in enumerate(self._kinds.items()):
            if index in self._growing_slots:
                address = self._words[index]
                length = ctypes.c_int64.from_address(address - _HEADER).value if address else 0
                fields[name] = np.empty(length, kind).data
                ctypes.memmove(address_of(fields[name].obj), address, length * kind.itemsize)
            else:
                value = getattr(self, name)
                fields[name] = value.reshape(-1) if isinstance(kind, np.dtype) else value
        return fields

    def take_changes(self, before: dict[str, Any], after: dict[str, Any]) -> None:
        """Keep what a kernel's checked form did to its view of the `contents`."""
        for index, name in enumerate(self._kinds):
            if index in self._growing_slots:
                self._write_block(index, np.asarray(after[name]))
            elif after[name] is not before[name]:
                if name in self._from_python:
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


def _reference(index: int, field: str, kind: Any) -> property:
    def write_array(struct: Struct, value: Any) -> None:
        if not isinstance(value, np.ndarray) or value.dtype != kind:
            given = value.dtype if isinstance(value, np.ndarray) else type(value)
            raise TypeError(f"{field} takes an array of {kind}, not {given}")
        if not value.flags.c_contiguous:
            raise TypeError(f"{field} takes an array that is contiguous, row after row")
        struct._held[index], struct._words[index] = value, address_of(value)

    def write_struct(struct: Struct, value: Any) -> None:
        if type(value) is not kind:
            raise TypeError(f"{field} takes a {kind.__name__}, not {type(value)}")
        struct._held[index], struct._words[index] = value, value._address

    write = write_array if isinstance(kind, np.dtype) else write_struct
    return property(lambda struct: struct._held[index], write)


@intrinsic("qimplicant._base.kernels.native_structs")
def resized(array: Any, length: int) -> Any:
    """A growing array, with a new length. Store it in its field."""
    moved, kept = np.zeros(length, array.format).data, min(length, len(array))
    moved[:kept] = array[:kept]
    array.release()  # in compiled code, the old pointer now dangles
    return moved
