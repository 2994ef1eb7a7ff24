"""The shared flags, derived from the options. A command lists the ones that it takes."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, Any, TypedDict, get_origin

import typer
from typer.core import TyperArgument, TyperOption

from qimplicant._base.declarations import Option, declared_in, spelled
from qimplicant._base.options import OPTIONS

Command = Callable[..., None]


class _CommandLineOnly(TypedDict):
    model: Annotated[
        str | None, Option("Use the problem of shrinking this model.", "MODEL", panel="Encoding")
    ]
    workers: Annotated[
        int | None, Option("Local processes. Default: one for each processor.", panel="Many tasks")
    ]
    scheduler: Annotated[
        str | None, Option("Run on this Dask cluster instead.", "ADDRESS", panel="Many tasks")
    ]
    json: Annotated[
        bool | None, Option("Print one JSON object a line, and nothing else.", panel=None)
    ]
    csv: Annotated[
        str | None, Option("Also write a table; or with -, print that alone.", "FILE", panel=None)
    ]
    summary: Annotated[bool | None, Option("Leave out the cubes.", panel="Cover")]


_FLAGS = {
    name: option
    for name, option in (OPTIONS | declared_in(_CommandLineOnly)).items()
    if option.is_flag
}

_FORMULA_HELP = (
    "DIMACS, SMT-LIB 2, AIGER, bench, BLIF, PLA, PACE hitting sets, an Open-PSA fault tree or a "
    "network; an expression such as '(a & b) | ~c'; or - for standard input."
)
FormulaFile = Annotated[str, typer.Argument(metavar="FILE", help=_FORMULA_HELP)]
FormulaFiles = Annotated[list[str], typer.Argument(metavar="FILE", help=_FORMULA_HELP)]


def with_flags(*groups: Iterable[str] | str) -> Callable[[Command], Command]:
    """Declare these flags to Typer. The command receives them in its `**options`."""
    names = [name for group in groups for name in ([group] if isinstance(group, str) else group)]

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command)
        own = [each for each in signature.parameters.values() if each.kind != each.VAR_KEYWORD]
        shared = [_parameter(name, flag) for name, flag in _FLAGS.items() if name in names]
        vars(command)["__signature__"] = signature.replace(parameters=own + shared)
        command.__annotations__ = {each.name: each.annotation for each in own + shared}
        return command

    return decorate


def _parameter(name: str, flag: Option) -> inspect.Parameter:
    kind = flag.kinds[0] if flag.kinds in ([bool], [int], [float]) else str
    if any(get_origin(each) is Sequence for each in flag.kinds):  # the flag may be repeated
        kind = list[str]
    placeholder = None if kind is bool else flag.placeholder
    option = typer.Option(
        "--parameter" if name == "parameters" else spelled(name),
        metavar=placeholder,
        help=flag.help,
        rich_help_panel=flag.panel,
    )
    annotation: Any = Annotated[kind if kind is bool else kind | None, option]
    default = False if kind is bool else None
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def _keep_python_out_of_help() -> None:
    """Typer shows types such as <list[str]>, and braces round arguments, and has no switch."""

    def usage(argument: Any, ctx: Any) -> list[str]:
        name = argument.metavar or argument.name.upper()
        return [(name if argument.required else f"[{name}]") + "..." * (argument.nargs != 1)]

    def placeholder(parameter: Any, ctx: Any) -> str | None:
        takes_value = isinstance(parameter, TyperOption) and not parameter.is_flag
        return (parameter.metavar or "VALUE") if takes_value else None

    for kind, method, replacement in (
        (TyperArgument, "get_usage_pieces", usage),
        (TyperArgument, "display_type_rich", placeholder),
        (TyperOption, "display_type_rich", placeholder),
    ):
        setattr(kind, method, replacement)


_keep_python_out_of_help()
