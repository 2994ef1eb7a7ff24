"""Running the command line as a process of its own."""

import subprocess
import sys
import time

PATIENCE_SECONDS = 120


def start(*arguments, **settings):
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
