"""One call of a kernel's checked form, which takes effect whole or not at all.

So a call that proves too long can be undone, and made again by the native form.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from qimplicant._base.kernels.checked import checked_form, this_thread
from qimplicant._base.kernels.routines import Routine
from qimplicant._base.structs import Struct

# A larger array is not copied before a call, as little of it is likely to change.
_MOST_BYTES_TO_COPY = 1 << 17


class Abandoned(Exception):
    """Raised by a poll, to undo the call."""


class Call:
    """Arrays that Python made are changed in place, and other fields when the call ends.

    Loops call `poll` now and then. Without one, the call cannot be abandoned.
    """

    def __init__(
        self,
        kernel: Routine,
        arguments: Sequence[Any],
        poll: Callable[[], None] | None = None,
        *,
        is_strict: bool = True,
    ) -> None:
        self._kernel, self._poll, self._is_strict = kernel, poll, is_strict
        self._copies: list[tuple[np.ndarray, np.ndarray]] = []
        self._journal: list[tuple[Any, Any, Any]] | None = [] if poll else None
        self._structs: dict[Struct, tuple[Any, dict[str, Any]]] = {}
        self._views = [self._view(argument) for argument in arguments]

    def run(self) -> Any:
        this_thread.poll, this_thread.is_strict = self._poll or (lambda: None), self._is_strict
        try:
            result = checked_form(self._kernel)(*self._views)
        except Abandoned:
            self._undo()
            raise
        for struct, (view, fields) in self._structs.items():
            struct.take_changes(fields, {name: getattr(view, name) for name in fields})
        return result

    def _undo(self) -> None:
        for cells, index, before in reversed(self._journal or ()):
            cells[index] = before
        for array, copy in self._copies:
            if array.tobytes() != copy.tobytes():  # other threads may be reading the rest
                array[...] = copy

    def _view(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return self._array_view(value)
        if isinstance(value, Struct):
            if value not in self._structs:
                fields = {name: self._view(each) for name, each in value.contents().items()}
                view = value.View()
                for name, each in fields.items():
                    setattr(view, name, each)
                self._structs[value] = view, fields
            return self._structs[value][0]
        return value.item() if isinstance(value, np.generic) else value

    def _array_view(self, array: np.ndarray) -> Any:
        is_lanes = array.dtype.names is not None  # only intrinsics index those
        if self._poll and array.flags.writeable:
            if array.nbytes > _MOST_BYTES_TO_COPY and not is_lanes:
                return _Array(array, self._journal)
            self._copies.append((array, array.copy()))
        return array if is_lanes else _indexable(array, None)


def _indexable(array: np.ndarray, journal: list[Any] | None) -> Any:
    return array.data if array.ndim == 1 and journal is None else _Array(array, journal)


class _Array:
    """Slower than a memory view, but it can give a row, and note what each store overwrites."""

    def __init__(self, array: np.ndarray, journal: list[Any] | None) -> None:
        self._array, self._journal = array, journal
        self._cells: Any = array.data
        self.shape, self.itemsize = array.shape, array.itemsize

    def __len__(self) -> int:
        return len(self._array)

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: Any) -> Any:
        dimensions = len(index) if type(index) is tuple else type(index) is not slice
        if dimensions == len(self.shape):
            return self._cells[index]
        return _indexable(self._array[int(index) if type(index) is bool else index], self._journal)

    def __setitem__(self, index: Any, value: Any) -> None:
        if self._journal is not None:
            self._journal.append((self._cells, index, self._cells[index]))
        self._cells[index] = value
