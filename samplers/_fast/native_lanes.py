"""The native form of `lanes`: a Numba type that is held in vector registers.

Loops over replicas vectorise only if LLVM can rule out aliasing, and then keep their sums in
memory. Explicit vectors need neither, and LLVM splits them to fit whatever the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from qimplicant._base.kernels.native_structs import declared
from qimplicant._base.kernels.numba_private import JIT_OPTIONS, array_data

_INT32 = ir.IntType(32)


class _Lanes(types.Type):
    def __init__(self, count: int, bits: int) -> None:
        self.count, self.bits = count, bits
        super().__init__(name=f"Lanes({count}, {bits})")

    @property
    def vector(self) -> Any:
        return ir.VectorType(ir.IntType(self.bits), self.count)


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, numba_type.vector)


def _lanes_of(array: Any) -> _Lanes:
    row = array.dtype.typeof("lanes")
    return _Lanes(row.shape[0], row.dtype.bitwidth)


def _widest(*kinds: Any) -> _Lanes:
    return max((kind for kind in kinds if isinstance(kind, _Lanes)), key=lambda kind: kind.bits)


def _cast(context: Any, builder: Any, value: Any, kind: Any, wanted: _Lanes) -> Any:
    """Widen or narrow a vector, or broadcast a scalar."""
    if isinstance(kind, _Lanes):
        return (builder.sext if kind.bits < wanted.bits else builder.trunc)(value, wanted.vector)
    scalar = context.cast(builder, value, kind, types.Integer(f"int{wanted.bits}"))
    first = builder.insert_element(wanted.vector(ir.Undefined), scalar, _INT32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT32, wanted.count)(None))


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """A code generator that hands `emit` its arguments as vectors of the result's type."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_cast(context, builder, *p, signature.return_type) for p in pairs))

    return generate


def _address(context: Any, builder: Any, signature: Any, values: Any, pointee: Any) -> Any:
    data = array_data(context, builder, signature.args[0], values[0])
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [index]), pointee.as_pointer())


def _is_set(builder: Any, mask: Any) -> Any:
    return builder.icmp_signed("!=", mask, mask.type(None))


@intrinsic
def like(_: Any, array: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _cast(context, builder, values[1], signature.args[1], signature.return_type)

    return _lanes_of(array)(array, value), generate


@intrinsic
def select(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values[1:], signature.args[1:], strict=True)
        options = (_cast(context, builder, *pair, signature.return_type) for pair in pairs)
        return builder.select(_is_set(builder, values[0]), *options)

    return _widest(chosen, otherwise)(mask, chosen, otherwise), generate


@intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _is_set(
            builder, builder.bitcast(_is_set(builder, values[0]), ir.IntType(mask.count))
        )

    return types.boolean(mask), generate


@intrinsic
def capped_sum(_: Any, left: Any, right: Any) -> Any:
    def emit(builder: Any, first: Any, second: Any) -> Any:
        kind = first.type
        if kind.element.width > 16:
            return builder.add(first, second)
        name = f"llvm.sadd.sat.v{kind.count}i{kind.element.width}"
        add = declared(builder.module, ir.FunctionType(kind, [kind] * 2), name)
        return builder.call(add, [first, second])

    return _widest(left, right)(left, right), _lanewise(emit)


@intrinsic
def scaled(_: Any, left: Any, right: Any) -> Any:
    def emit(builder: Any, first: Any, second: Any) -> Any:
        double = ir.VectorType(ir.IntType(2 * first.type.element.width), first.type.count)
        product = builder.mul(builder.sext(first, double), builder.sext(second, double))
        return builder.trunc(builder.ashr(product, double([16] * double.count)), first.type)

    return _widest(left, right)(left, right), _lanewise(emit)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = signature.return_type.vector
        return builder.load(_address(context, builder, signature, values, vector), align=1)

    return _lanes_of(array)(array, index), generate


@intrinsic
def window(_: Any, table: Any, index: Any, model: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = signature.return_type.vector
        return builder.load(_address(context, builder, signature, values, vector), align=1)

    return _Lanes(model.count, table.dtype.bitwidth)(table, index, model), generate


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _cast(context, builder, values[2], signature.args[2], _lanes_of(array))
        builder.store(vector, _address(context, builder, signature, values, vector.type), align=1)
        return context.get_dummy_value()

    return types.none(array, index, value), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = _address(context, builder, signature, values, ir.IntType(8))
        shape = ir.FunctionType(ir.VoidType(), [pointer.type, _INT32, _INT32, _INT32])
        hint = declared(builder.module, shape, "llvm.prefetch.p0")
        for offset in range(0, array.dtype.size, 64):
            line = builder.gep(pointer, [_INT32(offset)])
            builder.call(hint, [line, _INT32(1), _INT32(3), _INT32(1)])
        return context.get_dummy_value()

    return types.none(array, index), generate


def _define(symbol: Callable[..., Any], emit: Callable[..., Any]) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        return _widest(left, right)(left, right), _lanewise(emit)

    @overload(symbol, jit_options=JIT_OPTIONS)
    def on_lanes(left: Any, right: Any) -> Any:
        def implementation(left: Any, right: Any) -> Any:
            return apply(left, right)

        return implementation if isinstance(left, _Lanes) or isinstance(right, _Lanes) else None


def _comparison(relation: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.sext(builder.icmp_signed(relation, a, b), a.type)


_define(operator.add, ir.IRBuilder.add)
_define(operator.sub, ir.IRBuilder.sub)
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.or_, ir.IRBuilder.or_)
_define(operator.gt, _comparison(">"))
_define(operator.lt, _comparison("<"))
_define(operator.eq, _comparison("=="))
