"""Showing for thousands of a cube's literals at once that none can be dropped.

A literal is needed if the formula is false under a completion of the cube with that literal
flipped. Each bit of a long word is one such try, so one pass does the work of many SAT calls.
"""

import random
from collections.abc import Callable

from qimplicant._check.effort import Effort
from qimplicant._formula.circuit import Circuit

#: For each literal, the tries in which it is known to be true. Negative ones index from the end.
Truth = list[int]

# Longer words mean fewer passes and more memory.
_MOST_BITS, _MOST_TRIES = 1 << 29, 1 << 15


def needed_literals(
    cube: list[int], visible: list[int], size: int, failures: Callable[[Truth, int], int]
) -> set[int]:
    """Those that random completions show to be needed.

    `failures` gets the inputs, with room for `size` variables, and a word of all the tries. It
    returns those in which the formula is certainly false.
    """
    rng, width = random.Random(0), min(_MOST_TRIES, _MOST_BITS // size + 1)
    everywhere, free = (1 << width) - 1, set(visible) - set(map(abs, cube))
    needed: set[int] = set()
    waiting = cube
    while waiting:
        tried, waiting = waiting[:width], waiting[width:]
        each = width // len(tried)
        truth, own = [0] * (2 * size + 1), (1 << each) - 1
        for variable in free:
            truth[variable] = rng.getrandbits(width)
            truth[-variable] = everywhere ^ truth[variable]
        for literal in cube:
            truth[literal] = everywhere
        for place, literal in enumerate(tried):
            truth[-literal] = own << place * each
            truth[literal] ^= truth[-literal]
        flips = [truth[-literal] for literal in tried]
        failed = failures(truth, everywhere)
        needed.update(literal for literal, flip in zip(tried, flips, strict=True) if flip & failed)
        missed = [literal for literal in tried if literal not in needed]
        if 4 * len(missed) <= 3 * len(tried):  # else another try would hardly pay
            waiting += missed
    return needed


def circuit_failures(circuit: Circuit, effort: Effort, truth: Truth, everywhere: int) -> int:
    for node, operands in enumerate(effort.paced(circuit.gates), circuit.num_inputs + 1):
        value = everywhere
        for operand in operands:
            value &= truth[operand]
        truth[node], truth[-node] = value, everywhere ^ value
    return truth[-circuit.output]
