"""The commands, and the exit code of each way in which one may end."""

import errno
import io
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import redirect_stdout
from functools import cache
from typing import Annotated, Any

import typer

import qimplicant
from qimplicant._base.bugs import explained
from qimplicant._base.errors import QimplicantError, QimplicantWarning
from qimplicant._base.files import one_command
from qimplicant._cli import (
    covers,
    embedding,
    encoding,
    experiment,
    implicants,
    kernels,
    leap,
    output,
    reliability,
    studies,
)

_INTERRUPTED = 130
# So that a model such as "-1 2" is not taken for a flag.
_TAKES_LITERALS = {"ignore_unknown_options": True}

app = typer.Typer(
    help="Short, checked implicants of Boolean formulas, by annealing a dual-rail QUBO.\n\n"
    "Start with: qimplicant solve FILE",
    epilog="Exit codes: 0 found, 1 not an implicant, 2 bad input, 3 unknown, 4 back end failed, "
    "20 unsatisfiable, 70 internal error.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,  # they would show local variables, and so a token
    context_settings={"help_option_names": ["--help", "-h"]},
)
app.command()(implicants.solve)
app.command(context_settings=_TAKES_LITERALS)(implicants.shrink)
app.command(context_settings=_TAKES_LITERALS)(implicants.check)
app.command("enumerate")(covers.enumerate_cubes)
app.command()(reliability.probability)
app.command()(reliability.gates)
app.command(context_settings=_TAKES_LITERALS)(reliability.draw)
app.command()(encoding.encode)
app.command()(encoding.decode)
app.command()(embedding.embed)
app.command()(experiment.sample)
app.command()(leap.chip)
app.command()(studies.generate)
app.command("compile")(kernels.compile_kernels)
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


class _Output:
    """Standard output. Windows says EINVAL for a closed pipe, where others say EPIPE."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        return self._piped(self._stream.write, text)

    def writelines(self, lines: Iterable[str]) -> None:
        self._piped(self._stream.writelines, lines)

    def flush(self) -> None:
        self._piped(self._stream.flush)

    @staticmethod
    def _piped(method: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return method(*arguments)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
            raise


def run_command(arguments: Sequence[str] | None) -> int:
    """Return the exit code, or raise what nobody foresaw."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(), redirect_stdout(sys.stdout and _Output(sys.stdout)):
        warnings.simplefilter("default", QimplicantWarning)
        warnings.showwarning = _show_warning
        try:
            with one_command():
                _command()(arguments, prog_name="qimplicant")
        except SystemExit as ending:
            # Typer turns an EOFError or a closed pipe into exit 1, which is "not an implicant".
            cause = ending.__context__
            if isinstance(cause, typer.Abort):
                raise cause.__cause__ or cause from None
            if not isinstance(cause, BrokenPipeError):
                return int(ending.code or 0)
            _discard_output()
        except KeyboardInterrupt:
            return _INTERRUPTED
        except (QimplicantError, MemoryError, OSError) as error:
            if isinstance(error, OSError):
                _discard_output()
            return output.show_error(explained(error))
    return output.FOUND


def _discard_output() -> None:
    """Keep Python from failing again as it flushes on its way out."""
    if sys.__stdout__ is not None:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.__stdout__.fileno())
