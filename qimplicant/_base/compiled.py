"""Kernels: loops that Numba compiles, and that Python can also interpret with every index checked.

Both forms give the same results on the same memory, so each call may take either. A kernel that is
in the cache runs compiled. Any other is interpreted for as long as that is the sooner way.
"""

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import StrEnum
from operator import attrgetter
from typing import Any, ClassVar, cast
from weakref import WeakSet

import numpy as np

from qimplicant._base.errors import InputError
from qimplicant._base.kernels.cache import KernelCache
from qimplicant._base.kernels.checked import NoSource
from qimplicant._base.kernels.interpreted_call import Abandoned, Call
from qimplicant._base.kernels.routines import F, Routine
from qimplicant._base.progress import compiling

# Processor time for interpreting. More spares more small inputs the compiler, which takes up to
# several seconds a kernel, and is lost on the inputs that need it after all.
_SECONDS_A_KERNEL, _SECONDS_IN_ALL = 4.0, 5.0
# A longer argument shows an input that would use up that time anyway.
_LONGEST_ARRAY = 100_000


class Mode(StrEnum):
    AUTO = "auto"
    CHECKED = "checked"
    COMPILED = "compiled"


class Kernel(Routine):
    """A routine that Python calls, with positional arguments."""

    #: Those of the modules imported so far.
    instances: ClassVar[WeakSet["Kernel"]] = WeakSet()
    _forced_mode: Mode | None = None
    _seconds_in_all = 0.0

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, nogil=True)
        self.cache = KernelCache(self)
        self._run: Callable[..., Any] = self._choose_form
        self._seconds = 0.0
        Kernel.instances.add(self)

    # A method would put a Python frame before every call, and nearly double its overhead.
    __call__ = property(attrgetter("_run"))

    def adopt(self, dispatcher: Any) -> None:
        from qimplicant._base.kernels import native

        native.use_cache(dispatcher, self.cache, self._choose_form)

    def _choose_form(self, *arguments: Any) -> Any:
        """Every call comes here until compiled code for its types is loaded."""
        mode = current_mode()
        if mode is Mode.CHECKED:
            return Call(self, arguments).run()
        if any(isinstance(each, np.ndarray) and len(each) > _LONGEST_ARRAY for each in arguments):
            Kernel._seconds_in_all = math.inf
        if mode is Mode.AUTO and self._allowance > 0 and not self._is_cached(arguments):
            with suppress(Abandoned, NoSource):
                return self._interpret(arguments)
        return self._load(arguments)(*arguments)

    @property
    def _allowance(self) -> float:
        return min(_SECONDS_A_KERNEL - self._seconds, _SECONDS_IN_ALL - Kernel._seconds_in_all)

    def _interpret(self, arguments: tuple[Any, ...]) -> Any:
        last = time.thread_time()

        def charge() -> None:
            nonlocal last
            before, last = last, time.thread_time()
            self._seconds += last - before
            Kernel._seconds_in_all += last - before

        def poll() -> None:
            charge()
            if self._allowance <= 0:
                raise Abandoned

        try:
            return Call(self, arguments, poll, is_strict=False).run()
        finally:
            charge()

    def _is_cached(self, arguments: tuple[Any, ...]) -> bool:
        if self.cache.is_empty():
            return False
        from qimplicant._base.kernels import native

        return native.is_cached(self.cache, arguments)

    def _load(self, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        from qimplicant._base.kernels import native

        dispatcher = native.native_form(self)
        if native.is_cached(self.cache, arguments):
            entry = native.entry_point(dispatcher, arguments)
        else:
            with compiling(self.function.__name__.strip("_")):
                entry = native.entry_point(dispatcher, arguments)
        self._run = dispatcher
        return entry


def is_jit_disabled() -> bool:
    return os.environ.get("NUMBA_DISABLE_JIT", "").strip() not in ("", "0")


def current_mode() -> Mode:
    if Kernel._forced_mode is not None:
        return Kernel._forced_mode
    if is_jit_disabled():
        return Mode.CHECKED
    name = os.environ.get("QIMPLICANT_KERNELS") or Mode.AUTO
    try:
        return Mode(name)
    except ValueError:
        raise InputError(f"QIMPLICANT_KERNELS is {name!r}; use auto, checked or compiled") from None


@contextmanager
def kernel_mode(mode: Mode) -> Iterator[None]:
    """Overrule the environment within the block, for all threads."""
    outer, Kernel._forced_mode = Kernel._forced_mode, mode
    for kernel in Kernel.instances:
        kernel._run = kernel._choose_form
    try:
        yield
    finally:
        Kernel._forced_mode = outer
        for kernel in Kernel.instances:
            kernel._run = kernel._choose_form


def compiled(function: F) -> F:
    """For a function that Python calls. Compiled, it releases the GIL, and can make no arrays."""
    return cast(F, Kernel(function))


def inner(function: F) -> F:
    """For a function that only kernels may call. It is cached as a part of its callers."""
    return cast(F, Routine(function, no_cpython_wrapper=True))


def inlined(function: F) -> F:
    """As `inner`, for a few lines that are too hot for a call."""
    return cast(F, Routine(function, no_cpython_wrapper=True, forceinline=True))
