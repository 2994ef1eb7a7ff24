"""`enumerate`."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from typing import TYPE_CHECKING, Any

import qimplicant
from qimplicant._api.csv_text import csv_text
from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.display import counted, rounded_outward, sampling_summary, usage_summary
from qimplicant._base.errors import BackendError, InputError, printable
from qimplicant._base.files import note_output, write_atomically
from qimplicant._base.options import ENUMERATION
from qimplicant._base.progress import progress_bar
from qimplicant._cli import output
from qimplicant._cli.flags import (
    command,
    formula_files,
    require_one_stdin,
    with_flags,
)

if TYPE_CHECKING:
    from qimplicant._api.covers import Cover


# With --summary, a disjoint cover that takes longer than this is counted by a decision diagram.
_SECONDS_OF_CUBES = 2.0
_NEED_CUBES = ("primes", "overlap", "sampler", "max_cubes", "tolerance")
_EXTRAS = (
    "stopped",
    "probability",
    "probability_bounds",
    "approximations",
    "mission_time",
    "sampling",
)


@command("enumerate")
@formula_files
@with_flags(ENUMERATION, "json", "csv", "summary")
def enumerate_cubes(files: tuple[str, ...], **options: Any) -> int:
    """Cover all models by short cubes, count them and bound their probability, or list primes.

    With no --sampler, models are shrunk classically, which is faster. Several files are the parts
    of one Open-PSA model.
    """
    file, options["include"] = files[0], [*files[1:], *(options["include"] or ())]
    require_one_stdin(options, file)
    as_json, table, is_brief = (options.pop(name) for name in ("json", "csv", "summary"))
    note_table(table, as_json or is_brief)
    cover = qimplicant.enumerate(file, **options)
    clock, formula = cover._clock, cover._formula
    shows_cubes = not is_brief and table != "-"
    if shows_cubes and not as_json:
        output.emit(f"c {v} is {name}" for v, name in formula.names.items() if formula.visible[v])
    text_of = _writer(cover, as_json, options["primes"])
    is_listed = not is_brief or table or any(_is_given(options[n]) for n in _NEED_CUBES)
    patience, is_skipped = Clock(None if is_listed else _SECONDS_OF_CUBES), False
    rows = [] if table is None else [_row(cover, [], is_heading=True)]
    with closing(cover), clock.catching_interrupts(), progress_bar(clock, not sys.stdout.isatty()):
        try:
            for cube in cover:
                if table is not None:
                    rows.append(_row(cover, cube))
                if shows_cubes:
                    sys.stdout.write(text_of(cube))
                    if not cover._has_cube_ready:
                        sys.stdout.flush()
                elif patience.expired:
                    with suppress(Stopped):
                        patience, is_skipped = Clock(), cover._count_by_diagram()
        except KeyboardInterrupt:
            cover.stopped = StopReason.INTERRUPT.value
        except BackendError:
            _summarise(cover, as_json, table, rows, is_skipped)
            raise
    return _summarise(cover, as_json, table, rows, is_skipped)


def note_table(table: str | None, prints_more: bool) -> None:
    """Before any work is done for `--csv`."""
    if table == "-" and prints_more:
        raise InputError("--csv - prints the table alone; give it a file, or drop the other format")
    note_output(table)


def _is_given(value: Any) -> bool:
    return value is not None and value is not False


def _names(assignment: dict[str, bool]) -> str:
    return " ".join("~" * (not value) + name for name, value in assignment.items())


def _row(cover: "Cover", cube: list[int], *, is_heading: bool = False) -> str:
    facts = cover.describe(cube)
    cells: dict[str, Any] = {"rank": cover.cubes, "order": len(cube)}
    cells |= {name: facts[name] for name in ("probability", "cost") if name in facts}
    cells |= {"cube": _names(facts["assignment"])}
    return csv_text([cells if is_heading else cells.values()])


def _writer(cover: "Cover", as_json: bool, describes: bool) -> Callable[[list[int]], str]:
    def plain(cube: list[int]) -> str:
        return f"v {str([*cube, 0])[1:-1].replace(',', '')}\n"

    def described(cube: list[int]) -> str:
        facts = cover.describe(cube)
        if as_json:
            return json.dumps(facts) + "\n"
        figures = [f"cost {cover._cost(cube):f}"] if "cost" in facts else []
        if "probability" in facts:
            figures.append(f"probability {facts['probability']:.12g}")
        names = printable(_names(facts["assignment"]))
        shown = f": {names}" if cover._formula.names and cube else ""
        return f"c {', '.join(figures)}{shown}\n{plain(cube)}"

    if describes:
        return described
    return (lambda cube: f'{{"literals": {cube}}}\n') if as_json else plain


def _summarise(
    cover: "Cover", as_json: bool, table: str | None, rows: list[str], is_skipped: bool
) -> int:
    sys.set_int_max_str_digits(0)  # a count may have many thousands of digits
    status, code = "SATISFIABLE", output.FOUND
    if not cover.cubes:
        status, code = (
            ("UNSATISFIABLE", output.UNSATISFIABLE)
            if cover.complete
            else ("UNKNOWN", output.UNKNOWN)
        )
    cubes = None if is_skipped else cover.cubes
    if table == "-":
        sys.stdout.writelines(rows)
        if not cover.complete:
            output.complain(f"the table is incomplete ({cover.stopped})", "warning")
    elif as_json:
        summary = {"complete": cover.complete, "cubes": cubes, "models": cover.models}
        found = {name: getattr(cover, name) for name in _EXTRAS if getattr(cover, name) is not None}
        found |= {name: each for name, each in vars(cover._facts).items() if each is not None}
        output.emit([json.dumps(summary | found)])
    else:
        about_given = output.given_lines(cover._facts, cover._formula.names)
        output.emit([*about_given, *_summary_lines(cover, cubes), f"s {status}"])
    if table not in (None, "-"):
        write_atomically(table, "".join(rows))
    return code


def _summary_lines(cover: "Cover", cubes: int | None) -> Iterator[str]:
    state = "complete" if cover.complete else f"incomplete ({cover.stopped})"
    line = f"c {state}: {'by a decision diagram' if cubes is None else counted(cubes, 'cube')}"
    if (models := cover.models) is not None:
        line += f", {'' if cover.complete else 'at least '}{counted(models, 'model')}"
    yield line
    if cover.probability is not None:
        yield f"c probability {cover.probability:.12g}"
    elif bounds := cover.probability_bounds:
        yield "c probability between {} and {}".format(*rounded_outward(bounds, 12))
    if figures := cover.approximations:
        text = "rare-event sum {rare_event:.6g}, min-cut upper bound {min_cut_upper_bound:.6g}"
        yield f"c approximations from the listed cubes: {text.format(**figures)}"
    if cover.mission_time is not None:
        yield f"c mission time {cover.mission_time:.12g} hours"
    if cover.sampling:
        texts = (sampling_summary(cover.sampling), usage_summary(cover.sampling))
        yield from (f"c {text}" for text in texts if text)
