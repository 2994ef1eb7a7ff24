"""All that we use of Numba beyond its documented interfaces. Look here first after an upgrade."""

import itertools
import pickle
import secrets
from collections.abc import Callable
from functools import cache
from typing import Any

from llvmlite.binding import parse_assembly, parse_bitcode
from numba.core.bytecode import FunctionIdentity
from numba.core.compiler import CompileResult

# `overload_attribute` can only read a field, and would compile a function for each.
from numba.core.typing.templates import AttributeTemplate as AttributeTemplate

#: Compiled code can make no arrays, which spares it all reference counting.
JIT_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}

# Symbols are told apart by counters, so code that two processes compiled could share a name.
FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


def hook(
    dispatcher: Any,
    load: Callable[[Any], bytes | None],
    save: Callable[[Any, bytes], None],
    on_new_types: Callable[..., Any],
) -> None:
    """Keep code by its signature, and send a call with types not yet loaded to `on_new_types`.

    `cache=True` would miss a change in a function that the kernel calls, and with
    `disable_compile` a call would be cast to the types that are loaded.
    """
    dispatcher._cache = _Cache(load, save)
    dispatcher._compile_for_args = lambda *_: on_new_types


class _Cache:
    def __init__(self, load: Callable[..., Any], save: Callable[..., Any]) -> None:
        self._load, self._save = load, save

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (code := self._load(signature)) is None:
            return None
        # Numba's own cache first loads all that it would need to compile, for half a second.
        try:
            return _rebuilt(context, *pickle.loads(code))
        except Exception:  # whatever it was, compiling again replaces the file
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # addresses mean nothing to another process
            self._save(signature, pickle.dumps(result._reduce()))


def _rebuilt(context: Any, library: Any, function: Any, *rest: Any) -> Any:
    """Half the time of a load would go on bitcode, which only a caller's compilation needs.

    Until then a module stands in for it, to name the one symbol that Numba looks up.
    """
    name, kind, (machine_code, bitcode) = library
    stand_in = parse_assembly(f'@"{function.llvm_cpython_wrapper_name}" = global i8 0').as_bitcode()
    result = CompileResult._rebuild(
        context, (name, kind, (machine_code, stand_in)), function, *rest
    )
    result.library._get_module_for_linking = cache(lambda: parse_bitcode(bitcode))
    return result


def array_data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    """The pointer to an array's first entry."""
    return context.make_array(kind)(context, builder, array).data
