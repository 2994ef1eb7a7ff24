"""The state of the clause-weighting search, and turning one rail on or off in it."""

import numpy as np

from qimplicant._base.compiled import inlined, inner
from qimplicant._base.structs import Floats, Int8s, Int32s, Int64s, Struct
from qimplicant._encoding.problem import Problem, rails_of

NONE = -1
#: What one move of age counts for. Among equal scores, the variable that rested longest wins.
AGE = 2.0**-32


class Weighter(Struct):
    rails: Int32s
    starts: Int64s
    use_starts: Int64s
    uses: Int32s
    num_clauses: int
    costs: Int64s
    #: For each variable, the mean cost over its own, or 1 if it is free.
    cheapness: Floats
    #: Whether a rail is judged together with the one that it would replace. That is far better
    #: where one rail always replaces one, and far worse where costs differ much.
    judges_swaps: int

    is_on: Int8s
    cost: int
    #: For each clause: how many of its rails are on, and their XOR, or its place if it is open.
    support: Int32s
    opened: Int32s
    num_open: int
    weights: Int64s
    #: For a rail that is off, the weight that it would close. For one that is on, the weight
    #: that rests on it alone.
    scores: Int64s
    moves: int
    #: For each variable, the move that last changed it.
    stamps: Int64s

    #: The paid rails that are on, from index 1, by the weight that each would lose for its cost.
    heap: Int32s
    keys: Floats
    heap_size: int
    #: For each variable, its place in the heap, or 0.
    places: Int32s
    #: The rail that came on last. It waits outside the heap, so that it is not dropped at once.
    newest: int
    #: Room for judging a swap: rails that it would relieve, and of how much weight.
    relieved: Int32s
    relief: Int64s

    best: Int8s
    best_cost: int
    #: Variables that may differ from `best`.
    strays: Int32s
    num_strays: int
    is_stray: Int8s
    bits: int
    work: int


def new_weighter(problem: Problem, first_weight: int, seed: int, *, judges_swaps: bool) -> Weighter:
    clauses, uses, count = problem.clauses, problem.occurrences, len(problem)
    mean = problem.costs.sum() / max(1, np.count_nonzero(problem.costs))
    return Weighter(
        rails=rails_of(clauses.literals),
        starts=clauses.starts,
        use_starts=uses.starts,
        uses=uses.literals,
        num_clauses=len(clauses),
        costs=problem.rail_costs,
        cheapness=np.where(problem.visible, mean / np.maximum(problem.costs, 1), 1.0),
        judges_swaps=judges_swaps,
        is_on=np.zeros(2 * count, np.int8),
        support=np.zeros(2 * len(clauses), np.int32),
        opened=np.zeros(len(clauses), np.int32),
        weights=np.full(len(clauses), first_weight, np.int64),
        scores=np.zeros(2 * count, np.int64),
        stamps=np.zeros(count, np.int64),
        heap=np.zeros(count + 1, np.int32),
        keys=np.zeros(count + 1),
        places=np.zeros(count, np.int32),
        relieved=np.zeros(count + 1, np.int32),
        relief=np.zeros(2 * count, np.int64),
        best=np.zeros(count, np.int8),
        strays=np.zeros(count, np.int32),
        is_stray=np.zeros(count, np.int8),
        bits=seed,
    )


@inner
def _sift(w: Weighter, place: int, rail: int) -> None:
    """Put the rail where its key belongs, starting from a place in the heap."""
    heap, keys, places, size = w.heap, w.keys, w.places, w.heap_size
    key = w.scores[rail] * w.cheapness[rail >> 1] + w.stamps[rail >> 1] * AGE
    work = 2
    while True:
        other = place >> 1
        if other == 0 or keys[other] <= key:
            other = 2 * place
            if other < size and keys[other + 1] < keys[other]:
                other += 1
            if other > size or keys[other] >= key:
                break
        heap[place], keys[place] = heap[other], keys[other]
        places[heap[place] >> 1] = place
        place, work = other, work + 1
    heap[place], keys[place], places[rail >> 1] = rail, key, place
    w.work += work


@inlined
def enter_heap(w: Weighter, rail: int) -> None:
    if rail != NONE and w.is_on[rail] and w.costs[rail] and not w.places[rail >> 1]:
        w.heap_size += 1
        _sift(w, w.heap_size, rail)


@inlined
def _change_loss(w: Weighter, rail: int, change: int) -> None:
    w.scores[rail] += change
    if w.places[rail >> 1]:
        _sift(w, w.places[rail >> 1], rail)


@inlined
def change_gains(w: Weighter, clause: int, change: int) -> None:
    rails, scores, first, end = w.rails, w.scores, w.starts[clause], w.starts[clause + 1]
    for at in range(first, end):
        scores[rails[at]] += change
    w.work += 2 + ((end - first) >> 4)


@inlined
def _note_change(w: Weighter, rail: int) -> None:
    variable = rail >> 1
    w.stamps[variable] = w.moves
    w.work += 3 + ((w.use_starts[rail + 1] - w.use_starts[rail]) >> 1)
    if not w.is_stray[variable]:
        w.is_stray[variable], w.strays[w.num_strays] = 1, variable
        w.num_strays += 1


@inner
def turn_on(w: Weighter, rail: int) -> None:
    support, uses, gain = w.support, w.uses, w.scores[rail]
    for entry in range(w.use_starts[rail], w.use_starts[rail + 1]):
        clause = uses[entry]
        count, other = support[2 * clause], support[2 * clause + 1]
        if count == 0:
            w.num_open -= 1
            last = w.opened[w.num_open]
            w.opened[other], support[2 * last + 1], other = last, other, 0
            change_gains(w, clause, -w.weights[clause])
        elif count == 1:
            _change_loss(w, other, -w.weights[clause])
        support[2 * clause], support[2 * clause + 1] = count + 1, other ^ rail
    w.is_on[rail], w.scores[rail] = 1, gain
    w.cost += w.costs[rail]
    _note_change(w, rail)


@inner
def turn_off(w: Weighter, rail: int) -> None:
    support, uses, place = w.support, w.uses, w.places[rail >> 1]
    if place:
        w.places[rail >> 1] = 0
        w.heap_size -= 1
        if place <= w.heap_size:
            _sift(w, place, w.heap[w.heap_size + 1])
    w.is_on[rail], w.scores[rail] = 0, 0
    for entry in range(w.use_starts[rail], w.use_starts[rail + 1]):
        clause = uses[entry]
        count, other = support[2 * clause] - 1, support[2 * clause + 1] ^ rail
        if count == 0:
            w.opened[w.num_open], other = clause, w.num_open
            w.num_open += 1
            change_gains(w, clause, w.weights[clause])
        elif count == 1:
            _change_loss(w, other, w.weights[clause])
        support[2 * clause], support[2 * clause + 1] = count, other
    w.cost -= w.costs[rail]
    _note_change(w, rail)
