"""`generate` and `study`."""

import json
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qimplicant._base.clock import Clock
from qimplicant._base.errors import InputError, excerpt
from qimplicant._base.files import write_atomically
from qimplicant._base.options import SEARCH, options_for, require_choice, require_whole
from qimplicant._base.progress import progress_bar
from qimplicant._cli import output
from qimplicant._cli.flags import FormulaFiles, with_flags
from qimplicant._cli.implicants import worker_count

if TYPE_CHECKING:
    from qimplicant._studies.running import Progress, Venue

study = typer.Typer(help="Run the paper's experiments, or your own.", no_args_is_help=True)

_Folder = Annotated[
    Path,
    typer.Option(
        "--output", "-o", metavar="FOLDER", help="Where rows are kept. A study resumes there."
    ),
]
_Seed = Annotated[int, typer.Option(metavar="N", help="Everything random follows from it.")]


def generate(
    family: Annotated[
        str,
        typer.Argument(metavar="FAMILY", help="3sat (DIMACS) or noncnf (SMT-LIB 2)."),
    ],
    variables: Annotated[
        int, typer.Option("--variables", "-n", metavar="N", help="How many variables.")
    ],
    seed: _Seed = 0,
    density: Annotated[
        float, typer.Option(metavar="RATIO", help="3sat: clauses per variable.")
    ] = 1.5,
    depth: Annotated[int, typer.Option(metavar="N", help="noncnf: levels of operators.")] = 7,
    path: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="Where to write it.")
    ] = "-",
) -> None:
    """Write a satisfiable random formula of one of the paper's two families."""
    from qimplicant._studies.families import generated

    text = "\n".join(generated(family, variables, seed, density, depth)[1]) + "\n"
    if path == "-":
        sys.stdout.write(text)
    else:
        write_atomically(path, text)


@study.command("paper")
@with_flags("workers", "scheduler", "json")
def study_paper(
    folder: _Folder = Path("study"),
    preset: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="full (about two core-hours) or quick (a minute or two)."
        ),
    ] = "full",
    sizes: Annotated[
        str | None,
        typer.Option(metavar="N,...", help="Only 3-SAT, with these numbers of variables."),
    ] = None,
    instances: Annotated[
        int | None, typer.Option(metavar="N", help="Instances of each size.")
    ] = None,
    seed: _Seed = 0,
    **options: Any,
) -> None:
    """Run section 7 of the paper, with auto beside Basic and Iter. Writes CSV and figures."""
    from qimplicant._studies import paper, running

    require_choice("preset", preset, paper.PRESETS)
    design = paper.PRESETS[preset]
    if sizes is not None:
        if not all(word.strip().isdecimal() for word in sizes.split(",")):
            raise InputError(f"--sizes is {excerpt(sizes)}; give numbers such as 8,20,40")
        numbers = {require_whole("sizes", int(word), 3) for word in sizes.split(",")}
        design = replace(design, sizes=tuple(sorted(numbers)), noncnf_sizes=())
    if instances is not None:
        design = replace(design, instances=require_whole("instances", instances, 1))
    _conduct(lambda venue: running.study_paper(design, seed, venue), folder, options)


@study.command("files")
@with_flags([name for name in SEARCH if name != "seed"], "workers", "scheduler", "json")
def study_files(
    files: FormulaFiles,
    folder: _Folder = Path("study"),
    repeats: Annotated[
        int, typer.Option(metavar="N", help="Runs of each file, with seeds in a row.")
    ] = 1,
    seed: _Seed = 0,
    **options: Any,
) -> None:
    """Solve your own files into one CSV table, with the options of solve."""
    from qimplicant._studies import running

    given = {name: options.pop(name) for name in SEARCH if name in options}
    given = {
        name: value for name, value in given.items() if value is not None and value is not False
    }
    options_for("study", SEARCH, given | {"seed": seed})
    require_whole("repeats", repeats, 1)
    _conduct(lambda venue: running.study_files(files, repeats, seed, given, venue), folder, options)


def _conduct(run: Callable[["Venue"], "Progress"], folder: Path, options: dict[str, Any]) -> None:
    from qimplicant._studies.running import Venue

    clock = Clock()
    with clock.catching_interrupts(), progress_bar(clock, wanted=True):
        progress = run(Venue(folder, worker_count(options["workers"]), options["scheduler"], clock))
    is_complete = progress.done == progress.total
    if options["json"]:
        ending = {"complete": is_complete, "tasks": progress.done, "folder": str(folder)}
        output.emit(map(json.dumps, [*progress.summary, ending]))
    else:
        rows = [list(row) for row in progress.summary[:1]] + [
            list(row.values()) for row in progress.summary
        ]
        cells = [["-" if cell is None else str(cell) for cell in row] for row in rows]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        output.emit("c " + " ".join(map(str.rjust, row, widths)) for row in cells)
        hint = "" if is_complete else "; the same command resumes"
        output.emit([f"c {progress.done} of {progress.total} tasks are in {folder}{hint}"])
    if not is_complete:
        raise typer.Exit(output.UNKNOWN)
    raise typer.Exit(output.BAD_INPUT if progress.refused else output.FOUND)
