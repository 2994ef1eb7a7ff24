"""`encode` and `decode`."""

import sys
from typing import Annotated, Any

import typer

import qimplicant
from qimplicant._base.files import refuse_to_overwrite
from qimplicant._base.options import ENCODING, FORMULA
from qimplicant._cli import output
from qimplicant._cli.flags import FormulaFile, with_flags
from qimplicant._cli.implicants import require_one_stdin


@with_flags(ENCODING, FORMULA, "model", "json")
def encode(
    file: FormulaFile,
    path: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="Where to write it.")
    ] = "-",
    format: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="json (dimod's serialisation) or qubo (plain text, as qbsolv reads). "
            "Default: qubo for a file that ends in .qubo or .txt, and else json.",
        ),
    ] = None,
    **options: Any,
) -> None:
    """Write the QUBO, for any other Ising solver."""
    require_one_stdin(file, options["model"])
    refuse_to_overwrite(path, file, options["model"])
    format = "json" if options.pop("json") else format
    encoding = qimplicant.encode(file, **options)
    if encoding.unsatisfiable:
        output.complain("the formula is unsatisfiable, so there is no QUBO", "note")
        raise typer.Exit(output.UNSATISFIABLE)
    if path == "-":
        sys.stdout.write(encoding._text(format or "json"))
    else:
        encoding.save(path, format=format)


@with_flags(ENCODING, FORMULA, "model", "json")
def decode(
    file: FormulaFile,
    samples: Annotated[
        str,
        typer.Argument(
            metavar="SAMPLES", help="A dimod SampleSet as JSON, or one row of bits or spins a line."
        ),
    ],
    **options: Any,
) -> None:
    """Decode and check another solver's samples of the QUBO that encode wrote."""
    require_one_stdin(file, samples, options["model"])
    as_json = options.pop("json")
    raise typer.Exit(output.show_result(qimplicant.decode(file, samples, **options), as_json))
