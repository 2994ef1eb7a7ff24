"""Signs of progress on standard error, shown once the work has lasted a while."""

import functools
import math
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from typing import TypeVar

from qimplicant._base.clock import Clock

T = TypeVar("T")

_QUIET_SECONDS = 1.0
_IDLE_SECONDS = 1.0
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
    painter = _start_painter(clock, finished, lambda: clock.standing())
    try:
        yield
    finally:
        finished.set()
        painter.join()


class _FinishedOrIdle(threading.Event):
    idle_since = math.inf

    def wait(self, timeout: float | None = None) -> bool:
        return super().wait(timeout) or time.monotonic() - self.idle_since > _IDLE_SECONDS


def with_progress(items: Iterator[T], clock: Clock) -> Generator[T, None, None]:
    """Follow the clock's activity while items are asked for, as a caller may drop them unclosed."""
    finished = _FinishedOrIdle()
    start = functools.partial(_start_painter, clock, finished, lambda: clock.activity)
    painter = start()
    try:
        for item in items:
            finished.idle_since = time.monotonic()
            yield item
            finished.idle_since = math.inf
            if not painter.is_alive():
                painter = start()
    finally:
        finished.set()
        if painter is not threading.current_thread():  # the collector may run on any thread
            painter.join()


def _start_painter(
    clock: Clock, finished: threading.Event, news: Callable[[], str]
) -> threading.Thread:
    is_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    show = _paint if is_notebook or sys.stderr.isatty() else functools.partial(_log, news=news)
    painter = threading.Thread(target=show, args=(clock, finished))
    painter.start()
    return painter


def _log(clock: Clock, finished: threading.Event, news: Callable[[], str]) -> None:
    pause, shown = _QUIET_SECONDS_IN_A_LOG, ""
    while not finished.wait(pause):
        pause = _SECONDS_A_LINE
        if (text := news()) != shown:
            print(f"qimplicant: {clock.elapsed:.0f} s, {text}", file=sys.stderr, flush=True)
            shown = text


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
