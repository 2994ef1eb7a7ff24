"""`embed`."""

from typing import Any

import qimplicant
from qimplicant._base.display import counted
from qimplicant._base.errors import BackendError
from qimplicant._base.figures import require_plotting
from qimplicant._base.files import note_output
from qimplicant._base.options import DIAGNOSIS
from qimplicant._cli import output
from qimplicant._cli.flags import (
    command,
    flag,
    formula_file,
    require_one_stdin,
    with_flags,
)


@command("embed")
@formula_file
@flag("--plot", "PICTURE", "Draw the chip, chains and sweep to a .png, .svg or .pdf.")
@with_flags(DIAGNOSIS, "model", "json")
def embed(file: str, plot: str | None, **options: Any) -> int:
    """Does the formula fit a chip, with which chain strength, and how well would it do?

    The sampler is the mock unless you choose --sampler leap.
    """
    require_one_stdin(options, file)
    if plot is not None:
        require_plotting(plot)
        note_output(plot)
    as_json = options.pop("json")
    try:
        report = qimplicant.embed(file, progress=True, **options)
    except BackendError as error:
        if error.result is not None:
            _show_report(error.result, as_json)
        raise
    _show_report(report, as_json)
    if report.verdict == "unsatisfiable":
        return output.UNSATISFIABLE
    if plot is not None and report.qubits:
        report.plot(path=plot)
    return output.FOUND


def _show_report(report: Any, as_json: bool) -> None:
    if as_json:
        output.emit([report.to_json()])
        return
    measure = "size" if report.after is None else "cost"
    if report.sweep:
        reads = counted(report.sweep[0]["reads"], "read")
        output.emit(
            [
                f"c {report.file}, seed {report.seed}",
                f"c {reads} at each chain strength: chains broken, reads valid, the best "
                f"{measure}, and reads that reach {report.sweep[0]['target']:.15g}",
                "c chain strength   broken   valid   best read    hits (95% interval)",
            ]
        )
    for point in report.sweep:
        row = "c {chain_strength:14.3g} {chain_break_rate:8.1%} {valid_rate:7.0%}".format(**point)
        best = point[f"best_{measure}"]
        hits = "{hit_rate:7.1%} ({hit_rate_low:.1%} to {hit_rate_high:.1%})".format(**point)
        output.emit([f"{row} {'-' if best is None else format(best, '.15g'):>11} {hits}"])
    for heading, *cells in report._comparison():
        output.emit([f"c {heading:<24}" + "".join(f" {cell:>21}" for cell in cells)])
    output.emit(f"c {heading + ':':<17}{text}" for heading, text in report._rows().items())
    output.emit(output.given_lines(report, {}))
