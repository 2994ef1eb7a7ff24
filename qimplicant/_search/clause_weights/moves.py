"""Clause-weighting local search on rails, in the manner of RWLS (Gao, Yao, Weise and Li, 2015).

The state always costs less than the best answer, so it usually leaves some clauses open. Each
move turns on a rail of one open clause, and turns off the rails that lose the least weight for
their cost. Open clauses get heavier, until closing them is worth any change.

Turning on a rail whose opposite is on flips the variable. A free variable only ever flips.
"""

import math
from typing import Any

from qimplicant._base.compiled import compiled, inlined
from qimplicant._base.randomness import below
from qimplicant._search.clause_weights.state import (
    AGE,
    NONE,
    Weighter,
    change_gains,
    enter_heap,
    turn_off,
    turn_on,
)

Array = Any

# A variable rests for up to so many moves. Longer breaks more cycles, and bars more good moves.
_MOST_TENURE, _MOST_TENURE_WITH_SWAPS = 10, 3
# Judging a swap is slow, so in a clause wider than this only rails with so much of the highest
# gain are judged.
_NARROW, _LEAST_SHARE = 8, 0.6


@compiled
def search(w: Weighter, last_work: int) -> None:
    while w.work < last_work:
        w.work += 6
        if w.num_open:
            _move(w)
            continue
        if w.cost < w.best_cost:
            _keep_as_best(w)
        enter_heap(w, w.newest)
        if w.heap_size == 0:
            return
        turn_off(w, w.heap[1])


@inlined
def _move(w: Weighter) -> None:
    rail = _best_rail(w, w.opened[below(w, w.num_open)])
    gain = w.scores[rail]
    if w.is_on[rail ^ 1]:
        gain -= w.scores[rail ^ 1]
        turn_off(w, rail ^ 1)
    turn_on(w, rail)
    enter_heap(w, w.newest)
    w.newest = rail
    while w.cost >= w.best_cost and w.heap_size:
        gain -= w.scores[w.heap[1]]
        turn_off(w, w.heap[1])
    w.moves += 1
    if w.num_open and (gain <= 0 or not w.judges_swaps):
        clause = w.opened[below(w, w.num_open)]
        w.weights[clause] += 1
        change_gains(w, clause, 1)


@inlined
def _best_rail(w: Weighter, clause: int) -> int:
    """The rail that gains the most weight for its cost, less what must go in return."""
    rails, scores, cheapness = w.rails, w.scores, w.cheapness
    first, end, least_gain = w.starts[clause], w.starts[clause + 1], 0.0
    if end - first > _NARROW and w.judges_swaps:
        for at in range(first, end):
            least_gain = max(least_gain, scores[rails[at]] * cheapness[rails[at] >> 1])
        least_gain *= _LEAST_SHARE
    chosen, highest = rails[first + below(w, end - first)], -math.inf
    tenure = _MOST_TENURE_WITH_SWAPS if w.judges_swaps else _MOST_TENURE
    least_loss = w.keys[1] if w.heap_size else 0.0
    for at in range(first, end):
        rail = rails[at]
        score = scores[rail] * cheapness[rail >> 1]
        if score < least_gain or score < highest:
            continue
        if w.moves - w.stamps[rail >> 1] <= 1 + below(w, tenure):
            continue
        if w.is_on[rail ^ 1]:
            score -= scores[rail ^ 1] * cheapness[rail >> 1]
        else:
            score -= _least_loss_beside(w, rail, least_loss) if w.judges_swaps else least_loss
        score -= w.stamps[rail >> 1] * AGE
        if score > highest:
            chosen, highest = rail, score
    w.work += (end - first) >> 2
    return chosen


@inlined
def _least_loss_beside(w: Weighter, rail: int, least: float) -> float:
    """The least key in the heap, once this rail has come on and relieved others."""
    support, uses, relief, relieved, count = w.support, w.uses, w.relief, w.relieved, 0
    for entry in range(w.use_starts[rail], w.use_starts[rail + 1]):
        clause = uses[entry]
        if support[2 * clause] == 1:
            other = relieved[count] = support[2 * clause + 1]
            count += relief[other] == 0
            relief[other] += w.weights[clause]
    for index in range(count):
        other = relieved[index]
        if w.places[other >> 1]:
            least = min(least, (w.scores[other] - relief[other]) * w.cheapness[other >> 1])
        relief[other] = 0
    w.work += 2 + count + ((w.use_starts[rail + 1] - w.use_starts[rail]) >> 2)
    return least


@inlined
def _keep_as_best(w: Weighter) -> None:
    w.best_cost = w.cost
    while w.num_strays:
        w.num_strays -= 1
        variable = w.strays[w.num_strays]
        w.best[variable] = w.is_on[2 * variable] - w.is_on[2 * variable + 1]
        w.is_stray[variable] = 0


@compiled
def jump(w: Weighter, state: Array) -> None:
    """Go on from a valid state, in which every free variable has a value. The weights stay."""
    for variable in range(len(state)):
        w.is_on[2 * variable], w.is_on[2 * variable + 1] = state[variable] > 0, state[variable] < 0
        w.best[variable], w.places[variable] = state[variable], 0
        w.scores[2 * variable] = w.scores[2 * variable + 1] = 0
    w.num_open, w.heap_size, w.cost, w.newest = 0, 0, 0, NONE
    for clause in range(w.num_clauses):
        count = mixed = 0
        for at in range(w.starts[clause], w.starts[clause + 1]):
            count, mixed = count + w.is_on[w.rails[at]], mixed ^ w.rails[at] * w.is_on[w.rails[at]]
        w.support[2 * clause], w.support[2 * clause + 1] = count, mixed
        if count == 1:
            w.scores[mixed] += w.weights[clause]
    for rail in range(2 * len(state)):
        w.cost += w.costs[rail] * w.is_on[rail]
        enter_heap(w, rail)
    w.best_cost = w.cost
    w.work += w.starts[w.num_clauses] >> 2
