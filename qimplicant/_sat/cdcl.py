"""The solver's main loop, and its other entry points."""

from typing import Any

from qimplicant._base.compiled import compiled, inlined
from qimplicant._base.kernels.memory import fetch_ahead
from qimplicant._encoding.loops import rail_of
from qimplicant._sat.conflicts import clean_up, explain, is_cluttered, learn
from qimplicant._sat.state import (
    FOR_EVER,
    NONE,
    UNLIMITED,
    State,
    assign,
    backtrack,
    decide,
    fetch_for_decisions,
    fetch_list_end,
    make_room,
    propagate,
    store_learnt,
)

Array = Any

REFUTED, UNDECIDED, SATISFIED = -1, 0, 1

# Restarts leave a bad branch sooner, and repeat the propagation of good ones.
_CONFLICTS_BETWEEN_RESTARTS = 30
# A large formula's memory is asked for so many literals before its use.
_AHEAD = 24


@compiled
def add_clauses(s: State, literals: Array, starts: Array) -> None:
    """Clauses of signed literals, which may hold repeats and opposites."""
    backtrack(s, 0)
    if s.watches_used == 0 and len(literals):
        _reserve(s, literals, starts)
    for clause in range(len(starts) - 1):
        width, is_true = 0, False
        for position in range(starts[clause], starts[clause + 1]):
            if position + 2 * _AHEAD < len(literals):
                far = rail_of(literals[position + 2 * _AHEAD])
                fetch_ahead(s.lists, 3 * far)
                fetch_ahead(s.value, far)
                fetch_ahead(s.seen, far >> 1)
                fetch_list_end(s, rail_of(literals[position + _AHEAD]))
            code = rail_of(literals[position])
            is_true |= (s.value[code] > 0) | (s.seen[code >> 1] == 2 - (code & 1))
            if s.value[code] == 0 and not s.seen[code >> 1]:
                s.seen[code >> 1], s.learnt[width] = 1 + (code & 1), code
                width += 1
        for index in range(width):
            s.seen[s.learnt[index] >> 1] = 0
        if is_true:
            continue
        if width == 0:
            s.is_refuted = 1
        elif width == 1:
            assign(s, s.learnt[0], NONE)
        else:
            store_learnt(s, width, FOR_EVER)
    s.work += 3 * len(literals)


@inlined
def _reserve(s: State, literals: Array, starts: Array) -> None:
    """Lay out the first lists in order and at their size, as moving them wastes memory."""
    for clause in range(len(starts) - 1):
        for position in range(starts[clause], min(starts[clause] + 2, starts[clause + 1])):
            ahead = min(position + 2 * _AHEAD, len(literals) - 1)
            fetch_ahead(s.lists, 3 * rail_of(literals[ahead]) + 2)
            s.lists[3 * rail_of(literals[position]) + 2] += 2
    for code in range(2 * s.num_variables):
        s.lists[3 * code] = s.watches_used
        s.watches_used += s.lists[3 * code + 2]
    make_room(s, len(starts) - 1, len(literals))


@compiled
def search(s: State, last_conflict: int, last_work: int, completes: bool) -> int:
    """Look for a model under the assumptions, until either counter passes its last value.

    Levels that the last call opened for the same assumptions are kept. Unless it `completes`,
    it only propagates the assumptions.
    """
    shared = 0
    while shared < min(s.depth, s.num_assumptions) and s.decisions[shared] == s.assumptions[shared]:
        shared += 1
    backtrack(s, shared)
    s.work += 20 + (shared >> 3)
    s.core_size = cursor = 0
    last_restart = s.conflicts
    while not s.is_refuted:
        conflict = propagate(s, UNLIMITED)
        if conflict != NONE:
            learn(s, conflict)
            cursor = 0
            continue
        if s.depth < s.num_assumptions:
            code = s.assumptions[s.depth]
            if s.value[code] < 0:
                explain(s, code)
                break
            decide(s, code)
            continue
        if not completes or s.conflicts > last_conflict or s.work > last_work:
            return UNDECIDED
        if s.conflicts > last_restart + _CONFLICTS_BETWEEN_RESTARTS or is_cluttered(s):
            last_restart, cursor = s.conflicts, 0
            if is_cluttered(s):
                clean_up(s)
            elif 10 * s.recent_glue > 11 * s.usual_glue:
                backtrack(s, s.num_assumptions)
            continue
        first = cursor
        while cursor < s.num_preferred and s.value[s.preferred[cursor]]:
            cursor += 1
        s.work += (cursor - first) >> 2
        if cursor < s.num_preferred:
            decide(s, s.preferred[cursor])
        elif s.height == s.num_variables:
            return SATISFIED
        else:
            variable = s.next_free
            while s.value[2 * variable]:
                variable = s.older[variable]
                s.work += 1
            s.next_free = variable
            if s.conflicts < s.num_variables >> 5:  # so few that the order is nearly the first
                fetch_for_decisions(s, variable)
            decide(s, 2 * variable + s.phase[variable])
    return REFUTED


@inlined
def find_model(s: State, conflicts: int, last_work: int) -> int:
    """A whole `search`, for other kernels. A constant True would make Numba compile it anew."""
    return search(s, s.conflicts + conflicts, last_work, conflicts >= 0)


@compiled
def set_assumptions(s: State, assumed: Array, preferred: Array) -> None:
    s.num_assumptions, s.num_preferred = len(assumed), len(preferred)
    for index in range(len(assumed)):
        s.assumptions[index] = rail_of(assumed[index])
    for index in range(len(preferred)):
        s.preferred[index] = rail_of(preferred[index])
    s.work += (len(assumed) + len(preferred)) >> 2


@compiled
def shrink_core(s: State, untried: Array, conflicts_each: int, last_work: int) -> bool:
    """Drop what the core can do without, its first literals first. True if it is then minimal.

    With a negative number of conflicts, only propagation is tried.
    """
    needed, left, is_minimal = 0, s.core_size, True
    for index in range(left):
        untried[index] = s.core[left - 1 - index]
    s.num_preferred = 0
    while left and s.work <= last_work and not s.is_refuted:
        left -= 1
        for index in range(left):
            s.assumptions[needed + index] = untried[index]
        s.num_assumptions = needed + left
        outcome = search(s, s.conflicts + conflicts_each, last_work, conflicts_each >= 0)
        if outcome != REFUTED:
            is_minimal &= outcome == SATISFIED
            s.assumptions[needed] = untried[left]
            needed += 1
            continue
        for index in range(s.core_size):
            s.seen[s.core[index] >> 1] = 1
        kept = 0
        for index in range(left):
            untried[kept] = untried[index]
            kept += s.seen[untried[index] >> 1]
        left = kept
        for index in range(s.core_size):
            s.seen[s.core[index] >> 1] = 0
    for index in range(needed):
        untried[left + index] = s.assumptions[index]
    s.core_size = 0 if s.is_refuted else left + needed
    for index in range(s.core_size):
        s.core[index] = untried[s.core_size - 1 - index]
    return is_minimal and left == 0
