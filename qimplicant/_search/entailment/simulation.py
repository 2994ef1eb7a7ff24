"""Finding the literals that a long cube needs by bit-parallel simulation, without SAT calls."""

import random

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._base.pace import paced
from qimplicant._formula.circuit import Circuit

# More patterns in a pass mean fewer passes, and more memory for all the nodes together.
_MOST_BITS, _MOST_PATTERNS = 1 << 29, 1 << 15


def critical(circuit: Circuit, cube: np.ndarray, clock: Clock) -> np.ndarray:
    """For each literal of an entailing cube: did flipping it alone make the output false?

    The inputs outside the cube are random, so a literal that is not marked may be needed too.
    """
    rng, is_critical = random.Random(len(cube)), np.zeros(len(cube), bool)
    width = min(_MOST_PATTERNS, _MOST_BITS // (circuit.num_inputs + len(circuit.gates) + 1) + 1)
    ones, queue = (1 << width) - 1, np.arange(len(cube))
    free = np.setdiff1d(np.abs(circuit.gates.literals), np.abs(cube))
    while len(queue):
        tested, queue = queue[:width], queue[width:]
        repeats, values = width // len(tested), [0] * (circuit.num_inputs + 1)
        for variable in free[free <= circuit.num_inputs].tolist():
            values[variable] = rng.getrandbits(width)
        for variable in cube[cube > 0].tolist():
            values[variable] = ones
        for place, variable in enumerate(np.abs(cube[tested]).tolist()):
            values[variable] ^= ((1 << repeats) - 1) << place * repeats
        for operands in paced(circuit.gates, clock.check):
            value = ones
            for edge in operands:
                value &= values[edge] if edge > 0 else values[-edge] ^ ones
            values.append(value)
        false = values[abs(circuit.output)] ^ (ones if circuit.output > 0 else 0)
        packed = np.frombuffer(false.to_bytes(width // 8 + 1, "little"), np.uint8)
        bits = np.unpackbits(packed, count=len(tested) * repeats, bitorder="little")
        is_critical[tested] = found = bits.reshape(-1, repeats).any(axis=1)
        if np.mean(found) >= 0.25:  # at a lower yield, SAT calls are the better way
            queue = np.append(queue, tested[np.logical_not(found)])
    return is_critical
