"""The step `restart`: ban a few literals, and have the SAT solver find a whole new answer.

It is asked to keep off a random share of the rails that are off now, and otherwise leans to the
present answer. Nadel's TORC and Polosat are relatives. Some moves turn on a free variable instead:
in a circuit, that is a gate which may give the output a new reason, and so spare many literals.
"""

from qimplicant._base.compiled import compiled, inlined
from qimplicant._base.randomness import below
from qimplicant._sat.cdcl import SATISFIED, find_model
from qimplicant._sat.state import backtrack
from qimplicant._search.moves.metropolis import MetropolisStep
from qimplicant._search.moves.walker import Walker, try_trail

# Banning more leads further from the present answer, and less often to a better one.
_MOST_BANNED = 3
# In percent. At 100, the rails that are on are preferred off too, after the others.
_SHARES = (0, 50, 80, 95, 100, 100)
# A harder move is given up, as several easy ones gain more.
_CONFLICTS_A_MOVE = 1000


@compiled
def _restart(w: Walker, temperature: float, last_work: int) -> None:
    s = w.sat
    while s.work < last_work:
        backtrack(s, 0)
        for variable in range(s.num_variables):
            s.phase[variable] = w.current[variable] & 1 | s.is_sticky[variable]
        variable = below(w, s.num_variables)
        if w.costs[variable] == 0 and w.current[variable] & 1:
            s.preferred[0], s.num_preferred = 2 * variable, 1
        else:
            _ban_some(w)
        s.work += s.num_variables + 3 * w.num_paid
        most_work = 2 * last_work - s.work + 10 * w.starts[w.num_clauses]
        if find_model(s, _CONFLICTS_A_MOVE, max(s.work, most_work)) == SATISFIED:
            try_trail(w, 0, temperature)


@inlined
def _ban_some(w: Walker) -> None:
    s, paid = w.sat, w.paid
    for index in range(w.num_paid):
        other = below(w, index + 1)
        paid[index], paid[other] = paid[other], paid[index]
    banned, share = 1 + below(w, _MOST_BANNED), _SHARES[below(w, len(_SHARES))]
    s.num_preferred = 0
    for turn in range(2 + (share == 100)):
        seen_on = 0
        for index in range(w.num_paid):
            is_on = w.current[paid[index]] & 1 == 0
            seen_on += is_on
            if turn == 1:
                is_preferred = not is_on and 100 * index < share * w.num_paid
            else:
                is_preferred = is_on and (seen_on <= banned) == (turn == 0)
            s.preferred[s.num_preferred] = 2 * paid[index] + 1
            s.num_preferred += is_preferred


class Restart(MetropolisStep):
    name = "restart"
    moves = staticmethod(_restart)
