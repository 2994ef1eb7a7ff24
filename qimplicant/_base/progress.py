"""Signs of progress on standard error, shown once the work has lasted a while."""

import functools
import math
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from qimplicant._base.clock import Clock

_QUIET_SECONDS = 1.0
_REFRESH_SECONDS = 0.2
# A log gets few lines, and none from a short run.
_QUIET_SECONDS_IN_A_LOG, _SECONDS_A_LINE = 2.0, 1.0

#: The kernels that threads are waiting for.
_compiling: list[str] = []


@contextmanager
def compiling(kernel: str) -> Iterator[None]:
    """Say once why there is a wait, and name the kernel in any bar."""
    _announce_compiling()
    _compiling.append(kernel)
    try:
        yield
    finally:
        _compiling.remove(kernel)


@functools.cache
def _announce_compiling() -> None:
    print(
        "qimplicant: compiling kernels on their first use, up to a minute; they are then cached",
        file=sys.stderr,
        flush=True,
    )


@contextmanager
def progress_bar(clock: Clock, wanted: bool) -> Iterator[None]:
    """Follow the clock's activity and progress. A log gets no bar, but a line for each gain."""
    if not wanted:
        yield
        return
    finished = threading.Event()
    is_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    show = _paint if is_notebook or sys.stderr.isatty() else _log
    painter = threading.Thread(target=show, args=(clock, finished), daemon=True)
    painter.start()
    try:
        yield
    finally:
        finished.set()
        painter.join()


def _log(clock: Clock, finished: threading.Event) -> None:
    pause, shown = _QUIET_SECONDS_IN_A_LOG, ""
    while not finished.wait(pause):
        pause = _SECONDS_A_LINE
        if (standing := clock.standing()) != shown:
            print(f"qimplicant: {clock.elapsed:.0f} s, {standing}", file=sys.stderr, flush=True)
            shown = standing


def _paint(clock: Clock, finished: threading.Event) -> None:
    if finished.wait(_QUIET_SECONDS):
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn())
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)
        while True:
            limit = clock.deadline - clock.started
            done = clock.progress if limit == math.inf else clock.elapsed / max(limit, 1e-9)
            waits = [f"compiling {kernel}" for kernel in _compiling[:1]]
            text = ", ".join(
                filter(None, [f"{clock.elapsed:.0f} s", clock.activity, clock.standing(), *waits])
            )
            bar.update(task, description=text, completed=done, total=None if done is None else 1)
            if finished.wait(_REFRESH_SECONDS):
                return
