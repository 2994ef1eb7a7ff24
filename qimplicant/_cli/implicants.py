"""`solve`, `shrink` and `check`."""

import secrets
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import qimplicant
from qimplicant._base.clock import Clock
from qimplicant._base.errors import BackendError, InputError, warn
from qimplicant._base.options import CHECKING, SEARCH, options_for, require_whole
from qimplicant._base.processors import usable_processors
from qimplicant._base.progress import progress_bar
from qimplicant._cli import output
from qimplicant._cli.flags import (
    argument,
    command,
    formula_file,
    formula_files,
    require_one_stdin,
    with_flags,
)

if TYPE_CHECKING:
    from qimplicant._studies.workers import Outcome

_START_AND_EXIT_SECONDS = 0.15
_ASSIGNMENT = "A solver's output or our own, a list of literals, a table, or - for standard input."
# With several files, the first of these that any file has is the command's exit code.
_SEVERITY = (
    output.INTERNAL_ERROR,
    output.BAD_INPUT,
    output.BACK_END_FAILED,
    output.UNKNOWN,
    output.FOUND,
)


def worker_count(workers: int | None) -> int:
    return usable_processors() if workers is None else require_whole("workers", workers, 1, 1024)


def _finish(name: str, *arguments: str, as_json: bool, options: dict[str, Any]) -> int:
    """Search and print the result, or after a failure whatever was found before it."""
    loading = Clock()
    from qimplicant._api.answers import for_printing

    search = getattr(qimplicant, name)
    if (limit := options["time_limit"]) and limit > 0:  # to the user, loading is part of the run
        options["time_limit"] = max(
            limit - loading.elapsed - _START_AND_EXIT_SECONDS, min(limit, 1)
        )
    try:
        with for_printing():
            result = search(*arguments, progress=sys.stderr.isatty() or not as_json, **options)
    except BackendError as error:
        if error.result is not None:
            output.show_result(error.result, as_json)
        raise
    return output.show_result(result, as_json)


@command("solve")
@formula_files
@with_flags(SEARCH, "workers", "scheduler", "json")
def solve(files: tuple[str, ...], **options: Any) -> int:
    """Find a short implicant: values that satisfy the formula whatever the rest are."""
    as_json, workers, scheduler = (options.pop(name) for name in ("json", "workers", "scheduler"))
    require_one_stdin(options, *files)
    workers = worker_count(workers)
    if len(files) == 1 and scheduler is None:
        return _finish("solve", files[0], as_json=as_json, options=options)
    from qimplicant._studies.batch import solve_files

    if options["given"] == "-":
        raise InputError("standard input can be read only once; put the given literals in a file")
    options_for("solve", SEARCH, options)  # so that a bad option is reported once
    seed = secrets.randbits(31) if options["seed"] is None else options["seed"]
    items = [(index, file, seed) for index, file in enumerate(files)]
    clock, codes = Clock(), []
    with clock.catching_interrupts(), progress_bar(clock, not sys.stdout.isatty()):
        for outcome in _in_order(solve_files(items, options, clock, workers, scheduler)):
            codes.append(_show_outcome(outcome, as_json))
            clock.activity, clock.progress = f"{len(codes)} files", len(codes) / len(files)
    if len(codes) < len(files):
        warn(f"{len(files) - len(codes)} of the files were not solved, as the run was cut short")
        codes.append(output.UNKNOWN)
    return next((code for code in _SEVERITY if code in codes), output.UNSATISFIABLE)


def _in_order(outcomes: Iterator[tuple[int, "Outcome"]]) -> Iterator["Outcome"]:
    waiting, due = {}, 0
    try:
        for index, outcome in outcomes:
            waiting[index] = outcome
            while due in waiting:
                yield waiting.pop(due)
                due += 1
    except BackendError:
        yield from (waiting[index] for index in sorted(waiting))
        raise
    yield from (waiting[index] for index in sorted(waiting))


def _show_outcome(outcome: "Outcome", as_json: bool) -> int:
    for message in outcome.warnings:
        warn(message)
    if outcome.error is None:
        return output.show_result(outcome.value, as_json)
    if result := getattr(outcome.error, "result", None):
        output.show_result(result, as_json)
    return output.show_error(outcome.error)


@command("shrink", takes_literals=True)
@formula_file
@argument("model", "MODEL", _ASSIGNMENT)
@with_flags(SEARCH, "json")
def shrink(file: str, model: str, **options: Any) -> int:
    """Find a short implicant among the literals of a given model."""
    require_one_stdin(options, file, model)
    as_json = options.pop("json")
    return _finish("shrink", file, model, as_json=as_json, options=options)


@command("check", takes_literals=True)
@formula_file
@argument("cube", "CUBE", _ASSIGNMENT)
@with_flags(CHECKING, "json")
def check(file: str, cube: str, **options: Any) -> int:
    """Is the cube an implicant, is it prime, and with --prove, is it minimum?"""
    from qimplicant._readers.formulas import Reading, as_formula

    require_one_stdin(options, file, cube)
    as_json = options.pop("json")
    formula = as_formula(file, *(options.pop(name, None) for name in Reading._fields))
    result = qimplicant.check(formula, cube, progress=True, **options)
    return output.show_check(result, formula.names, as_json)
