"""Taking over the parts of reads that beat the best answer.

A read of a large formula is better in some places and worse or invalid in others. The variables
in which it differs fall into groups that share no clause at stake, and each is judged alone.
"""

import numpy as np

from qimplicant._base.compiled import compiled
from qimplicant._encoding.loops import cost_of, root_of
from qimplicant._encoding.problem import Problem
from qimplicant._formula.costs import MOST_UNITS

Array = np.ndarray

# The gain of a group that breaks a clause. No total of costs makes up for it.
_INVALID = -2 * MOST_UNITS


def crossed(problem: Problem, state: Array, reads: Array) -> Array:
    """A valid state that costs no more than the given one. The reads need not be valid."""
    state, clauses = state.copy(), problem.clauses
    parents, gains = np.empty(len(problem), np.int32), np.empty(len(problem), np.int64)
    for read in reads:
        _cross(clauses.literals, clauses.starts, problem.rail_costs, read, parents, gains, state)
    return state


@compiled
def _cross(
    literals: Array,
    starts: Array,
    costs: Array,
    read: Array,
    parents: Array,
    gains: Array,
    state: Array,
) -> None:
    for variable in range(len(state)):
        parents[variable] = variable
        gains[variable] = cost_of(costs, variable, state[variable])
        gains[variable] -= cost_of(costs, variable, read[variable])
    for clause in range(len(starts) - 1):
        by_both = by_read = False
        for position in range(starts[clause], starts[clause + 1]):
            literal = literals[position]
            in_read = read[abs(literal) - 1] * literal > 0
            by_read |= in_read
            by_both |= in_read & (state[abs(literal) - 1] * literal > 0)
        if by_both:
            continue
        group = -1
        for position in range(starts[clause], starts[clause + 1]):
            literal = literals[position]
            variable = abs(literal) - 1
            if read[variable] * literal > 0 or state[variable] * literal > 0:
                root = root_of(parents, variable)
                if group < 0:
                    group = root
                elif root != group:
                    parents[root] = group
                    gains[group] = max(gains[group] + gains[root], _INVALID)
        if not by_read:
            gains[group] = _INVALID
    for variable in range(len(state)):
        is_taken = gains[root_of(parents, variable)] >= 0
        state[variable] += is_taken * (read[variable] - state[variable])
