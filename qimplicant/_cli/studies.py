"""`generate` and `study`."""

import json
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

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
from qimplicant._cli.flags import (
    argument,
    command,
    flag,
    formula_file,
    formula_files,
    integer,
    output_file,
    require_one_stdin,
    with_flags,
)
from qimplicant._cli.implicants import worker_count

if TYPE_CHECKING:
    from qimplicant._studies.portable import Progress, Venue
    from qimplicant._studies.sweep_result import Sweep

_CHIP_FLAGS = (
    *("topology", "solver", "copies", "dead_qubits", "chain_strength", "weights"),
    *("max_qpu_seconds", "dry_run"),
)

_PLAN_ORDER = ("topology", "solver", "copies", "dead_qubits", "annealing_time")

_folder = flag(
    "--output -o folder",
    "FOLDER",
    "Where rows are kept. A study resumes there.",
    type=Path,
    default="study",
)
_seed = flag("--seed", "N", "Everything random follows from it.", type=integer, default=0)


@command("generate")
@argument("family", "FAMILY", "3sat (DIMACS) or noncnf (SMT-LIB 2).")
@flag("--variables -n", "N", "How many variables.", type=integer, required=True)
@_seed
@flag("--density", "RATIO", "3sat: clauses per variable.", default=1.5)
@flag("--depth", "N", "noncnf: levels of operators.", type=integer, default=7)
@output_file("Where to write it.", default="-")
def generate(family: str, variables: int, seed: int, density: float, depth: int, path: str) -> None:
    """Write a satisfiable random formula of one of the paper's two families."""
    from qimplicant._studies.families import generated

    text = "\n".join(generated(family, variables, seed, density, depth)[1]) + "\n"
    if path == "-":
        sys.stdout.write(text)
    else:
        write_atomically(path, text)


@command("paper")
@_folder
@flag(
    "--preset",
    "NAME",
    "full (about two processor-hours) or quick (a minute or two).",
    default="full",
)
@flag("--sizes", "N,...", "Only 3-SAT, with these numbers of variables.")
@flag("--instances", "N", "Instances of each size.", type=integer)
@_seed
@with_flags("workers", "scheduler", "json")
def study_paper(
    folder: Path, preset: str, sizes: str | None, instances: int | None, seed: int, **options: Any
) -> int:
    """Run section 7 of the paper, with auto beside Basic and Iter. Writes CSV and figures."""
    from qimplicant._studies import paper, portable

    require_choice("preset", preset, paper.PRESETS)
    design = paper.PRESETS[preset]
    if sizes is not None:
        design = replace(design, sizes=_sizes(sizes), noncnf_sizes=())
    if instances is not None:
        design = replace(design, instances=require_whole("instances", instances, 1))
    return _conduct(lambda venue: portable.study_paper(design, seed, venue), folder, options)


@command("files")
@formula_files
@_folder
@flag("--repeats", "N", "Runs of each file, with seeds in a row.", type=integer, default=1)
@_seed
@with_flags([name for name in SEARCH if name != "seed"], "workers", "scheduler", "json")
def study_files(
    files: tuple[str, ...], folder: Path, repeats: int, seed: int, **options: Any
) -> int:
    """Solve your own files into one CSV table, with the options of solve."""
    from qimplicant._studies import portable

    given = {name: options.pop(name) for name in SEARCH if name in options}
    given = {
        name: value for name, value in given.items() if value is not None and value is not False
    }
    options_for("study", SEARCH, given | {"seed": seed})
    require_whole("repeats", repeats, 1)
    return _conduct(
        lambda venue: portable.study_files(list(files), repeats, seed, given, venue),
        folder,
        options,
    )


@command("hardware")
@argument("files", "[FILE]...", "Your own formulas, instead of the paper's families.", nargs=-1)
@_folder
@flag("--sampler", "NAME", "mock or schedule-mock (simulated), or leap (a QPU).", default="mock")
@flag("--family", "NAME", "Only 3sat, only noncnf, or setcover, which has costs.")
@flag("--sizes", "N,...", "Numbers of variables; of 3sat, unless --family is given.")
@flag("--instances", "N", "Instances of each size. Default: 3.", type=integer)
@flag(
    "--pieces",
    "N",
    "Pieces of each formula that is too large for the chip.",
    type=integer,
    default=2,
)
@flag("--reads", "N", "Anneals in each job.", type=integer, default=20)
@flag(
    "--annealing-time",
    "MICROSECONDS,...",
    "Lengths of one anneal. Each gets its own jobs.",
    multiple=True,
)
@_seed
@with_flags(_CHIP_FLAGS, FORMULA, "json")
def study_hardware(
    files: tuple[str, ...],
    folder: Path,
    sampler: str,
    family: str | None,
    sizes: str | None,
    instances: int | None,
    pieces: int,
    reads: int,
    annealing_time: tuple[str, ...],
    seed: int,
    **options: Any,
) -> int:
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
        chosen, plan = hardware_cases.from_files(list(files), settings)
    else:
        numbers = None if sizes is None else _sizes(sizes)
        chosen, plan = hardware_cases.from_families(family, numbers, instances, settings)
    decisive = {k: v for k, v in given.items() if v and k not in ("dry_run", "max_qpu_seconds")}
    if times := _times(annealing_time):
        decisive["annealing_time"] = times if len(times) > 1 else times[0]
    # A paid job's record is found again by the plan's text, so the order of its keys stays.
    decisive = {name: decisive[name] for name in _PLAN_ORDER if name in decisive} | decisive
    plan = {"study": "hardware", **plan, "pieces": pieces, "options": decisive}
    conducted = hardware.HardwareStudy(
        chosen, pieces, hardware_cases.settings_for(settings, times), plan, settings
    )
    options |= {"workers": 1, "scheduler": None}
    return _conduct(lambda venue: conducted.conduct(folder, venue.clock), folder, options)


@command("sweep")
@formula_file
@flag(
    "--grid",
    "NAME=VALUES",
    "An option of sample or a parameter of the sampler, and its values: "
    "chain_strength=0.5,1,torque, or a list in JSON. There may be several.",
    multiple=True,
    required=True,
)
@_folder
@flag(
    "--repeats", "N", "The jobs that a setting's reads are spread over. Default: 8.", type=integer
)
@flag("--target", "SIZE", "The size or cost of a hit. Default: the best known.", type=float)
@with_flags(EXPERIMENT, "model", "json")
def study_sweep(file: str, grid: tuple[str, ...], folder: Path, **options: Any) -> int:
    """Which settings reach the minimum most often? Runs sample over a grid, with error bars."""
    from qimplicant._studies.grid import grid_from
    from qimplicant._studies.sweep import sweep

    require_one_stdin(options, file)
    as_json = options.pop("json")
    try:
        found = sweep(file, grid_from(list(grid)), output=folder, progress=True, **options)
    except BackendError as error:
        if error.result is not None:
            _show_sweep(error.result, folder, as_json)
        raise
    _show_sweep(found, folder, as_json)
    return output.UNKNOWN if found.stopped and not options["dry_run"] else output.FOUND


study = click.Group(
    "study",
    [study_paper, study_files, study_hardware, study_sweep],
    help="Run the paper's experiments, a test of a chip, or your own.",
)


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


def _times(texts: tuple[str, ...]) -> list[float]:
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


def _conduct(run: Callable[["Venue"], "Progress"], folder: Path, options: dict[str, Any]) -> int:
    from qimplicant._studies.portable import Venue

    clock = Clock()
    with clock.catching_interrupts(), progress_bar(clock, wanted=True):
        progress = run(Venue(folder, worker_count(options["workers"]), options["scheduler"], clock))
    if progress.price is not None:
        _show_price(progress.price, options["json"])
        return output.FOUND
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
        return output.UNKNOWN
    return output.BAD_INPUT if progress.refused else output.FOUND
