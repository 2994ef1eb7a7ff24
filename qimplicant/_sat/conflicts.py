"""What the solver does with a conflict: learn a clause, find a core, forget old clauses."""

from qimplicant._base.compiled import inlined, inner
from qimplicant._sat.state import (
    CODES,
    FOR_EVER,
    LIFE,
    NONE,
    WIDTH,
    State,
    assign,
    attach,
    backtrack,
    store_learnt,
)

# Marks in `seen`.
_IN_CLAUSE, _IMPLIED, _NEEDED = 1, 2, 3
# A clause's glue is how many levels it spans. The lower, the longer it is kept.
_LASTING_GLUE, _GOOD_GLUE = 2, 6
# Conflicts between clean-ups. More clauses prune more, and slow propagation down.
_FIRST_CLEAN_UP, _CLEAN_UP_GROWTH = 1000, 100


@inner
def learn(s: State, conflict: int) -> None:
    """Learn the first-UIP clause, jump back, and assign the literal that it then implies."""
    s.conflicts += 1
    if s.depth == 0:
        s.is_refuted = 1
        return
    arena, seen, level, learnt, marked = s.arena, s.seen, s.level, s.learnt, s.marked
    width, count, pending, place, clause = 1, 0, 0, s.height, conflict
    while True:
        if arena[clause + LIFE] == 0:
            arena[clause + LIFE] = 1
        s.work += 4 + arena[clause + WIDTH]
        for at in range(clause + CODES, clause + CODES + arena[clause + WIDTH]):
            variable = arena[at] >> 1
            if not seen[variable] and level[variable]:
                seen[variable], marked[count] = _IN_CLAUSE, variable
                count += 1
                if level[variable] == s.depth:
                    pending += 1
                else:
                    s.level_seen[level[variable]] = s.conflicts
                    learnt[width] = arena[at]
                    width += 1
        place -= 1
        while not seen[s.trail[place] >> 1]:
            place -= 1
        pending -= 1
        if pending == 0:
            break
        clause = s.reason[s.trail[place] >> 1]
    learnt[0] = s.trail[place] ^ 1
    _bump(s, count)

    kept = 1
    for index in range(1, width):
        count = _classify(s, learnt[index] >> 1, count)
        if seen[learnt[index] >> 1] != _IMPLIED:
            learnt[kept] = learnt[index]
            kept += 1
    for index in range(count):
        seen[marked[index]] = 0
    _assert_learnt(s, kept)


@inlined
def _classify(s: State, root: int, count: int) -> int:
    """Mark a variable of the clause as implied if the others imply it. Returns the marks made."""
    arena, seen, stack, height = s.arena, s.seen, s.stack, 0
    variable, index = root, 0
    while s.reason[root] != NONE:
        clause = s.reason[variable]
        if index == arena[clause + WIDTH]:
            seen[variable] = _IMPLIED
            if height == 0:
                break
            height -= 2
            variable, index = stack[height], stack[height + 1]
            continue
        other = arena[clause + CODES + index] >> 1
        index += 1
        s.work += 1
        if other == variable or s.level[other] == 0 or _IN_CLAUSE <= seen[other] <= _IMPLIED:
            continue
        if seen[other] or s.reason[other] == NONE or s.level_seen[s.level[other]] != s.conflicts:
            break
        seen[other], s.marked[count] = _NEEDED, other  # until all its reasons prove implied
        count += 1
        stack[height], stack[height + 1] = variable, index
        height += 2
        variable, index = other, 0
    return count


@inlined
def _assert_learnt(s: State, width: int) -> None:
    learnt, level, glue = s.learnt, s.level, 1
    for index in range(1, width):
        depth = level[learnt[index] >> 1]
        if s.level_seen[depth] == s.conflicts:
            s.level_seen[depth] = 0
            glue += depth > s.num_assumptions
        if depth > level[learnt[1] >> 1]:
            learnt[1], learnt[index] = learnt[index], learnt[1]
    s.recent_glue += ((glue << 20) - s.recent_glue) // min(s.conflicts, 32)
    s.usual_glue += ((glue << 20) - s.usual_glue) // min(s.conflicts, 8192)
    backtrack(s, level[learnt[1] >> 1] if width > 1 else 0)
    life = 3 if glue <= _GOOD_GLUE else 1
    if glue <= _LASTING_GLUE and width <= 8:
        life = FOR_EVER
    assign(s, learnt[0], store_learnt(s, width, life) if width > 1 else NONE)


@inlined
def _bump(s: State, count: int) -> None:
    """Move the marked variables to the new end of the list, keeping their order."""
    marked, stamp, older, newer = s.marked, s.stamp, s.older, s.newer
    gap = 1
    while 9 * gap < count:
        gap = 3 * gap + 1
    while gap:  # Shell's sort
        for index in range(gap, count):
            variable, place = marked[index], index
            while place >= gap and stamp[marked[place - gap]] > stamp[variable]:
                marked[place] = marked[place - gap]
                place -= gap
            marked[place] = variable
        s.work += 2 * count
        gap //= 3
    for index in range(count):
        variable = marked[index]
        if variable != s.newest:
            older[newer[variable]] = older[variable]
            if older[variable] != NONE:
                newer[older[variable]] = newer[variable]
            older[variable], newer[s.newest] = s.newest, variable
            stamp[variable] = stamp[s.newest] + 1
            s.newest = variable


@inner
def explain(s: State, failed: int) -> None:
    """Fill `core` with a false assumption, and then, latest first, those that made it false."""
    arena, seen = s.arena, s.seen
    s.core[0], s.core_size = failed, 1
    pending = seen[failed >> 1] = 1 if s.level[failed >> 1] else 0
    place = s.height
    while pending:
        place -= 1
        code = s.trail[place]
        if not seen[code >> 1]:
            continue
        clause = s.reason[code >> 1]
        if clause == NONE:
            s.core[s.core_size] = code
            s.core_size += 1
        else:
            s.work += 4 + arena[clause + WIDTH]
            for at in range(clause + CODES, clause + CODES + arena[clause + WIDTH]):
                if not seen[arena[at] >> 1] and s.level[arena[at] >> 1]:
                    seen[arena[at] >> 1] = 1
                    pending += 1
        seen[code >> 1] = 0
        pending -= 1
    s.work += (s.height - place) >> 2


@inlined
def is_cluttered(s: State) -> bool:
    interval = _FIRST_CLEAN_UP + _CLEAN_UP_GROWTH * s.clean_ups + (s.num_variables >> 5)
    return s.conflicts > s.last_clean_up + interval


@inner
def clean_up(s: State) -> None:
    """Go back to level 0, and drop satisfied clauses and learnt ones that have lain idle."""
    backtrack(s, 0)
    s.clean_ups, s.last_clean_up = s.clean_ups + 1, s.conflicts
    for code in range(2 * s.num_variables):
        s.lists[3 * code + 1] = 0
    arena, read, write = s.arena, 0, 0
    while read < s.arena_used:
        end = read + CODES + arena[read + WIDTH]
        is_wanted = arena[read + LIFE] != 0
        for at in range(read + CODES, end):
            is_wanted &= s.value[arena[at]] <= 0
        if is_wanted:
            arena[read + LIFE] -= arena[read + LIFE] > 0
            for at in range(read, end):
                arena[write + at - read] = arena[at]
            attach(s, write)
            write += end - read
        read = end
    s.work += read
    s.arena_used = write
