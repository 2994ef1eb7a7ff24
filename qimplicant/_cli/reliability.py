"""`probability`, `gates` and `draw`."""

import json
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import qimplicant
from qimplicant._base.display import rounded_outward
from qimplicant._base.errors import InputError
from qimplicant._base.figures import require_plotting
from qimplicant._base.files import note_output
from qimplicant._base.options import NETWORK, PROBABILITY
from qimplicant._cli import output
from qimplicant._cli.covers import note_table
from qimplicant._cli.flags import (
    argument,
    command,
    flag,
    formula_file,
    formula_files,
    require_one_stdin,
    with_flags,
)

if TYPE_CHECKING:
    from qimplicant._api.probabilities import Probability


@command("probability")
@formula_files
@flag("--plot", "PICTURE", "Draw the importance to a .png, .svg or .pdf.")
@with_flags(PROBABILITY, "json", "csv")
def probability(files: tuple[str, ...], plot: str | None, **options: Any) -> None:
    """The exact probability of a formula, of each top event, or of a network's failure.

    Past the limit of memory or of time (by default 60 s) it gives bounds. Several files are the
    parts of one Open-PSA model.
    """
    file, options["include"] = files[0], [*files[1:], *(options["include"] or ())]
    require_one_stdin(options, file)
    as_json, table = options.pop("json"), options.pop("csv")
    note_table(table, as_json)
    note_output(plot)
    if plot is not None:
        require_plotting(plot)
        options["importance"] = True
    result = qimplicant.probability(file, progress=True, **options)
    if table == "-":
        sys.stdout.write(result.to_csv())
    else:
        output.emit(result.to_json().splitlines() if as_json else _lines(result))
    if table not in (None, "-"):
        result.to_csv(table)
    if plot is not None:
        result.plot(plot)


def _lines(result: "Probability") -> Iterator[str]:
    yield f"c {result.file}"
    for each in result._each():
        yield f"c probability {each._in_words()}" + (f": {each.gate}" if result.gates else "")
        if each.probability is not None and each.probability_bounds and not result.gates:
            low, high = rounded_outward(each.probability_bounds, 4)
            yield f"c exact up to rounding; checked cubes put it between {low} and {high}"
        if each.importance:
            headings = next(iter(each.importance.values()))
            yield "c" + "".join(f" {heading:>14}" for heading in headings) + "  variable"
            for name, row in each.importance.items():
                yield "c" + "".join(f" {figure:14.6g}" for figure in row.values()) + f"  {name}"
    for hours in {each.mission_time for each in result._each()} - {None}:
        yield f"c mission time {hours:.12g} hours"


@command("gates")
@formula_files
@with_flags("include", "json")
def gates(files: tuple[str, ...], **options: Any) -> None:
    """List all the gates of a fault tree, the top ones first. --outputs takes these names."""
    from qimplicant._readers.formulas import Reading, fault_tree_in, formula_source

    reading = Reading(include=[*files[1:], *(options["include"] or ())])
    source = formula_source(files[0])
    if (tree := fault_tree_in(source, reading)) is None:
        raise source.error(None, "this is no fault tree; give an Open-PSA file")
    is_top = dict.fromkeys(tree.top_gates, True)
    is_top |= {name: False for name in tree.gates if name not in is_top}
    if options["json"]:
        output.emit(json.dumps({"gate": name, "top": top}) for name, top in is_top.items())
    else:
        output.emit(name + "  (top)" * top for name, top in is_top.items())


@command("draw", takes_literals=True)
@formula_file
@argument("cube", "[CUBE]", "A cut or path, as `solve` prints it.", required=False)
@flag("--output -o picture", "PICTURE", "A .png, .svg or .pdf.")
@with_flags(NETWORK)
def draw(file: str, cube: str | None, picture: str | None, **options: Any) -> None:
    """Draw a network, with a cut or a path marked."""
    if picture is None:
        raise InputError("say where the picture goes, as in -o network.png")
    require_one_stdin(options, file, cube)
    require_plotting(picture)
    note_output(picture)
    qimplicant.draw(file, cube, path=picture, **options)
