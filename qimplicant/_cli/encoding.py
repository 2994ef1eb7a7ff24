"""`encode` and `decode`."""

import sys
from typing import Any

import qimplicant
from qimplicant._base.files import note_output, write_atomically
from qimplicant._base.options import ENCODING, FORMULA
from qimplicant._cli import output
from qimplicant._cli.flags import (
    argument,
    command,
    flag,
    formula_file,
    output_file,
    require_one_stdin,
    with_flags,
)


@command("encode")
@formula_file
@output_file("Where to write it.", default="-")
@flag(
    "--format",
    "NAME",
    "json, coo or lp (as dimod reads them), qubo (as qbsolv reads it) or wcnf (MaxSAT). "
    "Default: by the file's ending, with qubo for .txt, and else json.",
)
@with_flags(ENCODING, FORMULA, "model", "json")
def encode(file: str, path: str, format: str | None, **options: Any) -> int:
    """Write the QUBO for any other Ising solver, or WCNF for a MaxSAT solver."""
    from qimplicant._api.encoding import file_text, format_for  # late: it loads Numba

    require_one_stdin(options, file)
    note_output(path)
    format = format_for(path, "json" if options.pop("json") else format)
    text, facts = file_text(file, format, **options)
    if text is None:
        cause = output.conflict_text(facts.conflict_assignment or {})
        output.complain(f"{cause}, so there is no QUBO", "note")
        return output.UNSATISFIABLE
    if path == "-":
        sys.stdout.write(text)
    else:
        write_atomically(path, text)
    return output.FOUND


@command("decode")
@formula_file
@argument(
    "samples",
    "SAMPLES",
    "A dimod SampleSet as JSON, one row of bits or spins a line, or a MaxSAT solver's output.",
)
@with_flags(ENCODING, FORMULA, "model", "json")
def decode(file: str, samples: str, **options: Any) -> int:
    """Decode and check another solver's answer to what encode wrote."""
    require_one_stdin(options, file, samples)
    as_json = options.pop("json")
    return output.show_result(qimplicant.decode(file, samples, **options), as_json)
