"""Time limits and Ctrl-C, as one signal that long loops poll."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum

_GRACE_SECONDS, _GRACE_SHARE = 0.4, 0.04


class StopReason(StrEnum):
    """Why work ended early. Results hold these values as plain text."""

    TIME_LIMIT = "time limit"
    INTERRUPT = "interrupt"
    JOB_LIMIT = "job limit"
    QPU_BUDGET = "QPU budget"
    HYBRID_BUDGET = "hybrid budget"
    DRY_RUN = "dry run"
    BACK_END_FAILURE = "back end failure"
    CUBE_LIMIT = "cube limit"
    TOLERANCE = "tolerance"
    #: The checker's own limit on a question that may stay open.
    EFFORT = "effort"


class Stopped(Exception):
    """The work must end early. Whoever catches this reports the best answer so far."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason)
        self.reason = reason


class Clock:
    """Counts from its creation and expires at the limit, or at once after Ctrl-C.

    `activity`, `standing` and `progress` (0 to 1, or None if unknown) are for a progress bar.
    """

    def __init__(self, limit_seconds: float | None = None) -> None:
        self.started = time.monotonic()
        self.deadline = self.started + (math.inf if limit_seconds is None else limit_seconds)
        self.interrupted = False
        self.activity = "reading"
        #: Says the best answer and the bound so far in words, or nothing. Any thread may call it.
        self.standing: Callable[[], str] = str
        self.progress: float | None = None

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        """Seconds left: infinite without a limit, and never negative."""
        return 0.0 if self.interrupted else max(0.0, self.deadline - time.monotonic())

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    def check(self) -> None:
        """Raise `Stopped` if the clock has expired."""
        if self.expired:
            raise Stopped(StopReason.INTERRUPT if self.interrupted else StopReason.TIME_LIMIT)

    def with_grace(self) -> "Clock":
        """For the checker's last calls: a clock that has a little time, even if this has none."""
        seconds = self.remaining + max(_GRACE_SECONDS, _GRACE_SHARE * self.elapsed)
        if self.interrupted:
            seconds = _GRACE_SECONDS
        # With no limit, this clock lets Ctrl-C end them.
        return self if seconds == math.inf else Clock(seconds)

    @contextmanager
    def sparing(self, seconds: float) -> Iterator[None]:
        """Expire so much earlier within the block, to leave time for what follows it."""
        deadline = self.deadline
        if deadline < math.inf:
            self.deadline -= seconds
        try:
            yield
        finally:
            self.deadline = deadline

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Let a first Ctrl-C expire the clock, and a second raise KeyboardInterrupt.

        An exception thrown at an arbitrary point could land between paying for a job and
        recording it, or inside a compiler callback that swallows it.
        """
        outer = signal.getsignal(signal.SIGINT)
        is_ours = isinstance(getattr(outer, "__self__", None), Clock)
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or not (is_ours or outer is signal.default_int_handler):
            yield
            return
        signal.signal(signal.SIGINT, self._on_interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, outer)

    def _on_interrupt(self, *_: object) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted = True
