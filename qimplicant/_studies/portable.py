"""The studies that run anywhere. Each skips the tasks that its folder already holds."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from itertools import product
from pathlib import Path
from types import ModuleType
from typing import Any

from qimplicant._base.clock import Clock, StopReason
from qimplicant._base.errors import InputError, InternalError, located, warn
from qimplicant._base.figures import rendered_as, require_plotting
from qimplicant._base.files import write_unless_present
from qimplicant._studies import paper, paper_figures
from qimplicant._studies.batch import solve_files
from qimplicant._studies.table import Row, Table, rendered
from qimplicant._studies.workers import Outcome, run_tasks
from qimplicant.embedding._jobs.budget import HYBRID, METERS

_RESULT_COLUMNS = ("status", "size", "visible", "prime", "minimum", "lower_bound", "seconds")
_SAMPLING_COLUMNS = ("sampler", "jobs", "reads", "valid_reads", "best_raw_size", "qpu_seconds")
_FILE_COLUMNS = (
    "file",
    "digest",
    "seed",
    *_RESULT_COLUMNS,
    *_SAMPLING_COLUMNS,
    "literals",
    "error",
)


@dataclass(frozen=True)
class Venue:
    """Where a study runs and is kept. None of this changes its rows."""

    folder: Path
    workers: int
    scheduler: str | None
    clock: Clock


@dataclass(frozen=True)
class Progress:
    done: int
    total: int
    #: Files that could not be used.
    refused: int = 0
    summary: Sequence[Row] = ()
    #: After a dry run: what the rest would cost.
    price: Row | None = None


def study_paper(design: paper.Design, seed: int, venue: Venue) -> Progress:
    plan = {"study": "paper", "seed": seed, **asdict(design)}
    table = Table(venue.folder, plan, paper.COLUMNS, products_of(paper_figures))
    cases = paper.cases(design)
    tasks = [
        (number, partial(paper.run_case, case, seed, design.depth))
        for number, case in enumerate(cases)
        if number not in table
    ]
    workers = min(venue.workers, len(tasks))
    outcomes = run_tasks(tasks, venue.clock, workers=workers, scheduler=venue.scheduler)
    for number, outcome in _followed(outcomes, table, len(cases), venue.clock):
        if outcome.error is not None:
            warn(f"task {number} failed, and the next run tries it again: {outcome.error}")
        elif outcome.value is not None:
            table.add(number, outcome.value)
    if len(table) < len(cases):
        return Progress(len(table), len(cases))
    return finish(table, paper_figures)


def products_of(figures: ModuleType) -> list[str]:
    return ["summary.csv", *(f"{name}.png" for name in figures.PICTURES)]


def finish(table: Table, figures: ModuleType) -> Progress:
    """Write the summary and the figures of a study that is complete."""
    rows, folder = table.rows(), table.path.parent
    summary = figures.summary(rows)
    write_unless_present(folder / "summary.csv", rendered(summary).encode())
    try:
        require_plotting()
    except InputError as error:
        warn(f"{error}, and the same command then draws the figures")
    else:
        for name, figure in figures.pictures(rows):
            write_unless_present(folder / f"{name}.png", rendered_as(figure, "png"))
    return Progress(len(table), len(table), summary=summary)


def study_files(
    files: Sequence[str], repeats: int, seed: int, options: dict[str, Any], venue: Venue
) -> Progress:
    plan = {"study": "files", "seed": seed, "files": files, "repeats": repeats, "options": options}
    # Only a study on the hybrid solver has this column, so that older tables stay as they are.
    charge = (HYBRID.field,) if options.get("sampler") == "hybrid" else ()
    table = Table(venue.folder, plan, (*_FILE_COLUMNS, *charge))
    runs = list(product(files, range(seed, seed + repeats)))
    digests = {file: digest_of(file) for file in files}
    done = set()
    for stored in table.rows():
        file = runs[int(stored["task"]) % len(runs)][0]
        if stored["digest"] == digests[file]:
            done.add(int(stored["task"]))
        elif stored["status"] != "error":
            cause = "it has changed since the study began; restore it, or choose another --output"
            raise InputError(located(file, None, cause))
    items = [(number, *run) for number, run in enumerate(runs) if number not in done]
    outcomes = solve_files(items, options, venue.clock, venue.workers, venue.scheduler)
    is_paid = options.get("sampler") in METERS
    for number, outcome in _followed(outcomes, table, len(runs), venue.clock):
        file, own_seed = runs[number]
        row: Row = {"file": file, "digest": digests[file], "seed": own_seed}
        result = outcome.value
        if outcome.error is not None:
            warn(str(outcome.error))
            # A bad file is final until it changes. Any other failure is for the next run.
            if isinstance(outcome.error, InputError) and not is_paid:
                table.add(number, [row | {"status": "error", "error": str(outcome.error)}])
        elif result.stopped != StopReason.INTERRUPT:
            row |= {name: getattr(result, name) for name in _RESULT_COLUMNS}
            row |= {name: result.sampling.get(name) for name in (*_SAMPLING_COLUMNS, *charge)}
            table.add(number, [row | {"literals": result.literals}])
    refused = sum(row["status"] == "error" for row in table.rows())
    return Progress(len(table), len(runs), refused)


def digest_of(file: str) -> str:
    """Empty for what is no regular file. The prefix keeps a spreadsheet from seeing a number."""
    if not os.path.isfile(file) or not os.access(file, os.R_OK):
        return ""
    with open(file, "rb") as content:
        return f"sha256:{hashlib.file_digest(content, 'sha256').hexdigest()[:16]}"


def _followed(
    outcomes: Iterator[tuple[int, Outcome]], table: Table, total: int, clock: Clock
) -> Iterator[tuple[int, Outcome]]:
    clock.activity, bugs = "starting", []
    for number, outcome in outcomes:
        for message in outcome.warnings:
            warn(message)
        yield number, outcome
        clock.activity, clock.progress = f"{len(table)} of {total} tasks", len(table) / total
        if isinstance(outcome.error, InternalError):
            bugs.append(outcome.error)
    if bugs:  # after the other tasks, whose rows are kept
        raise bugs[0]
