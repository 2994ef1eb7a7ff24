"""`generate` and `study`."""

import json
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qimplicant._base.clock import Clock
from qimplicant._base.display import counted
from qimplicant._base.errors import BackendError, InputError, excerpt
from qimplicant._base.files import write_atomically
from qimplicant._base.options import (
    EXPERIMENT,
    FORMULA,
    SEARCH,
    options_for,
    require_choice,
    require_whole,
)
from qimplicant._base.progress import progress_bar
from qimplicant._cli import output
from qimplicant._cli.flags import FormulaFile, FormulaFiles, with_flags
from qimplicant._cli.implicants import require_one_stdin, worker_count

if TYPE_CHECKING:
    from qimplicant._studies.portable import Progress, Venue
    from qimplicant._studies.sweep_result import Sweep

study = typer.Typer(
    help="Run the paper's experiments, a test of a chip, or your own.", no_args_is_help=True
)

_CHIP_FLAGS = (
    *("topology", "solver", "copies", "dead_qubits", "chain_strength", "weights"),
    *("max_qpu_seconds", "dry_run"),
)

_PLAN_ORDER = ("topology", "solver", "copies", "dead_qubits", "annealing_time")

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
            metavar="NAME", help="full (about two processor-hours) or quick (a minute or two)."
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
    from qimplicant._studies import paper, portable

    require_choice("preset", preset, paper.PRESETS)
    design = paper.PRESETS[preset]
    if sizes is not None:
        design = replace(design, sizes=_sizes(sizes), noncnf_sizes=())
    if instances is not None:
        design = replace(design, instances=require_whole("instances", instances, 1))
    _conduct(lambda venue: portable.study_paper(design, seed, venue), folder, options)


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
    from qimplicant._studies import portable

    given = {name: options.pop(name) for name in SEARCH if name in options}
    given = {
        name: value for name, value in given.items() if value is not None and value is not False
    }
    options_for("study", SEARCH, given | {"seed": seed})
    require_whole("repeats", repeats, 1)
    _conduct(
        lambda venue: portable.study_files(files, repeats, seed, given, venue), folder, options
    )


@study.command("hardware")
@with_flags(_CHIP_FLAGS, FORMULA, "json")
def study_hardware(
    files: Annotated[
        list[str] | None,
        typer.Argument(metavar="FILE", help="Your own formulas, instead of the paper's families."),
    ] = None,
    folder: _Folder = Path("study"),
    sampler: Annotated[
        str,
        typer.Option(metavar="NAME", help="mock or schedule-mock (simulated), or leap (a QPU)."),
    ] = "mock",
    family: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Only 3sat, only noncnf, or setcover, which has costs."),
    ] = None,
    sizes: Annotated[
        str | None,
        typer.Option(
            metavar="N,...", help="Numbers of variables; of 3sat, unless --family is given."
        ),
    ] = None,
    instances: Annotated[
        int | None, typer.Option(metavar="N", help="Instances of each size. Default: 3.")
    ] = None,
    pieces: Annotated[
        int,
        typer.Option(metavar="N", help="Pieces of each formula that is too large for the chip."),
    ] = 2,
    reads: Annotated[int, typer.Option(metavar="N", help="Anneals in each job.")] = 20,
    annealing_time: Annotated[
        list[str] | None,
        typer.Option(
            metavar="MICROSECONDS,...", help="Lengths of one anneal. Each gets its own jobs."
        ),
    ] = None,
    seed: _Seed = 0,
    **options: Any,
) -> None:
    """Does a chip find the minimum more often than neal, or than noise? Writes CSV and figures."""
    from qimplicant._studies import hardware, hardware_cases

    if sampler == "hybrid":
        raise InputError(
            "this study measures a chip, and the hybrid solver is largely classical; "
            "use 'study files --sampler hybrid', or --sampler leap"
        )
    require_choice("sampler", sampler, ("mock", "schedule-mock", "leap"))
    require_whole("pieces", pieces, 1)
    given = {name: options.pop(name) for name in (*_CHIP_FLAGS, *FORMULA)}
    given |= {"sampler": sampler, "reads": reads, "seed": seed}
    settings = options_for("study", SEARCH, given)
    if files and (family or sizes or instances is not None):
        raise InputError("--family, --sizes and --instances draw formulas; drop them, or the files")
    if files:
        chosen, plan = hardware_cases.from_files(files, settings)
    else:
        numbers = None if sizes is None else _sizes(sizes)
        chosen, plan = hardware_cases.from_families(family, numbers, instances, settings)
    decisive = {k: v for k, v in given.items() if v and k not in ("dry_run", "max_qpu_seconds")}
    if times := _times(annealing_time or []):
        decisive["annealing_time"] = times if len(times) > 1 else times[0]
    # A paid job's record is found again by the plan's text, so the order of its keys stays.
    decisive = {name: decisive[name] for name in _PLAN_ORDER if name in decisive} | decisive
    plan = {"study": "hardware", **plan, "pieces": pieces, "options": decisive}
    conducted = hardware.HardwareStudy(
        chosen, pieces, hardware_cases.settings_for(settings, times), plan, settings
    )
    options |= {"workers": 1, "scheduler": None}
    _conduct(lambda venue: conducted.conduct(folder, venue.clock), folder, options)


@study.command("sweep")
@with_flags(EXPERIMENT, "model", "json")
def study_sweep(
    file: FormulaFile,
    grid: Annotated[
        list[str],
        typer.Option(
            metavar="NAME=VALUES",
            help="An option of sample or a parameter of the sampler, and its values: "
            "chain_strength=0.5,1,torque, or a list in JSON. There may be several.",
        ),
    ],
    folder: _Folder = Path("study"),
    repeats: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="The jobs that a setting's reads are spread over. Default: 8."
        ),
    ] = None,
    target: Annotated[
        float | None,
        typer.Option(metavar="SIZE", help="The size or cost of a hit. Default: the best known."),
    ] = None,
    **options: Any,
) -> None:
    """Which settings reach the minimum most often? Runs sample over a grid, with error bars."""
    from qimplicant._studies.grid import grid_from
    from qimplicant._studies.sweep import sweep

    require_one_stdin(file, options["model"], options["costs"], options["initial_state"])
    as_json = options.pop("json")
    options |= {"target": target, "repeats": repeats, "output": folder}
    try:
        found = sweep(file, grid_from(grid), progress=True, **options)
    except BackendError as error:
        if error.result is not None:
            _show_sweep(error.result, folder, as_json)
        raise
    _show_sweep(found, folder, as_json)
    raise typer.Exit(output.UNKNOWN if found.stopped and not options["dry_run"] else output.FOUND)


def _show_sweep(found: "Sweep", folder: Path, as_json: bool) -> None:
    price = found.sampling.get("dry_run")
    if as_json:
        names = ("best", "ties", "target", "target_is_minimum", "sampling", "stopped")
        ending = {"complete": found.stopped is None, "folder": str(folder)}
        ending |= {name: getattr(found, name) for name in names}
        output.emit(map(json.dumps, [{"dry_run": price}] if price else [*found.rows, ending]))
        return
    if not price:
        _show_table(found._cells())
    output.emit(f"c {heading}: {text}" for heading, text in found._summary().items())


def _sizes(text: str) -> tuple[int, ...]:
    if not all(word.strip().isdecimal() for word in text.split(",")):
        raise InputError(f"--sizes is {excerpt(text)}; give numbers such as 8,20,40")
    return tuple(sorted({require_whole("sizes", int(word), 3) for word in text.split(",")}))


def _times(texts: list[str]) -> list[float]:
    try:
        return list(dict.fromkeys(float(word) for text in texts for word in text.split(",")))
    except ValueError:
        cause = "give microseconds such as 20, or 1,20,100"
        raise InputError(f"--annealing-time is {excerpt(','.join(texts))}; {cause}") from None


def _show_price(price: dict[str, Any], as_json: bool) -> None:
    seconds, spent, budget = price["estimated_qpu_seconds"], price["spent"], price["budget"]
    text = f"c dry run, nothing submitted: {counted(price['jobs'], 'job')} to go, "
    text += f"estimated {seconds:.3f} s of QPU time, after {spent:.3f} s so far"
    if budget is not None and spent + seconds > budget:
        text += f"; the budget of {budget:g} s would cut it short, so raise --max-qpu-seconds"
    output.emit([json.dumps({"dry_run": price}) if as_json else text])


def _show_table(cells: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    output.emit("c " + " ".join(map(str.rjust, row, widths)) for row in cells)


def _conduct(run: Callable[["Venue"], "Progress"], folder: Path, options: dict[str, Any]) -> None:
    from qimplicant._studies.portable import Venue

    clock = Clock()
    with clock.catching_interrupts(), progress_bar(clock, wanted=True):
        progress = run(Venue(folder, worker_count(options["workers"]), options["scheduler"], clock))
    if progress.price is not None:
        _show_price(progress.price, options["json"])
        return
    is_complete = progress.done == progress.total
    if options["json"]:
        ending = {"complete": is_complete, "tasks": progress.done, "folder": str(folder)}
        output.emit(map(json.dumps, [*progress.summary, ending]))
    else:
        rows = [list(row) for row in progress.summary[:1]] + [
            list(row.values()) for row in progress.summary
        ]
        _show_table([["-" if cell is None else str(cell) for cell in row] for row in rows])
        hint = "" if is_complete else "; the same command resumes"
        output.emit([f"c {progress.done} of {progress.total} tasks are in {folder}{hint}"])
    if not is_complete:
        raise typer.Exit(output.UNKNOWN)
    raise typer.Exit(output.BAD_INPUT if progress.refused else output.FOUND)
