"""`compile`."""

import random
import warnings

from qimplicant._base.clock import Clock
from qimplicant._base.errors import InputError, QimplicantWarning
from qimplicant._cli import output


def compile_kernels() -> None:
    """Compile all kernels now, so that no later run waits: for an image, a cluster or CI."""
    from qimplicant._base.compiled import Kernel, Mode, is_jit_disabled, kernel_mode
    from qimplicant._cli.workloads import WORKLOADS

    if is_jit_disabled():
        raise InputError("NUMBA_DISABLE_JIT is set, so nothing can be compiled; unset it")
    clock = Clock()
    with kernel_mode(Mode.COMPILED), warnings.catch_warnings():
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
