"""Running the command line as a process of its own."""

import signal
import subprocess
import sys
import time

PATIENCE_SECONDS = 120


def hear_ctrl_c():
    """A script's background job starts with SIGINT ignored, and so would all of its children."""
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def start(*arguments, **settings):
    hear_ctrl_c()
    command = [sys.executable, "-m", "qimplicant", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, **pipes | settings)


def finish(process):
    """The exit code, the output and the errors. A hang fails the test."""
    try:
        out, err = process.communicate(timeout=PATIENCE_SECONDS)
    finally:
        process.kill()
    return process.returncode, out, err


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
