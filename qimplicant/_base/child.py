"""Calls in a process that can be killed, for native code that ignores time limits.

multiprocessing is no help here: it runs the user's script again, and refuses to start from a
cluster's worker.
"""

import contextlib
import gc
import math
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.errors import BackendError, QimplicantError

T = TypeVar("T")

_POLL_SECONDS = 0.02
_SECONDS_TO_WIND_UP = 5.0
_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer);"
    "from qimplicant._base.child import serve; serve()"
)


class Child:
    """One process, for any number of calls in turn. It is started anew after a failure."""

    def __init__(self) -> None:
        self._process: Any = None

    def call(
        self,
        function: Callable[..., T],
        *arguments: Any,
        clock: Clock,
        seconds: float = math.inf,
        winds_up: bool = False,
        listener: Callable[[Any], None] | None = None,
    ) -> T:
        """Return `function(*arguments)`.

        Args:
            winds_up: When the clock expires, send Ctrl-C and wait a little for an answer.
            listener: The function gets a stand-in for it as a first argument, and so can hand in
                findings before it is killed. It is called on another thread.

        Raises:
            Stopped: If the clock expires first.
            TimeoutError: If the call takes longer than `seconds`.
        """
        request, limit = pickle.dumps((function, arguments, listener is not None)), Clock(seconds)
        if self._process is None:
            request = pickle.dumps(sys.path) + request
            pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            # Its own session keeps the terminal's Ctrl-C from it.
            command = [sys.executable, "-P", "-c", _START]
            self._process = subprocess.Popen(command, start_new_session=True, **pipes)
        process = self._process
        with ThreadPoolExecutor(1) as pool:
            exchange = pool.submit(_exchange, process, request, listener)
            try:
                while not wait([exchange], _POLL_SECONDS).done and not clock.expired:
                    if limit.expired:
                        raise TimeoutError
                if winds_up and not exchange.done() and os.name == "posix":
                    process.send_signal(signal.SIGINT)
                    wait([exchange], _SECONDS_TO_WIND_UP)
            finally:
                if not exchange.done():
                    process.kill()
        if exchange.exception() is not None:
            self.close()
            if isinstance(exchange.exception(), QimplicantError):  # the listener's
                exchange.result()
            clock.check()
            raise BackendError(f"a worker process died (exit {process.returncode}); out of memory?")
        value, error = exchange.result()
        if error is not None:
            raise error
        return value

    def close(self) -> None:
        if self._process is not None:
            with contextlib.suppress(OSError), self._process:
                self._process.kill()
            self._process.wait()
            self._process = None


def call_in_child(function: Callable[..., T], *arguments: Any, **limits: Any) -> T:
    with contextlib.closing(Child()) as child:
        return child.call(function, *arguments, **limits)


def _exchange(process: Any, request: bytes, listener: Any) -> Any:
    process.stdin.write(request)
    process.stdin.flush()
    while len(message := pickle.load(process.stdout)) == 1:
        listener(*message)
    return message


def serve() -> None:
    """The child's side."""
    _die_with_parent()
    gc.set_threshold(200_000)  # or collections take a good part of the imports' time
    # It is how we ask for an early answer, and a script's background job inherits it ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # native code may print

    def send(*message: Any) -> None:
        """A finding; or a value and an error, which end the call."""
        replies.write(pickle.dumps(message))
        replies.flush()

    with contextlib.suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            function, arguments, has_listener = pickle.load(sys.stdin.buffer)
            reply: tuple[Any, Exception | None]
            try:
                reply = (function(*[send] * has_listener, *arguments), None)
            except Exception as error:
                reply = (None, error)
            except KeyboardInterrupt:
                reply = (None, Stopped(StopReason.INTERRUPT))
            send(*reply)
    os._exit(0)


def _die_with_parent() -> None:
    if sys.platform == "linux":
        import ctypes

        set_parent_death_signal = 1  # works even while native code holds the GIL
        ctypes.CDLL(None).prctl(set_parent_death_signal, signal.SIGKILL)
