"""One integer in each of many replicas, which compiled code holds in vector registers.

The usual operators work lane by lane, at the width of the wider operand, and a comparison gives
-1 for true and 0 for false. This is the checked form; `native_lanes` has the other.
"""

from functools import cache
from typing import Any

import numpy as np

from qimplicant._base.kernels.checked import this_thread
from qimplicant._base.kernels.routines import intrinsic
from qimplicant._base.structs import address_of

_on_lanes = intrinsic("qimplicant.samplers._fast.native_lanes")


def rows(count: int, lanes: int, dtype: type) -> np.ndarray:
    """An array of vectors. Its type tells the compiler their shape; `["lanes"]` has the numbers.

    It starts on a cache line, so that no vector straddles two.
    """
    row = _row_type(lanes, dtype)
    raw = np.empty(count * row.itemsize + 128, np.uint8)
    return np.ndarray(count, row, raw, -address_of(raw) % 128)


@cache
def _row_type(lanes: int, dtype: type) -> np.dtype:
    return np.dtype([("lanes", dtype, (lanes,))])


def _numbers(value: Any) -> Any:
    return value.numbers if type(value) is _Lanes else value


def _mask(holds: np.ndarray, left: np.ndarray, right: Any) -> "_Lanes":
    is_wider = type(right) is np.ndarray and right.itemsize > left.itemsize
    return _Lanes(_truth_values(right.dtype if is_wider else left.dtype).take(holds))


@cache
def _truth_values(dtype: np.dtype) -> np.ndarray:
    return np.array([0, -1], dtype)


def _exactly(function: np.ufunc, left: Any, right: Any) -> "_Lanes":
    """The test would double the time of a first run, so only the checked mode makes it."""
    numbers = function(left, right)
    if this_thread.is_strict:
        _fitted(function(left, right, dtype=np.int64), numbers.dtype)
    return _Lanes(numbers)


class _Lanes:
    """NumPy widens the narrower operand, and refuses a scalar that does not fit."""

    __slots__ = ("numbers",)

    def __init__(self, numbers: np.ndarray) -> None:
        self.numbers = numbers

    def __add__(self, other: Any) -> "_Lanes":
        return _exactly(np.add, self.numbers, _numbers(other))

    def __sub__(self, other: Any) -> "_Lanes":
        return _exactly(np.subtract, self.numbers, _numbers(other))

    def __rsub__(self, other: Any) -> "_Lanes":
        return _exactly(np.subtract, other, self.numbers)

    def __and__(self, other: Any) -> "_Lanes":
        return _Lanes(self.numbers & _numbers(other))

    def __or__(self, other: Any) -> "_Lanes":
        return _Lanes(self.numbers | _numbers(other))

    def __gt__(self, other: Any) -> "_Lanes":
        return _mask(self.numbers > (other := _numbers(other)), self.numbers, other)

    def __lt__(self, other: Any) -> "_Lanes":
        return _mask(self.numbers < (other := _numbers(other)), self.numbers, other)

    def __eq__(self, other: Any) -> Any:
        return _mask(self.numbers == (other := _numbers(other)), self.numbers, other)

    __radd__, __rand__, __ror__ = __add__, __and__, __or__


def _fitted(numbers: np.ndarray, dtype: np.dtype) -> np.ndarray:
    narrow = numbers.astype(dtype)
    if narrow.astype(numbers.dtype).tobytes() != numbers.tobytes():
        raise OverflowError(f"{max(numbers.tolist(), key=abs)} does not fit a lane of {dtype}")
    return narrow


def _row(array: Any, index: int) -> np.ndarray:
    if index < 0:
        raise IndexError(f"the index {index} is negative")
    return array["lanes"][index]


def _fill(row: np.ndarray, value: Any) -> np.ndarray:
    if type(value) is not _Lanes:
        row.fill(row.dtype.type(value))
    elif value.numbers.itemsize > row.itemsize:
        row[:] = _fitted(value.numbers, row.dtype)
    else:
        row[:] = value.numbers
    return row


@_on_lanes
def like(array: Any, value: Any) -> Any:
    """The value in each lane of a row such as the array has."""
    row = array.dtype["lanes"]
    return _Lanes(_fill(np.empty(row.shape, row.base), value))


@_on_lanes
def select(mask: Any, chosen: Any, otherwise: Any) -> Any:
    return _Lanes(np.where(mask.numbers, _numbers(chosen), _numbers(otherwise)))


@_on_lanes
def any_lane(mask: Any) -> bool:
    return bool(mask.numbers.any())


@_on_lanes
def capped_sum(left: Any, right: Any) -> Any:
    """A sum that stops at the largest number, in narrow lanes. Wide ones must not overflow."""
    left, right = _numbers(left), _numbers(right)
    total = left + right
    if total.itemsize > 2:
        return _exactly(np.add, left, right)
    exact = np.add(left, right, dtype=np.int32)
    if total.astype(np.int32).tobytes() != exact.tobytes():
        limits = np.iinfo(total.dtype)
        total = exact.clip(limits.min, limits.max).astype(total.dtype)
    return _Lanes(total)


@_on_lanes
def scaled(left: Any, right: Any) -> Any:
    """The product over 2¹⁶, which for narrow lanes is one instruction."""
    left, right = _numbers(left), _numbers(right)
    product = np.multiply(left, right, dtype=np.int64)
    return _Lanes(_fitted(product >> 16, np.result_type(left, right)))


@_on_lanes
def load(array: Any, index: int) -> Any:
    """One of `rows`."""
    return _Lanes(_row(array, index).copy())


@_on_lanes
def window(table: Any, index: int, model: Any) -> Any:
    """As many numbers of a flat table as `model` has lanes, from an index on."""
    end = index + len(model.numbers)
    if index < 0 or end > len(table):
        raise IndexError(f"the window {index}:{end} is outside a table of {len(table)}")
    return _Lanes(np.array(table[index:end]))


@_on_lanes
def store(array: Any, index: int, value: Any) -> None:
    _fill(_row(array, index), value)


@_on_lanes
def prefetch(array: Any, index: int) -> None:
    """Ask for a row ahead of its use. A wrong index does no harm."""
