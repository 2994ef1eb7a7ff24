"""Calls in a process that can be killed, for native code that ignores time limits.

multiprocessing is no help here: it runs the user's script again, and refuses to start from a
cluster's worker.
"""

import _thread
import contextlib
import gc
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

from qimplicant._base.bugs import unforeseen
from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.errors import BackendError

T = TypeVar("T")

_POLL_SECONDS = 0.02
_SECONDS_TO_WIND_UP = 5.0
_START = "import sys; sys.path[:] = sys.argv[1:]; from qimplicant._base.child import serve; serve()"
# Only Linux can kill a child when its parent dies. Elsewhere a guard process waits for the end of a
# pipe from the parent. A thread could not, as native code may hold the GIL.
_HAS_DEATH_SIGNAL = sys.platform == "linux"
_GUARD = "import os, sys; os.read(0, 1); os.kill(int(sys.argv[1]), 9)"
#: What a pipe gives when the process at its other end has died.
_BROKEN = (EOFError, OSError, pickle.UnpicklingError)


class Child:
    """One process, for any number of calls in turn. It is started anew after a failure."""

    def __init__(self) -> None:
        self._process: Any = None
        self._guard: Any = None

    def start(self) -> None:
        """A call does so too, and then has to wait for Python."""
        if self._process is None:
            self._process = _python("-P", "-c", _START, *map(str, sys.path), stdout=subprocess.PIPE)
            if not _HAS_DEATH_SIGNAL:
                pid = str(self._process.pid)
                self._guard = _python("-I", "-S", "-c", _GUARD, pid, stderr=subprocess.DEVNULL)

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
            winds_up: When the clock expires, act as Ctrl-C would, and wait a little for an answer.
            listener: The function gets a stand-in for it as a first argument, and so can hand in
                findings before it is killed. It is called on another thread.

        Raises:
            Stopped: If the clock expires first.
            TimeoutError: If the call takes longer than `seconds`.
        """
        request, limit = pickle.dumps((function, arguments, listener is not None)), Clock(seconds)
        self.start()
        process = self._process
        with ThreadPoolExecutor(2) as pool:
            exchange = pool.submit(_exchange, process, request, listener)
            try:
                while not wait([exchange], _POLL_SECONDS).done and not clock.expired:
                    if limit.expired:
                        raise TimeoutError
                if winds_up and not exchange.done():
                    pool.submit(_send, process, None)
                    wait([exchange], _SECONDS_TO_WIND_UP)
            finally:
                if not exchange.done():
                    process.kill()
        if exchange.exception() is not None:
            self.close()
            if not isinstance(exchange.exception(), _BROKEN):  # the listener's, for one
                exchange.result()
            clock.check()
            raise BackendError(f"a worker process died (exit {process.returncode}); out of memory?")
        value, error = exchange.result()
        if error is not None:
            raise error
        return value

    def close(self) -> None:
        for process in filter(None, [self._guard, self._process]):
            with contextlib.suppress(OSError), process:
                process.kill()
            process.wait()
        self._process = self._guard = None


def call_in_child(function: Callable[..., T], *arguments: Any, **limits: Any) -> T:
    with contextlib.closing(Child()) as child:
        return child.call(function, *arguments, **limits)


def _python(*arguments: str, **streams: Any) -> subprocess.Popen[bytes]:
    """Its own session, or its own group on Windows, keeps the terminal's Ctrl-C from it."""
    return subprocess.Popen(
        [sys.executable, *arguments],
        stdin=subprocess.PIPE,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        **streams,
    )


def _send(process: Any, request: bytes | None) -> None:
    """None asks the call in progress to wind up."""
    process.stdin.write(pickle.dumps(request))
    process.stdin.flush()


def _exchange(process: Any, request: bytes, listener: Any) -> Any:
    _send(process, request)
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
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    # On Windows, loading a library hangs while a thread waits on standard input itself.
    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def send(*message: Any) -> None:
        """A finding; or a value and an error, which end the call."""
        replies.write(pickle.dumps(message))
        replies.flush()

    with contextlib.suppress(OSError, KeyboardInterrupt):
        threading.Thread(target=_receive, args=(pipe, requests), daemon=True).start()
        while True:
            reply: tuple[Any, Exception | None]
            try:
                function, arguments, has_listener = pickle.loads(requests.get())
                reply = (function(*[send] * has_listener, *arguments), None)
            except Exception as error:
                reply = (None, error)
            except KeyboardInterrupt:
                reply = (None, Stopped(StopReason.INTERRUPT))
            try:
                send(*reply)
            except Exception as error:  # the reply cannot be pickled
                send(None, unforeseen(reply[1] or error))
    os._exit(0)


def _receive(pipe: Any, requests: queue.SimpleQueue[bytes]) -> None:
    """Windows has no signal that asks one process to stop, so that request comes by the pipe."""
    try:
        while True:
            if (request := pickle.load(pipe)) is None:
                _thread.interrupt_main()
            else:
                requests.put(request)
    finally:
        os._exit(1)


def _die_with_parent() -> None:
    if _HAS_DEATH_SIGNAL:
        import ctypes

        set_parent_death_signal = 1  # works even while native code holds the GIL
        ctypes.CDLL(None).prctl(set_parent_death_signal, signal.SIGKILL)
