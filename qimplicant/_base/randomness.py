"""The one random generator of the kernels: Knuth's 64-bit linear congruential one (MMIX)."""

from typing import Any

import numpy as np

from qimplicant._base.compiled import inlined


@inlined
def advanced(bits: int) -> Any:
    """The next state, as a signed word. Its high bits are the random ones."""
    word = np.uint64(bits) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(word)


@inlined
def below(owner: Any, limit: int) -> int:
    """A random number from 0, for any struct that keeps the generator's state in `bits`."""
    owner.bits = advanced(owner.bits)
    return ((owner.bits >> 33) & 0x7FFFFFFF) * limit >> 31
