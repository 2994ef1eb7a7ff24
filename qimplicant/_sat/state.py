"""The memory of our compiled SAT solver, and unit propagation in it.

Variables count from 0, and a literal's code is twice its variable, plus 1 if it is negated. A
clause is a position in the arena, which holds a header there and then the codes; the first two
are watched. A watch is a pair: some other literal of the clause, and the clause, with its bits
inverted if it is binary.
"""

from qimplicant._base.compiled import inlined, inner
from qimplicant._base.kernels.memory import fetch_ahead
from qimplicant._base.structs import GrowingInt32s, Int8s, Int32s, Int64s, Struct, resized

NONE = -1
#: Offsets in a clause. LIFE counts the clean-ups that a learnt clause will still survive.
WIDTH, LIFE, RESUME, CODES = 0, 1, 2, 3
FOR_EVER = -1
UNLIMITED = 1 << 60

_MOST_WORDS = (1 << 31) - 1
_DECISIONS_AHEAD = 4


class State(Struct):
    num_variables: int
    #: 1 once the clauses are known to have no model.
    is_refuted: int
    #: Roughly the memory accesses so far. Effort is counted in these, so that runs repeat.
    work: int
    conflicts: int

    arena: GrowingInt32s
    arena_used: int
    arena_room: int
    watches: GrowingInt32s
    watches_used: int
    watches_room: int
    #: For each literal: where its watches start, and the words used and reserved there.
    lists: Int32s

    #: For each literal: 1, -1, or 0 if it is unassigned.
    value: Int8s
    level: Int32s
    reason: Int32s
    trail: Int32s
    height: int
    propagated: int
    #: For each open level: its first place on the trail, and the literal that opened it.
    level_starts: Int32s
    decisions: Int32s
    depth: int

    #: The sign bit to try first, and whether it stays so whatever the variable last was.
    phase: Int8s
    is_sticky: Int8s
    #: Variables in a list, by when they last took part in a conflict.
    older: Int32s
    newer: Int32s
    stamp: Int64s
    newest: int
    #: No variable newer than this one is unassigned.
    next_free: int

    assumptions: Int32s
    num_assumptions: int
    #: Literals that are decided first, in order, wherever they are still possible.
    preferred: Int32s
    num_preferred: int
    core: Int32s
    core_size: int

    # Room for analysing conflicts.
    seen: Int8s
    level_seen: Int64s
    learnt: Int32s
    marked: Int32s
    stack: Int32s
    recent_glue: int
    usual_glue: int
    clean_ups: int
    last_clean_up: int


@inlined
def assign(s: State, code: int, reason: int) -> None:
    s.value[code], s.value[code ^ 1] = 1, -1
    s.level[code >> 1], s.reason[code >> 1] = s.depth, reason
    s.trail[s.height] = code
    s.height += 1


@inlined
def decide(s: State, code: int) -> None:
    """Open a level. It stays empty if the literal is true already."""
    s.level_starts[s.depth], s.decisions[s.depth] = s.height, code
    s.depth += 1
    if s.value[code] == 0:
        assign(s, code, NONE)


@inner
def backtrack(s: State, depth: int) -> None:
    if s.depth <= depth:
        return
    height, value, stamp, free = s.level_starts[depth], s.value, s.stamp, s.next_free
    for place in range(height, s.height):
        code = s.trail[place]
        variable = code >> 1
        value[code] = value[code ^ 1] = 0
        if not s.is_sticky[variable]:
            s.phase[variable] = code & 1
        if stamp[variable] > stamp[free]:
            free = variable
    s.work += s.height - height
    s.next_free, s.depth = free, depth
    s.height = s.propagated = height


@inlined
def _larger(needed: int) -> int:
    if needed > _MOST_WORDS:
        raise MemoryError
    return min(needed + needed // 2 + 1024, _MOST_WORDS)


@inlined
def make_room(s: State, clauses: int, literals: int) -> None:
    """For the first clauses and their lists at once, as a block that grows is copied."""
    s.watches_room = _larger(s.watches_used)
    s.watches = resized(s.watches, s.watches_room)
    s.arena_room = _larger(s.arena_used + CODES * clauses + literals)
    s.arena = resized(s.arena, s.arena_room)


@inlined
def fetch_list_end(s: State, code: int) -> None:
    fetch_ahead(s.watches, s.lists[3 * code] + s.lists[3 * code + 1])


@inlined
def fetch_for_decisions(s: State, variable: int) -> None:
    """Until conflicts reorder them, variables are decided from the last to the first.

    A decision reads values, clauses, other lists and their ends. Each is asked for in turn.
    """
    for step in range(1, 5):
        coming = variable - step * _DECISIONS_AHEAD
        if coming < 0:
            break
        false = (2 * coming + s.phase[coming]) ^ 1
        for at in range(s.lists[3 * false], s.lists[3 * false] + s.lists[3 * false + 1], 2):
            clause = s.watches[at + 1]
            if step == 4:
                fetch_ahead(s.value, s.watches[at])
            elif clause < 0 or s.value[s.watches[at]] > 0:
                continue
            elif step == 3:
                fetch_ahead(s.arena, clause + CODES)
            elif step == 2:
                fetch_ahead(s.lists, 3 * s.arena[clause + CODES + 2])
            else:
                fetch_list_end(s, s.arena[clause + CODES + 2])


@inner
def _move_list(s: State, code: int) -> None:
    start, used = s.lists[3 * code], s.lists[3 * code + 1]
    room = 2 * used + 4
    if s.watches_used + room > s.watches_room:
        s.watches_room = _larger(s.watches_used + room)
        s.watches = resized(s.watches, s.watches_room)
    for offset in range(used):
        s.watches[s.watches_used + offset] = s.watches[start + offset]
    s.lists[3 * code], s.lists[3 * code + 2] = s.watches_used, room
    s.watches_used += room


@inlined
def _watch(s: State, code: int, other: int, clause: int) -> None:
    lists = s.lists
    if lists[3 * code + 1] == lists[3 * code + 2]:
        _move_list(s, code)
    at = lists[3 * code] + lists[3 * code + 1]
    s.watches[at], s.watches[at + 1] = other, clause
    lists[3 * code + 1] += 2


@inner
def attach(s: State, clause: int) -> None:
    first, second = s.arena[clause + CODES], s.arena[clause + CODES + 1]
    tagged = ~clause if s.arena[clause + WIDTH] == 2 else clause
    _watch(s, first, second, tagged)
    _watch(s, second, first, tagged)


@inner
def store_learnt(s: State, width: int, life: int) -> int:
    """Make a clause of the first codes in `learnt`, at least two."""
    clause = s.arena_used
    s.arena_used += CODES + width
    if s.arena_used > s.arena_room:
        s.arena_room = _larger(s.arena_used)
        s.arena = resized(s.arena, s.arena_room)
    arena = s.arena
    arena[clause + WIDTH], arena[clause + LIFE], arena[clause + RESUME] = width, life, 2
    for index in range(width):
        arena[clause + CODES + index] = s.learnt[index]
    attach(s, clause)
    return clause


@inner
def propagate(s: State, most_work: int) -> int:
    """Assign what the trail implies. Returns a clause that has become false, or NONE.

    If the work runs out first, the caller must go on later or leave the level.
    """
    value, arena, conflict, work = s.value, s.arena, NONE, 0
    while s.propagated < s.height and conflict == NONE and work <= most_work:
        false = s.trail[s.propagated] ^ 1
        s.propagated += 1
        watches, start = s.watches, s.lists[3 * false]
        write, end = start, start + s.lists[3 * false + 1]
        work += 4 + ((end - start) >> 2)
        for read in range(start, end, 2):
            other, clause = watches[read], watches[read + 1]
            watches[write], watches[write + 1] = other, clause
            write += 2
            if value[other] > 0 or conflict != NONE:
                continue
            if clause < 0:
                clause = ~clause
            else:
                work += 3
                codes = clause + CODES
                other = arena[codes] ^ arena[codes + 1] ^ false
                watches[write - 2] = other
                if value[other] > 0:
                    continue
                width, index = arena[clause + WIDTH], arena[clause + RESUME]
                left = width - 2
                while left and value[arena[codes + index]] < 0:
                    index = index + 1 if index + 1 < width else 2
                    left -= 1
                work += (width - left) >> 2
                if left:
                    fresh = arena[codes + index]
                    arena[clause + RESUME] = index
                    arena[codes], arena[codes + 1], arena[codes + index] = other, fresh, false
                    _watch(s, fresh, other, clause)
                    watches = s.watches
                    write -= 2
                    continue
            if value[other] < 0:
                conflict = clause
            else:
                assign(s, other, clause)
        s.lists[3 * false + 1] = write - start
    s.work += work
    return conflict
