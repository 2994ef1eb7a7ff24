"""The commands, and the exit code of each way in which one may end."""

import errno
import io
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import redirect_stdout
from difflib import get_close_matches
from importlib import import_module
from typing import Any

import click

import qimplicant
from qimplicant._base.bugs import explained
from qimplicant._base.errors import QimplicantError, QimplicantWarning
from qimplicant._base.files import one_command
from qimplicant._cli import output

_INTERRUPTED = 130

#: The module and the function of each.
_COMMANDS = {
    "solve": "implicants.solve",
    "shrink": "implicants.shrink",
    "check": "implicants.check",
    "enumerate": "covers.enumerate_cubes",
    "probability": "reliability.probability",
    "gates": "reliability.gates",
    "draw": "reliability.draw",
    "encode": "encoding.encode",
    "decode": "encoding.decode",
    "embed": "embedding.embed",
    "sample": "experiment.sample",
    "chip": "leap.chip",
    "jobs": "leap.jobs",
    "generate": "studies.generate",
    "study": "studies.study",
    "compile": "kernels.compile_kernels",
}


class _Program(click.Group):
    """Only the command that runs is loaded."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in _COMMANDS:
            hints = [
                f" Did you mean {each!r}?" for each in get_close_matches(cmd_name, _COMMANDS, 1)
            ]
            ctx.fail("".join([f"No such command {cmd_name!r}.", *hints]))
        module, function = _COMMANDS[cmd_name].split(".")
        return getattr(import_module(f"{__package__}.{module}"), function)


@click.group(
    cls=_Program,
    epilog="Exit codes: 0 found, 1 not an implicant, 2 bad input, 3 unknown, 4 back end failed, "
    "20 unsatisfiable, 70 internal error.",
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
)
@click.version_option(qimplicant.__version__, message="qimplicant %(version)s")
def _program() -> None:
    """Short, checked implicants of Boolean formulas, by annealing a dual-rail QUBO.

    Start with: qimplicant solve FILE
    """


def _show_warning(message: Any, category: type[Warning], *_: Any, **__: Any) -> None:
    if category is QimplicantWarning:
        output.complain(message, "warning")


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
                return _program.main(arguments, "qimplicant", standalone_mode=False) or output.FOUND
        except click.ClickException as error:
            error.show()
            return output.BAD_INPUT
        except SystemExit:  # Click's answer to a closed pipe is 1, which is "not an implicant"
            _discard_output()
        except (click.Abort, KeyboardInterrupt) as ending:
            if isinstance(ending.__cause__, EOFError):  # Click takes it for the end of a prompt
                raise ending.__cause__ from None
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
