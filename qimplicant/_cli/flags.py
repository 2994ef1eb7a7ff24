"""The shared flags. Each is declared once, and a command lists the ones that it takes."""

import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any

import typer

Command = Callable[..., None]

_SEARCH, _FORMULA, _ENCODING, _HARDWARE = "Search", "Formula", "Encoding", "Chip (mock and leap)"
_MANY = "Many tasks"

# name: type, placeholder, panel, help
_FLAGS: dict[str, tuple[type, str | None, str | None, str]] = {
    "sampler": (
        str,
        "NAME",
        _SEARCH,
        "fast (local; the default of solve), neal, mock (simulated chip) or leap (QPU).",
    ),
    "strategy": (str, "NAME", _SEARCH, "auto (default), or the paper's basic or iter, unaided."),
    "raw": (bool, None, _SEARCH, "Never repair or shorten a read: show what the sampler achieves."),
    "semantics": (
        str,
        "NAME",
        _SEARCH,
        "witness (default): one hidden assignment serves all completions; entailment: each may "
        "have its own, which gives shorter cubes.",
    ),
    "prove": (bool, None, _SEARCH, "Go on until the minimum size is proved, or the time limit."),
    "target": (float, "SIZE", _SEARCH, "Search until this size, or the time limit (else 60 s)."),
    "time_limit": (float, "SECONDS", _SEARCH, "Stop by then, with the best answer so far."),
    "reads": (int, "N", _SEARCH, "Samples in each round."),
    "seed": (int, "N", _SEARCH, "The same seed gives the same answer, unless the clock cuts it."),
    "project": (str, "VARIABLES", _FORMULA, "The variables that count, such as 1,4-9 or names."),
    "no_project": (bool, None, _FORMULA, "Ignore the file's projection."),
    "outputs": (str, "NAME=1,...", _FORMULA, "A circuit's outputs and values. Default: all true."),
    "costs": (str, "V=COST,...", _FORMULA, "Minimise cost, not size; or a file of such pairs."),
    "weights": (str, "NAME", _ENCODING, "calibrated, certified, paper, or numbers LAMBDA,M,GAMMA."),
    "gadget": (str, "NAME", _ENCODING, "How a clause becomes quadratic: tree or paper."),
    "model": (str, "MODEL", _ENCODING, "Use the problem of shrinking this model."),
    "chain_strength": (
        str,
        "RULE",
        _HARDWARE,
        "calibrated (default), certified, torque, or a number in Ising units.",
    ),
    "topology": (str, "NAME", _HARDWARE, "pegasus (Advantage) or zephyr (Advantage2)."),
    "solver": (str, "NAME", _HARDWARE, "A Leap QPU by name."),
    "embedding": (str, "FILE", _HARDWARE, "Use the embedding in this file, or save it there."),
    "dead_qubits": (int, "N", _HARDWARE, "Remove so many of the mock's qubits."),
    "annealing_time": (float, "MICROSECONDS", _HARDWARE, "The length of one anneal."),
    "spin_reversals": (int, "N", _HARDWARE, "Spread the reads over N gauges, one job each."),
    "reverse_anneal": (bool, None, _HARDWARE, "Anneal in reverse from the best answer so far."),
    "max_jobs": (int, "N", _HARDWARE, "At most so many jobs, pilots included."),
    "max_qpu_seconds": (float, "SECONDS", _HARDWARE, "The budget of the whole command. Leap: 1."),
    "dry_run": (bool, None, _HARDWARE, "Submit nothing; print qubits, jobs and QPU time."),
    "workers": (int, "N", _MANY, "Local processes. Default: one for each core."),
    "scheduler": (str, "ADDRESS", _MANY, "Run on this Dask cluster instead."),
    "json": (bool, None, None, "Print one JSON object a line, and nothing else."),
}

_FORMULA_HELP = (
    "DIMACS, SMT-LIB 2, AIGER or bench; an expression such as '(a & b) | ~c'; "
    "or - for standard input."
)
FormulaFile = Annotated[str, typer.Argument(metavar="FILE", help=_FORMULA_HELP)]
FormulaFiles = Annotated[list[str], typer.Argument(metavar="FILE", help=_FORMULA_HELP)]


def with_flags(*groups: Iterable[str] | str) -> Callable[[Command], Command]:
    """Declare these flags to Typer. The command receives them in its `**options`."""
    names = [name for group in groups for name in ([group] if isinstance(group, str) else group)]

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command)
        own = [each for each in signature.parameters.values() if each.kind != each.VAR_KEYWORD]
        shared = [_parameter(name) for name in _FLAGS if name in names]
        vars(command)["__signature__"] = signature.replace(parameters=own + shared)
        command.__annotations__ = {each.name: each.annotation for each in own + shared}
        return command

    return decorate


def _parameter(name: str) -> inspect.Parameter:
    kind, placeholder, panel, text = _FLAGS[name]
    flag = "--" + name.replace("_", "-")
    option = typer.Option(flag, metavar=placeholder or " ", help=text, rich_help_panel=panel)
    annotation: Any = Annotated[kind if kind is bool else kind | None, option]
    default = False if kind is bool else None
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )
