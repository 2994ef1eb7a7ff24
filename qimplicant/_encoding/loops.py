"""Compiled loops over clauses. Callers supply every array.

The rail of literal v is 2(v - 1), and that of -v is 2(v - 1) + 1. A state holds 1, -1 or 0
(unassigned) for variable v at index v - 1.
"""

import numpy as np

from qimplicant._base.compiled import compiled, inlined
from qimplicant._base.kernels.memory import fetch_ahead

Array = np.ndarray

# A large formula's memory is asked for so many steps before its use.
_AHEAD = 32


@inlined
def rail_of(literal: int) -> int:
    return 2 * literal - 2 if literal > 0 else -2 * literal - 1


@inlined
def cost_of(rail_costs: Array, variable: int, value: int) -> int:
    return rail_costs[2 * variable + (value < 0)] * (value != 0)


@inlined
def _rail_ahead(literals: Array, position: int) -> int:
    return rail_of(literals[max(0, min(position, len(literals) - 1))])


@compiled
def mark_redundant(
    literals: Array, starts: Array, seen_in: Array, keep_literal: Array, keep_clause: Array
) -> bool:
    """Unmark repeated literals and tautologies, and tell whether there are any.

    `seen_in` has -1 for each rail.
    """
    has_any = False
    for clause in range(len(starts) - 1):
        for position in range(starts[clause], starts[clause + 1]):
            fetch_ahead(seen_in, _rail_ahead(literals, position + 2 * _AHEAD))
            rail = rail_of(literals[position])
            if seen_in[rail] == clause:
                keep_literal[position], has_any = False, True
            if seen_in[rail ^ 1] == clause:
                keep_clause[clause], has_any = False, True
            seen_in[rail] = clause
    return has_any


@compiled
def index_rails(literals: Array, starts: Array, rail_starts: Array, rail_clauses: Array) -> None:
    """List the clauses of each rail, by counting sort. `rail_starts` begins as zeros."""
    for position, literal in enumerate(literals):
        fetch_ahead(rail_starts, _rail_ahead(literals, position + 2 * _AHEAD))
        rail_starts[rail_of(literal)] += 1
    for rail in range(1, len(rail_starts)):
        rail_starts[rail] += rail_starts[rail - 1]
    for clause in range(len(starts) - 2, -1, -1):
        for position in range(starts[clause], starts[clause + 1]):
            fetch_ahead(rail_starts, _rail_ahead(literals, position - 2 * _AHEAD))
            fetch_ahead(rail_clauses, rail_starts[_rail_ahead(literals, position - _AHEAD)] - 1)
            rail = rail_of(literals[position])
            rail_starts[rail] -= 1
            rail_clauses[rail_starts[rail]] = clause


@compiled
def propagate(
    literals: Array,
    starts: Array,
    rail_starts: Array,
    rail_clauses: Array,
    open_count: Array,
    stack: Array,
    state: Array,
) -> bool:
    """Assign the literals that unit clauses force. False means a conflict.

    `open_count` begins as the clause widths, none of which is zero.
    """
    height = 0
    for clause in range(len(open_count)):
        if open_count[clause] == 1:
            stack[height] = clause
            height += 1
    while height:
        height -= 1
        clause = stack[height]
        for position in range(starts[clause], starts[clause + 1]):
            rail = rail_of(literals[position])
            if state[rail >> 1] != 0:
                continue
            state[rail >> 1] = 1 - 2 * (rail & 1)
            for entry in range(rail_starts[rail ^ 1], rail_starts[(rail ^ 1) + 1]):
                other = rail_clauses[entry]
                open_count[other] -= 1
                if open_count[other] == 0:
                    return False
                if open_count[other] == 1:
                    stack[height] = other
                    height += 1
    return True


@inlined
def root_of(parents: Array, variable: int) -> int:
    while parents[variable] != variable:
        parents[variable] = parents[parents[variable]]
        variable = parents[variable]
    return variable


@compiled
def label_components(literals: Array, starts: Array, labels: Array) -> None:
    """Number the components in order of their first variables. `labels` begins as 0, 1, 2..."""
    for clause in range(len(starts) - 1):
        for position in range(starts[clause] + 1, starts[clause + 1]):
            left = root_of(labels, abs(literals[position - 1]) - 1)
            right = root_of(labels, abs(literals[position]) - 1)
            labels[max(left, right)] = min(left, right)
    count = 0
    for variable in range(len(labels)):
        is_first = labels[variable] == variable
        labels[variable] = count if is_first else labels[labels[variable]]
        count += is_first


@compiled
def renumber(literals: Array, kept: Array, numbers: Array, renumbered: Array) -> None:
    """Mark the variables that occur as kept too, and number the kept ones from 1."""
    for literal in literals:
        kept[abs(literal) - 1] = True
    count = 0
    for variable in range(len(kept)):
        numbers[variable] = count = count + kept[variable]
    for position, literal in enumerate(literals):
        renumbered[position] = numbers[literal - 1] if literal > 0 else -numbers[-literal - 1]


@compiled
def total_cost(state: Array, rail_costs: Array) -> int:
    total = 0
    for variable in range(len(state)):
        total += cost_of(rail_costs, variable, state[variable])
    return total


@compiled
def count_crowding(literals: Array, starts: Array, rail_starts: Array, crowding: Array) -> None:
    """For each clause, how often its rails occur in all."""
    for clause in range(len(crowding)):
        count = 0
        for position in range(starts[clause], starts[clause + 1]):
            fetch_ahead(rail_starts, _rail_ahead(literals, position + 2 * _AHEAD))
            rail = rail_of(literals[position])
            count += rail_starts[rail + 1] - rail_starts[rail]
        crowding[clause] = min(count, 1 << 15)


@compiled
def pack_clauses(
    literals: Array, starts: Array, order: Array, rail_budget: Array, charges: Array
) -> None:
    """Bound the cost of hitting every clause, by charging each what all its rails can still pay.

    With unit costs this counts disjoint clauses.
    """
    for place, clause in enumerate(order):
        if place + _AHEAD < len(order):
            fetch_ahead(starts, order[place + _AHEAD])
            fetch_ahead(charges, order[place + _AHEAD])
            fetch_ahead(literals, starts[order[place + _AHEAD // 2]])
            coming = order[place + _AHEAD // 4]
            for position in range(starts[coming], starts[coming + 1]):
                fetch_ahead(rail_budget, rail_of(literals[position]))
        charge = 1 << 62
        for position in range(starts[clause], starts[clause + 1]):
            charge = min(charge, rail_budget[rail_of(literals[position])])
        for position in range(starts[clause], starts[clause + 1]):
            rail_budget[rail_of(literals[position])] -= charge
        charges[clause] = charge


@compiled
def count_unsatisfied(literals: Array, starts: Array, state: Array) -> int:
    unsatisfied = 0
    for clause in range(len(starts) - 1):
        hit = False
        for position in range(starts[clause], starts[clause + 1]):
            literal = literals[position]
            hit |= state[abs(literal) - 1] * literal > 0
        unsatisfied += not hit
    return unsatisfied


@compiled
def decode_rails(
    samples: Array,
    rail_literals: Array,
    literals: Array,
    starts: Array,
    rail_costs: Array,
    states: Array,
    faults: Array,
    costs: Array,
) -> None:
    """Fill each read's state, its count of conflicts and unsatisfied clauses, and its cost.

    A variable with both rails on is left unassigned. The three outputs begin as zeros.
    """
    for read in range(len(samples)):
        state = states[read]
        rails_on = 0
        for column in range(len(rail_literals)):
            literal = rail_literals[column]
            on = samples[read, column] > 0
            state[abs(literal) - 1] += on * (1 if literal > 0 else -1)
            rails_on += on
        assigned = 0
        cost = 0
        for variable in range(len(state)):
            assigned += state[variable] != 0
            cost += cost_of(rail_costs, variable, state[variable])
        costs[read] = cost
        faults[read] = (rails_on - assigned) // 2 + count_unsatisfied(literals, starts, state)
