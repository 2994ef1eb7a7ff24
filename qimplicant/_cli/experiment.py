"""`sample`."""

import sys
from dataclasses import replace
from typing import Any

from qimplicant._base.errors import BackendError
from qimplicant._base.files import note_output, write_atomically
from qimplicant._base.options import EXPERIMENT
from qimplicant._cli import output
from qimplicant._cli.flags import (
    command,
    formula_file,
    output_file,
    require_one_stdin,
    with_flags,
)


@command("sample")
@formula_file
@output_file("Write every read to a .csv, or with the jobs to a .json of dimod's.")
@with_flags(EXPERIMENT, "model", "json")
def sample(file: str, path: str | None, **options: Any) -> int:
    """Sample the whole QUBO once, with no search or repair, and keep every read.

    The sampler is the mock unless you choose another. The best valid read is checked and printed.
    """
    from qimplicant._api.experiment import format_of_reads, sampled, text_of_reads

    require_one_stdin(options, file)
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
        return output.UNSATISFIABLE
    is_empty = info["stopped"] and not len(reads) and not options["dry_run"]
    return output.UNKNOWN if is_empty else output.FOUND
