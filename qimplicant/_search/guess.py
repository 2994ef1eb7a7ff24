"""An answer to an easy problem, in less time than a SAT solver takes to load the clauses."""

import numpy as np

from qimplicant._base.compiled import compiled
from qimplicant._encoding.loops import rail_of
from qimplicant._encoding.problem import Problem
from qimplicant._search.repair import mended

Array = np.ndarray

# If one pass leaves more of the clauses open, a short walk is unlikely to close them.
_MOST_OPEN_SHARE = 0.02


def guessed(problem: Problem) -> Array | None:
    """A valid state, or None if one greedy pass and a short walk give none."""
    clauses, state = problem.clauses, np.zeros(len(problem), np.int8)
    arrays = clauses.literals, clauses.starts, problem.occurrences.starts, problem.rail_costs
    if not (left_open := _hit_in_turn(*arrays, state)):
        return state
    return mended(problem, state, 0) if left_open <= _MOST_OPEN_SHARE * len(clauses) else None


@compiled
def _hit_in_turn(
    literals: Array, starts: Array, rail_starts: Array, costs: Array, state: Array
) -> int:
    """Give each open clause its most useful literal. Returns how many had none left to take."""
    left_open = 0
    for clause in range(len(starts) - 1):
        is_hit = False
        for position in range(starts[clause], starts[clause + 1]):
            is_hit |= state[abs(literals[position]) - 1] * literals[position] > 0
        if is_hit:
            continue
        chosen, highest = -1, 0.0
        for position in range(starts[clause], starts[clause + 1]):
            rail = rail_of(literals[position])
            uses = rail_starts[rail + 1] - rail_starts[rail]
            opposed = rail_starts[(rail ^ 1) + 1] - rail_starts[rail ^ 1]
            worth = uses / ((1 + opposed) * (costs[rail] + 0.5))
            if state[rail >> 1] == 0 and worth > highest:
                chosen, highest = rail, worth
        if chosen < 0:
            left_open += 1
        else:
            state[chosen >> 1] = 1 - 2 * (chosen & 1)
    return left_open
