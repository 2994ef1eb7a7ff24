"""`encode`, `decode`, `embed`, `chip` and `jobs`."""

import json
import sys
from contextlib import closing
from typing import Annotated, Any

import typer

import qimplicant
from qimplicant._base.clock import Clock
from qimplicant._base.display import counted
from qimplicant._base.errors import BackendError
from qimplicant._base.figures import require_plotting
from qimplicant._base.files import refuse_to_overwrite, write_atomically
from qimplicant._base.options import DIAGNOSIS, ENCODING, FORMULA, Options
from qimplicant._cli import output
from qimplicant._cli.flags import FormulaFile, with_flags
from qimplicant._cli.implicants import require_one_stdin

jobs = typer.Typer(
    help="List the records of Leap jobs, or resume one.", invoke_without_command=True
)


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


@with_flags(DIAGNOSIS, "model", "json")
def embed(
    file: FormulaFile,
    plot: Annotated[
        str | None,
        typer.Option(
            metavar="PICTURE", help="Draw the chip, chains and sweep to a .png, .svg or .pdf."
        ),
    ] = None,
    **options: Any,
) -> None:
    """Does the formula fit a chip, with which chain strength, and how well would it do?

    The sampler is the mock unless you choose --sampler leap.
    """
    require_one_stdin(file, options["model"])
    if plot is not None:
        require_plotting(plot)
    as_json = options.pop("json")
    try:
        report = qimplicant.embed(file, progress=True, **options)
    except BackendError as error:
        if error.result is not None:
            _show_report(error.result, as_json)
        raise
    _show_report(report, as_json)
    if report.verdict == "unsatisfiable":
        raise typer.Exit(output.UNSATISFIABLE)
    if plot is not None and report.qubits:
        report.plot(path=plot)


def _show_report(report: Any, as_json: bool) -> None:
    if as_json:
        output.emit([report.to_json()])
        return
    if report.sweep:
        reads = counted(report.sweep[0]["reads"], "read")
        output.emit(
            [
                f"c {report.file}, seed {report.seed}",
                f"c {reads} at each chain strength: chains broken, reads valid, and the best size",
                "c chain strength   broken   valid   best read",
            ]
        )
    for point in report.sweep:
        row = "c {chain_strength:14.3g} {chain_break_rate:8.1%} {valid_rate:7.0%}".format(**point)
        output.emit([f"{row} {'-' if point['best_size'] is None else point['best_size']:>11}"])
    output.emit(f"c {heading + ':':<17}{text}" for heading, text in report._rows().items())


@with_flags("solver", "topology")
def chip(
    path: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="Where to write them.")
    ] = "-",
    **options: Any,
) -> None:
    """Save a Leap QPU's properties, to rehearse with --sampler mock --solver FILE.

    The QPU is the one that --sampler leap would choose. Nothing is submitted.
    """
    from qimplicant.samplers._leap.chip import LeapChip
    from qimplicant.samplers._solver_file import text_of

    with closing(LeapChip(Options(sampler="leap", **options))) as leap:
        hardware = leap.connect(Clock())
    if path == "-":
        sys.stdout.write(text_of(hardware))
        return
    write_atomically(path, text_of(hardware))
    size = f"{len(hardware.graph)} qubits, {hardware.graph.number_of_edges()} couplers"
    output.emit([f"c saved {hardware.solver} ({hardware.topology}, {size}) to {path}"])


@jobs.callback()
@with_flags("json")
def _by_default(context: typer.Context, **options: Any) -> None:
    if context.invoked_subcommand is None:
        list_jobs(**options)


@jobs.command("list")
@with_flags("json")
def list_jobs(**options: Any) -> None:
    """List the records, oldest first. This contacts nobody."""
    from qimplicant.samplers._leap.records import all_records, records_folder

    summaries = [record.summary() for record in all_records()]
    if options["json"]:
        output.emit(map(json.dumps, summaries))
    elif not summaries:
        output.emit([f"c there are no job records in {records_folder()}"])
    else:
        row = "{label}  {state:<9}  {solver}  {reads} reads  id {problem_id}  {file}"
        output.emit(row.format(**each) for each in summaries)


@jobs.command("resume")
@with_flags("time_limit", "json")
def resume_job(
    job: Annotated[
        str,
        typer.Argument(
            metavar="JOB", help="A label or a part of one, a problem id, or a record's path."
        ),
    ],
    **options: Any,
) -> None:
    """Fetch and decode a job that was paid for. Nothing is submitted."""
    from qimplicant._api.resuming import resume
    from qimplicant.samplers._leap.records import find_record

    result = resume(find_record(job), Clock(options["time_limit"]))
    raise typer.Exit(output.show_result(result, options["json"]))
