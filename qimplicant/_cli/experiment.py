"""`sample`."""

import sys
from dataclasses import replace
from typing import Annotated, Any

import typer

from qimplicant._base.errors import BackendError
from qimplicant._base.files import note_output, write_atomically
from qimplicant._base.options import EXPERIMENT
from qimplicant._cli import output
from qimplicant._cli.flags import FormulaFile, with_flags
from qimplicant._cli.implicants import require_one_stdin


@with_flags(EXPERIMENT, "model", "json")
def sample(
    file: FormulaFile,
    path: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write every read to a .csv, or with the jobs to a .json of dimod's.",
        ),
    ] = None,
    **options: Any,
) -> None:
    """Sample the whole QUBO once, with no search or repair, and keep every read.

    The sampler is the mock unless you choose another. The best valid read is checked and printed.
    """
    from qimplicant._api.experiment import format_of_reads, sampled, text_of_reads

    require_one_stdin(
        file, options["model"], options["costs"], options["given"], options["initial_state"]
    )
    as_json, model, format = options.pop("json"), options.pop("model"), format_of_reads(path or "-")
    note_output(path)

    def write(reads: Any) -> None:
        if path == "-":
            sys.stdout.write(text_of_reads(reads, format))
        elif path is not None and len(reads):  # a dry run must not replace reads that were paid for
            write_atomically(path, text_of_reads(reads, format))

    try:
        reads, encoding = sampled(file, model, options | {"progress": True})
    except BackendError as error:
        if error.result is not None:
            write(error.result)
        raise
    write(reads)
    result, info = encoding.decode(reads), reads.info
    sampling = result.sampling | info["sampling"] | {"weights": info["weights"]}
    known = {name: info[name] for name in ("seed", "stopped", "file")}
    if path != "-":
        output.show_result(replace(result, stages=[], sampling=sampling, **known), as_json)
    if encoding.unsatisfiable:
        raise typer.Exit(output.UNSATISFIABLE)
    raise typer.Exit(
        output.UNKNOWN
        if info["stopped"] and not len(reads) and not options["dry_run"]
        else output.FOUND
    )
