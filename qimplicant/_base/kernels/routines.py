"""Functions of the kernels' language, and the references between them."""

import hashlib
import importlib.util
from collections.abc import Callable, Iterator
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, TypeVar, cast

import numpy as np

F = TypeVar("F", bound=Callable[..., Any])


class Routine:
    """A function as it was written. Each form is a copy that calls the same form of the others."""

    def __init__(self, function: Any, **numba_options: bool) -> None:
        self.function, self.numba_options = function, numba_options
        self.name = f"{function.__module__}.{function.__name__}"
        update_wrapper(self, function)  # type: ignore[arg-type]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}>"

    @cached_property
    def references(self) -> dict[str, Any]:
        """The routines, constants and modules that it names."""
        known = self.function.__globals__
        return {name: known[name] for name in _names_in(self.function.__code__) if name in known}

    @cached_property
    def fingerprint(self) -> str:
        """It changes with the routine's code, its constants, and all that it calls."""
        reached, parts = [self], []
        for routine in reached:
            parts.append(routine._description)
            for value in routine.references.values():
                if isinstance(value, Routine) and value not in reached:
                    reached.append(value)
        return digest(parts)

    @cached_property
    def _description(self) -> str:
        function = self.function
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        values = [function.__code__, function.__defaults__, *enclosed, *self.references.values()]
        return digest([self.name, self.numba_options, *map(_described, values)])

    def adopt(self, dispatcher: Any) -> None:
        """Called with the native form, once that exists."""

    def copy(self, code: CodeType, names: dict[str, Any]) -> FunctionType:
        """The function with other code and other globals."""
        function = self.function
        names["__name__"] = function.__module__
        return FunctionType(code, names, None, function.__defaults__, function.__closure__)


class Intrinsic(Routine):
    """Its checked form is the function itself, and its native one has the same name in `home`."""

    def __init__(self, function: Callable[..., Any], home: str) -> None:
        super().__init__(function)
        self.home = home

    @cached_property
    def references(self) -> dict[str, Any]:
        return {}

    @cached_property
    def _description(self) -> str:
        return self.name + module_digest(self.home)


def intrinsic(home: str) -> Callable[[F], F]:
    """For what the kernels' language cannot say. The module `home` generates its native code."""

    def decorate(function: F) -> F:
        return cast(F, Intrinsic(function, home))

    return decorate


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


@cache
def module_digest(module: str) -> str:
    """Of a module's text, without importing it."""
    spec = importlib.util.find_spec(module)
    assert spec is not None and spec.origin is not None
    return digest(Path(spec.origin).read_bytes())


def _names_in(code: CodeType) -> Iterator[str]:
    """With the names of attributes, as telling them apart would slow every start."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _described(value: Any) -> Any:
    """Without addresses and paths, which differ between processes and between installs."""
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, value.co_argcount, [*map(_described, value.co_consts)]
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    return value if isinstance(value, Routine) else getattr(value, "__name__", value)
