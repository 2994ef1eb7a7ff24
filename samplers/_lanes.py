"""A Numba type for one int32 in each of many replicas, held in vector registers.

Loops over replicas vectorise only if LLVM can rule out aliasing, and then keep their sums in
memory. Explicit vectors need neither, and LLVM splits them to fit whatever the processor has.
The usual operators work lane by lane, and a comparison gives -1 for true and 0 for false.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 32

_INT32 = ir.IntType(32)
_VECTOR = ir.VectorType(_INT32, LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _lanes:
        return value
    scalar = context.cast(builder, value, numba_type, types.int32)
    first = builder.insert_element(_VECTOR(ir.Undefined), scalar, _INT32(0))
    return builder.shuffle_vector(first, first, _VECTOR(None))


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """A code generator that broadcasts scalar arguments and hands vectors to `emit`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

    return generate


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """A pointer to the vector that starts at an index of a flat integer array."""
    array = context.make_array(signature.args[0])(context, builder, values[0])
    element = context.get_data_type(signature.args[0].dtype)
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    pointer = builder.gep(array.data, [index])
    stored = ir.VectorType(element, LANES)
    return builder.bitcast(pointer, stored.as_pointer()), stored


@intrinsic
def broadcast(_: Any, value: Any) -> Any:
    return _lanes(value), _lanewise(lambda _, vector: vector)


@intrinsic
def select(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    def emit(builder: Any, condition: Any, left: Any, right: Any) -> Any:
        return builder.select(builder.icmp_signed("!=", condition, _VECTOR(None)), left, right)

    return _lanes(mask, chosen, otherwise), _lanewise(emit)


@intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    def emit(builder: Any, vector: Any) -> Any:
        bits = builder.bitcast(builder.icmp_signed("!=", vector, _VECTOR(None)), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), _lanewise(emit)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """`array[index:index + LANES]`, of int8 or int32. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, stored = _address(context, builder, signature, values)
        vector = builder.load(pointer, align=1)
        return vector if stored == _VECTOR else builder.sext(vector, _VECTOR)

    return _lanes(array, index), generate


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, stored = _address(context, builder, signature, values)
        vector = values[2] if stored == _VECTOR else builder.trunc(values[2], stored)
        builder.store(vector, pointer, align=1)
        return context.get_dummy_value()

    return types.none(array, index, _lanes), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for the cache line of `array[index]` ahead of its use."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = builder.bitcast(
            _address(context, builder, signature, values)[0], cgutils.voidptr_t
        )
        shape = ir.FunctionType(ir.VoidType(), [pointer.type, _INT32, _INT32, _INT32])
        hint = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(hint, [pointer, _INT32(1), _INT32(3), _INT32(1)])
        return context.get_dummy_value()

    return types.none(array, index), generate


def _define(symbol: Callable[..., Any], emit: Callable[..., Any]) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        return _lanes(left, right), _lanewise(emit)

    @overload(symbol)
    def on_lanes(left: Any, right: Any) -> Any:
        def implementation(left: Any, right: Any) -> Any:
            return apply(left, right)

        return implementation if _lanes in (left, right) else None


def _comparison(relation: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.sext(builder.icmp_signed(relation, a, b), _VECTOR)


_define(operator.add, ir.IRBuilder.add)
_define(operator.sub, ir.IRBuilder.sub)
_define(operator.mul, ir.IRBuilder.mul)
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.or_, ir.IRBuilder.or_)
_define(operator.rshift, ir.IRBuilder.ashr)
_define(operator.gt, _comparison(">"))
_define(operator.lt, _comparison("<"))
_define(operator.eq, _comparison("=="))
