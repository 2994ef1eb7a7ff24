"""`chip` and `jobs`."""

import json
import sys
from contextlib import closing
from typing import Any

import click

from qimplicant._base.clock import Clock
from qimplicant._base.files import write_atomically
from qimplicant._base.options import Options
from qimplicant._cli import output
from qimplicant._cli.flags import (
    argument,
    command,
    output_file,
    with_flags,
)


@command("chip")
@output_file("Where to write them.", default="-")
@with_flags("solver", "topology")
def chip(path: str, **options: Any) -> None:
    """Save a Leap QPU's properties, to rehearse with --sampler mock --solver FILE.

    The QPU is the one that --sampler leap would choose. Nothing is submitted.
    """
    from qimplicant.samplers._choice import open_device
    from qimplicant.samplers._solver_file import text_of

    with closing(open_device(Options(sampler="leap", **options))) as leap:
        leap.connect(Clock())
    hardware = leap.hardware
    assert hardware is not None
    if path == "-":
        sys.stdout.write(text_of(hardware))
        return
    write_atomically(path, text_of(hardware))
    size = f"{len(hardware.graph)} qubits, {hardware.graph.number_of_edges()} couplers"
    output.emit([f"c saved {hardware.solver} ({hardware.topology}, {size}) to {path}"])


@command("list")
@with_flags("json")
def list_jobs(**options: Any) -> None:
    """List the records, oldest first. This contacts nobody."""
    from qimplicant.embedding._jobs.record import all_records, records_folder

    summaries = [record.summary() for record in all_records()]
    if options["json"]:
        output.emit(map(json.dumps, summaries))
    elif not summaries:
        output.emit([f"c there are no job records in {records_folder()}"])
    else:
        row = "{label}  {state:<9}  {solver}  {reads} reads  id {problem_id}  {file}"
        output.emit(row.format(**each) for each in summaries)


@command("resume")
@argument("job", "JOB", "A label or a part of one, a problem id, or a record's path.")
@with_flags("time_limit", "json")
def resume_job(job: str, **options: Any) -> int:
    """Fetch and decode a job that was paid for. Nothing is submitted."""
    from qimplicant._api.resume import resume
    from qimplicant.embedding._jobs.record import find_record

    result = resume(find_record(job), Clock(options["time_limit"]))
    return output.show_result(result, options["json"])


@click.group(commands=[list_jobs, resume_job], invoke_without_command=True)
@with_flags("json")
@click.pass_context
def jobs(context: click.Context, **options: Any) -> None:
    """List the records of Leap jobs, or resume one."""
    if context.invoked_subcommand is None:
        context.invoke(list_jobs, **options)
    elif options["json"]:
        context.default_map = {context.invoked_subcommand: options}
