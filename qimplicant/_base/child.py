"""Run a function in a process that can be killed, for native code that ignores time limits.

multiprocessing is no help here: it runs the user's script again, and refuses to start from a
cluster's worker.
"""

import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

from qimplicant._base.clock import Clock
from qimplicant._base.errors import BackendError

T = TypeVar("T")

_POLL_SECONDS = 0.02
_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer);"
    "from qimplicant._base.child import serve; serve()"
)


def call_in_child(
    function: Callable[..., T], *arguments: Any, clock: Clock, seconds: float = float("inf")
) -> T:
    """Return `function(*arguments)`, computed in a new process.

    Raises:
        Stopped: If the clock expires first.
        TimeoutError: If the call takes longer than `seconds`.
    """
    deadline = time.monotonic() + seconds
    request = pickle.dumps(sys.path) + pickle.dumps((function, arguments))
    command = [sys.executable, "-P", "-c", _START]
    with (
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
        ) as child,
        ThreadPoolExecutor(1) as pool,
    ):
        try:
            exchange = pool.submit(child.communicate, request)
            while not wait([exchange], _POLL_SECONDS).done:
                clock.check()
                if time.monotonic() > deadline:
                    raise TimeoutError
        finally:
            child.kill()
        reply, _ = exchange.result()
    if not reply:
        raise BackendError(
            f"a helper process died (exit {child.returncode}); it may have run out of memory"
        )
    value, error = pickle.loads(reply)
    if error is not None:
        raise error
    return value


def serve() -> None:
    """The child's side of `call_in_child`."""
    _die_with_parent()
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # native code may print
    function, arguments = pickle.load(sys.stdin.buffer)
    try:
        reply = (function(*arguments), None)
    except Exception as error:
        reply = (None, error)
    pickle.dump(reply, replies)
    replies.flush()
    os._exit(0)


def _die_with_parent() -> None:
    if sys.platform == "linux":
        import ctypes
        import signal

        set_parent_death_signal = 1  # works even while native code holds the GIL
        ctypes.CDLL(None).prctl(set_parent_death_signal, signal.SIGKILL)
