"""All that we use of Numba beyond its documented interfaces. Look here first after an upgrade."""

import itertools
import pickle
import secrets
from collections.abc import Callable, Sequence
from typing import Any

import llvmlite
import numba
from numba.core import cgutils, serialize
from numba.core.bytecode import FunctionIdentity
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.typing.templates import AttributeTemplate

from qimplicant._base.kernels.cache import KernelCache

__all__ = [
    "JIT_OPTIONS",
    "AttributeTemplate",
    "array_data",
    "declared",
    "dispatcher_of",
    "entry_point",
    "is_cached",
    "raise_memory_error",
    "use_cache",
]

#: Compiled code can make no arrays, which spares it all reference counting.
JIT_OPTIONS = {"_nrt": False}
#: The function of that type and name in an LLVM module.
declared = cgutils.get_or_insert_function

# Symbols are told apart by counters, so code that two processes compiled could share a name.
FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


def dispatcher_of(function: Callable[..., Any], **options: bool) -> Any:
    return numba.njit(error_model="numpy", no_cfunc_wrapper=True, **JIT_OPTIONS, **options)(
        function
    )


def use_cache(dispatcher: Any, cache: KernelCache, on_new_types: Callable[..., Any]) -> None:
    """A call with types that are not yet loaded goes to `on_new_types`, and compiles nothing."""
    dispatcher._cache = _Cache(cache)
    dispatcher._compile_for_args = lambda *_: on_new_types


def is_cached(dispatcher: Any, arguments: Sequence[Any]) -> bool:
    signature = tuple(map(dispatcher.typeof_pyval, arguments))
    return dispatcher._cache.files.load(_key(signature, dispatcher.targetctx.codegen())) is not None


def entry_point(dispatcher: Any, arguments: Sequence[Any]) -> Callable[..., Any]:
    """Load or compile the code for arguments of these types."""
    return type(dispatcher)._compile_for_args(dispatcher, *arguments)


def _key(signature: Any, codegen: Any) -> str:
    checks = numba.config.BOUNDSCHECK, numba.config.OPT
    return repr([signature, codegen.magic_tuple(), numba.__version__, llvmlite.__version__, checks])


class _Cache(NullCache):
    def __init__(self, files: KernelCache) -> None:
        self.files = files

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (code := self.files.load(_key(signature, context.codegen()))) is None:
            return None
        # Numba's own cache first loads all that it would need to compile, for half a second.
        rtsys.initialize(context)
        try:
            return CompileResult._rebuild(context, *pickle.loads(code))
        except Exception:  # whatever it was, compiling again replaces the file
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # addresses mean nothing to another process
            self.files.save(_key(signature, result.codegen), serialize.dumps(result._reduce()))


def array_data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    """The pointer to an array's first entry."""
    return context.make_array(kind)(context, builder, array).data


def raise_memory_error(context: Any, builder: Any, pointer: Any) -> None:
    """If the pointer is null."""
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, pointer)):
        context.call_conv.return_user_exc(builder, MemoryError, ())
