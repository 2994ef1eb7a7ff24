"""Numba compilation with a cache that is welcome but never required."""

import contextlib
import functools
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache, NullCache

F = TypeVar("F", bound=Callable[..., Any])


@functools.cache
def _announce() -> None:
    print(
        "qimplicant: compiling its kernels, a few seconds; later runs load them from a cache",
        file=sys.stderr,
        flush=True,
    )


class _NoCache(NullCache):
    def load_overload(self, *_: Any) -> None:
        _announce()


class _TolerantCache(FunctionCache):
    """Treats a damaged file as a miss, and a full or read-only disk as no cache."""

    def load_overload(self, *key: Any) -> Any:
        try:
            found = super().load_overload(*key)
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
    """Compile on first call. The result releases the GIL, so threads run side by side."""
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    try:
        dispatcher._cache = _TolerantCache(function)
    except RuntimeError:  # Numba found no folder that it may write to
        dispatcher._cache = _NoCache()
    return dispatcher
