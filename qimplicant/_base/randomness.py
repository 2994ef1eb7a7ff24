"""The one random generator of the kernels: Knuth's 64-bit linear congruential one (MMIX)."""

from typing import Any

from qimplicant._base.compiled import inlined
from qimplicant._base.kernels.routines import intrinsic


@intrinsic("qimplicant._base.kernels.native_structs")
def wrapping_multiply_add(left: int, right: int, addend: int) -> int:
    """The low 64 bits, as a signed word. Any other overflow in a kernel is an error."""
    return (left * right + addend + (1 << 63)) % (1 << 64) - (1 << 63)


@inlined
def advanced(bits: int) -> int:
    """The next state, as a signed word. Its high bits are the random ones."""
    return wrapping_multiply_add(bits, 6364136223846793005, 1442695040888963407)


@inlined
def below(owner: Any, limit: int) -> int:
    """A random number from 0, for any struct that keeps the generator's state in `bits`."""
    owner.bits = advanced(owner.bits)
    return ((owner.bits >> 33) & 0x7FFFFFFF) * limit >> 31
