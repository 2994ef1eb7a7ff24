"""Clauses of rails that the rules rewrite in place, and the tidying between two rules.

A variable is paid while a rail of it has a cost, and free otherwise. A free variable may be taken
to have a value, so a clause with both its rails is always true. No clause holds both rails of a
paid one. The clauses are known to have a solution.
"""

from typing import Any

import numpy as np

from qimplicant._base.compiled import compiled, inlined, inner
from qimplicant._base.structs import Int8s, Int32s, Int64s, Struct
from qimplicant._encoding.problem import Problem, rails_of

Array = Any

DELETED = -1


class ClauseDatabase(Struct):
    num_variables: int
    #: For each rail; and what is paid in every answer, and has been taken off them.
    costs: Int64s
    paid: int
    #: For each variable, whether it has a value in every answer.
    is_assigned: Int8s
    #: Clause c has `widths[c]` rails from `starts[c]`. New clauses go at the end, if there is room.
    rails: Int32s
    starts: Int64s
    widths: Int32s
    num_clauses: int
    clause_room: int
    rail_room: int
    #: The clauses of each rail, as of the last tidying.
    use_starts: Int64s
    uses: Int32s
    num_binary: int

    #: For each rail: whether it is in every answer, and whether in none.
    is_forced: Int8s
    is_off: Int8s
    #: Rails in the order in which they went off, so that a trial can be undone.
    trail: Int32s
    height: int
    work: int

    #: Clauses that give removed variables their values, each ended by -1; see `Reconstruction`.
    kept: Int32s
    kept_size: int
    kept_room: int
    #: Pairs of a rail that was ruled out and the rail that replaces it in a known answer.
    swaps: Int32s
    swaps_size: int
    #: For each rail. A rule leaves it zero.
    marks: Int8s


def database_of(problem: Problem) -> ClauseDatabase:
    clauses, count = problem.clauses, len(problem)
    size = len(clauses.literals)
    d = ClauseDatabase(
        num_variables=count,
        costs=problem.rail_costs.copy(),
        is_assigned=np.zeros(count, np.int8),
        rails=np.empty(3 * size, np.int32),
        starts=np.empty(2 * len(clauses) + 1, np.int64),
        widths=np.empty(2 * len(clauses), np.int32),
        num_clauses=len(clauses),
        clause_room=2 * len(clauses),
        rail_room=3 * size,
        use_starts=np.empty(2 * count + 1, np.int64),
        uses=np.empty(size, np.int32),
        is_forced=np.zeros(2 * count, np.int8),
        is_off=np.zeros(2 * count, np.int8),
        trail=np.empty(2 * count, np.int32),
        kept=np.empty(4 * size + 6 * count, np.int32),
        kept_room=4 * size,  # the rest is for equivalences, which never ask
        swaps=np.empty(4 * count, np.int32),
        marks=np.zeros(2 * count, np.int8),
    )
    d.rails[:size] = rails_of(clauses.literals)
    d.starts[: len(clauses) + 1], d.widths[: len(clauses)] = clauses.starts, clauses.widths
    tidy(d)
    return d


@inlined
def count_uses(d: ClauseDatabase, rail: int) -> int:
    return d.use_starts[rail + 1] - d.use_starts[rail]


@inlined
def is_paid(d: ClauseDatabase, variable: int) -> bool:
    return d.costs[2 * variable] + d.costs[2 * variable + 1] > 0


@inlined
def pay_ahead(d: ClauseDatabase, variable: int) -> None:
    """For a variable that every answer assigns. Its cheaper value then costs nothing."""
    least = min(d.costs[2 * variable], d.costs[2 * variable + 1])
    d.costs[2 * variable] -= least
    d.costs[2 * variable + 1] -= least
    d.paid += least
    d.is_assigned[variable] = 1


@inlined
def keep(d: ClauseDatabase, rail: int) -> None:
    d.kept[d.kept_size] = rail
    d.kept_size += 1


@inner
def switch_off(d: ClauseDatabase, rail: int) -> bool:
    """Rule out a rail, and the opposite of each that a clause then needs. False on a conflict."""
    is_off, done = d.is_off, d.height
    if not is_off[rail]:
        is_off[rail], d.trail[d.height] = 1, rail
        d.height += 1
    while done < d.height:
        rail = d.trail[done]
        done += 1
        for entry in range(d.use_starts[rail], d.use_starts[rail + 1]):
            clause, options, needed = d.uses[entry], 0, 0
            for at in range(d.starts[clause], d.starts[clause] + d.widths[clause]):
                d.work += 1
                if not is_off[d.rails[at]]:
                    options, needed = options + 1, d.rails[at]
                    if options > 1:
                        break
            if options == 0:
                return False
            if options == 1 and not is_off[needed ^ 1]:
                is_off[needed ^ 1], d.trail[d.height] = 1, needed ^ 1
                d.height += 1
    return True


@compiled
def tidy(d: ClauseDatabase) -> None:
    """Close the gaps, propagate units, and list the clauses of each rail again."""
    has_units = True
    while has_units:
        _compact(d)
        _index(d)
        has_units = False
        for clause in range(d.num_clauses):
            if d.widths[clause] == 1:
                has_units = True
                d.is_forced[d.rails[d.starts[clause]]] = 1
                switch_off(d, d.rails[d.starts[clause]] ^ 1)


@inlined
def _compact(d: ClauseDatabase) -> None:
    rails, count, write, d.num_binary = d.rails, 0, 0, 0
    for clause in range(d.num_clauses):
        first, is_hit = write, d.widths[clause] == DELETED
        for at in range(d.starts[clause], d.starts[clause] + d.widths[clause]):
            rail = rails[write] = rails[at]
            is_hit |= d.is_forced[rail] != 0
            write += 1 - d.is_off[rail]
        if is_hit:
            write = first
        else:
            d.starts[count], d.widths[count] = first, write - first
            count += 1
            d.num_binary += write - first == 2
    d.num_clauses, d.starts[count] = count, write


@inlined
def _index(d: ClauseDatabase) -> None:
    use_starts = d.use_starts
    for rail in range(2 * d.num_variables + 1):
        use_starts[rail] = 0
    for at in range(d.starts[d.num_clauses]):
        use_starts[d.rails[at]] += 1
    for rail in range(2 * d.num_variables):
        use_starts[rail + 1] += use_starts[rail]
    for clause in range(d.num_clauses - 1, -1, -1):
        for at in range(d.starts[clause], d.starts[clause + 1]):
            use_starts[d.rails[at]] -= 1
            d.uses[use_starts[d.rails[at]]] = clause
