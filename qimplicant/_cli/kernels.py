"""`compile`."""

import io
import random
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, suppress

from qimplicant._base.clock import Clock
from qimplicant._base.errors import InputError, QimplicantWarning
from qimplicant._base.processors import usable_processors
from qimplicant._cli import output
from qimplicant._cli.flags import command


@command("compile")
def compile_kernels() -> None:
    """Compile all kernels now, so that no later run waits: for an image, a cluster or CI."""
    from qimplicant._base.compiled import Kernel, Mode, is_jit_disabled, kernel_mode
    from qimplicant._cli.workloads import WORKLOADS

    if is_jit_disabled():
        raise InputError("NUMBA_DISABLE_JIT is set, so nothing can be compiled; unset it")
    clock = Clock()
    is_cold = any(kernel.cache.is_empty() for kernel in Kernel.instances)
    with kernel_mode(Mode.COMPILED), warnings.catch_warnings(), _helped(is_cold):
        warnings.simplefilter("ignore", QimplicantWarning)
        for number, workload in enumerate(WORKLOADS, 1):
            output.emit([f"c {number} of {len(WORKLOADS)}: {workload.__name__.replace('_', ' ')}"])
            workload(random.Random(0))
            if any(kernel.cache.has_failed_to_save for kernel in Kernel.instances):
                raise InputError(
                    "compiled kernels cannot be kept; free some space, or set NUMBA_CACHE_DIR to "
                    "a folder that you may write to"
                )
    output.emit([f"c all kernels are compiled and cached, after {clock.elapsed:.0f} s"])


@contextmanager
def _helped(is_wanted: bool) -> Iterator[None]:
    """A second process fills the cache from the last workload, until this one has done them all."""
    from qimplicant._base.child import call_in_child

    if not is_wanted or usable_processors() < 2:
        yield
        return
    clock = Clock()

    def help_out() -> None:
        with suppress(Exception):  # this process meets the same fault, and reports it
            call_in_child(_run_backwards, clock=clock)

    helper = threading.Thread(target=help_out, daemon=True)
    helper.start()
    try:
        yield
    finally:
        clock.interrupted = True
        helper.join()


def _run_backwards() -> None:
    from qimplicant._base.compiled import Mode, kernel_mode
    from qimplicant._cli.workloads import WORKLOADS

    with kernel_mode(Mode.COMPILED), redirect_stderr(io.StringIO()):
        for workload in reversed(WORKLOADS):
            workload(random.Random(0))
