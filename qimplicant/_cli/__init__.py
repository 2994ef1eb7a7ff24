"""The command line."""

import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from functools import cache
from typing import Annotated, Any

import typer

import qimplicant
from qimplicant._base.errors import QimplicantError, QimplicantWarning
from qimplicant._cli import (
    compiling,
    covers,
    embedding,
    encoding,
    implicants,
    leap,
    output,
    studies,
)

_INTERRUPTED = 130
# So that a model such as "-1 2" is not taken for a flag.
_TAKES_LITERALS = {"ignore_unknown_options": True}

app = typer.Typer(
    help="Short, checked implicants of Boolean formulas, by annealing a dual-rail QUBO.\n\n"
    "Start with: qimplicant solve FILE",
    epilog="Exit codes: 0 found, 1 not an implicant, 2 bad input, 3 unknown, 4 back end failed, "
    "20 unsatisfiable.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,  # they would show local variables, and so a token
    context_settings={"help_option_names": ["--help", "-h"]},
)
app.command()(implicants.solve)
app.command(context_settings=_TAKES_LITERALS)(implicants.shrink)
app.command(context_settings=_TAKES_LITERALS)(implicants.check)
app.command("enumerate")(covers.enumerate_cubes)
app.command()(encoding.encode)
app.command()(encoding.decode)
app.command()(embedding.embed)
app.command()(leap.chip)
app.command()(studies.generate)
app.command("compile")(compiling.compile_kernels)
app.add_typer(leap.jobs, name="jobs")
app.add_typer(studies.study, name="study")


def _show_version(wanted: bool) -> None:
    if wanted:
        output.emit([f"qimplicant {qimplicant.__version__}"])
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def _show_warning(message: Any, category: type[Warning], *_: Any, **__: Any) -> None:
    if category is QimplicantWarning:
        output.complain(message, "warning")


@cache
def _command() -> Any:
    """Calling `app` would build every command's flags anew each time."""
    return typer.main.get_command(app)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", QimplicantWarning)
        warnings.showwarning = _show_warning
        try:
            _command()(arguments, prog_name="qimplicant")
        except SystemExit as ending:
            # Typer turns a closed pipe into exit 1, which here means "not an implicant".
            if not isinstance(ending.__context__, BrokenPipeError):
                return int(ending.code or 0)
            _discard_output()
        except QimplicantError as error:
            return output.show_error(error)
        except KeyboardInterrupt:
            return _INTERRUPTED
        except MemoryError:
            output.complain("out of memory; use a smaller formula or fewer --reads")
            return output.BAD_INPUT
        except OSError as error:
            output.complain(f"{error.strerror or error}; check the disk and the output")
            _discard_output()
            return output.BAD_INPUT
    return output.FOUND


def run() -> None:
    """The `qimplicant` program."""
    # Collecting what the imports create, as they load and again at exit, would take 0.3 s.
    gc.set_threshold(200_000)
    code = main()
    gc.freeze()
    sys.exit(code)


def _discard_output() -> None:
    """Keep Python from failing again as it flushes on its way out."""
    if sys.__stdout__ is not None:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.__stdout__.fileno())
