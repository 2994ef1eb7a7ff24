"""Groups of paid variables of which at most one can be false.

Such a group of k costs at least k - 1 at a stroke, which cores would find out one at a time.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from qimplicant._base.compiled import compiled, inner
from qimplicant._sat.solver import Solver
from qimplicant._sat.state import NONE, UNLIMITED, State, backtrack, decide, propagate

Array = Any


def cliques(solver: Solver, weights: np.ndarray, work: int) -> Iterator[np.ndarray]:
    """Disjoint groups of variable indices, found greedily by propagation."""
    s, degrees = solver.state, np.zeros(len(weights), np.int32)
    _count_neighbours(s, weights, degrees, s.work + work // 2)
    order = np.flatnonzero(degrees)
    order = order[np.argsort(degrees[order], kind="stable")]
    members, ends = np.empty(len(order), np.int32), np.zeros(len(order) + 1, np.int32)
    count = _gather(s, order, degrees, members, ends, s.work + work // 2)
    return (members[ends[index] : ends[index + 1]] for index in range(count))


@inner
def _try_false(s: State, variable: int) -> bool:
    backtrack(s, 0)
    if s.is_refuted or propagate(s, UNLIMITED) != NONE:
        s.is_refuted = 1
    if s.is_refuted or s.value[2 * variable]:
        return False
    decide(s, 2 * variable + 1)
    return propagate(s, UNLIMITED) == NONE


@compiled
def _count_neighbours(s: State, weights: Array, degrees: Array, last_work: int) -> None:
    for variable in range(len(weights)):
        if weights[variable] and s.work <= last_work and _try_false(s, variable):
            for place in range(s.level_starts[0], s.height):
                degrees[variable] += s.trail[place] & 1 == 0 and weights[s.trail[place] >> 1] > 0
    backtrack(s, 0)


@compiled
def _gather(
    s: State, order: Array, degrees: Array, members: Array, ends: Array, last_work: int
) -> int:
    """The candidates for a group follow its members. A degree of 0 marks a variable as taken."""
    count = 0
    for first in order:
        if not degrees[first] or s.work > last_work or not _try_false(s, first):
            continue
        members[ends[count]], degrees[first] = first, 0
        size = end = ends[count] + 1
        for place in range(s.level_starts[0], s.height):
            if s.trail[place] & 1 == 0 and degrees[s.trail[place] >> 1]:
                members[end] = s.trail[place] >> 1
                end += 1
        while size < end:
            for index in range(size, end):
                if degrees[members[index]] < degrees[members[size]]:
                    members[size], members[index] = members[index], members[size]
            degrees[members[size]] = 0
            is_possible = _try_false(s, members[size])
            size, candidates, end = size + 1, end, size + 1
            for index in range(size, candidates):
                members[end] = members[index]
                end += is_possible and s.value[2 * members[index]] > 0
        if size > ends[count] + 1:
            count += 1
            ends[count] = size
    backtrack(s, 0)
    return count
