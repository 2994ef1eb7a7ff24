"""The step `walk`: one flip, and all that a SAT solver needs to make it valid.

The solver decides only where a clause would otherwise fail, and every variable that it leaves
unassigned keeps its value. So a move takes time in proportion to what it changes, and yet it can
turn a whole cluster.
"""

import numpy as np

from qimplicant._base.compiled import compiled, inlined
from qimplicant._base.randomness import below
from qimplicant._sat.conflicts import clean_up, is_cluttered, learn
from qimplicant._sat.state import NONE, UNLIMITED, backtrack, decide, propagate
from qimplicant._search.moves.metropolis import MetropolisStep
from qimplicant._search.moves.walker import Walker, try_trail

# More conflicts let a move reach further, and leave time for fewer moves.
_CONFLICTS_A_MOVE = 10
# A kick that takes k times this work is tried k times as rarely.
_USUAL_KICK_WORK = 300
# Against the mean cost of a rail: a clause that a flip would break, and chance.
_HARM_OF_A_BREAK, _NOISE = 0.5, 1.5


@compiled
def _walk(w: Walker, temperature: float, last_work: int) -> None:
    s = w.sat
    while s.work < last_work:
        s.work += 10
        kick = _choose_kick(w)
        if below(w, w.kick_work[kick]) > _USUAL_KICK_WORK:
            continue
        if is_cluttered(s):
            clean_up(s)
        backtrack(s, 0)
        started, first = s.work, s.height
        is_valid = _complete(w, kick, started + 4 * (w.kick_work[kick] + _USUAL_KICK_WORK))
        w.kick_work[kick] = min(s.work - started, 1 << 28)
        if is_valid:
            try_trail(w, first, temperature)


@inlined
def _choose_kick(w: Walker) -> int:
    """Turn off a paid rail, or a true variable that rests on it by a chain of clauses."""
    variable = w.paid[below(w, w.num_paid)]
    for _ in range(64):
        if w.current[variable] & 1 == 0:
            break
        variable = w.paid[below(w, w.num_paid)]
        w.sat.work += 1
    for _ in range(below(w, 1 << below(w, 5))):
        code, clause = w.current[variable], NONE
        first, count = w.use_starts[code], w.use_starts[code + 1] - w.use_starts[code]
        offset = below(w, count)
        for step in range(count):
            w.sat.work += 2
            if w.support[2 * w.uses[first + (offset + step) % count]] == 1:
                clause = w.uses[first + (offset + step) % count]
                break
        if clause == NONE:
            break
        width = w.starts[clause + 1] - w.starts[clause]
        offset = below(w, width)
        for step in range(width):
            other = w.codes[w.starts[clause] + (offset + step) % width]
            if other & 1:
                variable = other >> 1
                break
    return w.current[variable] ^ 1


@inlined
def _complete(w: Walker, kick: int, last_work: int) -> bool:
    """Put the kick on the trail with what it calls for. False if that proves hard."""
    s = w.sat
    first = place = s.height
    entry, last_conflict = 0, s.conflicts + _CONFLICTS_A_MOVE
    while s.conflicts <= last_conflict and s.value[kick] >= 0:
        conflict = propagate(s, last_work - s.work if s.depth else UNLIMITED)
        if conflict != NONE:
            learn(s, conflict)
            place, entry = first, 0
        elif s.propagated < s.height:
            break
        elif s.value[kick] == 0:
            decide(s, kick)
        else:
            chosen = NONE
            while place < s.height and chosen == NONE:
                false = s.trail[place] ^ 1
                entry = max(entry, w.use_starts[false])
                if w.current[false >> 1] == false and entry < w.use_starts[false + 1]:
                    chosen = _mender(w, w.uses[entry])
                    entry += 1
                else:
                    place, entry = place + 1, 0
            if chosen == NONE:
                return True
            decide(s, chosen)
    return False


@inlined
def _mender(w: Walker, clause: int) -> int:
    """The literal that mends the clause with the least harm, or NONE if the clause holds."""
    value, chosen, lowest = w.sat.value, NONE, np.inf
    for at in range(w.starts[clause], w.starts[clause + 1]):
        code = w.codes[at]
        w.sat.work += 1
        if value[code] > 0 or (value[code] == 0 and w.current[code >> 1] == code):
            return NONE
    for at in range(w.starts[clause], w.starts[clause + 1]):
        code = w.codes[at]
        if value[code] == 0:
            harm = _HARM_OF_A_BREAK * w.burden[code >> 1] + _NOISE * below(w, 1024) / 1024
            harm += w.costs[code >> 1] * (1 - 2 * (code & 1)) / w.mean_cost[0]
            if harm < lowest:
                chosen, lowest = code, harm
    return chosen


class Walk(MetropolisStep):
    name = "walk"
    moves = staticmethod(_walk)
