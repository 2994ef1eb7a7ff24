"""The first run: the README's commands with nothing compiled, and after `qimplicant compile`."""

import os
import resource
import subprocess
import tempfile
import time
from pathlib import Path

from common import COMMAND, row

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
COMMANDS = (
    "solve alarm.cnf",
    "solve shop_tests.cnf --costs shop_tests_minutes.csv",
    "solve (a&b)|~c",
    "solve interlock.cnf --semantics entailment",
    "enumerate bridge.cnf",
    "enumerate cooling.xml --primes",
    "embed alarm.cnf",
)


def timed(command, kernels):
    """The seconds on the clock and on the processor, and whether anything was compiled."""
    with tempfile.TemporaryDirectory() as embeddings:
        environment = os.environ | {"NUMBA_CACHE_DIR": kernels, "QIMPLICANT_CACHE": embeddings}
        started, used = time.monotonic(), processor_seconds()
        arguments = [COMMAND, *command.split()]
        run = subprocess.run(
            arguments, cwd=EXAMPLES, env=environment, capture_output=True, check=True
        )
    return time.monotonic() - started, processor_seconds() - used, b"compiling" in run.stderr


def processor_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main():
    row("Command", "Cache", "Seconds", "Processor seconds", "Compiled")
    for command in COMMANDS:
        with tempfile.TemporaryDirectory() as kernels:
            row(command, "empty", *timed(f"{command} --seed 1", kernels))
    with tempfile.TemporaryDirectory() as kernels:
        row("compile", "empty", *timed("compile", kernels))
        for command in COMMANDS:
            row(command, "full", *timed(f"{command} --seed 1", kernels))


if __name__ == "__main__":
    main()
