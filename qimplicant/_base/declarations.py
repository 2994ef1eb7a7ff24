"""How an option is declared, and what follows from that: its check, its flag and its help."""

import inspect
import math
import operator
import textwrap
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from numbers import Integral, Real
from types import NoneType
from typing import Any, Literal, TypeVar, get_args, get_origin

from qimplicant._base.errors import InputError, excerpt

_Function = TypeVar("_Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Option:
    """What goes beside an option's type in `Annotated[type | None, Option(...)]`.

    Attributes:
        placeholder: Stands for the value in `--help`.
        default: What None stands for. That of a `bool` is False.
        span: The least and the most of an `int`.
        check: Returns the value to use, or raises `InputError`. Without one, a `Literal`, an `int`
            or a `float` is checked by its type, and any other type where it is used.
        panel: The heading in `--help`.
        is_flag: Whether the command line has it too.
        annotation: The type, which `declared_in` fills in.
    """

    help: str
    placeholder: str = "N"
    default: Any = None
    span: tuple[int, float] = (0, math.inf)
    check: Callable[[Any], Any] | None = None
    panel: str | None = "Search"
    is_flag: bool = True
    annotation: Any = None

    @cached_property
    def kinds(self) -> list[Any]:
        """The members of the type's union, None aside."""
        return [kind for kind in get_args(self.annotation) if kind is not NoneType]

    @cached_property
    def choices(self) -> tuple[str, ...]:
        literals = (kind for kind in self.kinds if get_origin(kind) is Literal)
        return tuple(choice for kind in literals for choice in get_args(kind))

    def checked(self, name: str, value: Any) -> Any:
        if value is None:
            return self.default
        if self.check is not None:
            return self.check(value)
        if self.kinds == [int]:
            return require_whole(name, value, *self.span)
        if self.kinds == [float] and not (isinstance(value, Real) and float(value) >= 0):
            raise InputError(f"{spelled(name)} is {excerpt(value)}; give a number, 0 or more")
        if self.choices and len(self.kinds) == 1:
            require_choice(name, value, self.choices)
        return value


def declared_in(group: type) -> dict[str, Option]:
    """The options of a `TypedDict`, inherited ones first."""
    options = {}
    for name, annotated in group.__annotations__.items():
        annotation, option = get_args(annotated)
        option = replace(option, annotation=annotation)
        is_off = option.kinds == [bool] and option.default is None
        options[name] = replace(option, default=False) if is_off else option
    return options


def shows_options(function: _Function) -> _Function:
    """Spell out `**options: Unpack[Group]` in the signature and docstring that `help` shows."""
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    options = declared_in(get_args(rest.annotation)[0])
    keywords = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=option.default,
            annotation=option.annotation
            if option.default is None
            else reduce(operator.or_, option.kinds),
        )
        for name, option in options.items()
    ]
    vars(function)["__signature__"] = signature.replace(parameters=own + keywords)
    entries = (
        textwrap.fill(
            f"{name}: {option.help}", 92, initial_indent=" " * 4, subsequent_indent=" " * 8
        )
        for name, option in options.items()
    )
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Keyword Args:", *entries])
    return function


def spelled(name: str) -> str:
    return "--" + name.replace("_", "-")


def require_choice(name: str, value: Any, choices: Collection[str], other: str = "") -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{spelled(name)} is {excerpt(value)}; choose {', '.join(choices)}{other}")


def require_whole(name: str, value: Any, least: int, most: float = math.inf) -> int:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        span = f"{least} or more" if most == math.inf else f"from {least} to {most:,}"
        raise InputError(f"{spelled(name)} is {excerpt(value)}; give a whole number {span}")
    return int(value)
