"""`enumerate`."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import TYPE_CHECKING, Any

import typer

import qimplicant
from qimplicant._base.clock import StopReason
from qimplicant._base.display import counted, rounded_outward, sampling_summary, usage_summary
from qimplicant._base.errors import BackendError, printable
from qimplicant._base.options import ENUMERATION
from qimplicant._base.progress import progress_bar
from qimplicant._cli import output
from qimplicant._cli.flags import FormulaFiles, with_flags
from qimplicant._cli.implicants import require_one_stdin

if TYPE_CHECKING:
    from qimplicant._api.covers import Cover


@with_flags(ENUMERATION, "json")
def enumerate_cubes(files: FormulaFiles, **options: Any) -> None:
    """Cover all models by short cubes, count them and bound their probability, or list primes.

    With no --sampler, models are shrunk classically, which is faster. Several files are the parts
    of one Open-PSA model.
    """
    file, options["include"] = files[0], [*files[1:], *(options["include"] or ())]
    require_one_stdin(file, *options["include"], options["probabilities"], options["costs"])
    as_json = options.pop("json")
    cover = qimplicant.enumerate(file, **options)
    clock, formula = cover._clock, cover._formula
    if not as_json:
        output.emit(f"c {v} is {name}" for v, name in formula.names.items() if formula.visible[v])
    text_of = _writer(cover, as_json, options["primes"])
    with closing(cover), clock.catching_interrupts(), progress_bar(clock, not sys.stdout.isatty()):
        try:
            for cube in cover:
                sys.stdout.write(text_of(cube))
                if not cover._has_cube_ready:
                    sys.stdout.flush()
        except KeyboardInterrupt:
            cover.stopped = StopReason.INTERRUPT.value
        except BackendError:
            _summarise(cover, as_json)
            raise
    raise typer.Exit(_summarise(cover, as_json))


def _writer(cover: "Cover", as_json: bool, describes: bool) -> Callable[[list[int]], str]:
    def plain(cube: list[int]) -> str:
        return f"v {str([*cube, 0])[1:-1].replace(',', '')}\n"

    def described(cube: list[int]) -> str:
        facts = cover.describe(cube)
        if as_json:
            return json.dumps(facts) + "\n"
        if "cost" in facts:
            figure = f"cost {cover._cost(cube):f}"
        else:
            figure = f"probability {facts['probability']:.12g}"
        names = " ".join("~" * (not value) + name for name, value in facts["assignment"].items())
        shown = f": {printable(names)}" if cover._formula.names and cube else ""
        return f"c {figure}{shown}\n{plain(cube)}"

    if describes:
        return described
    return (lambda cube: f'{{"literals": {cube}}}\n') if as_json else plain


def _summarise(cover: "Cover", as_json: bool) -> int:
    sys.set_int_max_str_digits(0)  # a count may have many thousands of digits
    status, code = "SATISFIABLE", output.FOUND
    if not cover.cubes:
        status, code = (
            ("UNSATISFIABLE", output.UNSATISFIABLE)
            if cover.complete
            else ("UNKNOWN", output.UNKNOWN)
        )
    if as_json:
        summary = {"complete": cover.complete, "cubes": cover.cubes, "models": cover.models}
        extras = ("stopped", "probability", "probability_bounds", "mission_time", "sampling")
        found = {name: getattr(cover, name) for name in extras if getattr(cover, name) is not None}
        output.emit([json.dumps(summary | found)])
    else:
        output.emit([*_summary_lines(cover), f"s {status}"])
    return code


def _summary_lines(cover: "Cover") -> Iterator[str]:
    state = "complete" if cover.complete else f"incomplete ({cover.stopped})"
    line = f"c {state}: {counted(cover.cubes, 'cube')}"
    if (models := cover.models) is not None:
        line += f", {'' if cover.complete else 'at least '}{counted(models, 'model')}"
    yield line
    if cover.probability is not None:
        yield f"c probability {cover.probability:.12g}"
    elif bounds := cover.probability_bounds:
        yield "c probability between {} and {}".format(*rounded_outward(bounds, 12))
    if cover.mission_time is not None:
        yield f"c mission time {cover.mission_time:.12g} hours"
    if cover.sampling:
        texts = (sampling_summary(cover.sampling), usage_summary(cover.sampling))
        yield from (f"c {text}" for text in texts if text)
