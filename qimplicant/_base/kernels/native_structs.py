"""How compiled code sees a `Struct`, and the native forms of the intrinsics in `_base`."""

import mmap
from typing import Any

import numpy as np
from llvmlite import ir
from numba import TypingError, from_dtype, types
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_jitable,
    register_model,
    unbox,
)

from qimplicant._base.kernels.numba_private import JIT_OPTIONS, AttributeTemplate, array_data
from qimplicant._base.kernels.routines import digest

_WORD = ir.IntType(64)
_BYTES = ir.IntType(8).as_pointer()
_INT = ir.IntType(32)
# As NumPy does for its own arrays. Small pages make random access to such a block twice as slow.
_LEAST_BYTES_FOR_HUGE_PAGES = 1 << 22


class StructType(types.Type):
    """The name changes with the fields, so the cache holds no code for an older layout."""

    def __init__(self, name: str, fields: dict[str, Any], from_python: frozenset[str]) -> None:
        self.from_python = from_python
        self.fields = {field: _type_of(kind) for field, kind in fields.items()}
        super().__init__(
            name=f"{name}_{digest([*map(str, self.fields.items()), sorted(from_python)])}"
        )


def _type_of(kind: Any) -> Any:
    if kind is int:
        return types.int64
    return types.CPointer(from_dtype(kind)) if isinstance(kind, np.dtype) else kind._numba_type_


@register_model(StructType)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _WORD.as_pointer())


@unbox(StructType)
def _unbox(_: Any, struct: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(struct, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        return struct.fields.get(name)


def _slot(context: Any, builder: Any, struct: StructType, pointer: Any, name: str) -> Any:
    index = list(struct.fields).index(name)
    stored = context.get_value_type(struct.fields[name])
    return builder.bitcast(builder.gep(pointer, [_WORD(index)]), stored.as_pointer())


@lower_getattr_generic(StructType)
def _read(context: Any, builder: Any, struct: StructType, pointer: Any, name: str) -> Any:
    return builder.load(_slot(context, builder, struct, pointer, name))


@lower_setattr_generic(StructType)
def _write(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    struct, given = signature.args
    if name in struct.from_python:
        raise TypingError(f"a kernel replaced `{name}`, which belongs to Python")
    value = context.cast(builder, values[1], given, struct.fields[name])
    builder.store(value, _slot(context, builder, struct, values[0], name))


def declared(module: Any, shape: Any, name: str) -> Any:
    """The function of that type and name in an LLVM module."""
    return module.globals.get(name) or ir.Function(module, shape, name)


@register_jitable(**JIT_OPTIONS)
def resized(array: Any, length: int) -> Any:
    moved, has_failed = _reallocated(array, length)
    if has_failed:
        raise MemoryError
    return moved


@intrinsic
def _reallocated(_: Any, array: Any, length: Any) -> Any:
    """The block begins with one word that holds the length, for the checked form to read."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = ir.FunctionType(_BYTES, [_BYTES, _WORD])
        old = builder.bitcast(values[0], _BYTES)
        is_null = builder.icmp_unsigned("==", old, _BYTES(None))
        block = builder.select(is_null, old, builder.gep(old, [_WORD(-8)]))
        size = builder.add(builder.mul(values[1], _WORD(array.dtype.bitwidth // 8)), _WORD(8))
        moved = builder.call(declared(builder.module, shape, "PyMem_RawRealloc"), [block, size])
        has_failed = builder.icmp_unsigned("==", moved, _BYTES(None))
        with builder.if_then(builder.not_(has_failed)):
            _ask_for_huge_pages(builder, moved, size)
            builder.store(values[1], builder.bitcast(moved, _WORD.as_pointer()))
        first = builder.bitcast(builder.gep(moved, [_WORD(8)]), values[0].type)
        return context.make_tuple(builder, signature.return_type, [first, has_failed])

    return types.Tuple([array, types.boolean])(array, types.int64), generate


def _ask_for_huge_pages(builder: Any, block: Any, size: Any) -> None:
    if (advice := getattr(mmap, "MADV_HUGEPAGE", None)) is None:
        return
    with builder.if_then(builder.icmp_unsigned(">=", size, _WORD(_LEAST_BYTES_FOR_HUGE_PAGES))):
        address = builder.ptrtoint(block, _WORD)
        offset = builder.and_(address, _WORD(mmap.PAGESIZE - 1))
        advise = declared(builder.module, ir.FunctionType(_INT, [_BYTES, _WORD, _INT]), "madvise")
        page = builder.inttoptr(builder.sub(address, offset), _BYTES)
        builder.call(advise, [page, builder.add(size, offset), _INT(advice)])


@intrinsic
def fetch_ahead(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        is_pointer = isinstance(array, types.CPointer)
        first = values[0] if is_pointer else array_data(context, builder, array, values[0])
        entry = builder.bitcast(builder.gep(first, [values[1]]), _BYTES)
        shape = ir.FunctionType(ir.VoidType(), [_BYTES, _INT, _INT, _INT])
        hint = declared(builder.module, shape, "llvm.prefetch.p0")
        builder.call(hint, [entry, _INT(0), _INT(3), _INT(1)])  # to read, to keep, and as data
        return context.get_dummy_value()

    return types.none(array, types.int64), generate


@intrinsic
def wrapping_multiply_add(_: Any, left: Any, right: Any, addend: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.add(builder.mul(values[0], values[1]), values[2])

    return types.int64(types.int64, types.int64, types.int64), generate
