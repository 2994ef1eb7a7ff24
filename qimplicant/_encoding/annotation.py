"""What very many reads of a QUBO amount to, in array operations alone."""

from typing import NamedTuple

import numpy as np

from qimplicant._encoding.problem import rails_of
from qimplicant._encoding.qubo import Qubo

# So that the arrays of one block of reads stay in the processor's cache.
_BITS_AT_ONCE = 1 << 20


class Annotation(NamedTuple):
    """For each read. Sizes and costs count every visible rail that is on, and what is forced."""

    is_valid: np.ndarray
    sizes: np.ndarray
    #: In the problem's units.
    costs: np.ndarray


def annotation_of(qubo: Qubo, samples: np.ndarray, columns: np.ndarray) -> Annotation:
    """`columns` says where each rail is in `samples`, which holds bits or spins."""
    problem, count = qubo.problem, len(samples)
    clauses, rails = problem.clauses, rails_of(qubo.rail_literals)
    in_clauses, prices = rails_of(clauses.literals), problem.rail_costs[rails]
    sizes, costs = np.full(count, problem.forced_size), np.full(count, problem.forced_cost)
    is_valid, block = np.ones(count, bool), max(64, _BITS_AT_ONCE // max(1, len(rails)))
    for first in range(0, count, block):
        rows = slice(first, first + block)
        is_on = samples[rows][:, columns] > 0
        sizes[rows] += np.count_nonzero(is_on[:, problem.is_counted[rails // 2]], axis=1)
        costs[rows] += is_on @ prices
        on = np.zeros((2 * len(problem), -(-len(is_on) // 8)), np.uint8)  # eight reads a byte
        on[rails] = np.packbits(is_on, axis=0).T
        holds = ~np.bitwise_or.reduce(on[::2] & on[1::2])
        if len(clauses):
            holds &= np.bitwise_and.reduce(
                np.bitwise_or.reduceat(on[in_clauses], clauses.starts[:-1])
            )
        is_valid[rows] = np.unpackbits(holds, count=len(is_on))
    return Annotation(is_valid, sizes, costs)
