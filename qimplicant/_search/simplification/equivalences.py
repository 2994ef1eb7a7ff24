"""Merging variables that binary clauses make equal or opposite.

Each of them is assigned in every answer. The one that remains takes over their costs, and is free
unless its two values then differ in cost.
"""

import numpy as np

from qimplicant._base.compiled import compiled, inlined
from qimplicant._search.simplification.database import (
    DELETED,
    Array,
    ClauseDatabase,
    keep,
    pay_ahead,
)

_DONE = (1 << 31) - 1


def merge_equivalents(d: ClauseDatabase, _: int) -> bool:
    return d.num_binary > 1 and _merge(d, np.zeros((5, 2 * d.num_variables), np.int32))


@compiled
def _merge(d: ClauseDatabase, room: Array) -> bool:
    leaders = room[0]
    if not _find_cycles(d, leaders, room[1], room[2], room[3], room[4]):
        return False
    for rail in range(2 * d.num_variables):
        if leaders[rail] != rail:
            d.costs[leaders[rail]] += d.costs[rail]
            d.costs[rail] = 0
            pay_ahead(d, leaders[rail] >> 1)
            keep(d, rail)
            keep(d, leaders[rail] ^ 1)
            keep(d, -1)
    for clause in range(d.num_clauses):
        start, width, is_true = d.starts[clause], 0, False
        for at in range(start, start + d.widths[clause]):
            rail = leaders[d.rails[at]]
            is_true |= d.marks[rail ^ 1] != 0
            if not d.marks[rail]:
                d.marks[rail], d.rails[start + width] = 1, rail
                width += 1
        for at in range(start, start + width):
            d.marks[d.rails[at]] = 0
        d.widths[clause] = DELETED if is_true else width
    return True


@inlined
def _find_cycles(
    d: ClauseDatabase, leaders: Array, low: Array, visited: Array, path: Array, waiting: Array
) -> bool:
    """Tarjan's algorithm on implications. Each rail gets the lowest rail of its component."""
    found, num_waiting = False, 0
    for root in range(2 * d.num_variables):
        depth, path[0] = int(low[root] == 0), root
        while depth:
            rail = path[depth - 1]
            if low[rail] == 0:
                waiting[num_waiting] = rail
                num_waiting += 1
                low[rail] = num_waiting
            entry = d.use_starts[rail ^ 1] + visited[rail]
            if entry < d.use_starts[(rail ^ 1) + 1]:
                clause = d.uses[entry]
                if d.widths[clause] == 2:
                    implied = d.rails[d.starts[clause]] ^ d.rails[d.starts[clause] + 1] ^ rail ^ 1
                    if low[implied] == 0:
                        path[depth] = implied
                        depth += 1
                        continue
                    low[rail] = min(low[rail], low[implied])
                visited[rail] += 1
                continue
            depth -= 1
            first = low[rail] - 1
            if waiting[first] == rail:
                leader = rail
                for place in range(first, num_waiting):
                    leader = min(leader, waiting[place])
                for place in range(first, num_waiting):
                    leaders[waiting[place]], low[waiting[place]] = leader, _DONE
                found |= num_waiting > first + 1
                num_waiting = first
    return found
