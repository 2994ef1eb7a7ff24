"""A routine's native form, which Numba compiles. Importing this imports Numba."""

import importlib
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import llvmlite.binding
import numba

from qimplicant._base.kernels import numba_private
from qimplicant._base.kernels.cache import KernelCache
from qimplicant._base.kernels.routines import Intrinsic, Routine

_forms: dict[Routine, Any] = {}
_building = threading.RLock()


def native_form(routine: Routine) -> Any:
    """Nothing is compiled until it is called."""
    if isinstance(routine, Intrinsic):
        return getattr(importlib.import_module(routine.home), routine.function.__name__)
    with _building:
        if routine not in _forms:
            names: dict[str, Any] = {}
            function = routine.copy(routine.function.__code__, names)
            options = numba_private.JIT_OPTIONS | routine.numba_options
            _forms[routine] = numba.njit(error_model="numpy", **options)(function)
            routine.adopt(_forms[routine])
            try:
                for name, value in routine.references.items():
                    names[name] = native_form(value) if isinstance(value, Routine) else value
            except BaseException:
                del _forms[routine]
                raise
        return _forms[routine]


def use_cache(dispatcher: Any, files: KernelCache, on_new_types: Callable[..., Any]) -> None:
    """A call with types that are not yet loaded goes to `on_new_types`, and compiles nothing."""
    numba_private.hook(
        dispatcher,
        lambda signature: files.load(_key(signature)),
        lambda signature, code: files.save(_key(signature), code),
        on_new_types,
    )


def is_cached(files: KernelCache, arguments: Sequence[Any]) -> bool:
    return files.load(_key(_signature(arguments))) is not None


def entry_point(dispatcher: Any, arguments: Sequence[Any]) -> Callable[..., Any]:
    """Load or compile the code for arguments of these types."""
    return dispatcher.compile(_signature(arguments))


def _signature(arguments: Sequence[Any]) -> tuple[Any, ...]:
    return tuple(map(numba.typeof, arguments))


def _key(signature: Any) -> str:
    checks = numba.config.BOUNDSCHECK, numba.config.OPT
    return repr([signature, _processor(), numba.__version__, llvmlite.__version__, checks])


@cache
def _processor() -> tuple[Any, ...]:
    """The one that Numba compiles for: this one, unless its settings name another."""
    llvm, features = llvmlite.binding, numba.config.CPU_FEATURES
    if features is None:
        with suppress(RuntimeError):  # LLVM cannot tell on every system
            features = llvm.get_host_cpu_features().flatten(), numba.config.ENABLE_AVX
    return llvm.get_process_triple(), numba.config.CPU_NAME or llvm.get_host_cpu_name(), features
