"""The step `restart`: ban a few literals, and have the SAT solver find a whole new answer.

It is asked to keep off a random share of the rails that are off now, and otherwise leans to the
present answer. Nadel's TORC and Polosat are relatives.
"""

from qimplicant._base.compiled import compiled, inlined
from qimplicant._sat.searching import SATISFIED, search
from qimplicant._sat.state import backtrack
from qimplicant._search.improving.walker import Walker, below, try_trail
from qimplicant._search.improving.wandering import Wandering

_MOST_BANNED = 3
# In percent. At 100, the rails that are on are wished off too, last.
_SHARES = (0, 50, 80, 95, 100, 100)
_CONFLICTS_A_MOVE = 1000


@compiled
def _restart(w: Walker, temperature: float, last_work: int) -> None:
    s = w.sat
    while s.work < last_work:
        backtrack(s, 0)
        for variable in range(s.num_variables):
            s.phase[variable] = w.current[variable] & 1 | s.is_sticky[variable]
        _wish(w)
        s.work += s.num_variables + 3 * w.num_paid
        most_work = 2 * last_work - s.work + 10 * w.starts[w.num_clauses]
        if search(s, s.conflicts + _CONFLICTS_A_MOVE, max(s.work, most_work), True) == SATISFIED:
            try_trail(w, 0, temperature)


@inlined
def _wish(w: Walker) -> None:
    s, paid = w.sat, w.paid
    for index in range(w.num_paid):
        other = below(w, index + 1)
        paid[index], paid[other] = paid[other], paid[index]
    banned, share = 1 + below(w, _MOST_BANNED), _SHARES[below(w, len(_SHARES))]
    s.num_wishes = 0
    for turn in range(2 + (share == 100)):
        seen_on = 0
        for index in range(w.num_paid):
            is_on = w.current[paid[index]] & 1 == 0
            seen_on += is_on
            if turn == 1:
                is_wished = not is_on and 100 * index < share * w.num_paid
            else:
                is_wished = is_on and (seen_on <= banned) == (turn == 0)
            s.wishes[s.num_wishes] = 2 * paid[index] + 1
            s.num_wishes += is_wished


class Restart(Wandering):
    name = "restart"
    moves = staticmethod(_restart)
