"""A command's arguments and flags. The shared flags are derived from the options."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Annotated, Any, TypedDict, get_origin

import click

from qimplicant._base.declarations import Option, declared_in, spelled
from qimplicant._base.errors import InputError
from qimplicant._base.options import OPTIONS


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


class _Argument(click.Argument):
    panel = "Arguments"

    def __init__(self, names: Sequence[str], help: str, **settings: Any) -> None:
        super().__init__(names, **settings)
        self.help = help

    def get_help_record(self, ctx: click.Context) -> tuple[str, str]:
        return self.make_metavar(ctx), self.help or ""


class _Flag(click.Option):
    def __init__(self, names: Sequence[str], panel: str | None = None, **settings: Any) -> None:
        super().__init__(names, show_default=True, **settings)
        self.panel = panel


class _Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        panels: dict[str, list[Any]] = {"Arguments": [], "Options": []}
        for each in self.get_params(ctx):
            heading = getattr(each, "panel", None) or "Options"
            panels.setdefault(heading, []).append(each.get_help_record(ctx))
        for heading, records in panels.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)

    def format_arguments(self, *_: Any) -> None:
        """Later versions of Click would list them again."""

    def get_short_help_str(self, limit: int = 0) -> str:
        return (self.help or "").partition("\n")[0]


def command(name: str, *, takes_literals: bool = False) -> Callable[[Any], click.Command]:
    """Its function returns the exit code, or None for 0. With literals, "-1 2" is no flag."""
    return click.command(
        name, _Command, context_settings={"ignore_unknown_options": takes_literals}
    )


def argument(name: str, placeholder: str, help: str, **settings: Any) -> Any:
    return click.argument(name, cls=_Argument, metavar=placeholder, help=help, **settings)


def flag(names: str, placeholder: str, help: str, **settings: Any) -> Any:
    """One of a command's own. `names` has its spellings, and the parameter's if that differs."""
    return click.option(*names.split(), cls=_Flag, metavar=placeholder, help=help, **settings)


def integer(text: Any) -> int:
    """A script may well write 100 as 100.0."""
    return click.INT(str(text).removesuffix(".0"))


formula_file = argument("file", "FILE", _FORMULA_HELP)
formula_files = argument("files", "FILE...", _FORMULA_HELP, nargs=-1, required=True)
output_file = partial(flag, "--output -o path", "FILE")


def with_flags(*groups: Iterable[str] | str) -> Callable[[Any], Any]:
    """The command receives these shared flags in its `**options`."""
    names = [name for group in groups for name in ([group] if isinstance(group, str) else group)]

    def decorate(function: Any) -> Any:
        for name in reversed([name for name in _FLAGS if name in names]):
            function = _shared(name, _FLAGS[name])(function)
        return function

    return decorate


def _shared(name: str, option: Option) -> Any:
    settings: dict[str, Any] = {"metavar": option.placeholder}
    if option.kinds == [bool]:
        settings = {"is_flag": True}
    elif option.kinds in ([int], [float]):
        settings["type"] = integer if option.kinds == [int] else float
    elif any(get_origin(each) is Sequence for each in option.kinds):
        settings |= {"multiple": True, "callback": lambda _, __, values: list(values) or None}
    spelling = "--parameter" if name == "parameters" else spelled(name)
    return click.option(spelling, name, cls=_Flag, help=option.help, panel=option.panel, **settings)


def require_one_stdin(options: dict[str, Any], *arguments: str | None) -> None:
    inputs = [options.get(name) for name in ("model", "costs", "probabilities", "given")]
    inputs += [options.get("initial_state"), *(options.get("include") or ()), *arguments]
    if inputs.count("-") > 1:
        raise InputError("standard input can be read only once; put one of the inputs in a file")
