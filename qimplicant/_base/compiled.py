"""Numba compilation with a cache that is welcome but never required."""

import contextlib
import functools
import os
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys

F = TypeVar("F", bound=Callable[..., Any])

_SETTINGS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


@functools.cache
def _announce() -> None:
    print(
        "qimplicant: compiling kernels on their first use, up to a minute; they are then cached",
        file=sys.stderr,
        flush=True,
    )


@functools.cache
def _stamp(module: str) -> tuple[str, float, int]:
    status = os.stat(str(sys.modules[module].__file__))
    return module, status.st_mtime, status.st_size


def _sources(module: str) -> set[str]:
    """The module, and those of its package whose compiled code or types it may use."""
    found, pending, package = {module}, [module], module.partition(".")[0]
    while pending:
        for value in list(vars(sys.modules[pending.pop()]).values()):
            if type(value).__module__.startswith("numba.") or hasattr(value, "_numba_type_"):
                homes = getattr(value, "__mro__", [value])
                names = {getattr(home, "__module__", "") for home in homes}
                fresh = {name for name in names - found if name.partition(".")[0] == package}
                found |= fresh
                pending += fresh
    return found


class _NoCache(NullCache):
    def load_overload(self, *_: Any) -> None:
        _announce()


class _TolerantCache(FunctionCache):
    """Treats a damaged file as a miss, and a full or read-only disk as no cache."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        # Numba watches only the function's own file, though it inlines code from others.
        self._cache_file._source_stamp = sorted(map(_stamp, _sources(function.__module__)))

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Numba's own method first loads all that it would need to compile, for half a second.
            rtsys.initialize(context)
            found = self._load_overload(signature, context)
        except Exception:
            found = None
            with contextlib.suppress(OSError):
                self.flush()
        if found is None:
            _announce()
        return found

    def save_overload(self, *entry: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(*entry)


def compiled(function: F) -> F:
    """Compile on first call. The result releases the GIL, so threads run side by side.

    Compiled code makes no arrays of its own, which spares it all reference counting.
    """
    dispatcher = numba.njit(nogil=True, **_SETTINGS)(function)
    try:
        dispatcher._cache = _TolerantCache(function)
    except RuntimeError:  # Numba found no folder that it may write to
        dispatcher._cache = _NoCache()
    return dispatcher


def inner(function: F) -> F:
    """For a function that only compiled code may call. It is cached as a part of its callers."""
    return numba.njit(no_cpython_wrapper=True, **_SETTINGS)(function)


def inlined(function: F) -> F:
    """As `inner`, for a few lines that are too hot for a call."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_SETTINGS)(function)
