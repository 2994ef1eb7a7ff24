"""The command line."""

import gc
import os
import sys
import threading
import traceback
from collections.abc import Sequence

from qimplicant._base.bugs import unforeseen
from qimplicant._base.errors import printable

_INTERNAL_ERROR = 70  # as in `output`, which may be what fails to load


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    try:
        from qimplicant._cli.commands import run_command  # loading may fail too

        return run_command(arguments)
    except Exception as error:
        return _show_bug(error)


def run() -> None:
    """The `qimplicant` program."""
    # Collecting what the imports create, as they load and again at exit, would take 0.3 s.
    gc.set_threshold(200_000)
    # Nothing here needs threads for linear algebra, and idle ones spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    failures: list[int] = []

    def note_failure(thread: threading.ExceptHookArgs) -> None:
        # A thread that cannot write, as to a closed standard error, spoils no answer.
        if isinstance(error := thread.exc_value, Exception) and not isinstance(error, OSError):
            failures.append(_show_bug(error))

    threading.excepthook = note_failure
    code = main()
    gc.freeze()
    sys.exit(_INTERNAL_ERROR if failures else code)


def _show_bug(error: Exception) -> int:
    if os.environ.get("QIMPLICANT_KERNELS") == "checked":
        traceback.print_exception(error)
    print(f"qimplicant: error: {printable(str(unforeseen(error)))}", file=sys.stderr, flush=True)
    return _INTERNAL_ERROR
