"""`encode` and `decode`."""

import sys
from typing import Annotated, Any

import typer

import qimplicant
from qimplicant._base.files import note_output, write_atomically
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
            help="json, coo or lp (as dimod reads them), qubo (as qbsolv reads it) or wcnf "
            "(MaxSAT). Default: by the file's ending, with qubo for .txt, and else json.",
        ),
    ] = None,
    **options: Any,
) -> None:
    """Write the QUBO for any other Ising solver, or WCNF for a MaxSAT solver."""
    from qimplicant._api.encoding import file_text, format_for  # late: it loads Numba

    require_one_stdin(
        file, options["model"], options["costs"], options["given"], *(options["include"] or ())
    )
    note_output(path)
    format = format_for(path, "json" if options.pop("json") else format)
    text, facts = file_text(file, format, **options)
    if text is None:
        cause = output.conflict_text(facts.conflict_assignment or {})
        output.complain(f"{cause}, so there is no QUBO", "note")
        raise typer.Exit(output.UNSATISFIABLE)
    if path == "-":
        sys.stdout.write(text)
    else:
        write_atomically(path, text)


@with_flags(ENCODING, FORMULA, "model", "json")
def decode(
    file: FormulaFile,
    samples: Annotated[
        str,
        typer.Argument(
            metavar="SAMPLES",
            help="A dimod SampleSet as JSON, one row of bits or spins a line, or a MaxSAT "
            "solver's output.",
        ),
    ],
    **options: Any,
) -> None:
    """Decode and check another solver's answer to what encode wrote."""
    require_one_stdin(file, samples, options["model"], options["costs"], options["given"])
    as_json = options.pop("json")
    raise typer.Exit(output.show_result(qimplicant.decode(file, samples, **options), as_json))
